/* What can be known only once a whole rule is read. */
#include "rules/draft.h"

static bool finish_window(struct draft *draft, struct draft_step *item)
{
    struct step *step = &item->step;

    if (step->kind == STEP_CONTENT && step->pattern.at_start)
        step->pattern.limit.value = (int32_t)pattern_reach(step);

    const struct operand limit = step->pattern.limit;
    draft->where = item->where;
    if (step_is_pattern(step) && limit.is_set && !limit.is_variable &&
        (int64_t)limit.value < (int64_t)pattern_size(step))
        return REFUSE(draft, "%s is shorter than the pattern, which could never match",
                      step->relative ? "within" : "depth");
    return true;
}

/* A choice is worth retrying only if a later step sees the cursor that it left. */
static void mark_retries(struct step *steps, size_t count, bool has_variables)
{
    bool cursor_needed = false;

    for (size_t i = count; i > 0; i--) {
        struct step *step = &steps[i - 1];

        step->retried = cursor_needed || (has_variables && i < count);
        cursor_needed = step->relative || (cursor_needed && !step_moves_cursor(step));
    }
}

static unsigned payload_flags(const struct clause *clause)
{
    unsigned flags = 0;
    bool moved = false;

    for (const struct step *step = clause->steps; step < clause->steps + clause->step_count;
         step++) {
        const bool from_start = !step->relative || !moved;

        if (step_is_pattern(step)) {
            if (from_start && (step->pattern.skip.is_set || step->pattern.limit.is_set))
                flags |= RULE_ALSO_PACKETS | RULE_POSITIONAL;
        } else if (step->kind == STEP_PCRE) {
            if (from_start && step->regex.anchors)
                flags |= RULE_POSITIONAL;
        } else if (from_start ||
                   (step->kind == STEP_BYTE_JUMP && step->bytes->origin == JUMP_FROM_BEGINNING)) {
            flags |= RULE_POSITIONAL;
        }
        if (from_start && step->negated)
            flags |= RULE_POSITIONAL;
        moved |= step_moves_cursor(step);
    }
    return flags;
}

static void mark_reported(struct draft *draft)
{
    for (size_t i = 0; i < draft->steps.count; i++) {
        struct step *step = &draft->steps.items[i].step;

        if ((step_is_pattern(step) || step->kind == STEP_PCRE) && !step->negated) {
            step->reported = true;
            return;
        }
    }
}

static struct clause gather(struct draft *draft, size_t index)
{
    struct clause clause = {.buffer = draft->clauses.items[index].buffer};

    for (size_t i = 0; i < draft->steps.count; i++)
        clause.step_count += draft->steps.items[i].clause == index;

    struct step *steps = ARENA_ARRAY(draft->context->arena, struct step, clause.step_count);
    for (size_t i = 0, taken = 0; i < draft->steps.count; i++)
        if (draft->steps.items[i].clause == index)
            steps[taken++] = draft->steps.items[i].step;
    mark_retries(steps, clause.step_count, draft->rule.flags & RULE_HAS_VARIABLES);
    clause.steps = steps;
    return clause;
}

/* A decoded buffer's clause hangs from the step that decodes it, so it is gathered first. */
static bool gather_clauses(struct draft *draft)
{
    struct arena *arena = draft->context->arena;
    struct rule *rule = &draft->rule;
    struct clause *clauses = ARENA_ARRAY(arena, struct clause, draft->clauses.count);
    struct clause *first = clauses + draft->clauses.count;

    for (size_t i = draft->clauses.count; i > 0; i--) {
        const struct draft_clause *drafted = &draft->clauses.items[i - 1];
        const struct clause clause = gather(draft, i - 1);

        if (clause.step_count == 0 && clause.buffer != BUFFER_PAYLOAD) {
            draft->where = drafted->where;
            return REFUSE(draft, "%s has nothing to match after it",
                          buffer_table[clause.buffer].name);
        }
        if (clause.buffer == BUFFER_BASE64) {
            draft->steps.items[drafted->decoder].step.base64.decoded =
                arena_copy(arena, &clause, 1, sizeof clause);
        } else if (clause.step_count > 0) {
            *--first = clause;
            rule->clause_count++;
            rule->payload = clause.buffer == BUFFER_PAYLOAD ? first : rule->payload;
        }
    }
    rule->clauses = first;
    return true;
}

static bool settle_scope(struct draft *draft)
{
    struct rule *rule = &draft->rule;
    bool needs_packet = rule->flags & (RULE_NOT_ESTABLISHED | RULE_ONLY_REBUILT | RULE_NOT_REBUILT);

    for (size_t i = 0; i < draft->conditions.count; i++)
        needs_packet |= draft->conditions.items[i].kind == CONDITION_FIELD;
    for (size_t i = 0; i < rule->clause_count; i++)
        needs_packet |= buffer_is_header(rule->clauses[i].buffer);
    if (needs_packet)
        rule->flags |= RULE_ONLY_PACKETS;
    if (rule->flags & RULE_ONLY_STREAM && rule->flags & RULE_ONLY_PACKETS)
        return REFUSE(draft,
                      "the rule asks for the stream alone, and also for what only a packet has");
    if (rule->payload)
        rule->flags |= payload_flags(rule->payload);
    if (rule->flags & (RULE_ONLY_STREAM | RULE_ONLY_PACKETS))
        rule->flags &= ~(unsigned)RULE_ALSO_PACKETS;
    if (rule->clause_count == 0 && !draft->asks_of_packets)
        rule->flags |= RULE_ADDRESSES_ONLY;
    return true;
}

struct rule *draft_finish(struct draft *draft)
{
    struct arena *arena = draft->context->arena;
    struct rule *rule = &draft->rule;
    const uint8_t *end = draft->where;

    for (size_t i = 0; i < draft->steps.count; i++)
        if (!finish_window(draft, &draft->steps.items[i]))
            return NULL;
    mark_reported(draft);
    draft->where = end;
    if (!gather_clauses(draft) || !settle_scope(draft) ||
        !(rule->sid || REFUSE(draft, "the rule has no sid; add one, such as sid:1000001;")))
        return NULL;
    rule->conditions = LIST_COPY(arena, draft->conditions);
    rule->condition_count = (uint16_t)draft->conditions.count;
    rule->effects = LIST_COPY(arena, draft->effects);
    rule->effect_count = (uint16_t)draft->effects.count;
    rule->thresholds = LIST_COPY(arena, draft->thresholds);
    rule->threshold_count = (uint16_t)draft->thresholds.count;
    return arena_copy(arena, rule, 1, sizeof *rule);
}
