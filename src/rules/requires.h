#ifndef RULES_REQUIRES_H
#define RULES_REQUIRES_H

#include "rules/draft.h"

/* Reads the value of a `requires`, and sets `unmet` in the draft if we fall short of it. False,
 * with the rule refused, if the value is malformed. */
bool requires_check(struct draft *draft, struct span value);

#endif
