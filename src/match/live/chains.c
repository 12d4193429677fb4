#include "match/live/chains.h"

/* Sparse, so that most samples find an empty bucket. */
enum { BUCKETS_PER_ENTRY = 4, SEGMENT_SIZE = 1 << SEGMENT_BITS };

bool chains_open(struct chains *chains, struct heap *heap)
{
    chains->segments[0] = heap_array(heap, SEGMENT_SIZE, sizeof(struct chained *));
    chains->bucket_count = SEGMENT_SIZE;
    chains->mask = 2 * SEGMENT_SIZE - 1;
    return chains->segments[0] != NULL;
}

static void push(const struct chains *chains, struct chained *entry)
{
    entry->previous = chains_head(chains, entry->hash);
    entry->next = *entry->previous;
    if (entry->next)
        entry->next->previous = &entry->next;
    *entry->previous = entry;
}

static void split(struct chains *chains, struct heap *heap)
{
    const size_t segment = chains->bucket_count >> SEGMENT_BITS;

    if (segment == MOST_SEGMENTS)
        return;
    if (!chains->segments[segment])
        chains->segments[segment] = heap_array(heap, SEGMENT_SIZE, sizeof(struct chained *));
    if (!chains->segments[segment])
        return;

    struct chained **old = chains_head(chains, (uint32_t)chains->bucket_count);
    struct chained *entry = *old;
    *old = NULL;
    if (++chains->bucket_count > chains->mask)
        chains->mask = 2 * chains->mask + 1;
    for (struct chained *next = NULL; entry; entry = next) {
        next = entry->next;
        push(chains, entry);
    }
}

void chains_insert(struct chains *chains, struct heap *heap, struct chained *entry)
{
    push(chains, entry);
    chains->count++;
    for (size_t i = 0;
         i < BUCKETS_PER_ENTRY && chains->bucket_count < BUCKETS_PER_ENTRY * chains->count; i++)
        split(chains, heap);
}

void chains_remove(struct chains *chains, struct chained *entry)
{
    *entry->previous = entry->next;
    if (entry->next)
        entry->next->previous = entry->previous;
    chains->count--;
}
