/* Where alerts go. Each kind of sink is one file in sinks/. */
#ifndef ALERT_SINK_H
#define ALERT_SINK_H

#include "alert/format.h"

struct sink_config {
    const struct sink_kind *kind;
    enum format format;
    const char *target;   /* the path of a file or a socket */
    const char *identity; /* these three are syslog's */
    int facility;
    int level;
    bool append;
};

struct sink {
    struct sink_config config;
    int descriptor;
};

struct sink_kind {
    bool (*open)(struct sink *sink, struct error *error);
    /* Writes whole lines, each with its newline. */
    bool (*write)(struct sink *sink, struct span lines, struct error *error);
    void (*close)(struct sink *sink);
};

extern const struct sink_kind file_sink; /* standard output if the target is null */
extern const struct sink_kind syslog_sink;

#endif
