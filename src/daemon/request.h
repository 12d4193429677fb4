/* What the command line asks for, and the plan that it makes together with the settings. */
#ifndef DAEMON_REQUEST_H
#define DAEMON_REQUEST_H

#include "daemon/sinks.h"
#include "detect/detector.h"

struct override {
    const char *flag; /* for messages */
    struct span key;
    struct span value;
};

struct request {
    const char *settings_file;
    LIST_OF(struct override) overrides;
    path_list captures;
    path_list only_rules;
    path_list more_rules;
    const char *filter;
    const char *filter_file;
    bool errors_fatal;
};

struct capture_file {
    const char *path;
    bool in_folder; /* if it is not a capture, that is no error */
};

/* It lives in its settings' arena. */
struct plan {
    struct settings settings;
    struct rule_sources rules;
    sink_list sinks;
    const char *filter;
    LIST_OF(struct capture_file) captures;
    uint64_t capture_bytes; /* 0 if unknown */
};

/* Free the plan's settings even after a failure. */
bool plan_make(struct plan *plan, const struct request *request, struct error *error);

/* Loads the rules, and reports those that are refused. Null on failure. */
struct detector *plan_load_rules(const struct plan *plan, bool errors_fatal, struct error *error);

#endif
