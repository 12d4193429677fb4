/* A thread that owns some of the flows, and inspects their packets. */
#ifndef DAEMON_WORKER_H
#define DAEMON_WORKER_H

#include "alert/outputs.h"
#include "capture/ring.h"
#include "daemon/settings.h"
#include "daemon/tally.h"
#include "detect/payload.h"

struct worker_setup {
    const struct settings *settings;
    const struct detector *detector;
    struct trackers *trackers;
    struct outputs *outputs;
    struct ring *ring;
    size_t memory;
};

struct session {
    struct flow flow;
    struct watch watch;
    struct app app;
    struct link waiting; /* for the flow to fall silent, so that what is pending can be decided */
};

struct worker {
    struct counters counters;
    struct worker_setup setup;
    struct pool pool;
    struct flow_table flows;
    struct link waiting;
    int64_t next_sweep;
    struct inspector inspector;
    struct parsing parsing;
    struct tally tally;
    struct text line;
    struct text variables; /* of the alert being raised */
};

/* Close it even after a failure. */
bool worker_open(struct worker *worker, const struct worker_setup *setup);

/* The thread of the worker in `context`. It returns once its ring is closed and its flows are
 * ended. */
void *worker_run(void *context);

void worker_close(struct worker *worker);

#endif
