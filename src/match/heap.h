/* Allocations that are freed together, so that a failed compile has nothing to unwind. */
#ifndef MATCH_HEAP_H
#define MATCH_HEAP_H

#include <stdbool.h>
#include <stddef.h>

enum { HEAP_ALIGNMENT = _Alignof(max_align_t) };

struct heap {
    struct heap_block *blocks;
    size_t bytes;
    char *room; /* in a heap that was reserved: what is left of it */
    size_t room_size;
};

/* A zeroed array, or null when out of memory. */
void *heap_array(struct heap *heap, size_t count, size_t size);

/* Makes a heap that allocates nothing more, and goes with its parent. Its memory is not touched
 * until it is used, and `bytes` does not count it. Each array takes up to HEAP_ALIGNMENT more. */
bool heap_reserve(struct heap *parent, size_t size, struct heap *reserved);

void heap_release(struct heap *heap);

#endif
