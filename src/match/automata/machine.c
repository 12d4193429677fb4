#include "match/automata/machine.h"

enum { MOST_DENSE_MOVES = 1 << 19 }; /* 2 MiB */

/* Breadth-first order means that all a link depends on is already there. */
static void link_children(struct machine *machine, uint32_t node)
{
    const struct trie *trie = &machine->trie;
    const bool dense = node < machine->dense_count;
    uint32_t *row = dense ? machine->moves + ((size_t)node << machine->row_shift) : NULL;

    if (row && node > 0)
        memcpy(row, machine->moves + ((size_t)machine->fail[node] << machine->row_shift),
               sizeof *row << machine->row_shift);
    for (uint32_t child = trie->first_child[node]; child < trie->first_child[node + 1]; child++) {
        const uint8_t symbol = trie->label[child];
        const uint32_t fail =
            node > 0 ? machine_node(machine_move(machine, machine->fail[node], symbol)) : 0;

        machine->fail[child] = fail;
        machine->output[child] = trie_has_endings(trie, child) ? child : machine->output[fail];
        if (row)
            row[symbol] = machine_state(machine, child);
    }
}

bool machine_build(struct machine *machine, const struct build *build, const struct needle *needles,
                   size_t count)
{
    return trie_build(&machine->trie, build, needles, count, TRIE_FORWARDS, SIZE_MAX) &&
           machine_link(machine, build);
}

size_t machine_most_bytes(size_t needles, size_t bytes, size_t symbols)
{
    enum { FOR_A_NODE = 26, FOR_A_NEEDLE = 28, MOST_ARRAYS = 16 };
    const size_t moves = smaller((bytes + 1) << bits_for(symbols, 0, 8), MOST_DENSE_MOVES);

    return sizeof(struct machine) + moves * sizeof(uint32_t) + (bytes + 2) * FOR_A_NODE +
           needles * FOR_A_NEEDLE + (size_t)MOST_ARRAYS * HEAP_ALIGNMENT;
}

bool machine_link(struct machine *machine, const struct build *build)
{
    const uint32_t nodes = machine->trie.node_count;
    machine->row_shift = bits_for(machine->trie.alphabet.size, 0, 8);
    machine->dense_count = (uint32_t)smaller(nodes, (size_t)MOST_DENSE_MOVES >> machine->row_shift);
    machine->moves = heap_array(build->keep, (size_t)machine->dense_count << machine->row_shift,
                                sizeof *machine->moves);
    machine->fail = heap_array(build->keep, nodes, sizeof *machine->fail);
    machine->output = heap_array(build->keep, nodes, sizeof *machine->output);
    if (!machine->moves || !machine->fail || !machine->output)
        return false;
    for (uint32_t node = 0; node < nodes; node++)
        link_children(machine, node);
    return true;
}

int machine_report(const struct machine *machine, uint32_t state, const struct search *search,
                   size_t end)
{
    int stop = 0;

    if (end <= search->seen)
        return 0;
    for (uint32_t node = machine->output[machine_node(state)]; node && !stop;
         node = machine->output[machine->fail[node]])
        stop = trie_report(&machine->trie, node, search, end);
    return stop;
}
