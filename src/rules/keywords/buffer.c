/* Keywords that choose a buffer: for those after them, or for the content before them. */
#include "rules/keyword.h"

static size_t base64_depth(const struct draft *draft, size_t clause)
{
    size_t depth = 0;

    for (; draft->clauses.items[clause].buffer == BUFFER_BASE64; depth++)
        clause = draft->steps.items[draft->clauses.items[clause].decoder].clause;
    return depth;
}

static bool select_decoded(struct draft *draft)
{
    size_t end = draft->steps.count;

    while (end > 0 && draft->steps.items[end - 1].step.kind != STEP_BASE64)
        end--;
    if (end == 0)
        return REFUSE(draft, "base64_data needs a base64_decode before it");
    for (draft->clause = 0; draft->clause < draft->clauses.count; draft->clause++) {
        const struct draft_clause *clause = &draft->clauses.items[draft->clause];

        if (clause->buffer == BUFFER_BASE64 && clause->decoder == end - 1)
            return true;
    }
    draft_new_clause(draft, BUFFER_BASE64);
    draft->clauses.items[draft->clause].decoder = end - 1;
    return base64_depth(draft, draft->clause) <= MAX_BASE64_DEPTH ||
           REFUSE(draft, "base64_decode nests past the limit of %d", MAX_BASE64_DEPTH);
}

static bool parse_sticky(struct draft *draft, struct span value, int buffer)
{
    (void)value;
    draft->steps_before_buffer = draft->steps.count;
    if (buffer == BUFFER_BASE64)
        return select_decoded(draft);
    /* Naming a buffer again goes on with it. Of one with several values, it takes any anew. */
    draft->clause =
        (buffer_table[buffer].traits & BUFFER_MANY ? draft_new_clause
                                                   : draft_clause_for)(draft, (enum buffer)buffer);
    if (buffer == BUFFER_PAYLOAD)
        draft->clause = NO_CLAUSE;
    return draft_need_buffer(draft, (enum buffer)buffer);
}

static bool parse_modifier(struct draft *draft, struct span value, int buffer)
{
    struct draft_step *last = draft_last_pattern(draft);

    (void)value;
    if (!last)
        return false;
    if (draft->clauses.items[last->clause].buffer != BUFFER_PAYLOAD)
        return REFUSE(draft, "%s follows a content that is in another buffer already",
                      draft->keyword);
    last->clause = draft_clause_for(draft, (enum buffer)buffer);
    return draft_need_buffer(draft, (enum buffer)buffer);
}

void buffer_keywords_visit(void (*visit)(void *context, const struct keyword *keyword),
                           void *context)
{
    for (int buffer = 0; buffer < BUFFER_KINDS; buffer++) {
        const struct buffer_info *info = &buffer_table[buffer];

        if (info->traits & BUFFER_NUMBER)
            continue;
        visit(context,
              &(struct keyword){info->name, parse_sticky, buffer, KEYWORD_BARE, info->help});
        if (info->alias)
            visit(context,
                  &(struct keyword){info->alias, parse_sticky, buffer, KEYWORD_BARE, info->help});
        if (info->modifier)
            visit(context, &(struct keyword){info->modifier, parse_modifier, buffer, KEYWORD_BARE,
                                             "older: moves the content before it to its buffer"});
    }
}
