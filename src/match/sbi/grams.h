/* The grams by which one class of needles is found. */
#ifndef MATCH_SBI_GRAMS_H
#define MATCH_SBI_GRAMS_H

#include "match/engine.h"
#include "match/sbi/classes.h"

/* One place in one needle at which a gram occurs. */
struct sbi_entry {
    uint32_t check; /* four other bytes of the needle, to try before touching it */
    uint32_t check_mask;
    uint32_t needle;
    uint16_t tag;        /* tells apart the grams that share a bucket */
    uint8_t to_end;      /* from the gram's start to the needle's end */
    int8_t check_offset; /* from the gram's start */
};

struct sbi_grams {
    uint64_t gram_mask;
    size_t reach; /* the largest `to_end` */
    size_t count;
    uint64_t *grams;
    struct sbi_entry *entries;
};

/* Lists, in scratch memory, the grams of the needles in a class. False when out of memory. */
bool sbi_list_grams(struct heap *scratch, const struct needle *needles, size_t count,
                    struct sbi_shape shape, struct sbi_grams *list);

/* The first window that matters is sampled at its last gram. */
static inline size_t sbi_first_sample(const struct search *search, size_t reach, size_t stride)
{
    return search_start(search, reach) + stride - 1;
}

/* Reports the entry's needle if it lies around the gram at `at`. */
static inline int sbi_extend(const struct search *search, const struct needle *needles,
                             const struct sbi_entry *entry, size_t at)
{
    const size_t check_at = at + (size_t)entry->check_offset;

    if (check_at < less_by(search->size, 3) &&
        (load32(search->text + check_at) & entry->check_mask) != entry->check)
        return 0;
    return search_verify(search, &needles[entry->needle], at + entry->to_end);
}

#endif
