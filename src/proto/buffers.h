/* The names of the buffers that rules look into. */
#ifndef PROTO_BUFFERS_H
#define PROTO_BUFFERS_H

#include "base/span.h"

enum buffer {
    BUFFER_PAYLOAD,
    BUFFER_BASE64,
    BUFFER_IPV4_HEADER,
    BUFFER_IPV6_HEADER,
    BUFFER_TCP_HEADER,
    BUFFER_UDP_HEADER,
    BUFFER_ICMPV4_HEADER,
    BUFFER_ICMPV6_HEADER,
    BUFFER_KINDS
};

struct buffer_info {
    const char *name; /* the keyword that selects it */
    const char *help;
};

extern const struct buffer_info buffer_table[BUFFER_KINDS];

static inline bool buffer_is_header(enum buffer buffer)
{
    return buffer >= BUFFER_IPV4_HEADER && buffer <= BUFFER_ICMPV6_HEADER;
}

#endif
