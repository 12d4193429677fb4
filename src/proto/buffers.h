/* The names of the buffers that rules look into. */
#ifndef PROTO_BUFFERS_H
#define PROTO_BUFFERS_H

#include "base/direction.h"
#include "base/span.h"
#include "proto/protocols.h"

enum buffer {
    BUFFER_PAYLOAD,
    BUFFER_BASE64,
    BUFFER_IPV4_HEADER,
    BUFFER_IPV6_HEADER,
    BUFFER_TCP_HEADER,
    BUFFER_UDP_HEADER,
    BUFFER_ICMPV4_HEADER,
    BUFFER_ICMPV6_HEADER,

    HTTP_REQUEST_LINE,
    HTTP_METHOD,
    HTTP_URI,
    HTTP_RAW_URI,
    HTTP_VERSION,
    HTTP_RESPONSE_LINE,
    HTTP_STATUS,
    HTTP_REASON,
    HTTP_START,
    HTTP_HEADERS,
    HTTP_RAW_HEADERS,
    HTTP_HEADER_NAMES,
    HTTP_REQUEST_HEADER,
    HTTP_RESPONSE_HEADER,
    HTTP_HOST,
    HTTP_RAW_HOST,
    HTTP_COOKIE,
    HTTP_USER_AGENT,
    HTTP_REFERER,
    HTTP_ACCEPT,
    HTTP_ACCEPT_ENCODING,
    HTTP_ACCEPT_LANGUAGE,
    HTTP_CONNECTION,
    HTTP_CONTENT_TYPE,
    HTTP_CONTENT_LENGTH,
    HTTP_SERVER,
    HTTP_LOCATION,
    HTTP_EVENTS,
    HTTP_REQUEST_BODY,
    HTTP_RESPONSE_BODY,
    HTTP_FILE_DATA,

    DNS_QUERY,
    DNS_QUESTION_NAMES,
    DNS_ANSWER_NAMES,
    DNS_AUTHORITY_NAMES,
    DNS_ADDITIONAL_NAMES,
    DNS_RESPONSE_NAMES,
    DNS_OPCODE,
    DNS_RCODE,
    DNS_RRTYPE,

    TLS_SNI,
    TLS_VERSION,
    TLS_ALPN,
    TLS_RANDOM,
    TLS_JA3,
    TLS_JA3_HASH,
    TLS_JA3S,
    TLS_JA3S_HASH,
    TLS_CERTIFICATES,
    TLS_CHAIN_LENGTH,
    TLS_SUBJECT,
    TLS_ISSUER,
    TLS_SERIAL,
    TLS_FINGERPRINT,
    TLS_ALTERNATIVE_NAMES,

    SSH_VERSION,
    SSH_SOFTWARE,
    BUFFER_KINDS
};

/* When, in one direction of a transaction, a buffer is there to inspect. */
enum stage {
    STAGE_HEAD, /* an HTTP head, a DNS message, a TLS hello, an SSH banner */
    STAGE_BODY, /* an HTTP body, TLS certificates */
    STAGES
};

enum {
    BUFFER_TO_SERVER = 1 << TO_SERVER,
    BUFFER_TO_CLIENT = 1 << TO_CLIENT,
    BUFFER_BOTH_WAYS = BUFFER_TO_SERVER | BUFFER_TO_CLIENT,
    BUFFER_IN_BODY = 4, /* its stage */
    BUFFER_MANY = 8,    /* a transaction can have several, and any one may match */
    BUFFER_NUMBER = 16, /* big-endian, for a keyword of its own */
    BUFFER_DULL = 32    /* it has few values, so its contents make poor filters */
};

/* The bits of HTTP_EVENTS. */
enum { HTTP_BAD_TRANSFER_ENCODING = 1, HTTP_BAD_CONTENT_LENGTH = 2, HTTP_MISSING_HOST = 4 };

struct buffer_info {
    const char *name; /* the keyword that selects it */
    const char *help;
    enum app_protocol protocol; /* APP_UNKNOWN for a packet's buffers */
    unsigned traits;
    const char *alias;    /* another keyword that selects it */
    const char *modifier; /* a keyword that moves the content before it here */
    char pcre_flag;
};

extern const struct buffer_info buffer_table[BUFFER_KINDS];

static inline bool buffer_is_header(enum buffer buffer)
{
    return buffer >= BUFFER_IPV4_HEADER && buffer <= BUFFER_ICMPV6_HEADER;
}

static inline enum stage buffer_stage(enum buffer buffer)
{
    return buffer_table[buffer].traits & BUFFER_IN_BODY ? STAGE_BODY : STAGE_HEAD;
}

#endif
