#include "contest.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

#include "base/hash.h"
#include "match/set.h"
#include "matchers.h"

enum { MOST_ROUNDS = 300, FEWEST_ROUNDS = 2, COMPILE_ROUNDS = 3 };

#define SECONDS_EACH 0.3

double contest_seconds(void)
{
    struct timespec time = {0};

    clock_gettime(CLOCK_MONOTONIC, &time);
    return (double)time.tv_sec + (double)time.tv_nsec / 1e9;
}

int contest_note_match(void *context, uint32_t id, uint64_t end)
{
    struct contestant *contestant = context;

    contestant->matches++;
    contestant->digest +=
        hash_mix(end + UINT64_C(0x9E3779B97F4A7C15), id + UINT64_C(0xD6E8FEB86659FD93));
    return 0;
}

static const char *our_compile(struct contestant *contestant)
{
    static struct bitsieve_error error = {.message = "out of memory"};
    const pattern_list *patterns = &contestant->patterns;

    contestant->compiled =
        contestant->variant
            ? set_compile(patterns->items, patterns->count, contestant->variant, kernel_best())
            : bitsieve_compile_for(patterns->items, patterns->count, contestant->engine,
                                   contestant->kernel, &error);
    if (!contestant->compiled)
        return error.message;
    contestant->bytes = bitsieve_set_bytes(contestant->compiled);
    return NULL;
}

static void our_stream(struct contestant *contestant, struct span text, size_t piece_size)
{
    struct bitsieve_stream *stream = bitsieve_stream_open(contestant->compiled);

    if (!stream)
        arena_give_up();
    for (; text.size > 0; text = span_from(text, piece_size))
        bitsieve_stream_scan(stream, text.data, MIN(text.size, piece_size), contest_note_match,
                             contestant);
    bitsieve_stream_close(stream);
}

static void our_free(struct contestant *contestant)
{
    bitsieve_free(contestant->compiled);
}

static const struct matcher *matcher_of(const struct contestant *contestant)
{
    static const struct matcher ours = {our_compile, our_stream, our_free};

    if (strcmp(contestant->engine, HYPERSCAN) == 0)
        return &hyperscan_matcher;
    return strcmp(contestant->engine, BOYER_MOORE) == 0 ? &boyer_moore_matcher : &ours;
}

static double time_compile(struct contestant *contestant)
{
    const double start = contest_seconds();
    const char *failure = matcher_of(contestant)->compile(contestant);

    if (failure) {
        fprintf(stderr, "bench: %s: %s\n", contestant->engine, failure);
        exit(EXIT_FAILURE);
    }
    return contest_seconds() - start;
}

static void compile(struct contestant *contestant)
{
    contestant->compile_seconds = time_compile(contestant);
    for (size_t round = 1; round < COMPILE_ROUNDS && contestant->compile_seconds < SECONDS_EACH;
         round++) {
        matcher_of(contestant)->free(contestant);

        const double seconds = time_compile(contestant);
        contestant->compile_seconds = MIN(contestant->compile_seconds, seconds);
    }
}

static void run_round(struct contestant *contestant, struct span text, size_t piece_size)
{
    const double start = contest_seconds();

    contestant->matches = contestant->digest = 0;
    matcher_of(contestant)->stream(contestant, text, piece_size);

    const double speed = (double)text.size / (contest_seconds() - start) / 1e9;
    contestant->speed = MAX(contestant->speed, speed);
}

void contest_run(struct contestant *contestants, size_t count, struct span text, size_t piece_size)
{
    for (size_t i = 0; i < count; i++)
        compile(&contestants[i]);
    /* Rounds alternate, so that a busy moment of the machine does not fall on one of them. */
    for (size_t round = 0; round < MOST_ROUNDS; round++)
        for (struct contestant *each = contestants; each < contestants + count; each++)
            if (round < FEWEST_ROUNDS ||
                (double)(round * text.size) / each->speed / 1e9 < SECONDS_EACH)
                run_round(each, text, piece_size);
    for (size_t i = 0; i < count; i++)
        matcher_of(&contestants[i])->free(&contestants[i]);
}

void contest_check(const struct contestant *ours, const struct contestant *reference)
{
    if (ours->matches == reference->matches && ours->digest == reference->digest)
        return;
    fprintf(stderr, "bench: the matches differ: %s has %" PRIu64 " and %s has %" PRIu64 "\n",
            ours->engine, ours->matches, reference->engine, reference->matches);
    exit(EXIT_FAILURE);
}
