#include "contest.h"

#include <hs/hs.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

#include "base/hash.h"

enum { MOST_ROUNDS = 60, FEWEST_ROUNDS = 2 };

#define SECONDS_EACH 0.15

static double now(void)
{
    struct timespec time = {0};

    clock_gettime(CLOCK_MONOTONIC, &time);
    return (double)time.tv_sec + (double)time.tv_nsec / 1e9;
}

static _Noreturn void give_up(const struct contestant *contestant, const char *why)
{
    fprintf(stderr, "bench: %s: %s\n", contestant->engine, why);
    exit(EXIT_FAILURE);
}

static bool is_hyperscan(const struct contestant *contestant)
{
    return strcmp(contestant->engine, HYPERSCAN) == 0;
}

static int on_match(void *context, uint32_t id, uint64_t end)
{
    struct contestant *contestant = context;

    contestant->matches++;
    contestant->digest +=
        hash_mix(end + UINT64_C(0x9E3779B97F4A7C15), id + UINT64_C(0xD6E8FEB86659FD93));
    return 0;
}

static int on_hyperscan_match(unsigned id, unsigned long long start, unsigned long long end,
                              unsigned flags, void *context)
{
    (void)start;
    (void)flags;
    return on_match(context, id, end);
}

static void compile_hyperscan(struct contestant *contestant)
{
    const size_t count = contestant->patterns.count;
    struct arena arena = {0};
    const char **literals = ARENA_ARRAY(&arena, const char *, count);
    size_t *lengths = ARENA_ARRAY(&arena, size_t, count);
    unsigned *ids = ARENA_ARRAY(&arena, unsigned, count);
    unsigned *flags = ARENA_ARRAY(&arena, unsigned, count);
    hs_compile_error_t *error = NULL;
    hs_database_t *database = NULL;
    hs_scratch_t *scratch = NULL;

    for (size_t i = 0; i < count; i++) {
        const struct bitsieve_pattern *pattern = &contestant->patterns.items[i];

        literals[i] = arena_string(&arena, (struct span){pattern->data, pattern->length});
        lengths[i] = pattern->length;
        ids[i] = pattern->id;
    }
    if (hs_compile_lit_multi(literals, flags, ids, lengths, (unsigned)count, HS_MODE_STREAM, NULL,
                             &database, &error) != HS_SUCCESS)
        give_up(contestant, error->message);
    if (hs_alloc_scratch(database, &scratch) != HS_SUCCESS)
        give_up(contestant, "out of memory");
    hs_database_size(database, &contestant->bytes);
    contestant->compiled = database;
    contestant->scratch = scratch;
    arena_free(&arena);
}

static void compile(struct contestant *contestant)
{
    const double start = now();
    struct bitsieve_error error;

    if (is_hyperscan(contestant)) {
        compile_hyperscan(contestant);
    } else {
        contestant->compiled =
            bitsieve_compile_for(contestant->patterns.items, contestant->patterns.count,
                                 contestant->engine, contestant->kernel, &error);
        if (!contestant->compiled)
            give_up(contestant, error.message);
    }
    contestant->compile_seconds = now() - start;
}

static void stream_hyperscan(struct contestant *contestant, struct span text, size_t piece_size)
{
    hs_stream_t *stream = NULL;

    if (hs_open_stream(contestant->compiled, 0, &stream) != HS_SUCCESS)
        give_up(contestant, "out of memory");
    for (; text.size > 0; text = span_from(text, piece_size))
        hs_scan_stream(stream, (const char *)text.data, (unsigned)MIN(text.size, piece_size), 0,
                       contestant->scratch, on_hyperscan_match, contestant);
    hs_close_stream(stream, contestant->scratch, on_hyperscan_match, contestant);
}

static void stream_ours(struct contestant *contestant, struct span text, size_t piece_size)
{
    struct bitsieve_stream *stream = bitsieve_stream_open(contestant->compiled);

    if (!stream)
        give_up(contestant, "out of memory");
    for (; text.size > 0; text = span_from(text, piece_size))
        bitsieve_stream_scan(stream, text.data, MIN(text.size, piece_size), on_match, contestant);
    bitsieve_stream_close(stream);
}

static void run_round(struct contestant *contestant, struct span text, size_t piece_size)
{
    const double start = now();

    contestant->matches = contestant->digest = 0;
    (is_hyperscan(contestant) ? stream_hyperscan : stream_ours)(contestant, text, piece_size);

    const double speed = (double)text.size / (now() - start) / 1e9;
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
    for (struct contestant *each = contestants; each < contestants + count; each++) {
        if (is_hyperscan(each)) {
            hs_free_scratch(each->scratch);
            hs_free_database(each->compiled);
        } else {
            bitsieve_free(each->compiled);
        }
    }
}

void contest_check(const struct contestant *ours, const struct contestant *reference)
{
    if (ours->matches == reference->matches && ours->digest == reference->digest)
        return;
    fprintf(stderr, "bench: the matches differ: %s has %" PRIu64 " and %s has %" PRIu64 "\n",
            ours->engine, ours->matches, reference->engine, reference->matches);
    exit(EXIT_FAILURE);
}
