#include "base/map.h"

#include "base/hash.h"

enum { FIRST_CAPACITY = 16 };

static struct map_entry *slot_for(const struct map *map, struct span key)
{
    for (size_t i = hash_span(key);; i++) {
        struct map_entry *slot = &map->slots[i & (map->capacity - 1)];

        if (!slot->key.data || span_equal(slot->key, key))
            return slot;
    }
}

void *map_get(const struct map *map, struct span key)
{
    return map->capacity ? slot_for(map, key)->value : NULL;
}

static void grow(struct arena *arena, struct map *map)
{
    const struct map old = *map;
    const size_t capacity = MAX(2 * old.capacity, FIRST_CAPACITY);

    map->slots = ARENA_ARRAY(arena, struct map_entry, capacity);
    map->capacity = capacity;
    for (size_t i = 0; i < old.capacity; i++)
        if (old.slots[i].key.data)
            *slot_for(map, old.slots[i].key) = old.slots[i];
}

struct map_entry *map_entry(struct arena *arena, struct map *map, struct span key)
{
    if (2 * map->count >= map->capacity)
        grow(arena, map);

    struct map_entry *slot = slot_for(map, key);
    if (!slot->key.data) {
        slot->key = arena_span(arena, key);
        map->count++;
    }
    return slot;
}
