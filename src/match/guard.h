/* Keeps a filtering engine linear. When text defeats its filter, the engine hands the rest of a
 * slice to Aho-Corasick.
 *
 * Most sets never need that, so its room is only reserved with the set, and it is built by the
 * first scan that asks. */
#ifndef MATCH_GUARD_H
#define MATCH_GUARD_H

#include "match/engine.h"

/* Work is counted in about what the automaton spends on one byte. */
enum { GUARD_ALLOWANCE = 96, GUARD_BYTES_PER_WORK = 16, GUARD_SLICE = 8192 };
enum { GUARD_SHORTEST_BITS = 3 }; /* in bytes */

/* When its engine would find a needle: in which pass over the text, and by the window that starts
 * this far before the needle's end. */
struct guard_place {
    uint8_t pass;
    uint8_t to_end;
};

struct guard;

/* With a needle of bits that is shorter than GUARD_SHORTEST_BITS, the guard is never ready.
 * Null when out of memory.
 */
struct guard *guard_open(const struct build *build, const struct needle *needles, size_t count);

/* One for each needle. They start as zeros, and the engine fills them in as it compiles. */
struct guard_place *guard_places(const struct guard *guard);

/* Builds the automaton if need be. False while another thread does so. */
bool guard_is_ready(struct guard *guard);

/* Reports what is left if the engine stops in this pass, having dealt with the windows that start
 * before `position`. */
int guard_take_over(const struct guard *guard, const struct search *search, size_t pass,
                    size_t position);

/* Runs `scan` on a long text in slices, so that one bad stretch does not slow all that follows. */
int guard_scan_slices(const struct guard *guard, const void *compiled, const struct search *search,
                      int (*scan)(const void *compiled, const struct search *search));

ALWAYS_INLINE int guard_scan(const struct guard *guard, const void *compiled,
                             const struct search *search,
                             int (*scan)(const void *compiled, const struct search *search))
{
    return search->size - search->seen > GUARD_SLICE
               ? guard_scan_slices(guard, compiled, search, scan)
               : scan(compiled, search);
}

static inline bool guard_is_due(struct guard *guard, size_t work, size_t bytes)
{
    return work > GUARD_ALLOWANCE + bytes && guard_is_ready(guard);
}

static inline size_t guard_cost_of_verifying(const struct needle *needle)
{
    return 2 + needle->length / GUARD_BYTES_PER_WORK;
}

#endif
