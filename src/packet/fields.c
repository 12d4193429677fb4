#include "packet/fields.h"

enum { FIXED_HEADER = 20, OPTION_END = 0, OPTION_NOTHING = 1 };

static bool is_ipv4(const struct packet *packet)
{
    return packet->tuple.ip_version == 4;
}

static bool is_icmp(const struct packet *packet)
{
    return packet_is(packet, IP_ICMP) || packet_is(packet, IP_ICMPV6);
}

/* A big-endian number, if it is `present` and the header holds it. */
static bool number_at(bool present, struct span header, size_t offset, size_t size, uint64_t *value)
{
    if (!present || offset + size > header.size)
        return false;
    *value = 0;
    for (size_t i = 0; i < size; i++)
        *value = *value << 8 | header.data[offset + i];
    return true;
}

static bool tcp_number(const struct packet *packet, size_t offset, size_t size, uint64_t *value)
{
    return number_at(packet_is(packet, IP_TCP), packet_transport_header(packet), offset, size,
                     value);
}

/* IPv4 and TCP options have the same form. */
static bool next_option(struct reader *options, uint8_t *kind, struct span *data)
{
    *kind = read_u8(options);
    *data = EMPTY_SPAN;
    if (*kind == OPTION_END)
        options->rest = EMPTY_SPAN;
    else if (*kind != OPTION_NOTHING)
        *data = read_span(options, (size_t)read_u8(options) - 2);
    return !options->overrun;
}

static bool tcp_option(const struct packet *packet, uint8_t wanted, size_t size, uint64_t *value)
{
    struct reader options = reader_of(span_from(packet_transport_header(packet), FIXED_HEADER));
    struct span data;
    uint8_t kind = 0;

    while (packet_is(packet, IP_TCP) && next_option(&options, &kind, &data))
        if (kind == wanted)
            return number_at(data.size == size, data, 0, size, value);
    return false;
}

bool field_ttl(const struct packet *packet, uint64_t *value)
{
    return number_at(true, packet_bytes(packet), is_ipv4(packet) ? 8 : 7, 1, value);
}

bool field_tos(const struct packet *packet, uint64_t *value)
{
    return number_at(is_ipv4(packet), packet_bytes(packet), 1, 1, value);
}

bool field_ip_id(const struct packet *packet, uint64_t *value)
{
    return number_at(is_ipv4(packet), packet_bytes(packet), 4, 2, value);
}

bool field_ip_options(const struct packet *packet, uint64_t *value)
{
    const struct span header = span_head(packet_bytes(packet), 4 * (size_t)(packet->ip[0] & 15));
    struct reader options = reader_of(span_from(header, FIXED_HEADER));
    struct span data;
    uint8_t kind = 0;

    *value = 0;
    while (next_option(&options, &kind, &data))
        *value |= UINT64_C(1) << (kind & 31);
    return is_ipv4(packet);
}

bool field_fragment_bits(const struct packet *packet, uint64_t *value)
{
    *value = packet->ip[6] >> 5;
    return is_ipv4(packet);
}

bool field_fragment_offset(const struct packet *packet, uint64_t *value)
{
    if (is_ipv4(packet))
        *value = 8 * (uint64_t)(big16(packet->ip + 6) & 0x1FFF);
    else
        *value = big16(packet->ip + packet->fragment_header + 2) & 0xFFF8U;
    return is_ipv4(packet) || packet->fragment_header != 0;
}

bool field_payload_size(const struct packet *packet, uint64_t *value)
{
    *value = packet_payload(packet).size + packet->missing;
    return packet->flags & PACKET_TRANSPORT;
}

bool field_tcp_flags(const struct packet *packet, uint64_t *value)
{
    return tcp_number(packet, 13, 1, value);
}

bool field_tcp_sequence(const struct packet *packet, uint64_t *value)
{
    return tcp_number(packet, 4, 4, value);
}

bool field_tcp_acknowledged(const struct packet *packet, uint64_t *value)
{
    return tcp_number(packet, 8, 4, value);
}

bool field_tcp_window(const struct packet *packet, uint64_t *value)
{
    return tcp_number(packet, 14, 2, value);
}

bool field_tcp_mss(const struct packet *packet, uint64_t *value)
{
    return tcp_option(packet, 2, 2, value);
}

bool field_tcp_window_scale(const struct packet *packet, uint64_t *value)
{
    return tcp_option(packet, 3, 1, value);
}

bool field_icmp_type(const struct packet *packet, uint64_t *value)
{
    *value = packet->tuple.source_port;
    return is_icmp(packet);
}

bool field_icmp_code(const struct packet *packet, uint64_t *value)
{
    *value = packet->tuple.target_port;
    return is_icmp(packet);
}

bool icmp_counterpart(const struct tuple *tuple, uint8_t *type)
{
    static const uint8_t pairs[][3] = {
        {IP_ICMP, 8, 0},       {IP_ICMP, 13, 14},     {IP_ICMP, 15, 16},     {IP_ICMP, 10, 9},
        {IP_ICMP, 17, 18},     {IP_ICMPV6, 128, 129}, {IP_ICMPV6, 130, 131}, {IP_ICMPV6, 133, 134},
        {IP_ICMPV6, 135, 136}, {IP_ICMPV6, 139, 140}, {IP_ICMPV6, 144, 145},
    };

    for (size_t i = 0; i < COUNT_OF(pairs); i++) {
        for (size_t side = 1; side <= 2; side++) {
            if (pairs[i][0] == tuple->protocol && pairs[i][side] == tuple->source_port) {
                *type = pairs[i][3 - side];
                return true;
            }
        }
    }
    return false;
}

static bool is_numbered(const struct packet *packet)
{
    const uint16_t type = packet->tuple.source_port;

    if (packet_is(packet, IP_ICMP))
        return type == 0 || type == 8 || (type >= 13 && type <= 18);
    return packet_is(packet, IP_ICMPV6) && (type == 128 || type == 129);
}

bool field_icmp_id(const struct packet *packet, uint64_t *value)
{
    return number_at(is_numbered(packet), packet_transport_header(packet), 4, 2, value);
}

bool field_icmp_sequence(const struct packet *packet, uint64_t *value)
{
    return number_at(is_numbered(packet), packet_transport_header(packet), 6, 2, value);
}

bool field_icmpv6_mtu(const struct packet *packet, uint64_t *value)
{
    enum { PACKET_TOO_BIG = 2 };

    return number_at(packet_is(packet, IP_ICMPV6) && packet->tuple.source_port == PACKET_TOO_BIG,
                     packet_transport_header(packet), 4, 4, value);
}
