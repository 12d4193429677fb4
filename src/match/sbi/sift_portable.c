#include "match/sbi/filter.h"

enum { UNROLL = 4 };

size_t sbi_sift_portable(const struct sbi_filter *filter, const uint8_t *text, size_t size,
                         size_t span, uint32_t *candidates)
{
    /* A copy, so that stores of candidates cannot alias it and it stays in registers. */
    const struct sbi_filter local = {.words = filter->words,
                                     .gram_mask = filter->gram_mask,
                                     .multiplier = filter->multiplier,
                                     .word_shift = filter->word_shift};
    const size_t stride = filter->stride;
    const size_t unrolled = less_by(smaller(span, less_by(size, 7)), (UNROLL - 1) * stride);
    size_t count = 0;
    size_t at = 0;

    while (at < unrolled) {
#pragma GCC unroll 4
        for (size_t i = 0; i < UNROLL; i++, at += stride)
            if (sbi_filter_passes(&local, load64(text + at)))
                candidates[count++] = (uint32_t)at;
    }
    return count + sbi_sift_tail(filter, text, size, at, span, candidates + count);
}
