/* The HTTP endpoint that Prometheus reads. */
#ifndef DAEMON_SERVICE_METRICS_H
#define DAEMON_SERVICE_METRICS_H

#include <event2/http.h>

#include "daemon/service/status.h"

/* Null on failure. Free it with evhttp_free. */
struct evhttp *metrics_open(struct event_base *loop, struct status *status, struct error *error);

#endif
