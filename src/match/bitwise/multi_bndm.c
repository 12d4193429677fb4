/* MultiBNDM (Navarro and Raffinot): the suffix automaton of the needles' first bytes, simulated
 * with one bit for each of its states.
 *
 * The needles lie side by side in as many words as they need, up to a limit. Past it, several share
 * a place, which makes the automaton a filter. */
#include "match/automata/trie.h"

enum { LONGEST_WINDOW = 16, MOST_WORDS = 16 };

struct multi_bndm {
    struct trie verifier;
    size_t window;
    size_t words;
    uint64_t heads;  /* the bit of each place's first byte, which is its highest */
    uint64_t *masks; /* by symbol, then by word */
};

static const void *multi_bndm_compile(const struct build *build, const struct needle *needles,
                                      size_t count)
{
    struct multi_bndm *bndm = heap_array(build->keep, 1, sizeof *bndm);

    if (!bndm || !trie_build(&bndm->verifier, build, needles, count, TRIE_FORWARDS, SIZE_MAX))
        return NULL;

    const struct alphabet *alphabet = &bndm->verifier.alphabet;
    const size_t window = bndm->window = smaller(alphabet->shortest, LONGEST_WINDOW);
    const size_t places = 64 / window;
    bndm->words = smaller((count + places - 1) / places, MOST_WORDS);
    bndm->masks = heap_array(build->keep, alphabet->size * bndm->words, sizeof *bndm->masks);
    if (!bndm->masks)
        return NULL;
    for (size_t i = 0; i < count; i++) {
        const size_t word = i / places % bndm->words;
        const uint64_t head = UINT64_C(1) << (i % places * window + window - 1);

        bndm->heads |= head;
        for (size_t at = 0; at < window; at++)
            bndm->masks[alphabet->symbol[needles[i].bytes[at]] * bndm->words + word] |= head >> at;
    }
    return bndm;
}

/* Returns the shift to the longest needle prefix that ends the window, short of all of it. */
static inline size_t read_window(const struct multi_bndm *bndm, const uint8_t *window, bool *whole)
{
    uint64_t states[MOST_WORDS];
    size_t shift = bndm->window;
    uint64_t alive = 1;

    for (size_t word = 0; word < bndm->words; word++)
        states[word] = UINT64_MAX;
    for (size_t left = bndm->window; left > 0 && alive; alive &= ~bndm->heads) {
        const uint64_t *masks =
            &bndm->masks[bndm->verifier.alphabet.symbol[window[--left]] * bndm->words];

        alive = 0;
        for (size_t word = 0; word < bndm->words; word++) {
            alive |= states[word] & masks[word];
            states[word] = (states[word] & masks[word] & ~bndm->heads) << 1;
        }
        if (alive & bndm->heads) {
            *whole = left == 0;
            shift = left > 0 ? left : shift;
        }
    }
    return shift;
}

static int multi_bndm_scan(const void *compiled, const struct search *search)
{
    const struct multi_bndm *bndm = compiled;
    int stop = 0;

    for (size_t start = search_start(search, bndm->verifier.alphabet.longest);
         start + bndm->window <= search->size && !stop;) {
        bool whole = false;
        const size_t shift = read_window(bndm, search->text + start, &whole);

        if (whole)
            stop = trie_verify(&bndm->verifier, search, start);
        start += shift;
    }
    return stop;
}

const struct engine multi_bndm_engine = {
    .name = "multi-bndm",
    .accepts = BITSIEVE_NOCASE,
    .one_case = true,
    .compile = multi_bndm_compile,
    .scan = multi_bndm_scan,
};
