#include "proto/dns/message.h"

/* Four times what the standard allows, as resolvers differ in what they take. */
enum { LONGEST_NAME = 1025, MOST_POINTERS = 128, POINTER = 0xC0, OFFSET_BITS = 24 };

enum { DNS_NS = 2, DNS_CNAME = 5, DNS_SOA = 6, DNS_PTR = 12, DNS_MX = 15, DNS_SRV = 33 };

static void skip_name(struct reader *reader)
{
    uint8_t length = read_u8(reader);

    for (; length > 0 && length < POINTER; length = read_u8(reader))
        read_skip(reader, length);
    read_skip(reader, length >= POINTER);
}

static enum dns_section section_of(struct span message, size_t index)
{
    enum dns_section section = DNS_QUESTIONS;

    for (; section < DNS_SECTIONS && index >= big16(message.data + 4 + 2 * section); section++)
        index -= big16(message.data + 4 + 2 * section);
    return section;
}

static size_t offset_of(uint64_t cursor)
{
    return cursor ? cursor & ((1U << OFFSET_BITS) - 1) : DNS_HEADER;
}

static size_t name_within_data(const struct dns_record *record, size_t data_offset)
{
    const uint16_t type = record->type;
    const size_t before = type == DNS_MX ? 2 : type == DNS_SRV ? 6 : 0;
    const bool has_name =
        before > 0 || type == DNS_NS || type == DNS_CNAME || type == DNS_SOA || type == DNS_PTR;

    return has_name && record->data.size > before ? data_offset + before : 0;
}

bool dns_next(struct span message, uint64_t *cursor, struct dns_record *record)
{
    const size_t index = *cursor >> OFFSET_BITS;
    struct reader reader = reader_of(span_from(message, offset_of(*cursor)));

    *record = (struct dns_record){
        .section = section_of(message, index), .name = offset_of(*cursor), .data = EMPTY_SPAN};
    skip_name(&reader);
    record->type = read_u16(&reader);
    record->class = read_u16(&reader);
    if (record->section != DNS_QUESTIONS) {
        record->ttl = read_u32(&reader);
        record->data = read_span(&reader, read_u16(&reader));
        record->data_name =
            name_within_data(record, message.size - reader.rest.size - record->data.size);
    }
    if (record->section == DNS_SECTIONS || reader.overrun)
        return false;
    *cursor = (index + 1) << OFFSET_BITS | (message.size - reader.rest.size);
    return true;
}

bool dns_is_finished(struct span message, uint64_t cursor, size_t *left_over)
{
    *left_over = message.size - offset_of(cursor);
    return section_of(message, cursor >> OFFSET_BITS) == DNS_SECTIONS;
}

bool dns_add_name(struct text *out, struct span message, size_t offset)
{
    struct reader reader = reader_of(span_from(message, offset));
    size_t pointers = 0;
    size_t size = 0;

    for (uint8_t length = read_u8(&reader); length > 0; length = read_u8(&reader)) {
        if (length >= POINTER) {
            const size_t target = (size_t)(length - POINTER) << 8 | read_u8(&reader);

            if (reader.overrun || ++pointers > MOST_POINTERS)
                return false;
            reader = reader_of(span_from(message, target));
            continue;
        }
        if (size + length > LONGEST_NAME)
            return false;
        text_add_string(out, size > 0 ? "." : "");
        text_add(out, read_span(&reader, length));
        size += length + 1U;
    }
    return !reader.overrun;
}

const char *dns_type_name(uint16_t type)
{
    static const char *const names[] = {
        [1] = "A",      [2] = "NS",     [5] = "CNAME",  [6] = "SOA",    [10] = "NULL",
        [12] = "PTR",   [13] = "HINFO", [15] = "MX",    [16] = "TXT",   [28] = "AAAA",
        [29] = "LOC",   [33] = "SRV",   [35] = "NAPTR", [39] = "DNAME", [41] = "OPT",
        [43] = "DS",    [44] = "SSHFP", [46] = "RRSIG", [47] = "NSEC",  [48] = "DNSKEY",
        [50] = "NSEC3", [52] = "TLSA",  [64] = "SVCB",  [65] = "HTTPS", [99] = "SPF",
        [249] = "TKEY", [250] = "TSIG", [251] = "IXFR", [252] = "AXFR", [255] = "ANY",
        [256] = "URI",  [257] = "CAA",
    };

    return type < COUNT_OF(names) ? names[type] : NULL;
}

const char *dns_rcode_name(uint16_t rcode)
{
    static const char *const names[] = {"NOERROR", "FORMERR", "SERVFAIL", "NXDOMAIN",
                                        "NOTIMP",  "REFUSED", "YXDOMAIN", "YXRRSET",
                                        "NXRRSET", "NOTAUTH", "NOTZONE"};

    return rcode < COUNT_OF(names) ? names[rcode] : NULL;
}
