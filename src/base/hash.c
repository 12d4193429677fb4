#include "base/hash.h"

#include <sys/random.h>

uint64_t hash_span(struct span span)
{
    uint64_t hash = span.size;

    for (; span.size > 0; span = span_from(span, sizeof hash)) {
        uint64_t word = 0;

        memcpy(&word, span.data, MIN(span.size, sizeof word));
        hash += hash_mix(hash ^ word ^ UINT64_C(0xD6E8FEB86659FD93), UINT64_C(0x9E3779B97F4A7C15));
    }
    return hash_mix(hash, UINT64_C(0xD6E8FEB86659FD93));
}

bool seed_make(struct seed *seed)
{
    return getrandom(seed, sizeof *seed, 0) == (ssize_t)sizeof *seed;
}
