/* Which sinks the settings ask for. */
#ifndef DAEMON_SINKS_H
#define DAEMON_SINKS_H

#include "alert/sink.h"
#include "daemon/settings.h"

typedef LIST_OF(struct sink_config) sink_list;

/* Runs inside `arena_try`. */
sink_list sinks_choose(struct settings *settings);

/* Makes the folder for logs, and those above it, if they are missing. */
bool sinks_make_folder(const struct settings *settings, struct error *error);

#endif
