#include "rules/ranges.h"

#include <stdlib.h>

int ranges_compare(const void *left, const void *right)
{
    const struct range *a = left;
    const struct range *b = right;

    return (a->first > b->first) - (a->first < b->first);
}

void ranges_normalise(struct range_set *set)
{
    if (set->count == 0)
        return;
    qsort(set->items, set->count, sizeof *set->items, ranges_compare);

    struct range *kept = set->items;
    for (const struct range *range = kept + 1; range < set->items + set->count; range++) {
        if (range->first <= kept->last || range->first - 1 == kept->last)
            kept->last = MAX(kept->last, range->last);
        else
            *++kept = *range;
    }
    set->count = (size_t)(kept - set->items) + 1;
}

struct range_set ranges_without(struct arena *arena, const struct range_set *set,
                                const struct range_set *removed)
{
    struct range_set result = {0};
    size_t next = 0;

    for (size_t i = 0; i < set->count; i++) {
        struct range rest = set->items[i];
        bool any_left = true;

        while (any_left && next < removed->count && removed->items[next].first <= rest.last) {
            const struct range hole = removed->items[next];

            if (hole.first > rest.first)
                LIST_ADD(arena, result, (struct range){rest.first, hole.first - 1});
            any_left = hole.last < rest.last;
            if (any_left) {
                rest.first = MAX(rest.first, hole.last + 1);
                next++;
            }
        }
        if (any_left)
            LIST_ADD(arena, result, rest);
    }
    return result;
}

uint64_t ranges_size(const struct range_set *set, uint64_t most)
{
    uint128 size = 0;

    for (size_t i = 0; i < set->count && size < most; i++)
        size += MIN(set->items[i].last - set->items[i].first, most) + 1;
    return (uint64_t)MIN(size, most);
}
