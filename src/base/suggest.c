#include "base/suggest.h"

#include <stdio.h>

enum { LONGEST_WORD = 64 };

static bool are_alike(struct span a, size_t i, struct span b, size_t j)
{
    return to_lower(a.data[i - 1]) == to_lower(b.data[j - 1]);
}

/* Two letters that have changed places are one edit. */
static size_t edit_distance(struct span a, struct span b)
{
    uint8_t table[LONGEST_WORD + 1][LONGEST_WORD + 1];

    for (size_t i = 0; i <= a.size; i++) {
        for (size_t j = 0; j <= b.size; j++) {
            size_t best = i + j;

            if (i > 0 && j > 0)
                best = MIN(table[i - 1][j - 1] + (are_alike(a, i, b, j) ? 0U : 1U),
                           MIN(table[i - 1][j], table[i][j - 1]) + 1U);
            if (i > 1 && j > 1 && are_alike(a, i, b, j - 1) && are_alike(a, i - 1, b, j))
                best = MIN(best, table[i - 2][j - 2] + 1U);
            table[i][j] = (uint8_t)best;
        }
    }
    return table[a.size][b.size];
}

void suggestion_offer(struct suggestion *suggestion, const char *word)
{
    const struct span offered = span_of(word);

    if (suggestion->typed.size > LONGEST_WORD || offered.size > LONGEST_WORD)
        return;
    const size_t distance = edit_distance(suggestion->typed, offered);
    if (distance <= MIN((offered.size + 1) / 3, 3) &&
        (!suggestion->best || distance < suggestion->distance)) {
        suggestion->best = word;
        suggestion->distance = distance;
    }
}

const char *suggestion_hint(struct suggestion *suggestion)
{
    if (!suggestion->best)
        return "";
    snprintf(suggestion->hint, sizeof suggestion->hint, "; did you mean \"%s\"?", suggestion->best);
    return suggestion->hint;
}
