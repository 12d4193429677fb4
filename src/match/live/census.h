/* The ids of a set's compiled patterns. Engines cannot forget a pattern, so a deleted one is struck
 * off here and its matches are dropped. */
#ifndef MATCH_LIVE_CENSUS_H
#define MATCH_LIVE_CENSUS_H

#include "match/needle.h"

struct census_slot {
    uint32_t id;
    uint32_t patterns : 31;
    uint32_t used : 1;
};

struct census {
    struct census_slot *slots;
    unsigned bits;
};

/* The id's slot, or the unused one where it would go. */
static inline struct census_slot *census_find(const struct census *census, uint32_t id)
{
    for (size_t i = id * HASH_MULTIPLIER >> (64 - census->bits);; i++) {
        struct census_slot *slot = &census->slots[i & low_bits(census->bits)];

        if (!slot->used || slot->id == id)
            return slot;
    }
}

/* False when out of memory. */
static inline bool census_take(struct census *census, struct heap *heap,
                               const struct bitsieve_pattern *patterns, size_t count)
{
    census->bits = bits_for(count + count / 2 + 1, 1, 32);
    census->slots = heap_array(heap, (size_t)1 << census->bits, sizeof *census->slots);
    for (size_t i = 0; census->slots && i < count; i++) {
        struct census_slot *slot = census_find(census, patterns[i].id);

        slot->id = patterns[i].id;
        slot->used = true;
        slot->patterns++;
    }
    return census->slots != NULL;
}

#endif
