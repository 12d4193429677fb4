/* A hash table from names to pointers, inside an arena. */
#ifndef BASE_MAP_H
#define BASE_MAP_H

#include "base/arena.h"

struct map_entry {
    struct span key; /* null data in an unused slot */
    void *value;
};

struct map {
    struct map_entry *slots;
    size_t capacity;
    size_t count;
};

/* Null if the key is absent. */
void *map_get(const struct map *map, struct span key);

/* The key's entry, made with a copy of the key and a null value if it was absent. The pointer
 * holds until the next call. */
struct map_entry *map_entry(struct arena *arena, struct map *map, struct span key);

#endif
