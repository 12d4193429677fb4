#include "match/heap.h"

#include <stdint.h>
#include <stdlib.h>

struct heap_block {
    struct heap_block *next;
    _Alignas(max_align_t) uint8_t data[];
};

void *heap_array(struct heap *heap, size_t count, size_t size)
{
    size_t bytes = 0;

    if (__builtin_mul_overflow(count, size, &bytes) || bytes > SIZE_MAX / 2)
        return NULL;
    struct heap_block *block = calloc(1, sizeof *block + bytes);
    if (!block)
        return NULL;
    block->next = heap->blocks;
    heap->blocks = block;
    heap->bytes += sizeof *block + bytes;
    return block->data;
}

void heap_release(struct heap *heap)
{
    while (heap->blocks) {
        struct heap_block *block = heap->blocks;

        heap->blocks = block->next;
        free(block);
    }
    heap->bytes = 0;
}
