#ifndef MATCH_SET_H
#define MATCH_SET_H

#include "match/plan.h"

struct bitsieve_set {
    size_t part_count;
    size_t lookbehind;
    struct part parts[MAX_PARTS];
    struct heap heap;
};

static inline int set_search(const struct bitsieve_set *set, const struct search *search)
{
    for (size_t i = 0; i < set->part_count; i++) {
        const int stop = set->parts[i].engine->scan(set->parts[i].compiled, search);

        if (stop)
            return stop;
    }
    return 0;
}

#endif
