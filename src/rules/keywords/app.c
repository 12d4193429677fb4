/* Keywords on protocols, and on the numbers in their transactions. */
#include "proto/dns/message.h"
#include "rules/keyword.h"

static bool add_test(struct draft *draft, size_t clause, enum step_kind kind, struct int_test test)
{
    const size_t sticky = draft->clause;

    draft->clause = clause;
    draft_add_step(draft, kind)->size = test;
    draft->clause = sticky;
    return draft_need_buffer(draft, draft->clauses.items[clause].buffer);
}

static bool add_number(struct draft *draft, enum buffer buffer, struct int_test test)
{
    return add_test(draft, draft_new_clause(draft, buffer), STEP_NUMBER, test);
}

static bool parse_urilen(struct draft *draft, struct span value, int detail)
{
    struct int_test test;
    int raw = 0;

    (void)detail;
    return value_int_test(draft, value_next(&value), UINT32_MAX, &test) &&
           (value.size == 0 || value_choice(draft, span_trim(value), "norm|raw", &raw)) &&
           add_test(draft, draft_clause_for(draft, raw ? HTTP_RAW_URI : HTTP_URI), STEP_BSIZE,
                    test);
}

static bool parse_number(struct draft *draft, struct span value, int buffer)
{
    enum { LAST_NAMED = 257 };
    struct span name = value;
    const bool negated = value_is_negated(&name);
    struct int_test test;

    for (uint16_t number = 0; number <= LAST_NAMED && (buffer == DNS_RCODE || buffer == DNS_RRTYPE);
         number++) {
        const char *known = (buffer == DNS_RCODE ? dns_rcode_name : dns_type_name)(number);

        if (known && span_is(name, known))
            return add_number(draft, (enum buffer)buffer,
                              int_test_equal(UINT64_MAX, number, negated));
    }
    return value_int_test(draft, value, UINT16_MAX, &test) &&
           add_number(draft, (enum buffer)buffer, test);
}

/* Drafts of TLS 1.3 count as 1.3. */
static const struct int_test versions[] = {
    {UINT64_MAX, 0x0200, 0x0200, false}, {UINT64_MAX, 0x0300, 0x0300, false},
    {UINT64_MAX, 0x0301, 0x0301, false}, {UINT64_MAX, 0x0302, 0x0302, false},
    {UINT64_MAX, 0x0303, 0x0303, false}, {UINT64_MAX, 0x0304, 0xFBFF, false},
};

static bool parse_tls_version(struct draft *draft, struct span value, int detail)
{
    uint64_t number = 0;
    int index = 0;

    (void)detail;
    if (span_starts(value, "\"") && !value_unquote(draft, value, &value))
        return false;
    if (span_starts(value, "0x"))
        return value_unsigned(draft, value, 0, UINT16_MAX, &number) &&
               add_number(draft, TLS_VERSION, int_test_equal(UINT64_MAX, number, false));
    return value_choice(draft, value, "1.0|1.1|1.2|1.3", &index) &&
           add_number(draft, TLS_VERSION, versions[2 + index]);
}

/* A list is any of its versions, so it rules out each of the others; negated, it rules out its own.
 */
static bool parse_ssl_version(struct draft *draft, struct span value, int detail)
{
    const bool negated = value_is_negated(&value);
    unsigned listed = 0;

    (void)detail;
    for (int index = 0; value.size > 0; listed |= 1U << index) {
        struct span name = value_next(&value);

        if (negated)
            value_is_negated(&name);
        if (!value_choice(draft, name, "sslv2|sslv3|tls1.0|tls1.1|tls1.2|tls1.3", &index))
            return false;
    }
    const size_t clause = draft_new_clause(draft, TLS_VERSION);
    for (size_t i = 0; i < COUNT_OF(versions); i++)
        if ((listed >> i & 1) == negated)
            add_test(draft, clause, STEP_NUMBER,
                     (struct int_test){UINT64_MAX, versions[i].low, versions[i].high, true});
    return add_test(
        draft, clause, STEP_NUMBER,
        (struct int_test){UINT64_MAX, negated ? 0 : versions[0].low, UINT16_MAX, false});
}

static bool parse_event(struct draft *draft, struct span value, int detail)
{
    static const uint8_t events[] = {HTTP_BAD_TRANSFER_ENCODING, HTTP_BAD_CONTENT_LENGTH,
                                     HTTP_MISSING_HOST};
    const int index =
        span_index(value, "http.invalid_transfer_encoding_value_in_request|"
                          "http.invalid_transfer_encoding_value_in_response|"
                          "http.invalid_content_length_field_in_request|"
                          "http.invalid_content_length_field_in_response|http.missing_host_header");

    (void)detail;
    if (index < 0)
        return REFUSE(draft, "app-layer-event: this version does not raise that event");
    return draft_need_directions(draft, 1U << index % 2) &&
           add_number(draft, HTTP_EVENTS, int_test_equal(events[index / 2], 0, true));
}

static bool parse_protocol(struct draft *draft, struct span value, int detail)
{
    struct condition condition = {.kind = CONDITION_APP_PROTOCOL};
    const bool negated = value_is_negated(&value);
    const struct span name = value_next(&value);
    const enum app_protocol protocol = span_is(name, "failed") ? APP_FAILED : protocol_named(name);
    int mode = APP_IN_DIRECTION;

    (void)detail;
    if (!protocol && unsupported_protocol(name))
        return REFUSE(draft, "protocol \"%.*s\" needs %s, which this version lacks",
                      SPAN_FORMAT(name), unsupported_protocol(name));
    if (!protocol)
        return draft_expected(draft, name, "a protocol, or failed");
    if (value.size > 0 &&
        !value_choice(draft, span_trim(value),
                      "to_server|to_client|direction|either|final|original", &mode))
        return false;
    condition.mode = (enum app_mode)mode;
    condition.test = int_test_equal(UINT64_MAX, protocol, negated);
    draft_add_condition(draft, condition);
    return true;
}

const struct keyword app_keywords[] = {
    {"app-layer-protocol", parse_protocol, 0, KEYWORD_VALUE, "the protocol that was recognised"},
    {"app-layer-event", parse_event, 0, KEYWORD_VALUE, "an oddity that the HTTP parser saw"},
    {"urilen", parse_urilen, 0, KEYWORD_VALUE, "the length of the URI"},
    {"dns.opcode", parse_number, DNS_OPCODE, KEYWORD_VALUE, "the DNS operation"},
    {"dns.rcode", parse_number, DNS_RCODE, KEYWORD_VALUE, "the DNS response code"},
    {"dns.rrtype", parse_number, DNS_RRTYPE, KEYWORD_VALUE,
     "the type of a question, or of an answer"},
    {"tls.version", parse_tls_version, 0, KEYWORD_VALUE, "the version in a TLS hello"},
    {"ssl_version", parse_ssl_version, 0, KEYWORD_VALUE, "it is one of these, or none of them"},
    {"tls.cert_chain_len", parse_number, TLS_CHAIN_LENGTH, KEYWORD_VALUE,
     "how many certificates there are"},
    {0},
};
