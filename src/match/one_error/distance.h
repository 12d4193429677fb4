#ifndef MATCH_ONE_ERROR_DISTANCE_H
#define MATCH_ONE_ERROR_DISTANCE_H

#include "match/needle.h"

/* How many of the needle's first `length` bytes, from the last back, agree with the text before
 * `end`. */
static inline size_t agreement_before(const struct needle *needle, size_t length,
                                      const uint8_t *text, size_t end)
{
    const size_t most = smaller(length, end);
    size_t agreed = 0;

    while (agreed < most && (text[end - 1 - agreed] & needle->mask[length - 1 - agreed]) ==
                                needle->bytes[length - 1 - agreed])
        agreed++;
    return agreed;
}

/* Whether some text that ends at `end` is within one error of the needle. The error can always be
 * put at the first disagreement from the end. */
static inline bool ends_within_one_error(const struct needle *needle, const uint8_t *text,
                                         size_t end)
{
    const size_t agreed = agreement_before(needle, needle->length, text, end);
    const size_t rest = needle->length - agreed;

    end -= agreed;
    return rest <= 1 || agreement_before(needle, rest - 1, text, end) == rest - 1 || /* deleted */
           (end > 0 &&
            (agreement_before(needle, rest - 1, text, end - 1) == rest - 1 || /* changed */
             agreement_before(needle, rest, text, end - 1) == rest));         /* inserted */
}

#endif
