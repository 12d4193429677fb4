#include "base/buckets.h"

enum { FIRST_CAPACITY = 256 };

static void push(const struct buckets *buckets, struct hashed *entry)
{
    struct hashed **head = buckets_head(buckets, entry->hash);

    entry->next = *head;
    *head = entry;
}

static void grow(struct buckets *buckets, struct pool *pool)
{
    struct buckets grown = {NULL, MAX(2 * buckets->capacity, FIRST_CAPACITY), buckets->count};

    grown.heads = pool_take_zeroed(pool, grown.capacity * sizeof(struct hashed *));
    if (!grown.heads)
        return;
    for (size_t i = 0; i < buckets->capacity; i++) {
        for (struct hashed *entry = buckets->heads[i], *next = NULL; entry; entry = next) {
            next = entry->next;
            push(&grown, entry);
        }
    }
    buckets_free(buckets, pool);
    *buckets = grown;
}

void *buckets_add(struct buckets *buckets, struct pool *pool, uint64_t hash, size_t size)
{
    if (2 * buckets->count >= buckets->capacity)
        grow(buckets, pool);

    struct hashed *entry = buckets->capacity ? pool_take_zeroed(pool, size) : NULL;
    if (entry) {
        entry->hash = hash;
        push(buckets, entry);
        buckets->count++;
    }
    return entry;
}

void buckets_remove(struct buckets *buckets, struct pool *pool, struct hashed *entry, size_t size)
{
    struct hashed **place = buckets_head(buckets, entry->hash);

    while (*place != entry)
        place = &(*place)->next;
    *place = entry->next;
    buckets->count--;
    pool_give(pool, entry, size);
}

void buckets_free(struct buckets *buckets, struct pool *pool)
{
    pool_give(pool, buckets->heads, buckets->capacity * sizeof(struct hashed *));
    *buckets = (struct buckets){0};
}
