/* Keywords that choose the buffer for those after them. */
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
    LIST_ADD(
        draft->context->scratch, draft->clauses,
        (struct draft_clause){.buffer = BUFFER_BASE64, .decoder = end - 1, .where = draft->where});
    return base64_depth(draft, draft->clause) <= MAX_BASE64_DEPTH ||
           REFUSE(draft, "base64_decode nests past the limit of %d", MAX_BASE64_DEPTH);
}

static bool parse_sticky(struct draft *draft, struct span value, int buffer)
{
    static const uint8_t transports[BUFFER_KINDS] = {
        [BUFFER_TCP_HEADER] = 1 << TRANSPORT_TCP,
        [BUFFER_UDP_HEADER] = 1 << TRANSPORT_UDP,
        [BUFFER_ICMPV4_HEADER] = 1 << TRANSPORT_ICMP,
        [BUFFER_ICMPV6_HEADER] = 1 << TRANSPORT_ICMPV6,
    };

    (void)value;
    if (buffer == BUFFER_BASE64)
        return select_decoded(draft);
    draft->clause = draft_clause_for(draft, (enum buffer)buffer);
    return !transports[buffer] || draft_need_transports(draft, transports[buffer]);
}

void buffer_keywords_visit(void (*visit)(void *context, const struct keyword *keyword),
                           void *context)
{
    for (int buffer = 0; buffer < BUFFER_KINDS; buffer++) {
        const struct buffer_info *info = &buffer_table[buffer];

        visit(context,
              &(struct keyword){info->name, parse_sticky, buffer, KEYWORD_BARE, info->help});
    }
}
