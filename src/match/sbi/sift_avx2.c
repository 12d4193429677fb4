#include "match/sbi/filter.h"

#ifdef __x86_64__
#include <immintrin.h>
#include <stdbool.h>

enum { LANES = 8 };

TARGET_AVX2 ALWAYS_INLINE __m256i broadcast(const uint8_t *at)
{
    return _mm256_set1_epi32((int)load32(at));
}

/* Blends of broadcasts, which are plain loads, leave the shuffle unit free. */
TARGET_AVX2 ALWAYS_INLINE __m256i load_narrow(const uint8_t *at, size_t stride)
{
    __m256i pairs[LANES / 2];

#pragma GCC unroll 4
    for (size_t i = 0; i < LANES / 2; i++, at += 2 * stride)
        pairs[i] = _mm256_blend_epi32(broadcast(at), broadcast(at + stride), 0xAA);
    return _mm256_blend_epi32(_mm256_blend_epi32(pairs[0], pairs[1], 0xCC),
                              _mm256_blend_epi32(pairs[2], pairs[3], 0xCC), 0xF0);
}

/* AVX2 has no 64-bit multiply. */
TARGET_AVX2 ALWAYS_INLINE __m256i hash_wide(const struct sbi_filter *filter, const uint8_t *at,
                                            size_t stride)
{
    int hash[LANES];

#pragma GCC unroll 8
    for (size_t i = 0; i < LANES; i++)
        hash[i] = (int)sbi_hash(filter, load64(at + i * stride));
    return _mm256_setr_epi32(hash[0], hash[1], hash[2], hash[3], hash[4], hash[5], hash[6],
                             hash[7]);
}

/* A bit for each of the words that has all of its hash's bits. */
TARGET_AVX2 ALWAYS_INLINE int test(__m256i words, __m256i hashes)
{
    const __m256i probes = _mm256_mullo_epi32(hashes, _mm256_set1_epi32((int)SBI_PROBE_MULTIPLIER));
    const __m256i bits = _mm256_shuffle_epi8(_mm256_set1_epi64x((long long)SBI_SINGLE_BITS),
                                             probes & _mm256_set1_epi8(7));

    return _mm256_movemask_ps(_mm256_castsi256_ps(_mm256_cmpeq_epi32(words & bits, bits)));
}

TARGET_AVX2 ALWAYS_INLINE size_t sift(const struct sbi_filter *filter, const uint8_t *text,
                                      size_t size, size_t span, uint32_t *candidates, bool narrow)
{
    const int *table = (const int *)filter->words;
    const size_t stride = filter->stride;
    const size_t whole = less_by(smaller(span, less_by(size, 7)), (LANES - 1) * stride);
    const __m256i gram_mask = _mm256_set1_epi32((int)(uint32_t)filter->gram_mask);
    const __m256i shift = _mm256_set1_epi32((int)filter->word_shift);
    size_t count = 0;
    size_t at = 0;

    for (; at < whole; at += stride * LANES) {
        const __m256i hashes =
            narrow ? _mm256_mullo_epi32(load_narrow(text + at, stride) & gram_mask,
                                        _mm256_set1_epi32((int)SBI_NARROW_MULTIPLIER))
                   : hash_wide(filter, text + at, stride);
        const __m256i words = _mm256_i32gather_epi32(table, _mm256_srlv_epi32(hashes, shift), 4);

        for (int passed = test(words, hashes); passed; passed &= passed - 1)
            candidates[count++] = (uint32_t)(at + stride * (size_t)__builtin_ctz((unsigned)passed));
    }
    return count + sbi_sift_tail(filter, text, size, at, span, candidates + count);
}

TARGET_AVX2 size_t sbi_sift_avx2(const struct sbi_filter *filter, const uint8_t *text, size_t size,
                                 size_t span, uint32_t *candidates)
{
    if (filter->multiplier != HASH_MULTIPLIER)
        return sift(filter, text, size, span, candidates, true);
    return sift(filter, text, size, span, candidates, false);
}
#endif
