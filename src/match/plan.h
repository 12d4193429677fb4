/* Shares a set's needles out among engines. */
#ifndef MATCH_PLAN_H
#define MATCH_PLAN_H

#include "match/engine.h"

enum { MAX_PARTS = 6 };

struct part {
    const struct engine *engine;
    const void *compiled;
    const struct needle *needles;
    size_t count;
};

/* Reorders the needles so that each part's are adjacent, and returns the number of parts.
 * A null `wanted` is "auto". */
size_t plan_parts(struct needle *needles, size_t count, const struct engine *wanted,
                  enum kernel kernel, struct part parts[MAX_PARTS]);

#endif
