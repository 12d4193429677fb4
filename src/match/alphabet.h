/* Numbers the bytes that a set uses, so that tables need a column for those alone. */
#ifndef MATCH_ALPHABET_H
#define MATCH_ALPHABET_H

#include "match/needle.h"

struct alphabet {
    size_t size;
    uint8_t symbol[256]; /* all unused bytes share symbol 0 */
    size_t shortest;
    size_t longest;
};

/* The needles are all caseless or all exact. If caseless, both cases share a symbol. */
void alphabet_build(struct alphabet *alphabet, const struct needle *needles, size_t count);

#endif
