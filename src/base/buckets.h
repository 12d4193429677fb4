/* An intrusive hash table that doubles as it fills. The caller compares keys. */
#ifndef BASE_BUCKETS_H
#define BASE_BUCKETS_H

#include "base/pool.h"

struct hashed {
    struct hashed *next;
    uint64_t hash;
};

struct buckets {
    struct hashed **heads;
    size_t capacity;
    size_t count;
};

/* For a table that has a capacity. */
static inline struct hashed **buckets_head(const struct buckets *buckets, uint64_t hash)
{
    return &buckets->heads[hash & (buckets->capacity - 1)];
}

/* The first of the entries that may have this hash. Follow `next` for the others. */
static inline struct hashed *buckets_first(const struct buckets *buckets, uint64_t hash)
{
    return buckets->capacity ? *buckets_head(buckets, hash) : NULL;
}

/* Takes a zeroed block that starts with a `struct hashed`, and adds it. Null if out of memory. */
void *buckets_add(struct buckets *buckets, struct pool *pool, uint64_t hash, size_t size);
/* Removes an entry and gives its block back. */
void buckets_remove(struct buckets *buckets, struct pool *pool, struct hashed *entry, size_t size);
/* For an empty table. */
void buckets_free(struct buckets *buckets, struct pool *pool);

#endif
