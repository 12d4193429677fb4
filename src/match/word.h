/* Unaligned loads with the first byte lowest, and other small arithmetic. */
#ifndef MATCH_WORD_H
#define MATCH_WORD_H

#include <stddef.h>
#include <stdint.h>
#include <string.h>

#if __BYTE_ORDER__ != __ORDER_LITTLE_ENDIAN__
#error "libbitsieve needs a little-endian processor"
#endif

#define ALWAYS_INLINE static inline __attribute__((always_inline))

/* An odd constant with well-mixed bits: the top bits of a product depend on the whole word. */
#define HASH_MULTIPLIER UINT64_C(0x9E3779B97F4A7C15)

static inline uint64_t load64(const uint8_t *at)
{
    uint64_t word;

    memcpy(&word, at, sizeof word);
    return word;
}

static inline uint32_t load32(const uint8_t *at)
{
    uint32_t word;

    memcpy(&word, at, sizeof word);
    return word;
}

/* The word at `at`, which is inside the text, with zeros for the bytes past its end. */
static inline uint64_t load_within(const uint8_t *text, size_t size, size_t at)
{
    uint64_t word = 0;

    if (at + 8 <= size)
        return load64(text + at);
    if (size >= 8)
        return load64(text + size - 8) >> (8 * (at + 8 - size));
    for (size_t i = size; i > at; i--)
        word = word << 8 | text[i - 1];
    return word;
}

static inline uint64_t low_bits(size_t count)
{
    return count >= 64 ? UINT64_MAX : (UINT64_C(1) << count) - 1;
}

/* Steps through the subsets of some bits, from 0 until it is 0 again. */
static inline uint64_t next_subset(uint64_t subset, uint64_t bits)
{
    return (subset - bits) & bits;
}

static inline size_t smaller(size_t a, size_t b)
{
    return a < b ? a : b;
}

static inline size_t larger(size_t a, size_t b)
{
    return a > b ? a : b;
}

/* a - b, or 0 where that would be negative. */
static inline size_t less_by(size_t a, size_t b)
{
    return a > b ? a - b : 0;
}

/* The fewest bits that number `count` things, kept between `least` and `most`. */
static inline unsigned bits_for(size_t count, unsigned least, unsigned most)
{
    unsigned bits = least;

    while (bits < most && ((size_t)1 << bits) < count)
        bits++;
    return bits;
}

#endif
