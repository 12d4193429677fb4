/* Shift-OR over all the needles at once, by bytes or by consecutive grams (Ali and Farooqui).
 *
 * Bit i of the state is clear while each of the last i + 1 places has held what some needle has
 * there. That mixes the needles, so it is only a filter. Unlike the paper's, the state is not reset
 * after a candidate, which would miss overlaps.
 *
 * The paper reads a gram at a time and backs up on a mismatch. Here a gram ends at every byte and
 * only each gram's last place is constrained, which follows all alignments in the same word. */
#include "match/automata/trie.h"
#include "match/variants.h"

enum { LONGEST_WINDOW = 32, LONGEST_EXACT_GRAM = 2, TABLE_BITS = 16 };

struct shift_or {
    struct trie verifier;
    size_t window;
    size_t gram_size;
    uint32_t *masks; /* by gram */
};

/* `symbols` has the newest in its lowest byte. */
static inline size_t gram_of(uint32_t symbols, size_t gram_size)
{
    const uint64_t gram = symbols & low_bits(8 * gram_size);

    return gram_size <= LONGEST_EXACT_GRAM ? gram : gram * HASH_MULTIPLIER >> (64 - TABLE_BITS);
}

static const void *compile(const struct build *build, const struct needle *needles, size_t count,
                           size_t gram_size)
{
    struct shift_or *filter = heap_array(build->keep, 1, sizeof *filter);

    if (!filter || !trie_build(&filter->verifier, build, needles, count, TRIE_FORWARDS, SIZE_MAX))
        return NULL;
    filter->window = smaller(filter->verifier.alphabet.shortest, LONGEST_WINDOW);
    filter->gram_size = smaller(gram_size, filter->window);

    const size_t grams = (size_t)1 << smaller(8 * filter->gram_size, TABLE_BITS);
    uint32_t constrained = 1U << (filter->window - 1); /* a last gram covers any odd bytes */
    filter->masks = heap_array(build->keep, grams, sizeof *filter->masks);
    if (!filter->masks)
        return NULL;
    for (size_t end = filter->gram_size; end <= filter->window; end += filter->gram_size)
        constrained |= 1U << (end - 1);
    for (size_t gram = 0; gram < grams; gram++)
        filter->masks[gram] = constrained;
    for (size_t i = 0; i < count; i++) {
        uint32_t symbols = 0;

        for (size_t at = 0; at < filter->window; at++) {
            symbols = symbols << 8 | filter->verifier.alphabet.symbol[needles[i].bytes[at]];
            filter->masks[gram_of(symbols, filter->gram_size)] &= ~(1U << at);
        }
    }
    return filter;
}

/* With `candidates`, it counts them and verifies none. */
ALWAYS_INLINE int scan(const struct shift_or *filter, const struct search *search, size_t gram_size,
                       size_t *candidates)
{
    const uint8_t *symbol = filter->verifier.alphabet.symbol;
    const uint32_t *masks = filter->masks;
    const uint32_t last = 1U << (filter->window - 1);
    const uint8_t *text = search->text;
    const size_t size = search->size;
    uint32_t state = UINT32_MAX;
    uint32_t symbols = 0;

    for (size_t at = search_start(search, filter->verifier.alphabet.longest); at < size;) {
        symbols = symbols << 8 | symbol[text[at++]];
        state = state << 1 | masks[gram_of(symbols, gram_size)];
        if (state & last)
            continue;

        const int stop =
            candidates ? 0 : trie_verify(&filter->verifier, search, at - filter->window);
        if (stop)
            return stop;
        if (candidates)
            ++*candidates;
    }
    return 0;
}

static int shift_or_scan(const void *compiled, const struct search *search)
{
    const struct shift_or *filter = compiled;

    if (filter->gram_size == 1)
        return scan(filter, search, 1, NULL);
    return filter->gram_size == 2 ? scan(filter, search, 2, NULL) : scan(filter, search, 3, NULL);
}

size_t shift_or_count_candidates(const void *compiled, const uint8_t *text, size_t size)
{
    const struct shift_or *filter = compiled;
    size_t candidates = 0;

    scan(filter, &(struct search){.text = text, .size = size}, filter->gram_size, &candidates);
    return candidates;
}

#define SHIFT_OR_ENGINE(variable, engine_name, gram_size)                                          \
    static const void *compile_##gram_size(const struct build *build,                              \
                                           const struct needle *needles, size_t count)             \
    {                                                                                              \
        return compile(build, needles, count, gram_size);                                          \
    }                                                                                              \
    const struct engine variable = {                                                               \
        .name = (engine_name),                                                                     \
        .accepts = BITSIEVE_NOCASE,                                                                \
        .one_case = true,                                                                          \
        .apart_up_to = (gram_size)-1,                                                              \
        .compile = compile_##gram_size,                                                            \
        .scan = shift_or_scan,                                                                     \
    }

SHIFT_OR_ENGINE(shift_or_engine, "shift-or", 1);
SHIFT_OR_ENGINE(shift_or_2gram_engine, "shift-or-2gram", 2);
SHIFT_OR_ENGINE(shift_or_3gram_engine, "shift-or-3gram", 3);
