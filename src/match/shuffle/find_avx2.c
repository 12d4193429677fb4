#include "match/shuffle/tables.h"

#ifdef __x86_64__
#include <immintrin.h>

TARGET_AVX2 ALWAYS_INLINE __m256i look_up(const uint8_t table[16], __m256i nibbles)
{
    return _mm256_shuffle_epi8(_mm256_broadcastsi128_si256(_mm_loadu_si128((const void *)table)),
                               nibbles & _mm256_set1_epi8(15));
}

TARGET_AVX2 ALWAYS_INLINE uint64_t test_half(const struct shuffle_tables *tables, const uint8_t *at,
                                             size_t width)
{
    __m256i groups = _mm256_set1_epi8(-1);

#pragma GCC unroll 4
    for (size_t i = 0; i < width; i++) {
        const __m256i bytes = _mm256_loadu_si256((const void *)(at + i));

        groups &= look_up(tables->by_low_nibble[i], bytes) &
                  look_up(tables->by_high_nibble[i], _mm256_srli_epi16(bytes, 4));
    }
    return (uint32_t)~_mm256_movemask_epi8(_mm256_cmpeq_epi8(groups, _mm256_setzero_si256()));
}

TARGET_AVX2 ALWAYS_INLINE uint64_t test_block(const struct shuffle_tables *tables,
                                              const uint8_t *at, size_t width)
{
    return test_half(tables, at, width) | test_half(tables, at + 32, width) << 32;
}

TARGET_AVX2 ALWAYS_INLINE uint64_t find(const struct shuffle_tables *tables, const uint8_t *text,
                                        size_t size, size_t *at, size_t width)
{
    uint64_t found = 0;
    size_t block = *at;

    for (; block + SHUFFLE_BLOCK + width <= size; block += SHUFFLE_BLOCK)
        if ((found = test_block(tables, text + block, width)))
            break;
    while (!found && block < size) {
        uint8_t tail[SHUFFLE_BLOCK + SHUFFLE_MAX_WIDTH] = {0};

        memcpy(tail, text + block, size - block);
        found = test_block(tables, tail, width) & low_bits(size - block);
        if (!found)
            block += SHUFFLE_BLOCK;
    }
    *at = block;
    return found;
}

TARGET_AVX2 uint64_t shuffle_find_avx2(const struct shuffle_tables *tables, const uint8_t *text,
                                       size_t size, size_t *at)
{
    if (tables->width <= 3)
        return find(tables, text, size, at, 3);
    return find(tables, text, size, at, SHUFFLE_MAX_WIDTH);
}
#endif
