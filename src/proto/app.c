#include "proto/app.h"

/* A side is probed on this much. More is kept, in case the other side shows the protocol. */
enum { MOST_PROBED = 2048, MOST_UNPARSED = 16384 };

static enum app_protocol probe_all(const struct probe *probe)
{
    enum app_protocol result = APP_FAILED;

    for (enum app_protocol each = APP_HTTP; each < APP_PROTOCOLS; each++) {
        const enum verdict_so_far verdict =
            probe->datagram && each != APP_DNS ? PROBE_NO : protocol_table[each]->probe(probe);

        if (verdict == PROBE_YES)
            return each;
        if (verdict == PROBE_MORE && !probe->datagram && probe->bytes.size < MOST_PROBED)
            result = APP_UNKNOWN;
    }
    return result;
}

bool app_guess_direction(struct span bytes, enum direction *direction)
{
    for (enum app_protocol each = APP_HTTP; each <= APP_TLS; each++)
        for (*direction = TO_SERVER; *direction <= TO_CLIENT; ++*direction)
            if (protocol_table[each]->probe(
                    &(struct probe){.bytes = bytes, .direction = *direction}) == PROBE_YES)
                return true;
    return false;
}

static void drop_unparsed(struct app *app, struct pool *pool)
{
    for (size_t i = 0; app->unparsed && i < DIRECTIONS; i++)
        store_free(&app->unparsed[i], pool);
    pool_give(pool, app->unparsed, DIRECTIONS * sizeof *app->unparsed);
    app->unparsed = NULL;
}

static struct span unparsed_of(const struct app *app, enum direction direction)
{
    return app->unparsed ? store_span(&app->unparsed[direction]) : EMPTY_SPAN;
}

static void decide(struct app *app, const struct parsing *parsing, enum app_protocol protocol)
{
    app->sides[parsing->direction] = (uint8_t)protocol;
    if (app_is_known(protocol) && !app_is_known(app->protocol))
        app->protocol = (uint8_t)protocol;
    else if (!app->protocol && (parsing->datagram || app->sides[opposite(parsing->direction)]))
        app->protocol = APP_FAILED;
}

bool app_recognise(struct app *app, const struct parsing *parsing, struct span bytes)
{
    const struct span earlier = span_head(unparsed_of(app, parsing->direction), MOST_PROBED);
    struct probe probe = {
        bytes, parsing->direction, parsing->datagram, {app->ports[0], app->ports[1]}};
    uint8_t joined[MOST_PROBED];

    /* A UDP flow whose first datagram is junk may still go on to carry DNS. */
    if (bytes.size == 0 ||
        (app->sides[parsing->direction] && !(parsing->datagram && app->protocol == APP_FAILED)))
        return false;
    if (earlier.size > 0) {
        bytes = span_head(bytes, sizeof joined - earlier.size);
        memcpy(joined, earlier.data, earlier.size);
        memcpy(joined + earlier.size, bytes.data, bytes.size);
        probe.bytes = (struct span){joined, earlier.size + bytes.size};
    }
    enum app_protocol protocol = probe_all(&probe);
    if (app_is_known(app->protocol) && !app_is_known(protocol))
        protocol = app->protocol;
    if (protocol == app->sides[parsing->direction])
        return false;
    decide(app, parsing, protocol);
    return true;
}

static void keep_unparsed(struct app *app, const struct parsing *parsing, struct span bytes)
{
    if (!app->unparsed)
        app->unparsed = pool_take_zeroed(parsing->pool, DIRECTIONS * sizeof *app->unparsed);
    if (app->unparsed &&
        !store_add(&app->unparsed[parsing->direction], parsing->pool, bytes, MOST_UNPARSED)) {
        count_one(parsing->pool->counters, COUNT_UNRECOGNISED);
        app->protocol = APP_FAILED;
    }
}

void app_release(struct app *app, struct pool *pool)
{
    const struct protocol *protocol = protocol_table[app->protocol];

    if (app->state && protocol->release)
        protocol->release(app->state, pool);
    if (app->state)
        pool_give(pool, app->state, protocol->state_size);
    app->state = NULL;
    drop_unparsed(app, pool);
}

/* Returns the bytes that are left for the next protocol. */
static struct span parse(struct app *app, struct parsing *parsing, struct span bytes)
{
    const struct protocol *protocol = protocol_table[app->protocol];

    if (!protocol || !protocol->feed || app->encrypted || bytes.size == 0)
        return EMPTY_SPAN;
    if (!app->state)
        app->state = pool_take_zeroed(parsing->pool, protocol->state_size);
    if (!app->state)
        return EMPTY_SPAN;
    parsing->encrypted = parsing->handover = false;
    bytes = span_from(bytes, protocol->feed(app->state, parsing, bytes));
    app->encrypted = parsing->encrypted && parsing->stops_at_encryption;
    if (app->encrypted || parsing->handover)
        app_release(app, parsing->pool);
    if (!parsing->handover)
        return EMPTY_SPAN;
    *app = (struct app){.original = app->protocol, .ports = {app->ports[0], app->ports[1]}};
    return bytes;
}

static void feed_in_order(struct app *app, struct parsing *parsing, struct span bytes)
{
    while (bytes.size > 0) {
        if (app->protocol == APP_UNKNOWN)
            app_recognise(app, parsing, bytes);
        if (app->protocol == APP_UNKNOWN) {
            keep_unparsed(app, parsing, bytes);
            return;
        }
        bytes = parse(app, parsing, bytes);
    }
}

void app_feed(struct app *app, struct parsing *parsing, struct span bytes)
{
    if (app->protocol && app->unparsed) {
        struct store earlier = app->unparsed[parsing->direction];

        app->unparsed[parsing->direction] = (struct store){0};
        if (app->protocol == APP_FAILED || unparsed_of(app, opposite(parsing->direction)).size == 0)
            drop_unparsed(app, parsing->pool);
        feed_in_order(app, parsing, store_span(&earlier));
        store_free(&earlier, parsing->pool);
    }
    feed_in_order(app, parsing, bytes);
}

void app_interrupt(struct app *app, struct parsing *parsing, enum break_kind kind, uint64_t lost)
{
    app_feed(app, parsing, EMPTY_SPAN);
    if (app->state && protocol_table[app->protocol]->interrupt)
        protocol_table[app->protocol]->interrupt(app->state, parsing, kind, lost);
    if (kind == BREAK_GAP && !app_is_known(app->protocol)) { /* try again after it */
        drop_unparsed(app, parsing->pool);
        app->protocol = app->sides[parsing->direction] = APP_UNKNOWN;
    }
}

bool app_is_pending(const struct app *app, enum direction direction)
{
    const struct protocol *protocol = protocol_table[app->protocol];

    return protocol &&
           (unparsed_of(app, direction).size > 0 ||
            (app->state && protocol->is_pending && protocol->is_pending(app->state, direction)));
}
