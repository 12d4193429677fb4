/* A chained hash table that never stops to rehash: each insertion splits a few buckets (Litwin's
 * linear hashing). Entries are the caller's, and unlink in constant time. */
#ifndef MATCH_LIVE_CHAINS_H
#define MATCH_LIVE_CHAINS_H

#include <stdbool.h>

#include "match/heap.h"
#include "match/word.h"

enum { SEGMENT_BITS = 12, MOST_SEGMENTS = 1 << 12 };

struct chained {
    struct chained *next;
    struct chained **previous; /* what points to this */
    uint32_t hash;
};

struct chains {
    size_t count;
    size_t bucket_count;
    size_t mask; /* of the buckets that this round of splits is making */
    struct chained **segments[MOST_SEGMENTS];
};

/* The table starts zeroed. False when out of memory. */
bool chains_open(struct chains *chains, struct heap *heap);

/* It cannot fail: without memory to grow, the chains get longer. */
void chains_insert(struct chains *chains, struct heap *heap, struct chained *entry);
void chains_remove(struct chains *chains, struct chained *entry);

static inline struct chained **chains_head(const struct chains *chains, uint32_t hash)
{
    size_t bucket = hash & chains->mask;

    if (bucket >= chains->bucket_count)
        bucket &= chains->mask >> 1;
    return &chains->segments[bucket >> SEGMENT_BITS][bucket & low_bits(SEGMENT_BITS)];
}

#endif
