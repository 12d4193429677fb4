/* The two engines that read each window from its end, down a trie of reversed needles, and then
 * shift as Boyer and Moore do. Both are quadratic at worst. */
#include "match/automata/machine.h"

struct backward {
    struct trie trie;
    /* By symbol. Horspool: from its last place in a needle, not counting the needle's last byte, to
     * the end. Commentz-Walter: the least depth of a node that it labels. */
    uint32_t distance[256];
    /* Commentz-Walter's, by node: to the next place where what was read recurs in a needle, and to
     * the next where its end starts one. */
    uint32_t *recurrence;
    uint32_t *overlap;
};

static struct backward *build_backward(const struct build *build, const struct needle *needles,
                                       size_t count, size_t skipped)
{
    struct backward *backward = heap_array(build->keep, 1, sizeof *backward);

    if (!backward || !trie_build(&backward->trie, build, needles, count, TRIE_BACKWARDS, SIZE_MAX))
        return NULL;

    const struct alphabet *alphabet = &backward->trie.alphabet;
    for (size_t symbol = 0; symbol < alphabet->size; symbol++)
        backward->distance[symbol] = (uint32_t)(alphabet->shortest + 1 - skipped);
    for (const struct needle *needle = needles; needle < needles + count; needle++) {
        for (size_t depth = 1 + skipped; depth <= alphabet->shortest; depth++) {
            uint32_t *distance =
                &backward->distance[alphabet->symbol[needle->bytes[needle->length - depth]]];

            *distance = (uint32_t)smaller(*distance, depth - skipped);
        }
    }
    return backward;
}

struct reading {
    uint32_t node;
    size_t depth;
    int stop;
};

/* Reports the needles that end at `end`. */
static inline struct reading read_back(const struct trie *trie, const struct search *search,
                                       size_t end)
{
    struct reading reading = {0};

    while (reading.depth < end && !reading.stop) {
        const uint32_t child = trie_read(trie, reading.node, search->text[end - 1 - reading.depth]);

        if (!child)
            break;
        reading = (struct reading){child, reading.depth + 1, trie_report(trie, child, search, end)};
    }
    return reading;
}

static const void *horspool_compile(const struct build *build, const struct needle *needles,
                                    size_t count)
{
    return build_backward(build, needles, count, 1);
}

static int horspool_scan(const void *compiled, const struct search *search)
{
    const struct backward *backward = compiled;
    const struct alphabet *alphabet = &backward->trie.alphabet;
    int stop = 0;

    for (size_t end = larger(alphabet->shortest, search->seen + 1); end <= search->size && !stop;
         end += backward->distance[alphabet->symbol[search->text[end - 1]]])
        stop = read_back(&backward->trie, search, end).stop;
    return stop;
}

/* A failure link leads from a node to the longest path that ends as its own does, which is just
 * the relation that both shifts are defined by. */
static void compute_shifts(const struct backward *backward, const uint32_t *fail,
                           const uint32_t *depths, uint32_t *nearest_needle)
{
    const struct trie *trie = &backward->trie;
    const uint32_t shortest = (uint32_t)trie->alphabet.shortest;

    for (uint32_t node = 0; node < trie->node_count; node++) {
        backward->recurrence[node] = backward->overlap[node] = shortest;
        nearest_needle[node] = trie_has_endings(trie, node) ? depths[node] : UINT32_MAX;
    }
    for (uint32_t node = trie->node_count - 1; node > 0; node--) {
        const uint32_t link = fail[node];

        backward->recurrence[link] =
            (uint32_t)smaller(backward->recurrence[link], depths[node] - depths[link]);
        backward->overlap[link] =
            (uint32_t)smaller(backward->overlap[link], nearest_needle[node] - depths[link]);
        nearest_needle[link] = (uint32_t)smaller(nearest_needle[link], nearest_needle[node]);
    }
    for (uint32_t node = 0; node < trie->node_count; node++)
        for (uint32_t child = trie->first_child[node]; child < trie->first_child[node + 1]; child++)
            backward->overlap[child] =
                (uint32_t)smaller(backward->overlap[child], backward->overlap[node]);
}

static const void *commentz_walter_compile(const struct build *build, const struct needle *needles,
                                           size_t count)
{
    const struct build passing = {build->scratch, build->scratch, build->kernel};
    struct backward *backward = build_backward(build, needles, count, 0);
    struct machine machine = {0};

    if (!backward)
        return NULL;
    const size_t nodes = backward->trie.node_count;
    const uint32_t *depths = trie_depths(&backward->trie, build->scratch);
    uint32_t *nearest_needle = heap_array(build->scratch, nodes, sizeof *nearest_needle);

    backward->recurrence = heap_array(build->keep, nodes, sizeof *backward->recurrence);
    backward->overlap = heap_array(build->keep, nodes, sizeof *backward->overlap);
    machine.trie = backward->trie;
    if (!depths || !nearest_needle || !backward->recurrence || !backward->overlap ||
        !machine_link(&machine, &passing))
        return NULL;
    compute_shifts(backward, machine.fail, depths, nearest_needle);
    return backward;
}

static int commentz_walter_scan(const void *compiled, const struct search *search)
{
    const struct backward *backward = compiled;
    const struct alphabet *alphabet = &backward->trie.alphabet;

    for (size_t end = larger(alphabet->shortest, search->seen + 1); end <= search->size;) {
        const struct reading reading = read_back(&backward->trie, search, end);
        size_t shift = backward->recurrence[reading.node];

        if (reading.stop)
            return reading.stop;
        if (reading.depth < end) {
            const uint8_t mismatch = alphabet->symbol[search->text[end - 1 - reading.depth]];

            shift = larger(shift, less_by(backward->distance[mismatch], reading.depth + 1));
        }
        end += smaller(shift, backward->overlap[reading.node]);
    }
    return 0;
}

const struct engine set_horspool_engine = {
    .name = "set-horspool",
    .accepts = BITSIEVE_NOCASE,
    .one_case = true,
    .compile = horspool_compile,
    .scan = horspool_scan,
};

const struct engine commentz_walter_engine = {
    .name = "commentz-walter",
    .accepts = BITSIEVE_NOCASE,
    .one_case = true,
    .compile = commentz_walter_compile,
    .scan = commentz_walter_scan,
};
