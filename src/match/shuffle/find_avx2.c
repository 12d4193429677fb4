#include "match/shuffle/tables.h"

#ifdef __x86_64__
#include <immintrin.h>
#include <stdbool.h>

enum { HALF = SHUFFLE_BLOCK / 2 };

/* The loop is compiled once for each, which is all constants. */
struct layout {
    size_t width;
    bool alone;
};

TARGET_AVX2 ALWAYS_INLINE __m256i look_up(const uint8_t table[16], __m256i nibbles)
{
    return _mm256_shuffle_epi8(_mm256_broadcastsi128_si256(_mm_loadu_si128((const void *)table)),
                               nibbles & _mm256_set1_epi8(15));
}

/* Not zero at each position that may start a window. */
TARGET_AVX2 ALWAYS_INLINE __m256i test_half(const struct shuffle_tables *tables, const uint8_t *at,
                                            struct layout layout)
{
    __m256i groups = _mm256_set1_epi8(-1);

#pragma GCC unroll 4
    for (size_t i = 0; i < layout.width; i++) {
        const __m256i bytes = _mm256_loadu_si256((const void *)(at + i));

        if (layout.alone)
            groups &=
                _mm256_cmpeq_epi8(bytes & _mm256_set1_epi8((char)(tables->only_mask >> 8 * i)),
                                  _mm256_set1_epi8((char)(tables->only_bytes >> 8 * i)));
        else
            groups &= look_up(tables->by_low_nibble[i], bytes) &
                      look_up(tables->by_high_nibble[i], _mm256_srli_epi16(bytes, 4));
    }
    return groups;
}

TARGET_AVX2 ALWAYS_INLINE uint64_t bits_of(__m256i groups)
{
    return (uint32_t)~_mm256_movemask_epi8(_mm256_cmpeq_epi8(groups, _mm256_setzero_si256()));
}

TARGET_AVX2 ALWAYS_INLINE uint64_t test_block(const struct shuffle_tables *tables,
                                              const uint8_t *at, struct layout layout)
{
    const __m256i low = test_half(tables, at, layout);
    const __m256i high = test_half(tables, at + HALF, layout);

    return _mm256_testz_si256(low | high, low | high) ? 0 : bits_of(low) | bits_of(high) << HALF;
}

/* The last block is moved back to lie within the text, if that is long enough. The few windows that
 * hang over the end are tested one by one. */
TARGET_AVX2 ALWAYS_INLINE uint64_t test_end(const struct shuffle_tables *tables,
                                            const uint8_t *text, size_t size, size_t block,
                                            struct layout layout)
{
    const size_t whole = less_by(size + 1, layout.width);
    size_t at = block;
    uint64_t found = 0;

    if (whole >= SHUFFLE_BLOCK && block < whole) {
        found = test_block(tables, text + whole - SHUFFLE_BLOCK, layout) >>
                (block + SHUFFLE_BLOCK - whole);
        at = whole;
    } else if (whole >= HALF && block < whole) {
        found = (bits_of(test_half(tables, text, layout)) |
                 bits_of(test_half(tables, text + whole - HALF, layout)) << (whole - HALF)) >>
                block;
        at = whole;
    }
    for (; at < smaller(size, block + SHUFFLE_BLOCK); at++)
        found |= (uint64_t)(shuffle_groups(tables, load_within(text, size, at)) != 0)
                 << (at - block);
    return found;
}

TARGET_AVX2 ALWAYS_INLINE uint64_t find(const struct shuffle_tables *tables, const uint8_t *text,
                                        size_t size, size_t *at, struct layout layout)
{
    uint64_t found = 0;
    size_t block = *at;

    for (; block + SHUFFLE_BLOCK + layout.width <= size + 1; block += SHUFFLE_BLOCK)
        if ((found = test_block(tables, text + block, layout)))
            break;
    while (!found && block < size) {
        found = test_end(tables, text, size, block, layout);
        if (!found)
            block += SHUFFLE_BLOCK;
    }
    *at = block;
    return found;
}

#define FIND(width)                                                                                \
    (tables->only_mask ? find(tables, text, size, at, (struct layout){width, true})                \
                       : find(tables, text, size, at, (struct layout){width, false}))

TARGET_AVX2 uint64_t shuffle_find_avx2(const struct shuffle_tables *tables, const uint8_t *text,
                                       size_t size, size_t *at)
{
    if (tables->width <= 2)
        return FIND(2);
    return tables->width == 3 ? FIND(3) : FIND(SHUFFLE_MAX_WIDTH);
}
#endif
