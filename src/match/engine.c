#include "match/engine.h"

static const struct engine *const engines[] = {
    &sbi_engine,
    &shuffle_engine,
    &aho_corasick_engine,
};

enum { ENGINE_COUNT = sizeof engines / sizeof engines[0] };

const struct engine *engine_named(const char *name)
{
    for (size_t i = 0; i < ENGINE_COUNT; i++)
        if (strcmp(engines[i]->name, name) == 0)
            return engines[i];
    return NULL;
}

const char *bitsieve_engine_name(size_t index)
{
    if (index == 0)
        return "auto";
    return index <= ENGINE_COUNT ? engines[index - 1]->name : NULL;
}
