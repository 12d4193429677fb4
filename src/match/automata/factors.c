#include "match/automata/factors.h"

enum { FIRST_EDGE_BITS = 6, MOST_EDGE_BITS = 31 };

static uint32_t *slot_for(const struct factor_draft *draft, uint32_t from, uint8_t symbol)
{
    const uint64_t hash = ((uint64_t)from << 8 | symbol) * HASH_MULTIPLIER;

    for (size_t i = hash >> (63 - draft->edge_bits);; i++) {
        uint32_t *slot = &draft->slots[i & low_bits(draft->edge_bits + 1)];

        if (!*slot || (draft->edges[*slot].from == from && draft->edges[*slot].symbol == symbol))
            return slot;
    }
}

static bool resize(struct factor_draft *draft, unsigned bits)
{
    struct factor_edge *edges = heap_array(draft->scratch, (size_t)1 << bits, sizeof *edges);
    uint32_t *slots = heap_array(draft->scratch, (size_t)2 << bits, sizeof *slots);

    if (!edges || !slots)
        return false;
    if (draft->edges)
        memcpy(edges, draft->edges, draft->edge_count * sizeof *edges);
    draft->edges = edges;
    draft->slots = slots;
    draft->edge_bits = bits;
    for (uint32_t i = 1; i < draft->edge_count; i++)
        *slot_for(draft, edges[i].from, edges[i].symbol) = i;
    return true;
}

bool factor_draft_open(struct factor_draft *draft, struct heap *scratch, size_t most_states)
{
    *draft = (struct factor_draft){.scratch = scratch, .edge_count = 1};
    draft->first_edge = heap_array(scratch, most_states, sizeof *draft->first_edge);
    return draft->first_edge &&
           resize(draft, bits_for(most_states, FIRST_EDGE_BITS, MOST_EDGE_BITS));
}

struct factor_edge *factor_draft_find(const struct factor_draft *draft, uint32_t from,
                                      uint8_t symbol)
{
    const uint32_t edge = *slot_for(draft, from, symbol);

    return edge ? &draft->edges[edge] : NULL;
}

void factor_draft_add(struct factor_draft *draft, uint32_t from, uint8_t symbol, uint32_t to)
{
    if (!draft->failed && draft->edge_count >> draft->edge_bits)
        draft->failed = draft->edge_bits == MOST_EDGE_BITS || !resize(draft, draft->edge_bits + 1);
    if (draft->failed)
        return;

    const uint32_t edge = (uint32_t)draft->edge_count++;
    draft->edges[edge] = (struct factor_edge){from, to, draft->first_edge[from], symbol};
    draft->first_edge[from] = edge;
    *slot_for(draft, from, symbol) = edge;
}

bool factors_pack(struct factors *factors, const struct factor_draft *draft, size_t state_count,
                  struct heap *keep)
{
    uint32_t packed = 1; /* edge 0 is what a failed look-up finds, and leads to state 0 */

    factors->first_edge = heap_array(keep, state_count + 1, sizeof *factors->first_edge);
    factors->symbols = heap_array(keep, draft->edge_count, sizeof *factors->symbols);
    factors->targets = heap_array(keep, draft->edge_count, sizeof *factors->targets);
    if (draft->failed || !factors->first_edge || !factors->symbols || !factors->targets)
        return false;
    for (size_t state = 0; state < state_count; state++) {
        factors->first_edge[state] = packed;
        for (uint32_t i = draft->first_edge[state]; i; i = draft->edges[i].sibling) {
            const struct factor_edge *edge = &draft->edges[i];
            uint32_t place = packed++;

            for (; place > factors->first_edge[state] && factors->symbols[place - 1] > edge->symbol;
                 place--) {
                factors->symbols[place] = factors->symbols[place - 1];
                factors->targets[place] = factors->targets[place - 1];
            }
            factors->symbols[place] = edge->symbol;
            factors->targets[place] = edge->to;
            if (state == 0)
                factors->from_start[edge->symbol] = edge->to;
        }
    }
    factors->first_edge[state_count] = packed;
    return true;
}
