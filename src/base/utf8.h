#ifndef BASE_UTF8_H
#define BASE_UTF8_H

#include "base/span.h"

/* The size of the first character of non-empty bytes, or 0 if it is not valid UTF-8. */
static inline size_t utf8_decode(struct span bytes, uint32_t *code)
{
    static const uint32_t least[] = {0, 0, 0x80, 0x800, 0x10000};
    const uint8_t first = bytes.data[0];
    const size_t size = first >= 0xF0 ? 4 : first >= 0xE0 ? 3 : 2;

    *code = first;
    if (first < 0x80)
        return 1;
    if (first < 0xC2 || first > 0xF4 || size > bytes.size)
        return 0;
    *code = first & 0x7FU >> size;
    for (size_t i = 1; i < size; i++) {
        if ((bytes.data[i] & 0xC0) != 0x80)
            return 0;
        *code = *code << 6 | (bytes.data[i] & 0x3FU);
    }
    return *code < least[size] || *code > 0x10FFFF || (*code & ~0x7FFU) == 0xD800 ? 0 : size;
}

/* False for control codes, line separators, the marks that reorder what a reader sees, and the
 * spaces that look like an ordinary one or like nothing. */
static inline bool utf8_is_printable(uint32_t code)
{
    return code >= 0x20 && !(code >= 0x7F && code <= 0xA0) && code != 0x061C && code != 0x200B &&
           code != 0x200E && code != 0x200F && !(code >= 0x2028 && code <= 0x202F) &&
           !(code >= 0x2066 && code <= 0x2069) && code != 0xFEFF;
}

#endif
