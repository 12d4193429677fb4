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
    uint64_t text_hash;  /* these two tell a reload which rule it is */
    uint32_t sid;        /* 0 if none can be made out */
};

typedef LIST_OF(struct refusal) refusal_list;

void refusal_add(struct arena *arena, refusal_list *list, const char *file, size_t line_number,
                 struct span line, size_t offset, const char *cause);

/* Notes the whole text of the rule that was added last. */
void refusal_identify(refusal_list *list, struct span rule);

/* Logs a refusal with its excerpt. */
void refusal_show(const struct refusal *refusal);

/* Logs each refusal. When there are many and `all` is false, logs the first of each cause and
 * how many share it. May reorder the list. */
void refusals_report(refusal_list *list, bool all);

#endif
