/* What the benchmark needs to check the papers' claims. None of it is in the public library. */
#ifndef MATCH_VARIANTS_H
#define MATCH_VARIANTS_H

#include "match/engine.h"

/* compact-hash with the paper's fixed encoding, and one-error without its bitmap. */
extern const struct engine compact_hash_fixed_engine;
extern const struct engine one_error_one_level_engine;

/* How many places pass a Shift-OR filter, true matches included. */
size_t shift_or_count_candidates(const void *compiled, const uint8_t *text, size_t size);

#endif
