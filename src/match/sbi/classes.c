#include "match/sbi/classes.h"

#include <float.h>

/* Costs, in units of one sample. */
#define CANDIDATE_COST 25.0
#define SURPRISE_COST 75.0 /* more for each, up to one in a packet: cold caches and branches */
#define SURPRISE_RATE (1.0 / 128)
#define PASS_COST_PER_BYTE 0.03 /* starting one more pass over each packet */
#define CACHE_MISS_COST 1.5

enum {
    SHORT_CORE = 4,        /* a bit pattern's core below this also takes in an edge byte... */
    MOST_FREE_BITS = 4,    /* ...if that multiplies its grams by no more than 16 */
    CACHED_GRAMS = 200000, /* a filter for more grams than this leaves the L2 cache */
    SURVEYED_BYTES = 16
};

static size_t free_bits(uint8_t mask)
{
    return 8 - (size_t)__builtin_popcount(mask);
}

struct sbi_core sbi_core(const struct needle *needle)
{
    const size_t length = needle->length;
    struct sbi_core core = {0, length};

    if (needle->flags & BITSIEVE_BITS && length > 1) {
        const size_t head = free_bits(needle->mask[0]);
        const size_t tail = free_bits(needle->mask[length - 1]);

        core = (struct sbi_core){head > 0, length - (tail > 0)};
        const bool empty = core.first == core.end;
        const bool brief = core.end - core.first < SHORT_CORE;
        if (head > 0 && (tail == 0 || head <= tail) && (empty || (brief && head <= MOST_FREE_BITS)))
            core.first = 0;
        else if (empty || (brief && tail <= MOST_FREE_BITS))
            core.end = length;
    }
    core.first = larger(core.first, less_by(length, SBI_REACH));
    return core;
}

/* The chance that a byte of text continues a gram, taking the text to be like the needles. */
static double continuation_chance(const struct needle *needles, size_t count)
{
    double counts[256] = {0};
    double total = 0;
    double pairs = 0;

    for (size_t i = 0; i < count; i++) {
        const struct sbi_core core = sbi_core(&needles[i]);

        for (size_t at = core.first; at < smaller(core.end, core.first + SURVEYED_BYTES); at++) {
            pairs += 2 * counts[needles[i].bytes[at]]++;
            total++;
        }
    }
    const double chance = (pairs + 1) / (total * (total - 1) + 16);
    return chance < 1.0 / 256 ? 1.0 / 256 : chance;
}

/* The cost per byte of a class whose shortest core is `shortest`, at its best shape. */
static double best_shape(size_t shortest, size_t count, double chance, struct sbi_shape *best)
{
    double least = DBL_MAX;
    double gram_chance = 1;

    for (size_t gram_size = 1; gram_size <= smaller(shortest, SBI_MAX_GRAM); gram_size++) {
        const struct sbi_shape shape = {shortest, gram_size, SIZE_MAX};
        const double stride = (double)sbi_stride(shape);
        const double grams = (double)count * stride;
        const double sample = grams > CACHED_GRAMS ? 1 + CACHE_MISS_COST : 1;

        gram_chance *= chance;
        const double rate = grams * gram_chance;
        const double surprises = rate < SURPRISE_RATE ? rate : SURPRISE_RATE;
        const double cost = PASS_COST_PER_BYTE +
                            (sample + CANDIDATE_COST * rate + SURPRISE_COST * surprises) / stride;
        if (cost < least) {
            least = cost;
            *best = shape;
        }
    }
    return least;
}

size_t sbi_choose_shapes(const struct needle *needles, size_t count,
                         struct sbi_shape shapes[SBI_MAX_WINDOW])
{
    enum { END = SBI_MAX_WINDOW + 1 };
    const double chance = continuation_chance(needles, count);
    size_t with_length[END] = {0};
    /* For the needles of each length and up: the least cost, the first class, and the rest. */
    double cost[END + 1] = {0};
    struct sbi_shape first[END] = {{0}};
    size_t rest[END] = {0};

    for (size_t i = 0; i < count; i++) {
        const struct sbi_core core = sbi_core(&needles[i]);

        with_length[smaller(core.end - core.first, SBI_MAX_WINDOW)]++;
    }
    for (size_t length = END - 1; length > 0; length--) {
        size_t members = 0;

        cost[length] = with_length[length] ? DBL_MAX : cost[length + 1];
        rest[length] = length + 1;
        for (size_t next = length + 1; with_length[length] && next <= END; next++) {
            struct sbi_shape shape = {0};

            members += with_length[next - 1];
            const double total = best_shape(length, members, chance, &shape) + cost[next];
            if (total <= cost[length]) {
                cost[length] = total;
                first[length] = shape;
                rest[length] = next;
            }
        }
    }
    size_t shape_count = 0;
    for (size_t length = 1; length < END; length = rest[length]) {
        if (with_length[length] && shape_count > 0)
            shapes[shape_count - 1].next_window = length;
        if (with_length[length])
            shapes[shape_count++] = first[length];
    }
    return shape_count;
}
