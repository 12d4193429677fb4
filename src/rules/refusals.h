/* The rules that were refused, and how they are shown. */
#ifndef RULES_REFUSALS_H
#define RULES_REFUSALS_H

#include "base/arena.h"

struct refusal {
    const char *file;
    size_t line;
    size_t column; /* from 1 */
    const char *cause;
    struct span excerpt; /* of the line, around the column */
    size_t caret;        /* within the excerpt */
};

typedef LIST_OF(struct refusal) refusal_list;

void refusal_add(struct arena *arena, refusal_list *list, const char *file, size_t line_number,
                 struct span line, size_t offset, const char *cause);

/* Logs each refusal. When there are many and `all` is false, logs the first of each cause and
 * how many share it. May reorder the list. */
void refusals_report(refusal_list *list, bool all);

#endif
