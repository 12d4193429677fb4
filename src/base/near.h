#ifndef BASE_NEAR_H
#define BASE_NEAR_H

#include "base/span.h"

/* How many insertions, deletions or changes turn one into the other: 0, 1, or 2 for more. */
static inline unsigned count_errors(struct span a, struct span b, bool nocase)
{
    const size_t shorter = MIN(a.size, b.size);
    const size_t longer = MAX(a.size, b.size);
    size_t same = 0;

    if (longer - shorter > 1)
        return 2;
    while (same < shorter && (a.data[same] == b.data[same] ||
                              (nocase && to_lower(a.data[same]) == to_lower(b.data[same]))))
        same++;
    if (same == longer)
        return 0;
    a = span_from(a, same + (a.size == longer));
    b = span_from(b, same + (b.size == longer));
    return (nocase ? span_equal_nocase : span_equal)(a, b) ? 1 : 2;
}

#endif
