/* Streams one text through several matchers in turn, and keeps each one's best round. */
#ifndef BENCH_CONTEST_H
#define BENCH_CONTEST_H

#include "corpus.h"

enum { PIECE_SIZE = 1460 };

#define HYPERSCAN "hyperscan"
#define BOYER_MOORE "boyer-moore"

struct contestant {
    const char *engine;           /* one of ours, HYPERSCAN or BOYER_MOORE */
    const char *kernel;           /* null for the best */
    const struct engine *variant; /* used in place of the named engine, unless null */
    pattern_list patterns;

    double speed; /* in GB/s */
    double compile_seconds;
    size_t bytes;
    uint64_t matches;
    uint64_t digest; /* of every id and end, in any order */

    void *compiled;
    void *scratch;
};

double contest_seconds(void);

/* Exits if one of them cannot compile. */
void contest_run(struct contestant *contestants, size_t count, struct span text, size_t piece_size);

/* Exits, saying so, unless both found the same matches. */
void contest_check(const struct contestant *ours, const struct contestant *reference);

#endif
