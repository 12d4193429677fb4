/* Allocations that are freed together, so that a failed compile has nothing to unwind. */
#ifndef MATCH_HEAP_H
#define MATCH_HEAP_H

#include <stddef.h>

struct heap {
    struct heap_block *blocks;
    size_t bytes;
};

/* A zeroed array, or null when out of memory. */
void *heap_array(struct heap *heap, size_t count, size_t size);
void heap_release(struct heap *heap);

#endif
