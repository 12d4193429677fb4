#include "flow/stream.h"

enum {
    LARGEST_WINDOW = 1 << 30, /* RFC 7323 */
    MOST_REWINDS = 32,        /* each repeats the work so far */
    FURTHEST_REWIND = 1 << 16
};

struct delivery {
    struct stream *stream;
    const struct reassembly *reassembly;
};

void stream_start(struct stream *stream, uint32_t sequence)
{
    stream->first = stream->next = stream->sent = stream->acknowledged = STREAM_BASE;
    stream->base_sequence = sequence;
    stream->started = true;
}

static void tell(struct stream *stream, const struct reassembly *reassembly, struct chunk chunk)
{
    reassembly->deliver(reassembly->context, stream, &chunk);
}

static void tell_replaced(void *context, struct span bytes)
{
    const struct delivery *delivery = context;

    tell(delivery->stream, delivery->reassembly, (struct chunk){CHUNK_REPLACED, bytes, 0, 0});
}

static void deliver(struct stream *stream, const struct reassembly *reassembly, struct span bytes)
{
    tell(stream, reassembly, (struct chunk){CHUNK_NEXT, bytes, stream->next, 0});
    stream->next += bytes.size;
}

static void deliver_held(struct stream *stream, const struct reassembly *reassembly)
{
    while (stream_is_waiting(stream)) {
        uint64_t start = stream->next;

        pages_drop_before(&stream->holes->early, reassembly->pool, start);
        const struct span run = pages_next_run(&stream->holes->early, &start);
        if (run.size == 0 || start != stream->next)
            return;
        stream->holes->waiting_since = reassembly->clock;
        deliver(stream, reassembly, run);
    }
}

static struct stream_holes *holes_of(struct stream *stream, struct pool *pool)
{
    if (!stream->holes)
        stream->holes = pool_take_zeroed(pool, sizeof *stream->holes);
    return stream->holes;
}

static void jump(struct stream *stream, const struct reassembly *reassembly, uint64_t offset)
{
    struct stream_holes *holes = holes_of(stream, reassembly->pool);

    if (holes) {
        holes->lost_from = holes->lost_to ? holes->lost_from : stream->next;
        holes->lost_to = offset;
    }
    count_one(reassembly->pool->counters, COUNT_GAPS);
    tell(stream, reassembly, (struct chunk){CHUNK_GAP, EMPTY_SPAN, offset, offset - stream->next});
    history_free(&stream->history, reassembly->pool);
    stream->next = offset;
    deliver_held(stream, reassembly);
}

/* Where the first held bytes are, or UINT64_MAX. */
static uint64_t first_held(const struct stream *stream)
{
    uint64_t start = stream->next;

    if (!stream_is_waiting(stream) || pages_next_run(&stream->holes->early, &start).size == 0)
        return UINT64_MAX;
    return start;
}

void stream_skip_gaps(struct stream *stream, const struct reassembly *reassembly, uint64_t limit)
{
    for (uint64_t start = first_held(stream); start != UINT64_MAX && start <= limit;
         start = first_held(stream))
        jump(stream, reassembly, start);
}

void stream_skip_to(struct stream *stream, const struct reassembly *reassembly, uint64_t offset)
{
    stream_skip_gaps(stream, reassembly, offset);
    if (offset > stream->next)
        jump(stream, reassembly, offset);
}

/* The first segment seen need not be the first one sent. While the history still has all that was
 * delivered, that goes back among the held bytes and the stream starts over from `offset`. */
static bool rewind_to(struct stream *stream, const struct reassembly *reassembly, uint64_t offset)
{
    const uint64_t delivered = stream->next - stream->first;
    uint8_t piece[PAGE_BYTES];

    if (stream->saw_syn || stream->rewinds >= MOST_REWINDS || stream->history.size != delivered ||
        stream->first - offset > FURTHEST_REWIND || !holes_of(stream, reassembly->pool))
        return false;
    for (uint64_t done = 0; done < delivered; done += sizeof piece) {
        const struct span bytes = {piece, MIN(delivered - done, sizeof piece)};

        history_copy(&stream->history, delivered - done, bytes.size, piece);
        pages_store(&stream->holes->early, reassembly->pool, stream->first + done, bytes, NULL,
                    NULL);
    }
    tell(stream, reassembly, (struct chunk){CHUNK_REWIND, EMPTY_SPAN, offset, 0});
    history_free(&stream->history, reassembly->pool);
    stream->holes->waiting_since = reassembly->clock;
    stream->first = stream->next = offset;
    stream->rewinds++;
    return true;
}

