/* Refuses patterns that no engine can take. */
#ifndef MATCH_CHECK_H
#define MATCH_CHECK_H

#include <stdbool.h>

#include "match/bitsieve.h"

/* Fills `error` if it is not null, and returns false. */
bool refuse(struct bitsieve_error *error, size_t pattern, const char *format, ...)
    __attribute__((format(printf, 3, 4)));

bool check_patterns(const struct bitsieve_pattern *patterns, size_t count,
                    struct bitsieve_error *error);

#endif
