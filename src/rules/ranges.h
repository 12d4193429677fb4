/* Sets of addresses or ports, as sorted ranges that neither overlap nor touch. */
#ifndef RULES_RANGES_H
#define RULES_RANGES_H

#include "base/arena.h"
#include "base/hash.h"

struct range {
    uint128 first;
    uint128 last;
};

struct range_set {
    struct range *items;
    size_t count;
    size_t capacity;
};

/* For qsort: by their first values. */
int ranges_compare(const void *left, const void *right);

/* Sorts and merges ranges that were added in any order. */
void ranges_normalise(struct range_set *set);
struct range_set ranges_without(struct arena *arena, const struct range_set *set,
                                const struct range_set *removed);
/* How many values the set holds, or `most` if it holds more. */
uint64_t ranges_size(const struct range_set *set, uint64_t most);

/* For a set that is not empty. */
static inline bool ranges_hold(const struct range_set *set, uint128 value)
{
    const struct range *range = set->items;

    for (size_t count = set->count; count > 1; count -= count / 2)
        range += range[count / 2].first <= value ? count / 2 : 0;
    return range->first <= value && value <= range->last;
}

#endif
