/* Shared by the AVX-512 kernels. */
#ifndef MATCH_AVX512_H
#define MATCH_AVX512_H

#include <immintrin.h>

#include "match/kernel.h"
#include "match/word.h"

/* The 64 bytes at `at`, with zeros for those past the text, which are not read. */
TARGET_AVX512 ALWAYS_INLINE __m512i load512_within(const uint8_t *text, size_t size, size_t at)
{
    const size_t start = smaller(at, size);

    return _mm512_maskz_loadu_epi8(_bzhi_u64(UINT64_MAX, (unsigned)smaller(size - start, 64)),
                                   text + start);
}

#endif
