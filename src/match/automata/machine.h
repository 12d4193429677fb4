/* The pattern matching machine of Aho and Corasick: a trie with failure links.
 *
 * Shallow nodes, where a search spends its time, have a full row of moves. The others keep only
 * their children and follow failure links, so that memory grows by 17 bytes a node. */
#ifndef MATCH_AUTOMATA_MACHINE_H
#define MATCH_AUTOMATA_MACHINE_H

#include "match/automata/trie.h"

/* A state is a node's number, doubled, plus one if some needle ends there. The start is 0. */
enum { STATE_REPORTS = 1 };

struct machine {
    struct trie trie;
    uint32_t dense_count;
    unsigned row_shift;
    uint32_t *moves; /* states, by dense node and symbol */
    uint32_t *fail;
    uint32_t *output; /* the nearest node with endings on the failure path, this one included */
};

bool machine_build(struct machine *machine, const struct build *build, const struct needle *needles,
                   size_t count);

/* A bound on what a machine and its building take, for needles of this many bytes in all. */
size_t machine_most_bytes(size_t needles, size_t bytes, size_t symbols);

/* Builds the rest of a machine that has its trie. */
bool machine_link(struct machine *machine, const struct build *build);

static inline uint32_t machine_node(uint32_t state)
{
    return state >> 1;
}

static inline uint32_t machine_state(const struct machine *machine, uint32_t node)
{
    return node << 1 | (machine->output[node] != 0);
}

static inline uint32_t machine_move(const struct machine *machine, uint32_t node, uint8_t symbol)
{
    for (; node >= machine->dense_count; node = machine->fail[node]) {
        const uint32_t child = trie_child(&machine->trie, node, symbol);

        if (child)
            return machine_state(machine, child);
    }
    return machine->moves[((size_t)node << machine->row_shift) + symbol];
}

static inline uint32_t machine_read(const struct machine *machine, uint32_t state, uint8_t byte)
{
    return machine_move(machine, machine_node(state), machine->trie.alphabet.symbol[byte]);
}

/* Reports every needle that ends in this state. */
int machine_report(const struct machine *machine, uint32_t state, const struct search *search,
                   size_t end);

#endif
