/* The kinds of matcher that can enter a contest. */
#ifndef BENCH_MATCHERS_H
#define BENCH_MATCHERS_H

#include "contest.h"

struct matcher {
    /* Sets `compiled` and `bytes`. Returns null, or why it failed. */
    const char *(*compile)(struct contestant *contestant);
    void (*stream)(struct contestant *contestant, struct span text, size_t piece_size);
    void (*free)(struct contestant *contestant);
};

extern const struct matcher hyperscan_matcher;
extern const struct matcher boyer_moore_matcher; /* one pattern, and one piece */

/* A bitsieve_on_match, with the contestant as its context. */
int contest_note_match(void *context, uint32_t id, uint64_t end);

#endif
