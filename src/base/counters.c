#include "base/counters.h"

#include <stddef.h>

#define AS_LABEL(id, name, words) {name, words},
const struct counter_label counter_labels[COUNTER_KINDS] = {COUNTERS(AS_LABEL)};

void counters_add(struct counters *total, const struct counters *part)
{
    for (enum counter counter = 0; counter < COUNTER_KINDS; counter++)
        count_many(total, counter, counter_read(part, counter));
}
