#include "match/sbi/filter.h"

#ifdef __x86_64__
#include <stdbool.h>

#include "match/avx512.h"

enum { LANES = 16 };

/* The loop is compiled once for each form, which is all constants. */
struct form {
    bool narrow;
    size_t together;
    bool one_vector; /* holds all the samples that lie together */
};

struct sampler {
    __m512i spread;
    __m512i gram_mask;
    const uint8_t *text;
    size_t size;
    size_t stride;
    struct form form;
};

TARGET_AVX512 ALWAYS_INLINE __m512i load(const struct sampler *sampler, size_t at, bool tail)
{
    return tail ? load512_within(sampler->text, sampler->size, at)
                : _mm512_loadu_si512(sampler->text + at);
}

/* A vector of grams, the first at `at`: 16 narrow ones or 8 wide ones. */
TARGET_AVX512 ALWAYS_INLINE __m512i sample(const struct sampler *sampler, size_t at, bool tail)
{
    const size_t groups = (sampler->form.narrow ? LANES : LANES / 2) / sampler->form.together;
    __m512i grams = _mm512_setzero_si512();

#pragma GCC unroll 4
    for (size_t i = 0; i < groups; i++, at += sampler->form.together * sampler->stride) {
        const __m512i first = load(sampler, at, tail);
        const __m512i spread =
            sampler->form.one_vector
                ? _mm512_permutexvar_epi8(sampler->spread, first)
                : _mm512_permutex2var_epi8(first, sampler->spread, load(sampler, at + 64, tail));
        const __mmask16 from_here = (__mmask16)(UINT16_MAX << i * LANES / groups);

        grams = _mm512_mask_and_epi32(grams, from_here, spread, sampler->gram_mask);
    }
    return grams;
}

TARGET_AVX512 ALWAYS_INLINE __m512i hash(const struct sampler *sampler, size_t at, bool tail)
{
    if (sampler->form.narrow)
        return _mm512_mullo_epi32(sample(sampler, at, tail),
                                  _mm512_set1_epi32((int)SBI_NARROW_MULTIPLIER));

    const __m512i multiplier = _mm512_set1_epi64((long long)HASH_MULTIPLIER);
    const __m512i high_halves =
        _mm512_setr_epi32(1, 3, 5, 7, 9, 11, 13, 15, 17, 19, 21, 23, 25, 27, 29, 31);
    const __m512i second = sample(sampler, at + LANES / 2 * sampler->stride, tail);

    return _mm512_permutex2var_epi32(_mm512_mullo_epi64(sample(sampler, at, tail), multiplier),
                                     high_halves, _mm512_mullo_epi64(second, multiplier));
}

/* The words at eight indexes. Blending broadcast loads measures faster than the gather instruction,
 * whose microcode keeps the processor from overlapping other work. */
TARGET_AVX512 ALWAYS_INLINE __m256i gather_eight(const uint32_t *table, const uint32_t *indexes)
{
    __m256i pairs[4];

#pragma GCC unroll 4
    for (size_t i = 0; i < 4; i++)
        pairs[i] = _mm256_blend_epi32(_mm256_set1_epi32((int)table[indexes[2 * i]]),
                                      _mm256_set1_epi32((int)table[indexes[2 * i + 1]]), 0xAA);
    return _mm256_blend_epi32(_mm256_blend_epi32(pairs[0], pairs[1], 0xCC),
                              _mm256_blend_epi32(pairs[2], pairs[3], 0xCC), 0xF0);
}

/* A bit for each of the hashes that the filter lets through. */
TARGET_AVX512 ALWAYS_INLINE uint64_t test(const uint32_t *table, __m512i hashes,
                                          const uint32_t *indexes)
{
    const __m512i words = _mm512_inserti64x4(_mm512_castsi256_si512(gather_eight(table, indexes)),
                                             gather_eight(table, indexes + LANES / 2), 1);
    const __m512i probes = _mm512_mullo_epi32(hashes, _mm512_set1_epi32((int)SBI_PROBE_MULTIPLIER));
    const __m512i bits =
        _mm512_permutexvar_epi8(probes, _mm512_set1_epi64((long long)SBI_SINGLE_BITS));

    return _mm512_testn_epi32_mask(bits, ~words);
}

TARGET_AVX512 ALWAYS_INLINE size_t sift(const struct sbi_filter *filter, const uint8_t *text,
                                        size_t size, size_t span, uint32_t *candidates,
                                        struct form form)
{
    const size_t stride = filter->stride;
    const size_t step = LANES * stride;
    const size_t loaded = step - form.together * stride + (form.one_vector ? 64 : 128);
    const size_t whole = less_by(size + 1, loaded);
    const uint32_t *table = filter->words;
    const __m512i word_shift = _mm512_set1_epi32((int)filter->word_shift);
    const struct sampler sampler = {_mm512_loadu_si512(filter->spread),
                                    form.narrow
                                        ? _mm512_set1_epi32((int)(uint32_t)filter->gram_mask)
                                        : _mm512_set1_epi64((long long)filter->gram_mask),
                                    text,
                                    size,
                                    stride,
                                    form};
    _Alignas(64) uint32_t indexes[SBI_BATCH];
    __m512i hashes[SBI_BATCH / LANES];
    size_t steps = 0;
    size_t count = 0;
    size_t at = 0;

    /* In two loops, so that many loads of text, and then many of the table, are under way at once.
     */
    for (; at < span; at += step, steps++) {
        if (at < whole)
            hashes[steps] = hash(&sampler, at, false);
        else
            hashes[steps] = hash(&sampler, at, true);
        _mm512_store_si512(indexes + steps * LANES, _mm512_srlv_epi32(hashes[steps], word_shift));
    }
    at = 0;
    for (size_t i = 0; i < steps; i++, at += step) {
        for (uint64_t passed = test(table, hashes[i], indexes + i * LANES); passed;
             passed &= passed - 1) {
            const size_t offset = at + stride * (size_t)__builtin_ctzll(passed);

            candidates[count] = (uint32_t)offset;
            count += offset < span;
        }
    }
    return count;
}

#define SIFT(...) sift(filter, text, size, span, candidates, (struct form){__VA_ARGS__})

TARGET_AVX512 size_t sbi_sift_avx512(const struct sbi_filter *filter, const uint8_t *text,
                                     size_t size, size_t span, uint32_t *candidates)
{
    const bool narrow = filter->multiplier != HASH_MULTIPLIER;

    if (filter->together == 4)
        return narrow ? SIFT(true, 4, false) : SIFT(false, 4, false);
    if (!narrow)
        return filter->stride <= 8 ? SIFT(false, 8, true) : SIFT(false, 8, false);
    if (filter->together == 8)
        return SIFT(true, 8, false);
    return filter->stride <= 4 ? SIFT(true, 16, true) : SIFT(true, 16, false);
}
#endif
