#include "base/suggest.h"

#include <stdio.h>

enum { LONGEST_WORD = 64 };

static size_t edit_distance(struct span a, struct span b)
{
    size_t row[LONGEST_WORD + 1];

    for (size_t j = 0; j <= b.size; j++)
        row[j] = j;
    for (size_t i = 0; i < a.size; i++) {
        size_t diagonal = row[0]++;

        for (size_t j = 1; j <= b.size; j++) {
            const size_t change = diagonal + (to_lower(a.data[i]) != to_lower(b.data[j - 1]));
            const size_t gap = MIN(row[j], row[j - 1]) + 1;

            diagonal = row[j];
            row[j] = MIN(change, gap);
        }
    }
    return row[b.size];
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
