#include "rules/refusals.h"

#include <stdlib.h>

#include "base/hash.h"
#include "base/log.h"
#include "base/number.h"
#include "base/text.h"

enum { MANY = 20, SHOWN_BEFORE = 120, SHOWN_AFTER = 80, MOST_CAUSES = 40 };

struct cause {
    const struct refusal *first;
    size_t count;
};

void refusal_add(struct arena *arena, refusal_list *list, const char *file, size_t line_number,
                 struct span line, size_t offset, const char *cause)
{
    const size_t start = offset > SHOWN_BEFORE ? offset - SHOWN_BEFORE / 2 : 0;
    const size_t size = MIN(line.size - start, offset - start + SHOWN_AFTER);
    uint8_t *excerpt = arena_copy(arena, line.data + start, size, 1);
    const char *kept_cause = arena_string(arena, span_of(cause));

    for (size_t i = 0; i < size; i++) {
        const bool cut = (start > 0 && i < 3) || (start + size < line.size && i + 3 >= size);

        excerpt[i] = cut ? '.' : is_space(excerpt[i]) ? ' ' : excerpt[i] ? excerpt[i] : '?';
    }
    LIST_ADD(arena, *list,
             (struct refusal){file, line_number, offset + 1, kept_cause,
                              size ? (struct span){excerpt, size} : EMPTY_SPAN, offset - start, 0,
                              0});
}

void refusal_identify(refusal_list *list, struct span rule)
{
    struct refusal *refusal = &list->items[list->count - 1];
    uint64_t sid = 0;

    refusal->text_hash = hash_span(span_trim(rule));
    span_split(&rule, '(');
    while (rule.size > 0) {
        struct span option = span_split(&rule, ';');

        if (span_is(span_trim(span_split(&option, ':')), "sid") &&
            number_in_base(span_trim(option), 10, &sid) && sid <= UINT32_MAX)
            refusal->sid = (uint32_t)sid;
    }
}

/* How many columns the bytes take once the log has escaped them. */
static int width_of(struct span bytes)
{
    struct text shown = {0};
    int width = 0;

    text_add_printable(&shown, bytes);
    for (size_t i = 0; i < shown.size; i++)
        width += (shown.data[i] & 0xC0) != 0x80;
    text_free(&shown);
    return width;
}

void refusal_show(const struct refusal *refusal)
{
    log_line("%s:%zu:%zu: %s", refusal->file, refusal->line, refusal->column, refusal->cause);
    log_line("    %.*s", (int)refusal->excerpt.size, (const char *)refusal->excerpt.data);
    log_line("    %*s^", width_of(span_head(refusal->excerpt, refusal->caret)), "");
}

static int by_cause(const void *left, const void *right)
{
    const struct refusal *a = left;
    const struct refusal *b = right;
    const int cause = strcmp(a->cause, b->cause);
    const int file = strcmp(a->file, b->file);

    return cause ? cause : file ? file : (a->line > b->line) - (a->line < b->line);
}

/* Keeps the commonest causes, in order. */
static void rank(struct cause causes[MOST_CAUSES], struct cause cause)
{
    for (size_t i = 0; i < MOST_CAUSES; i++) {
        if (cause.count > causes[i].count) {
            memmove(causes + i + 1, causes + i, (MOST_CAUSES - i - 1) * sizeof *causes);
            causes[i] = cause;
            return;
        }
    }
}

void refusals_report(refusal_list *list, bool all)
{
    struct cause causes[MOST_CAUSES] = {0};
    size_t unlisted = list->count;

    if (all || list->count <= MANY) {
        for (size_t i = 0; i < list->count; i++)
            refusal_show(&list->items[i]);
        return;
    }
    qsort(list->items, list->count, sizeof *list->items, by_cause);
    for (size_t first = 0, end = 0; first < list->count; first = end) {
        while (end < list->count && strcmp(list->items[end].cause, list->items[first].cause) == 0)
            end++;
        rank(causes, (struct cause){&list->items[first], end - first});
    }
    log_line("%zu rules were refused. By cause, with the first of each (-v shows them all):",
             list->count);
    for (const struct cause *cause = causes; cause < causes + MOST_CAUSES && cause->count;
         cause++) {
        log_line("%8zu  %s:%zu:%zu: %s", cause->count, cause->first->file, cause->first->line,
                 cause->first->column, cause->first->cause);
        unlisted -= cause->count;
    }
    if (unlisted > 0)
        log_line("%8zu  for other causes", unlisted);
}
