/* Bytes that came early, held by offset until those before them arrive.
 *
 * They lie in fixed pages with a bit for each byte, so the cost of a segment does not depend on
 * how finely the others were cut. Both IP fragments and TCP segments are held this way. */
#ifndef FLOW_PAGES_H
#define FLOW_PAGES_H

#include "base/pool.h"

enum { PAGE_BYTES = 2048 };

struct pages {
    struct page_place *items; /* in the order of their offsets */
    uint32_t count;
    uint32_t capacity;
};

/* Gets bytes that lose an overlap to different ones. They were held, or else they are new. */
typedef void pages_on_loser(void *context, uint64_t offset, struct span bytes, bool was_held);

enum { PAGES_ADDED = 1, PAGES_CONFLICT = 2, PAGES_FAILED = 4 };

/* Stores bytes, and returns what happened as PAGES_ flags. Where they overlap held ones, those
 * that start earlier win, and on a tie the older: the policy of BSD. `on_loser` may be null. */
unsigned pages_store(struct pages *pages, struct pool *pool, uint64_t offset, struct span bytes,
                     pages_on_loser *on_loser, void *context);

/* Stores bytes over any that are held. */
void pages_overwrite(struct pages *pages, struct pool *pool, uint64_t offset, struct span bytes);

/* Whether the bytes contradict any that are held, which `on_loser` then gets. */
bool pages_contradict(const struct pages *pages, uint64_t offset, struct span bytes,
                      pages_on_loser *on_loser, void *context);

/* Copies what is held of the `size` bytes from `offset` to its place in `out`. */
void pages_overlay(const struct pages *pages, uint64_t offset, uint8_t *out, size_t size);

/* The first run of held bytes from `*offset` on, up to its page's end, with `*offset` moved to
 * its start. Empty if there is none. */
struct span pages_next_run(const struct pages *pages, uint64_t *offset);

/* Frees the pages that hold nothing from `offset` on. */
void pages_drop_before(struct pages *pages, struct pool *pool, uint64_t offset);

static inline void pages_free(struct pages *pages, struct pool *pool)
{
    pages_drop_before(pages, pool, UINT64_MAX);
}

#endif
