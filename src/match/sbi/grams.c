#include "match/sbi/grams.h"

enum { CHECK_SIZE = 4, MAX_CROWD_BITS = 20 };

struct lister {
    const struct needle *needles;
    struct sbi_shape shape;
    struct sbi_grams *list;
    uint16_t *crowd; /* by hash, how often each gram occurs in the class */
    unsigned crowd_shift;
};

static bool is_member(const struct lister *lister, struct sbi_core core)
{
    return core.end - core.first >= lister->shape.window &&
           core.end - core.first < lister->shape.next_window;
}

static uint64_t gram_at(const struct lister *lister, const struct needle *needle, size_t at)
{
    return load64(needle->bytes + at) & lister->list->gram_mask;
}

/* The bits of a gram that a bit pattern's edge leaves open. */
static uint64_t open_bits(const struct lister *lister, const struct needle *needle, size_t at)
{
    return ~load64(needle->mask + at) & lister->list->gram_mask;
}

static uint16_t *crowd_at(const struct lister *lister, const struct needle *needle, size_t at)
{
    return &lister->crowd[gram_at(lister, needle, at) * HASH_MULTIPLIER >> lister->crowd_shift];
}

/* Counts a member's grams into the crowd, and returns a bound on the entries that it needs. */
static size_t survey(const struct lister *lister, const struct needle *needle, struct sbi_core core)
{
    const size_t last = core.end - lister->shape.gram_size;

    for (size_t at = core.first; at <= last; at++) {
        uint16_t *crowd = crowd_at(lister, needle, at);

        *crowd = (uint16_t)smaller(*crowd + 1U, UINT16_MAX);
    }
    return sbi_stride(lister->shape) +
           ((size_t)1 << __builtin_popcountll(open_bits(lister, needle, core.first))) +
           ((size_t)1 << __builtin_popcountll(open_bits(lister, needle, last))) - 2;
}

/* A gram that other needles share is likely to be common in the text too. */
static size_t rarest_window(const struct lister *lister, const struct needle *needle,
                            struct sbi_core core, const float *shares)
{
    const size_t stride = sbi_stride(lister->shape);
    const size_t gram_size = lister->shape.gram_size;
    double weights[SBI_REACH];
    double least = 0;
    size_t best = 0;

    if (core.end - core.first == lister->shape.window)
        return core.first;
    for (size_t i = 0; core.first + i + gram_size <= core.end; i++) {
        const double crowd = *crowd_at(lister, needle, core.first + i);
        double sum = 0;

        weights[i] = crowd * crowd;
        for (size_t j = 0; j < gram_size; j++)
            weights[i] *= (double)shares[i + j];
        if (i + 1 < stride)
            continue;
        for (size_t j = i + 1 - stride; j <= i; j++)
            sum += weights[j];
        if (i + 1 == stride || sum <= least) {
            least = sum;
            best = i + 1 - stride;
        }
    }
    return core.first + best;
}

/* Two places for the check, one in each half, so that one of them is clear of any gram. */
static void choose_checks(const struct needle *needle, struct sbi_core core, size_t checks[2])
{
    const size_t middle = (core.first + core.end) / 2;

    checks[0] = checks[1] = 0;
    if (needle->length <= CHECK_SIZE)
        return;
    if (core.end - core.first < (size_t)4 * CHECK_SIZE) {
        checks[1] = needle->length - CHECK_SIZE;
        return;
    }
    checks[0] = needle_rarest(needle, core.first, middle - CHECK_SIZE, CHECK_SIZE);
    checks[1] = needle_rarest(needle, middle + CHECK_SIZE, core.end, CHECK_SIZE);
}

static void list_needle(const struct lister *lister, size_t index, struct sbi_core core)
{
    const struct needle *needle = &lister->needles[index];
    const uint32_t present = (uint32_t)low_bits(8 * smaller(needle->length, CHECK_SIZE));
    struct sbi_grams *list = lister->list;
    float shares[SBI_REACH] = {0};
    size_t checks[2];

    for (size_t at = core.first; at < core.end; at++)
        shares[at - core.first] = needle_byte_share(needle, at);
    choose_checks(needle, core, checks);

    const size_t window = rarest_window(lister, needle, core, shares);
    list->reach = larger(list->reach, needle->length - window);
    for (size_t at = window; at < window + sbi_stride(lister->shape); at++) {
        const size_t check = checks[2 * at + lister->shape.gram_size < core.first + core.end];
        const struct sbi_entry entry = {
            .check = load32(needle->bytes + check) & present,
            .check_mask = load32(needle->mask + check) & present,
            .needle = (uint32_t)index,
            .to_end = (uint8_t)(needle->length - at),
            .check_offset = (int8_t)((ptrdiff_t)check - (ptrdiff_t)at),
        };
        const uint64_t open = open_bits(lister, needle, at);
        uint64_t filling = 0;

        do {
            list->grams[list->count] = gram_at(lister, needle, at) | filling;
            list->entries[list->count++] = entry;
        } while ((filling = next_subset(filling, open)));
    }
}

bool sbi_list_grams(struct heap *scratch, const struct needle *needles, size_t count,
                    struct sbi_shape shape, struct sbi_grams *list)
{
    struct lister lister = {needles, shape, list, NULL, 0};
    size_t core_bytes = 0;
    size_t room = 0;

    *list = (struct sbi_grams){.gram_mask = low_bits(8 * shape.gram_size)};
    for (size_t i = 0; i < count; i++) {
        const struct sbi_core core = sbi_core(&needles[i]);

        if (!is_member(&lister, core))
            continue;
        core_bytes += core.end - core.first;
        if (needles[i].flags & BITSIEVE_NOCASE)
            list->gram_mask &= CASE_MASK_WORD;
    }
    const unsigned crowd_bits = bits_for(2 * core_bytes, 4, MAX_CROWD_BITS);
    lister.crowd_shift = 64 - crowd_bits;
    lister.crowd = heap_array(scratch, (size_t)1 << crowd_bits, sizeof *lister.crowd);
    if (!lister.crowd)
        return false;
    for (size_t i = 0; i < count; i++)
        if (is_member(&lister, sbi_core(&needles[i])))
            room += survey(&lister, &needles[i], sbi_core(&needles[i]));

    list->grams = heap_array(scratch, room, sizeof *list->grams);
    list->entries = heap_array(scratch, room, sizeof *list->entries);
    if (!list->grams || !list->entries || room > UINT32_MAX)
        return false;
    for (size_t i = 0; i < count; i++)
        if (is_member(&lister, sbi_core(&needles[i])))
            list_needle(&lister, i, sbi_core(&needles[i]));
    return true;
}
