/* Hints to the processor and the kernel about memory that is about to be used. */
#ifndef BASE_CACHE_H
#define BASE_CACHE_H

#include <stddef.h>
#include <stdint.h>
#include <sys/mman.h>

enum { CACHE_LINE = 64, HUGE_PAGE = 2 << 20 };

static inline void prefetch(const void *start, size_t size)
{
    for (size_t at = 0; at < size; at += CACHE_LINE)
        __builtin_prefetch((const uint8_t *)start + at);
    __builtin_prefetch((const uint8_t *)start + size - 1);
}

/* Takes a line from the core that last read it. */
static inline void prefetch_for_writing(const void *line)
{
#ifdef __x86_64__
    /* The built-in gives a plain prefetch here. Processors without this instruction skip it. */
    __asm__("prefetchw %0" : : "m"(*(const uint8_t *)line));
#else
    __builtin_prefetch(line, 1);
#endif
}

/* For memory that is read all over, where small pages cost a walk of the page tables for each
 * access. It starts on a page, and is not yet touched. The kernel may decline. */
static inline void prefer_huge_pages(void *start, size_t size)
{
    madvise(start, size, MADV_HUGEPAGE);
}

#endif
