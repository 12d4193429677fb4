/* Bits as people write them: 0x1ACFFC1D or 0b1011_0010. "_" and spaces are ignored. */
#ifndef BASE_BIT_STRING_H
#define BASE_BIT_STRING_H

#include "base/arena.h"

struct bit_string {
    const uint8_t *bytes; /* the first bit is the most significant */
    size_t length;
    const char *problem; /* or null */
    const uint8_t *where;
};

/* With `hex`, the digits are hexadecimal, and need no 0x. */
struct bit_string bit_string_parse(struct arena *arena, struct span text, bool hex);

#endif