/* The fate of the part of a segment that lies before `next`. */
static enum segment_fate judge_old(const struct stream *stream, struct counters *counters,
                                   uint64_t offset, struct span bytes)
{
    const struct stream_holes *holes = stream->holes;

    if (offset + bytes.size == stream->next && bytes.size == 1)
        return SEGMENT_REPEATED; /* a keep-alive, whose byte may be anything */
    if (offset < stream->first ||
        (holes && offset < holes->lost_to && offset + bytes.size > holes->lost_from)) {
        count_one(counters, COUNT_LATE_SEGMENTS);
        return SEGMENT_STRAY;
    }
    if (history_contradicts(&stream->history, stream->next - offset, bytes)) {
        count_one(counters, COUNT_OVERLAP_CONFLICTS);
        return SEGMENT_STRAY;
    }
    return SEGMENT_REPEATED;
}

static void add_in_order(struct stream *stream, const struct reassembly *reassembly,
                         struct span bytes)
{
    struct delivery delivery = {stream, reassembly};
    const uint64_t offset = stream->next;

    deliver(stream, reassembly, bytes);
    if (!stream_is_waiting(stream))
        return;
    if (pages_contradict(&stream->holes->early, offset, bytes, tell_replaced, &delivery))
        count_one(reassembly->pool->counters, COUNT_OVERLAP_CONFLICTS);
    deliver_held(stream, reassembly);
}

static enum segment_fate hold(struct stream *stream, const struct reassembly *reassembly,
                              uint64_t offset, struct span bytes, bool impatient)
{
    struct counters *counters = reassembly->pool->counters;
    struct stream_holes *holes = holes_of(stream, reassembly->pool);
    struct delivery delivery = {stream, reassembly};

    if (!holes)
        return SEGMENT_STRAY;
    const bool full = holes->early.count >= reassembly->most_pages;
    if (offset - stream->next > LARGEST_WINDOW ||
        (full && !impatient && stream->acknowledged < first_held(stream))) {
        count_one(counters, COUNT_OUT_OF_WINDOW);
        return SEGMENT_STRAY;
    }
    if (!holes->early.first)
        holes->waiting_since = reassembly->clock;
    const unsigned stored =
        pages_store(&holes->early, reassembly->pool, offset, bytes, tell_replaced, &delivery);
    while (full && holes->early.count >= reassembly->most_pages)
        jump(stream, reassembly, first_held(stream));
    if (stored & PAGES_CONFLICT)
        count_one(counters, COUNT_OVERLAP_CONFLICTS);
    if (stored & (PAGES_CONFLICT | PAGES_FAILED))
        return SEGMENT_STRAY;
    return stored & PAGES_ADDED ? SEGMENT_EARLY : SEGMENT_REPEATED;
}

enum segment_fate stream_add(struct stream *stream, const struct reassembly *reassembly,
                             uint64_t offset, struct span bytes, bool impatient)
{
    enum segment_fate fate = SEGMENT_IN_ORDER;

    if (bytes.size == 0)
        return SEGMENT_REPEATED;
    if (offset < stream->first)
        rewind_to(stream, reassembly, offset);
    if (offset <= stream->next + LARGEST_WINDOW)
        stream->sent = MAX(stream->sent, offset + bytes.size);
    if (offset > stream->next)
        return hold(stream, reassembly, offset, bytes, impatient);
    if (offset < stream->next) {
        fate = judge_old(stream, reassembly->pool->counters, offset, bytes);
        bytes = span_from(bytes, stream->next - offset);
        if (bytes.size == 0)
            return fate;
        fate = fate == SEGMENT_STRAY ? SEGMENT_STRAY : SEGMENT_EARLY;
    }
    add_in_order(stream, reassembly, bytes);
    return fate;
}

void stream_free(struct stream *stream, struct pool *pool)
{
    history_free(&stream->history, pool);
    if (stream->holes)
        pages_free(&stream->holes->early, pool);
    pool_give(pool, stream->holes, sizeof *stream->holes);
    stream->holes = NULL;
}
