#include "match/shuffle/tables.h"

#ifdef __x86_64__
#include <stdbool.h>

#include "match/avx512.h"

TARGET_AVX512 ALWAYS_INLINE uint64_t test_block(const struct shuffle_tables *tables,
                                                const uint8_t *text, size_t size, size_t at,
                                                size_t width, bool tail)
{
    __m512i groups = _mm512_set1_epi8(-1);

#pragma GCC unroll 4
    for (size_t i = 0; i < width; i++) {
        const uint8_t *table = tables->by_seven_bits[i];
        const __m512i bytes =
            tail ? load512_within(text, size, at + i) : _mm512_loadu_si512(text + at + i);

        groups &= _mm512_permutex2var_epi8(_mm512_loadu_si512(table), bytes,
                                           _mm512_loadu_si512(table + 64));
    }
    return _mm512_test_epi8_mask(groups, groups);
}

TARGET_AVX512 ALWAYS_INLINE uint64_t find(const struct shuffle_tables *tables, const uint8_t *text,
                                          size_t size, size_t *at, size_t width)
{
    uint64_t found = 0;
    size_t block = *at;

    for (; block + SHUFFLE_BLOCK + width <= size; block += SHUFFLE_BLOCK)
        if ((found = test_block(tables, text, size, block, width, false)))
            break;
    while (!found && block < size) {
        found = test_block(tables, text, size, block, width, true) & low_bits(size - block);
        if (!found)
            block += SHUFFLE_BLOCK;
    }
    *at = block;
    return found;
}

TARGET_AVX512 uint64_t shuffle_find_avx512(const struct shuffle_tables *tables, const uint8_t *text,
                                           size_t size, size_t *at)
{
    if (tables->width <= 2)
        return find(tables, text, size, at, 2);
    if (tables->width == 3)
        return find(tables, text, size, at, 3);
    return find(tables, text, size, at, SHUFFLE_MAX_WIDTH);
}
#endif
