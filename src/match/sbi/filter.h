/* SBI's sampling loop: which sampled grams may belong to a needle.
 *
 * The filter is a Bloom filter with all of a gram's bits in one word, so a sample costs one
 * load. The top bits of the gram's hash choose the word. A second hash chooses one bit in each of
 * its bytes, which a vector does with one shuffle. */
#ifndef MATCH_SBI_FILTER_H
#define MATCH_SBI_FILTER_H

#include <stdbool.h>

#include "match/kernel.h"
#include "match/word.h"

enum {
    SBI_MAX_GRAM = 8,
    SBI_NARROW_GRAM = 4, /* up to here a gram fits a 32-bit lane */
    SBI_MAX_STRIDE = 40, /* four samples fit in two vectors */
    SBI_MAX_WORD_BITS = 20,
    SBI_BATCH = 512,    /* the most samples in one call of a kernel */
    SBI_BATCH_SLACK = 1 /* a kernel may write this far past its last candidate */
};

#define SBI_NARROW_MULTIPLIER UINT32_C(0x9E3779B1)
#define SBI_PROBE_MULTIPLIER UINT32_C(0x85EBCA6B)
/* In byte n, bit n alone. */
#define SBI_SINGLE_BITS UINT64_C(0x8040201008040201)

struct sbi_filter {
    uint32_t *words;
    uint64_t gram_mask;  /* keeps a gram's bytes of a loaded word, less any case bits */
    uint64_t multiplier; /* for a narrow gram its low half is 0, so 32-bit lanes can do the work */
    uint32_t word_shift;
    uint32_t stride;
    uint32_t together;  /* how many samples lie in two vectors of text: 16, 8 or 4 */
    uint8_t spread[64]; /* where each byte of a vector of samples lies in those two */
};

/* Tests the samples at 0, stride, ... below `span`, in text of `size` bytes. Writes the offsets
 * of those that pass to `candidates`, and returns their number. */
typedef size_t sbi_sift(const struct sbi_filter *filter, const uint8_t *text, size_t size,
                        size_t span, uint32_t *candidates);

sbi_sift sbi_sift_portable;
sbi_sift sbi_sift_avx2;
sbi_sift sbi_sift_avx512;

static inline uint32_t sbi_hash(const struct sbi_filter *filter, uint64_t word)
{
    return (uint32_t)((word & filter->gram_mask) * filter->multiplier >> 32);
}

/* The gram's bit in one byte of its word, given its hash times SBI_PROBE_MULTIPLIER. */
static inline unsigned sbi_probe(uint32_t probes, unsigned byte)
{
    return 8 * byte + (probes >> 8 * byte & 7);
}

static inline void sbi_filter_add(const struct sbi_filter *filter, uint32_t hash)
{
    for (unsigned byte = 0; byte < 4; byte++)
        filter->words[hash >> filter->word_shift] |=
            1U << sbi_probe(hash * SBI_PROBE_MULTIPLIER, byte);
}

static inline bool sbi_filter_passes(const struct sbi_filter *filter, uint64_t sample)
{
    const uint32_t hash = sbi_hash(filter, sample);
    const uint32_t word = filter->words[hash >> filter->word_shift];
    const uint32_t probes = hash * SBI_PROBE_MULTIPLIER;

    if (__builtin_expect(!(word >> sbi_probe(probes, 3) & word >> sbi_probe(probes, 2) & 1), true))
        return false;
    return word >> sbi_probe(probes, 1) & word >> sbi_probe(probes, 0) & 1;
}

/* One sample at a time from `at` on, for what is too short for a kernel's wide loads. */
static inline size_t sbi_sift_tail(const struct sbi_filter *filter, const uint8_t *text,
                                   size_t size, size_t at, size_t span, uint32_t *candidates)
{
    size_t count = 0;

    for (; at < span; at += filter->stride)
        if (sbi_filter_passes(filter, load_within(text, size, at)))
            candidates[count++] = (uint32_t)at;
    return count;
}

#endif
