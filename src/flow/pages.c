#include "flow/pages.h"

struct page {
    struct page *next;
    uint64_t offset;
    uint64_t held[PAGE_BYTES / 64];
    uint8_t bytes[PAGE_BYTES];
};

static bool is_held(const struct page *page, size_t at)
{
    return page->held[at / 64] >> at % 64 & 1;
}

/* The first place in [at, end) that is held or not, as asked; `end` if there is none. */
static size_t find(const struct page *page, size_t at, size_t end, bool held)
{
    while (at < end) {
        const uint64_t word = (held ? page->held[at / 64] : ~page->held[at / 64]) >> at % 64;

        if (word)
            return MIN(at + (size_t)__builtin_ctzll(word), end);
        at = (at / 64 + 1) * 64;
    }
    return end;
}

static void mark_held(struct page *page, size_t at, size_t end)
{
    while (at < end) {
        const size_t count = MIN(end - at, 64 - at % 64);

        page->held[at / 64] |= UINT64_MAX >> (64 - count) << at % 64;
        at += count;
    }
}

static struct page *page_at(struct pages *pages, struct pool *pool, uint64_t offset)
{
    struct page **place = &pages->first;

    offset -= offset % PAGE_BYTES;
    if (pages->recent && pages->recent->offset == offset)
        return pages->recent;
    if (pages->recent && pages->recent->offset < offset)
        place = &pages->recent->next;
    while (*place && (*place)->offset < offset)
        place = &(*place)->next;
    if (!*place || (*place)->offset != offset) {
        struct page *page = pool_take(pool, sizeof *page);

        if (!page)
            return NULL;
        memset(page->held, 0, sizeof page->held);
        page->offset = offset;
        page->next = *place;
        *place = page;
        pages->count++;
    }
    pages->recent = *place;
    return *place;
}

unsigned pages_store(struct pages *pages, struct pool *pool, uint64_t offset, struct span bytes,
                     pages_on_replaced *on_replaced, void *context)
{
    unsigned result = 0;

    while (bytes.size > 0) {
        struct page *page = page_at(pages, pool, offset);

        if (!page)
            return result | PAGES_FAILED;
        const size_t at = offset % PAGE_BYTES;
        const bool held = is_held(page, at);
        const size_t size = find(page, at, MIN(at + bytes.size, PAGE_BYTES), !held) - at;

        if (!held) {
            mark_held(page, at, at + size);
            result |= PAGES_ADDED;
        } else if (memcmp(page->bytes + at, bytes.data, size) != 0) {
            result |= PAGES_CONFLICT;
            if (result & PAGES_ADDED && on_replaced)
                on_replaced(context, (struct span){page->bytes + at, size});
        }
        /* Once past a hole, the new bytes started before whatever they meet. */
        if (result & PAGES_ADDED)
            memcpy(page->bytes + at, bytes.data, size);
        offset += size;
        bytes = span_from(bytes, size);
    }
    return result;
}

static struct span next_run(const struct page **page, uint64_t *offset)
{
    for (; *page; *page = (*page)->next) {
        const uint64_t first = (*page)->offset;
        const size_t start = find(*page, *offset > first ? *offset - first : 0, PAGE_BYTES, true);

        if (start < PAGE_BYTES) {
            *offset = first + start;
            return (struct span){(*page)->bytes + start,
                                 find(*page, start, PAGE_BYTES, false) - start};
        }
    }
    return EMPTY_SPAN;
}

struct span pages_next_run(const struct pages *pages, uint64_t *offset)
{
    const struct page *page = pages->first;

    return next_run(&page, offset);
}

bool pages_contradict(const struct pages *pages, uint64_t offset, struct span bytes,
                      pages_on_replaced *on_replaced, void *context)
{
    const struct page *page = pages->first;
    bool contradicted = false;

    for (uint64_t at = offset;;) {
        const struct span run = next_run(&page, &at);
        const struct span ours = span_head(span_from(bytes, at - offset), run.size);

        if (ours.size == 0)
            return contradicted;
        if (!span_equal(ours, span_head(run, ours.size))) {
            contradicted = true;
            on_replaced(context, span_head(run, ours.size));
        }
        at += run.size;
    }
}

void pages_drop_before(struct pages *pages, struct pool *pool, uint64_t offset)
{
    while (pages->first && pages->first->offset < offset &&
           find(pages->first, offset - pages->first->offset, PAGE_BYTES, true) == PAGE_BYTES) {
        struct page *page = pages->first;

        pages->first = page->next;
        pages->recent = NULL;
        pages->count--;
        pool_give(pool, page, sizeof *page);
    }
}
