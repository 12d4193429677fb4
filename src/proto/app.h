/* One flow's application layer: recognises its protocol, and drives that protocol's parser. */
#ifndef PROTO_APP_H
#define PROTO_APP_H

#include "proto/parser.h"
#include "proto/store.h"

/* It starts zeroed. The protocols are enum app_protocol. */
struct app {
    uint8_t protocol;          /* the first that either side showed */
    uint8_t original;          /* before a STARTTLS, a CONNECT or an upgrade */
    uint8_t sides[DIRECTIONS]; /* what each side showed */
    bool encrypted;
    uint16_t ports[2];
    void *state;
    struct store *unparsed; /* for each direction: what came before the protocol was known */
};

/* Looks at a direction's next bytes while its protocol is undecided. Returns whether they decided
 * it. The same bytes then go to app_feed. */
bool app_recognise(struct app *app, const struct parsing *parsing, struct span bytes);

/* Parses whatever had to wait for recognition, and then these bytes, which may be none. */
void app_feed(struct app *app, struct parsing *parsing, struct span bytes);

void app_interrupt(struct app *app, struct parsing *parsing, enum break_kind kind, uint64_t lost);

/* Whether app_feed without bytes, or a pause, has anything to tell. */
bool app_is_pending(const struct app *app, enum direction direction);

/* Frees the parser. The protocols stay known. */
void app_release(struct app *app, struct pool *pool);

/* Whether a flow's first bytes show which way they go, as a request or a response does. */
bool app_guess_direction(struct span bytes, enum direction *direction);

static inline bool app_is_known(enum app_protocol protocol)
{
    return protocol > APP_FAILED;
}

#endif
