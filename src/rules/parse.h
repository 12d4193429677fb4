#ifndef RULES_PARSE_H
#define RULES_PARSE_H

#include "rules/draft.h"

/* Reads one rule from one joined line. Null if it is refused: the draft says why and where. */
struct rule *rule_parse(struct draft *draft, struct span text);

#endif
