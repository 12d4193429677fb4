/* The local syslog socket, as syslog(3) writes to it. That function is not used because it hides
 * failures, and a lost alert must be seen. */
#include <errno.h>
#include <stdio.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <time.h>
#include <unistd.h>

#include "alert/sink.h"

static bool explain(const struct sink *sink, struct error *error)
{
    return FAIL(error, "cannot write to syslog at %s: %s", sink->config.target, strerror(errno));
}

static bool syslog_open(struct sink *sink, struct error *error)
{
    struct sockaddr_un address = {.sun_family = AF_UNIX};

    if (strlen(sink->config.target) >= sizeof address.sun_path)
        return FAIL(error, "%s: too long for the path of a socket", sink->config.target);
    memcpy(address.sun_path, sink->config.target, strlen(sink->config.target));
    sink->descriptor = socket(AF_UNIX, SOCK_DGRAM | SOCK_CLOEXEC, 0);
    if (sink->descriptor < 0)
        return explain(sink, error);
    if (connect(sink->descriptor, (const void *)&address, sizeof address) == 0)
        return true;
    explain(sink, error);
    close(sink->descriptor);
    return false;
}

static bool syslog_write(struct sink *sink, struct span lines, struct error *error)
{
    const time_t now = time(NULL);
    struct text message = {0};
    struct tm parts = {0};
    char stamp[32] = "";
    bool sent = true;

    strftime(stamp, sizeof stamp, "%b %e %T", localtime_r(&now, &parts));
    while (sent && lines.size > 0) {
        text_clear(&message);
        text_add_format(&message, "<%d>%s ", 8 * sink->config.facility + sink->config.level, stamp);
        text_add_printable(&message, span_of(sink->config.identity));
        text_add_format(&message, "[%d]: ", getpid());
        text_add(&message, span_split(&lines, '\n'));
        if (message.failed)
            sent = FAIL(error, "out of memory");
        else if (TEMP_FAILURE_RETRY(send(sink->descriptor, message.data, message.size, 0)) < 0)
            sent = explain(sink, error);
    }
    text_free(&message);
    return sent;
}

static void syslog_close(struct sink *sink)
{
    close(sink->descriptor);
}

const struct sink_kind syslog_sink = {syslog_open, syslog_write, syslog_close};
