#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <unistd.h>

#include "alert/sink.h"
#include "base/log.h"

enum { FILE_MODE = 0640 }; /* alerts hold traffic */

static bool explain(const struct sink *sink, struct error *error)
{
    return FAIL(error, "cannot write to %s: %s",
                sink->config.target ? sink->config.target : "standard output", strerror(errno));
}

static bool file_open(struct sink *sink, struct error *error)
{
    const int flags =
        O_WRONLY | O_CREAT | O_APPEND | O_CLOEXEC | (sink->config.append ? 0 : O_TRUNC);

    sink->descriptor =
        sink->config.target ? open(sink->config.target, flags, FILE_MODE) : dup(STDOUT_FILENO);
    return sink->descriptor >= 0 || explain(sink, error);
}

/* Takes back the start of a line that the disk had no room to finish. */
static void remove_torn_line(const struct sink *sink, struct span written)
{
    const uint8_t *newline = written.size ? memrchr(written.data, '\n', written.size) : NULL;
    const off_t torn = newline ? written.data + written.size - newline - 1 : (off_t)written.size;
    const off_t end = lseek(sink->descriptor, 0, SEEK_CUR);

    if (torn > 0 && end >= torn && ftruncate(sink->descriptor, end - torn) == 0)
        lseek(sink->descriptor, end - torn, SEEK_SET);
}

static bool file_write(struct sink *sink, struct span lines, struct error *error)
{
    if (!sink->config.target)
        log_clear_progress();
    for (size_t done = 0; done < lines.size;) {
        const ssize_t written = write(sink->descriptor, lines.data + done, lines.size - done);

        if (written < 0 && errno == EAGAIN) {
            poll(&(struct pollfd){sink->descriptor, POLLOUT, 0}, 1, -1);
        } else if (written < 0 && errno != EINTR) {
            explain(sink, error);
            remove_torn_line(sink, span_head(lines, done));
            return false;
        }
        done += (size_t)MAX(written, 0);
    }
    return true;
}

static void file_close(struct sink *sink)
{
    close(sink->descriptor);
}

const struct sink_kind file_sink = {file_open, file_write, file_close};
