/* threshold.config: an operator's own thresholds and suppressions for rules. */
#ifndef RULES_TUNING_H
#define RULES_TUNING_H

#include "rules/draft.h"

/* A gid or sid of 0 stands for all. */
struct tuning {
    uint32_t gid;
    uint32_t sid;
    bool suppresses;
    struct suppression suppression;
    struct threshold threshold;
};

/* Reads one joined line. If it is refused, the draft says why and where. */
bool tuning_parse(struct draft *draft, struct span line, struct tuning *tuning);

/* A threshold for this very rule replaces the rule's own; one for many yields to it. */
void tuning_apply(const struct tuning *tuning, struct rule *rule, struct arena *arena);

#endif
