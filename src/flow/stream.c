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

static void keep_loser(void *context, uint64_t offset, struct span bytes, bool was_held)
{
    const struct delivery *delivery = context;

    pages_overwrite(&delivery->stream->holes->losers, delivery->reassembly->pool, offset, bytes);
    if (was_held)
        tell(delivery->stream, delivery->reassembly, (struct chunk){CHUNK_REPLACED, bytes, 0, 0});
}

static void deliver(struct stream *stream, const struct reassembly *reassembly, struct span bytes)
{
    tell(stream, reassembly, (struct chunk){CHUNK_NEXT, bytes, stream->next, 0});
    stream->next += bytes.size;
    if (stream->holes)
        pages_drop_before(&stream->holes->losers, reassembly->pool,
                          stream->next - stream->history.size);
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

/* The receiver may never have got the bytes that came first, so these are kept too. */
static void dispute_history(struct stream *stream, const struct reassembly *reassembly,
                            uint64_t offset, struct span bytes)
{
    const uint64_t start = MAX(offset, stream->next - stream->history.size);

    count_one(reassembly->pool->counters, COUNT_OVERLAP_CONFLICTS);
    if (!holes_of(stream, reassembly->pool))
        return;
    pages_overwrite(&stream->holes->losers, reassembly->pool, start,
                    span_head(span_from(bytes, start - offset), stream->next - start));
    tell(stream, reassembly, (struct chunk){CHUNK_DISPUTED, EMPTY_SPAN, start, 0});
}

/* Its byte may be anything. Without an acknowledgement, only a zero passes for one. */
static bool is_keep_alive(const struct stream *stream, uint64_t offset, struct span bytes)
{
    return bytes.size == 1 && offset + 1 == stream->next &&
           (stream->acknowledged >= stream->next || bytes.data[0] == 0);
}

/* The fate of the part of a segment that lies before `next`. */
static enum segment_fate judge_old(struct stream *stream, const struct reassembly *reassembly,
                                   uint64_t offset, struct span bytes)
{
    const struct stream_holes *holes = stream->holes;
    const uint64_t end = offset + bytes.size;
    const uint64_t oldest = stream->next - stream->history.size;

    if (is_keep_alive(stream, offset, bytes))
        return SEGMENT_REPEATED;
    if (offset < stream->first || (holes && offset < holes->lost_to && end > holes->lost_from)) {
        count_one(reassembly->pool->counters, COUNT_LATE_SEGMENTS);
        return SEGMENT_STRAY;
    }
    if (history_contradicts(&stream->history, stream->next - offset, bytes)) {
        dispute_history(stream, reassembly, offset, bytes);
        return SEGMENT_STRAY;
    }
    if (stream->history.size == 0 || MAX(offset, stream->acknowledged) >= MIN(end, oldest))
        return SEGMENT_REPEATED;
    count_one(reassembly->pool->counters, COUNT_DOUBTFUL_SEGMENTS);
    return SEGMENT_DOUBTFUL;
}

static void add_in_order(struct stream *stream, const struct reassembly *reassembly,
                         struct span bytes)
{
    if (stream_is_waiting(stream) &&
        pages_contradict(&stream->holes->early, stream->next, bytes, keep_loser,
                         &(struct delivery){stream, reassembly}))
        count_one(reassembly->pool->counters, COUNT_OVERLAP_CONFLICTS);
    deliver(stream, reassembly, bytes);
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
    if (holes->early.count == 0)
        holes->waiting_since = reassembly->clock;
    const unsigned stored =
        pages_store(&holes->early, reassembly->pool, offset, bytes, keep_loser, &delivery);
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
        fate = judge_old(stream, reassembly, offset, bytes);
        bytes = span_from(bytes, stream->next - offset);
        if (bytes.size == 0)
            return fate;
        fate = fate == SEGMENT_REPEATED ? SEGMENT_EARLY : fate;
    }
    add_in_order(stream, reassembly, bytes);
    return fate;
}

void stream_free(struct stream *stream, struct pool *pool)
{
    history_free(&stream->history, pool);
    if (stream->holes) {
        pages_free(&stream->holes->early, pool);
        pages_free(&stream->holes->losers, pool);
    }
    pool_give(pool, stream->holes, sizeof *stream->holes);
    stream->holes = NULL;
}
