/* Finds what a misspelt word was meant to be. */
#ifndef BASE_SUGGEST_H
#define BASE_SUGGEST_H

#include "base/span.h"

struct suggestion {
    struct span typed;
    const char *best; /* null until a close word is offered */
    size_t distance;
    char hint[128];
};

void suggestion_offer(struct suggestion *suggestion, const char *word);

/* `; did you mean "word"?`, or nothing. */
const char *suggestion_hint(struct suggestion *suggestion);

#endif
