/* The names that `classtype` takes. */
#ifndef RULES_CLASSES_H
#define RULES_CLASSES_H

#include "base/map.h"

struct rule_class {
    const char *description;
    uint8_t priority;
};

struct classes {
    struct arena *arena;
    struct map by_name;
};

/* Starts with the classes that Suricata ships. */
void classes_init(struct classes *classes, struct arena *arena);

/* Reads a classification.config over them. */
bool classes_read(struct classes *classes, const char *path, struct error *error);

/* As in Suricata, an unknown name gets a default class. It is warned of once. */
const struct rule_class *classes_find(struct classes *classes, struct span name);

#endif
