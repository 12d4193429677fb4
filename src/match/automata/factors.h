/* An automaton that accepts the factors of some strings, read backwards: a DAWG or an oracle.
 *
 * It is drafted with a hash table of edges, and then packed as a trie is. The start is state 0,
 * and no edge leads back to it. */
#ifndef MATCH_AUTOMATA_FACTORS_H
#define MATCH_AUTOMATA_FACTORS_H

#include "match/automata/trie.h"

/* The automaton covers this many of each needle's first bytes. More would rarely shift further. */
enum { LONGEST_FACTOR_WINDOW = 16 };

struct factor_edge {
    uint32_t from;
    uint32_t to;
    uint32_t sibling; /* the next edge from the same state; edge 0 is none */
    uint8_t symbol;
};

struct factor_draft {
    struct heap *scratch;
    uint32_t *first_edge; /* by state */
    struct factor_edge *edges;
    uint32_t *slots; /* twice as many as there is room for edges */
    size_t edge_count;
    unsigned edge_bits;
    bool failed; /* memory ran out, and edges have been dropped since */
};

struct factors {
    uint32_t from_start[256];
    uint32_t *first_edge;
    uint8_t *symbols;
    uint32_t *targets;
};

bool factor_draft_open(struct factor_draft *draft, struct heap *scratch, size_t most_states);

/* Null if there is none. Valid until an edge is added. */
struct factor_edge *factor_draft_find(const struct factor_draft *draft, uint32_t from,
                                      uint8_t symbol);
void factor_draft_add(struct factor_draft *draft, uint32_t from, uint8_t symbol, uint32_t to);

bool factors_pack(struct factors *factors, const struct factor_draft *draft, size_t state_count,
                  struct heap *keep);

/* Reads back from `end`, not past `start`, and returns where the longest factor starts. */
static inline size_t factors_read_back(const struct factors *factors,
                                       const struct alphabet *alphabet, const uint8_t *text,
                                       size_t start, size_t end)
{
    uint32_t state = factors->from_start[alphabet->symbol[text[end - 1]]];

    while (state && --end > start) {
        const uint32_t first = factors->first_edge[state];
        const uint32_t edge =
            find_label(factors->symbols, first, factors->first_edge[state + 1] - first,
                       alphabet->symbol[text[end - 1]]);

        state = factors->targets[edge];
    }
    return end;
}

#endif
