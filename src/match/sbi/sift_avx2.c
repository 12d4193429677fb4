#include "match/sbi/filter.h"

#ifdef __x86_64__
#include <immintrin.h>

enum { LANES = 8, CLOSE_STRIDE = 4 /* up to here, four samples lie in 16 bytes */ };

TARGET_AVX2 ALWAYS_INLINE __m256i splat(uint32_t value)
{
    return _mm256_set1_epi32((int)value);
}

/* The four bytes at each of eight samples. Blends of broadcasts, which are plain loads, leave the
 * shuffle unit free. */
TARGET_AVX2 ALWAYS_INLINE __m256i sample(const uint8_t *at, size_t stride, __m256i spread,
                                         bool close)
{
    __m256i pairs[LANES / 2];

    if (close)
        return _mm256_shuffle_epi8(
            _mm256_loadu2_m128i((const void *)(at + LANES / 2 * stride), (const void *)at), spread);
#pragma GCC unroll 4
    for (size_t i = 0; i < LANES / 2; i++, at += 2 * stride)
        pairs[i] = _mm256_blend_epi32(splat(load32(at)), splat(load32(at + stride)), 0xAA);
    return _mm256_blend_epi32(_mm256_blend_epi32(pairs[0], pairs[1], 0xCC),
                              _mm256_blend_epi32(pairs[2], pairs[3], 0xCC), 0xF0);
}

/* A bit for each of the words that has all of its probes' bits. */
TARGET_AVX2 ALWAYS_INLINE unsigned test(__m256i words, __m256i probes)
{
    const __m256i bits =
        _mm256_shuffle_epi8(_mm256_set1_epi64x((long long)UINT64_C(0x8040201008040201)),
                            _mm256_srli_epi32(probes, SBI_PROBE_SHIFT) & _mm256_set1_epi8(7));

    return (unsigned)_mm256_movemask_ps(
        _mm256_castsi256_ps(_mm256_cmpeq_epi32(words & bits, bits)));
}

TARGET_AVX2 ALWAYS_INLINE __m256i key(__m256i heads, __m256i tails, uint32_t tail_mask)
{
    return _mm256_mullo_epi32(heads ^ (tails & splat(tail_mask)), splat(SBI_KEY_MULTIPLIER));
}

TARGET_AVX2 ALWAYS_INLINE size_t sift(const struct sbi_filter *filter, const uint8_t *text,
                                      size_t size, size_t span, uint32_t *restrict candidates,
                                      enum sbi_form form, bool close)
{
    const size_t stride = filter->stride;
    const uint32_t lead = form == SBI_TIERED ? filter->lead : 0;
    const size_t loaded =
        SBI_MAX_HEAD + (close ? LANES / 2 * stride + 16 : (LANES - 1) * stride + 4);
    const size_t whole = smaller(less_by(span, (LANES - 1) * stride), less_by(size + 1, loaded));
    const __m256i spread = _mm256_sub_epi8(
        _mm256_broadcastsi128_si256(_mm_loadu_si128((const void *)filter->head_spread)),
        _mm256_set1_epi8((char)lead));
    size_t count = 0;
    size_t at = 0;

    for (; at < whole; at += stride * LANES) {
        const __m256i starts = sample(text + at, stride, spread, close);
        const __m256i heads = _mm256_mullo_epi32(_mm256_srlv_epi32(starts, splat(8 * lead)) &
                                                     splat(filter->head_mask),
                                                 splat(SBI_HEAD_MULTIPLIER));
        const __m256i tails =
            (sample(text + at + filter->head_size, stride, spread, close) & ~splat(lead * 0xFF)) |
            (starts & splat(lead * 0xFF));
        const __m256i keys = key(heads, tails, form == SBI_NARROW ? 0 : filter->tail_masks[0]);
        const __m256i words = _mm256_i32gather_epi32(
            (const int *)filter->words,
            _mm256_srlv_epi32(form == SBI_WIDE ? keys : heads, splat(filter->word_shift)), 4);
        const unsigned first = test(
            words, form == SBI_WIDE ? _mm256_mullo_epi32(keys, splat(SBI_HEAD_MULTIPLIER)) : keys);
        const unsigned second =
            form == SBI_TIERED ? test(words, key(heads, tails, filter->tail_masks[1])) : 0;
        const unsigned third =
            form == SBI_TIERED ? test(words, key(heads, tails, filter->tail_masks[2])) : 0;

        for (unsigned passed = first | second | third; passed; passed &= passed - 1) {
            const unsigned lane = (unsigned)__builtin_ctz(passed);

            candidates[count++] = (uint32_t)(at + stride * lane) << SBI_TIERS |
                                  (first >> lane & 1) | (second >> lane & 1) << 1 |
                                  (third >> lane & 1) << 2;
        }
    }
    return count + sbi_sift_tail(filter, text, size, at, span, candidates + count, form);
}

#define SIFT(form)                                                                                 \
    (filter->stride <= CLOSE_STRIDE ? sift(filter, text, size, span, candidates, form, true)       \
                                    : sift(filter, text, size, span, candidates, form, false))

TARGET_AVX2 size_t sbi_sift_avx2(const struct sbi_filter *filter, const uint8_t *text, size_t size,
                                 size_t span, uint32_t *candidates)
{
    if (filter->form == SBI_NARROW)
        return SIFT(SBI_NARROW);
    return filter->form == SBI_WIDE ? SIFT(SBI_WIDE) : SIFT(SBI_TIERED);
}
#endif
