/* Wu-Manber: Horspool's shift on blocks of two or three bytes. Where the shift is 0, a table lists
 * the needles whose window ends with that block, and their first bytes weed out most. */
#include "match/alphabet.h"
#include "match/engine.h"
#include "match/groups.h"

enum { LONGEST_WINDOW = 255, TABLE_BITS = 16, LARGE_TABLE_BITS = 18, PREFIX_SIZE = 2 };

struct candidate {
    uint32_t needle;
    uint32_t prefix;
};

struct wu_manber {
    const struct needle *needles;
    size_t window;
    size_t longest;
    size_t block_size;
    uint32_t fold; /* clears the case bits of four bytes, or none */
    unsigned hash_shift;
    uint8_t *shifts;
    uint32_t *first_candidate;
    struct candidate *candidates;
};

static inline uint32_t bytes_at(const struct wu_manber *table, const uint8_t *at, size_t count)
{
    const uint32_t bytes =
        at[0] | (count > 1 ? (uint32_t)at[1] << 8 : 0) | (count > 2 ? (uint32_t)at[2] << 16 : 0);

    return bytes & table->fold;
}

static inline size_t block_before(const struct wu_manber *table, const uint8_t *end,
                                  size_t block_size)
{
    const uint32_t block = bytes_at(table, end - block_size, block_size);

    return block_size < 3 ? block : block * HASH_MULTIPLIER >> table->hash_shift;
}

static inline uint32_t prefix_at(const struct wu_manber *table, const uint8_t *start)
{
    return bytes_at(table, start, smaller(table->window, PREFIX_SIZE));
}

static void fill_tables(struct wu_manber *table, size_t count, size_t slots)
{
    const size_t block_size = table->block_size;

    memset(table->shifts, (int)(table->window - block_size + 1), slots);
    for (const struct needle *needle = table->needles; needle < table->needles + count; needle++) {
        for (size_t end = block_size; end <= table->window; end++) {
            uint8_t *shift = &table->shifts[block_before(table, needle->bytes + end, block_size)];

            *shift = (uint8_t)smaller(*shift, table->window - end);
        }
        table->first_candidate[block_before(table, needle->bytes + table->window, block_size)]++;
    }
    groups_sum(table->first_candidate, slots);
    for (uint32_t i = 0; i < count; i++) {
        const uint8_t *bytes = table->needles[i].bytes;
        const size_t block = block_before(table, bytes + table->window, block_size);

        table->candidates[--table->first_candidate[block]] =
            (struct candidate){i, prefix_at(table, bytes)};
    }
}

static const void *wu_manber_compile(const struct build *build, const struct needle *needles,
                                     size_t count)
{
    struct wu_manber *table = heap_array(build->keep, 1, sizeof *table);
    struct alphabet alphabet;

    if (!table)
        return NULL;
    alphabet_build(&alphabet, needles, count);
    const size_t window = smaller(alphabet.shortest, LONGEST_WINDOW);
    /* The authors' rule: enough blocks for twice the needles' bytes. */
    const size_t block_size =
        smaller(window, 2 * count * window > alphabet.size * alphabet.size ? 3 : 2);
    const unsigned bits = block_size < 3
                              ? 8 * (unsigned)block_size
                              : bits_for(4 * count * window, TABLE_BITS, LARGE_TABLE_BITS);
    const size_t slots = (size_t)1 << bits;

    *table = (struct wu_manber){
        .needles = needles,
        .window = window,
        .longest = alphabet.longest,
        .block_size = block_size,
        .fold = (uint32_t)(needles[0].flags & BITSIEVE_NOCASE ? CASE_MASK_WORD : UINT64_MAX),
        .hash_shift = 64 - bits,
        .shifts = heap_array(build->keep, slots, sizeof *table->shifts),
        .first_candidate = heap_array(build->keep, slots + 1, sizeof *table->first_candidate),
        .candidates = heap_array(build->keep, count, sizeof *table->candidates),
    };
    if (!table->shifts || !table->first_candidate || !table->candidates)
        return NULL;
    fill_tables(table, count, slots);
    return table;
}

static int verify(const struct wu_manber *table, const struct search *search, size_t block,
                  size_t start)
{
    const uint32_t prefix = prefix_at(table, search->text + start);
    int stop = 0;

    for (uint32_t i = table->first_candidate[block]; i < table->first_candidate[block + 1] && !stop;
         i++) {
        const struct needle *needle = &table->needles[table->candidates[i].needle];

        if (table->candidates[i].prefix == prefix)
            stop = search_verify(search, needle, start + needle->length);
    }
    return stop;
}

ALWAYS_INLINE int scan(const struct wu_manber *table, const struct search *search,
                       size_t block_size)
{
    int stop = 0;

    for (size_t end = search_start(search, table->longest) + table->window;
         end <= search->size && !stop;) {
        const size_t block = block_before(table, search->text + end, block_size);

        if (table->shifts[block])
            end += table->shifts[block];
        else
            stop = verify(table, search, block, end++ - table->window);
    }
    return stop;
}

static int wu_manber_scan(const void *compiled, const struct search *search)
{
    const struct wu_manber *table = compiled;

    if (table->block_size == 1)
        return scan(table, search, 1);
    return table->block_size == 2 ? scan(table, search, 2) : scan(table, search, 3);
}

const struct engine wu_manber_engine = {
    .name = "wu-manber",
    .accepts = BITSIEVE_NOCASE,
    .one_case = true,
    .apart_up_to = 2,
    .compile = wu_manber_compile,
    .scan = wu_manber_scan,
};
