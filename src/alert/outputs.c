#include "alert/outputs.h"

#include <pthread.h>
#include <stdlib.h>

enum { QUEUE_SIZE = 4 << 20 };

static formatter *const formatters[FORMATS] = {
    [FORMAT_EVE] = format_eve,
    [FORMAT_FAST] = format_fast,
    [FORMAT_SYSLOG] = format_syslog,
    [FORMAT_READABLE] = format_readable,
};

struct feed {
    struct outputs *outputs;
    struct sink sink;
    pthread_t thread;
    pthread_mutex_t lock;
    pthread_cond_t filled;
    pthread_cond_t emptied;
    struct text queue;
    bool closing;
    bool failed;
    struct error error;
};

struct outputs {
    struct format_options options;
    void (*on_failure)(void *context);
    void *context;
    size_t count;
    struct feed feeds[];
};

/* Swaps the queue for the empty batch, so that workers never wait for a write. */
static bool take_batch(struct feed *feed, struct text *batch)
{
    pthread_mutex_lock(&feed->lock);
    while (feed->queue.size == 0 && !feed->closing)
        pthread_cond_wait(&feed->filled, &feed->lock);

    const struct text full = feed->queue;
    text_clear(batch);
    feed->queue = *batch;
    *batch = full;
    pthread_cond_broadcast(&feed->emptied);
    pthread_mutex_unlock(&feed->lock);
    return batch->size > 0;
}

static void *run_feed(void *argument)
{
    struct feed *feed = argument;
    struct text batch = {0};

    while (take_batch(feed, &batch)) {
        if (!feed->failed &&
            !feed->sink.config.kind->write(&feed->sink, text_span(&batch), &feed->error)) {
            feed->failed = true;
            feed->outputs->on_failure(feed->outputs->context);
        }
    }
    text_free(&batch);
    return NULL;
}

static bool open_feed(struct outputs *outputs, const struct sink_config *config,
                      struct error *error)
{
    struct feed *feed = &outputs->feeds[outputs->count];

    *feed = (struct feed){.outputs = outputs,
                          .sink.config = *config,
                          .lock = PTHREAD_MUTEX_INITIALIZER,
                          .filled = PTHREAD_COND_INITIALIZER,
                          .emptied = PTHREAD_COND_INITIALIZER};
    if (!config->kind->open(&feed->sink, error))
        return false;

    const int failure = pthread_create(&feed->thread, NULL, run_feed, feed);
    if (failure) {
        config->kind->close(&feed->sink);
        return FAIL(error, "cannot start a thread: %s", strerror(failure));
    }
    outputs->count++;
    return true;
}

struct outputs *outputs_open(const struct sink_config *sinks, size_t count,
                             const struct format_options *options,
                             void (*on_failure)(void *context), void *context, struct error *error)
{
    struct outputs *outputs = malloc(sizeof *outputs + count * sizeof *outputs->feeds);

    if (!outputs) {
        error_set(error, "out of memory");
        return NULL;
    }
    *outputs = (struct outputs){*options, on_failure, context, 0};
    for (size_t i = 0; i < count; i++) {
        if (!open_feed(outputs, &sinks[i], error)) {
            outputs_close(outputs, error);
            return NULL;
        }
    }
    return outputs;
}

static bool enqueue(struct feed *feed, struct span line)
{
    pthread_mutex_lock(&feed->lock);
    while (feed->queue.size >= QUEUE_SIZE)
        pthread_cond_wait(&feed->emptied, &feed->lock);

    const size_t before = feed->queue.size;
    text_add(&feed->queue, line);
    const bool added = feed->queue.size > before;
    pthread_mutex_unlock(&feed->lock);
    if (before == 0)
        pthread_cond_signal(&feed->filled);
    return added;
}

bool outputs_send(struct outputs *outputs, const struct alert *alert, struct text *scratch)
{
    bool sent = true;

    for (struct feed *feed = outputs->feeds; feed < outputs->feeds + outputs->count; feed++) {
        text_clear(scratch);
        formatters[feed->sink.config.format](scratch, alert, &outputs->options);
        if (scratch->size == 0 && !scratch->failed)
            continue;
        text_add_byte(scratch, '\n');
        sent &= !scratch->failed && enqueue(feed, text_span(scratch));
    }
    return sent;
}

bool outputs_close(struct outputs *outputs, struct error *error)
{
    bool good = true;

    for (size_t i = 0; outputs && i < outputs->count; i++) {
        struct feed *feed = &outputs->feeds[i];

        pthread_mutex_lock(&feed->lock);
        feed->closing = true;
        pthread_cond_signal(&feed->filled);
        pthread_mutex_unlock(&feed->lock);
        pthread_join(feed->thread, NULL);
        feed->sink.config.kind->close(&feed->sink);
        text_free(&feed->queue);
        if (feed->failed && good)
            *error = feed->error;
        good &= !feed->failed;
    }
    free(outputs);
    return good;
}
