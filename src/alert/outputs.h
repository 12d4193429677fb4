/* Carries alerts from the workers to the sinks.
 *
 * Workers format, as only they can see the flow. Each sink has a bounded queue and a thread. */
#ifndef ALERT_OUTPUTS_H
#define ALERT_OUTPUTS_H

#include "alert/sink.h"

struct outputs;

/* `on_failure` is called, from another thread, when a sink can take no more. Null on failure. */
struct outputs *outputs_open(const struct sink_config *sinks, size_t count,
                             const struct format_options *options,
                             void (*on_failure)(void *context), void *context, struct error *error);

/* Waits while a queue is full. `scratch` is the calling thread's. False if memory ran out. */
bool outputs_send(struct outputs *outputs, const struct alert *alert, struct text *scratch);

/* Drains the queues and frees all. Fails if any sink has. Null is allowed. */
bool outputs_close(struct outputs *outputs, struct error *error);

#endif
