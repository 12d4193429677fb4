#include "daemon/sensor.h"

#include <errno.h>
#include <event2/event.h>
#include <inttypes.h>
#include <signal.h>
#include <sys/eventfd.h>
#include <unistd.h>

#include "base/clock.h"
#include "base/log.h"
#include "capture/replay.h"
#include "daemon/pipeline.h"
#include "daemon/summary.h"

enum { ON_FINISH, ON_INTERRUPT, ON_TERMINATE, ON_TICK, EVENTS };

struct sensor {
    const struct plan *plan;
    struct pipeline *pipeline;
    struct input_watch watch;
    int finished; /* an eventfd, which the capture thread signals last */
    atomic_bool stopping;
    bool failed; /* the capture thread's until it is joined */
    int64_t start;
    struct event_base *loop;
    struct event *events[EVENTS];
};

/* From any thread. */
static void stop_capture(void *context)
{
    struct sensor *sensor = context;

    atomic_store(&sensor->stopping, true);
    eventfd_write(sensor->watch.stop_descriptor, 1);
}

static void *capture(void *context)
{
    struct sensor *sensor = context;
    const struct plan *plan = sensor->plan;
    size_t skipped = 0;

    for (size_t i = 0; i < plan->captures.count && !atomic_load(&sensor->stopping); i++) {
        const struct capture_file *file = &plan->captures.items[i];
        struct error error;
        const enum replayed result =
            replay_file(file->path, plan->filter, &sensor->watch, dispatch_frame, &error);

        if (result == REPLAY_NOT_A_CAPTURE && file->in_folder && ++skipped < plan->captures.count) {
            log_warning("%s; skipped", error.message);
        } else if (result != REPLAYED) {
            log_error("%s", error.message);
            sensor->failed = true;
        }
    }
    pipeline_stop(sensor->pipeline);
    eventfd_write(sensor->finished, 1);
    return NULL;
}

static void on_finish(evutil_socket_t descriptor, short what, void *context)
{
    (void)descriptor;
    (void)what;
    event_base_loopbreak(((struct sensor *)context)->loop);
}

static void on_signal(evutil_socket_t number, short what, void *context)
{
    (void)what;
    log_warning("stopped before the end of the capture");
    stop_capture(context);
    signal(number, SIG_DFL); /* a second one ends us even if a sink is stuck */
}

static void on_tick(evutil_socket_t descriptor, short what, void *context)
{
    const struct sensor *sensor = context;
    const double read = (double)atomic_load(&sensor->watch.bytes_read);
    const double total = (double)sensor->plan->capture_bytes;
    const double elapsed = (double)(clock_read(CLOCK_MONOTONIC) - sensor->start);
    struct counters counters = {0};
    char share[16] = "";

    (void)descriptor;
    (void)what;
    pipeline_count(sensor->pipeline, &counters);
    if (total > 0 && read <= total)
        snprintf(share, sizeof share, "%3.0f%%  ", 100 * read / total);
    log_progress("%s%.0f MB at %.0f MB/s, %" PRIu64 " packets, %" PRIu64 " alerts", share,
                 read / 1e6, read / elapsed, counter_read(&counters, COUNT_PACKETS),
                 counter_read(&counters, COUNT_ALERTS));
}

static bool open_loop(struct sensor *sensor, struct error *error)
{
    static const struct timeval tick = {0, 250 * MILLISECOND};
    struct event **events = sensor->events;

    sensor->watch.stop_descriptor = eventfd(0, EFD_CLOEXEC);
    sensor->finished = eventfd(0, EFD_CLOEXEC);
    sensor->loop = event_base_new();

    bool good = sensor->watch.stop_descriptor >= 0 && sensor->finished >= 0 && sensor->loop;
    if (good) {
        events[ON_FINISH] = event_new(sensor->loop, sensor->finished, EV_READ, on_finish, sensor);
        events[ON_INTERRUPT] = evsignal_new(sensor->loop, SIGINT, on_signal, sensor);
        events[ON_TERMINATE] = evsignal_new(sensor->loop, SIGTERM, on_signal, sensor);
        events[ON_TICK] = event_new(sensor->loop, -1, EV_PERSIST, on_tick, sensor);
    }
    for (size_t i = 0; i < EVENTS && good; i++)
        good = events[i] && ((i == ON_TICK && !isatty(STDERR_FILENO)) ||
                             event_add(events[i], i == ON_TICK ? &tick : NULL) == 0);
    return good || FAIL(error, "cannot start the event loop: %s", strerror(errno));
}

static void close_loop(const struct sensor *sensor)
{
    for (size_t i = 0; i < EVENTS; i++)
        if (sensor->events[i])
            event_free(sensor->events[i]);
    if (sensor->loop)
        event_base_free(sensor->loop);
    close(sensor->watch.stop_descriptor);
    close(sensor->finished);
}

static bool run_capture(struct sensor *sensor, struct error *error)
{
    pthread_t thread;

    sensor->watch.before_waiting = dispatch_flush;
    sensor->watch.context = &sensor->pipeline->dispatcher;
    sensor->start = clock_read(CLOCK_MONOTONIC);

    const int failure = pthread_create(&thread, NULL, capture, sensor);
    if (failure) {
        pipeline_stop(sensor->pipeline);
        return FAIL(error, "cannot start a thread: %s", strerror(failure));
    }
    pthread_setname_np(thread, "capture");
    event_base_dispatch(sensor->loop);
    pthread_join(thread, NULL);
    return true;
}

static void summarise(const struct sensor *sensor)
{
    struct counters counters = {0};

    pipeline_count(sensor->pipeline, &counters);
    log_clear_progress();
    if (!sensor->failed || counter_read(&counters, COUNT_PACKETS) > 0)
        summary_print(&counters, &sensor->pipeline->tally,
                      clock_read(CLOCK_MONOTONIC) - sensor->start);
}

bool sensor_run(const struct plan *plan, const struct detector *detector)
{
    struct sensor sensor = {.plan = plan};
    struct outputs *outputs = NULL;
    struct error error;

    signal(SIGPIPE, SIG_IGN); /* a write then fails, and says why */
    signal(SIGXFSZ, SIG_IGN);
    tzset();
    if (open_loop(&sensor, &error) && sinks_make_folder(&plan->settings, &error))
        outputs = outputs_open(plan->sinks.items, plan->sinks.count, &plan->settings.format,
                               stop_capture, &sensor, &error);
    if (outputs)
        sensor.pipeline = pipeline_start(&plan->settings, detector, outputs, &error);

    const bool ran = sensor.pipeline && run_capture(&sensor, &error);
    const bool delivered = outputs_close(outputs, &error);
    if (ran)
        summarise(&sensor);
    if (!ran || !delivered)
        log_error("%s", error.message);
    if (sensor.pipeline)
        pipeline_free(sensor.pipeline);
    close_loop(&sensor);
    return ran && delivered && !sensor.failed;
}
