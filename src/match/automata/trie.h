/* A compact trie of needles, read forwards or backwards.
 *
 * Nodes are numbered breadth first from the root, 0. So a node's children are adjacent, and so
 * are the needles that end at it, and each list needs only its start. */
#ifndef MATCH_AUTOMATA_TRIE_H
#define MATCH_AUTOMATA_TRIE_H

#include "match/alphabet.h"
#include "match/engine.h"

struct trie {
    struct alphabet alphabet;
    const struct needle *needles;
    uint32_t node_count;
    uint16_t from_root[256];
    uint8_t *label;        /* the symbol on the edge into each node */
    uint32_t *first_child; /* this and `first_ending` have one more element, to close the last */
    uint32_t *first_ending;
    uint32_t *endings; /* indexes of needles */
};

enum trie_direction { TRIE_FORWARDS, TRIE_BACKWARDS };

/* Takes the first `depth` bytes of each needle, or all if it has fewer, in the given direction.
 * Returns false when out of memory. */
bool trie_build(struct trie *trie, const struct build *build, const struct needle *needles,
                size_t count, enum trie_direction direction, size_t depth);

/* The depth of each node, or null when out of memory. */
uint32_t *trie_depths(const struct trie *trie, struct heap *heap);

/* Reports the needles of a forward trie that start at `start`. */
int trie_verify(const struct trie *trie, const struct search *search, size_t start);

/* The index of the symbol among `count` sorted labels from `first`; 0 if it is not there. */
static inline uint32_t find_label(const uint8_t *labels, uint32_t first, uint32_t count,
                                  uint8_t symbol)
{
    if (count == 0)
        return 0;
    for (; count > 1; count -= count / 2)
        first += labels[first + count / 2] <= symbol ? count / 2 : 0;
    return labels[first] == symbol ? first : 0;
}

/* 0 if there is none: the root is no node's child. */
static inline uint32_t trie_child(const struct trie *trie, uint32_t node, uint8_t symbol)
{
    const uint32_t first = trie->first_child[node];

    return node == 0 ? trie->from_root[symbol]
                     : find_label(trie->label, first, trie->first_child[node + 1] - first, symbol);
}

static inline uint32_t trie_read(const struct trie *trie, uint32_t node, uint8_t byte)
{
    return trie_child(trie, node, trie->alphabet.symbol[byte]);
}

static inline bool trie_has_endings(const struct trie *trie, uint32_t node)
{
    return trie->first_ending[node] != trie->first_ending[node + 1];
}

static inline int trie_report(const struct trie *trie, uint32_t node, const struct search *search,
                              size_t end)
{
    int stop = 0;

    for (uint32_t i = trie->first_ending[node]; i < trie->first_ending[node + 1] && !stop; i++)
        stop = search_report(search, &trie->needles[trie->endings[i]], end);
    return stop;
}

#endif
