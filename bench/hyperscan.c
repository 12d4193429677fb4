#include <hs/hs.h>

#include "matchers.h"

static int on_match(unsigned id, unsigned long long start, unsigned long long end, unsigned flags,
                    void *context)
{
    (void)start;
    (void)flags;
    return contest_note_match(context, id, end);
}

/* An edit distance needs the regular expression compiler, so those patterns must be plain words. */
static hs_database_t *compile_patterns(pattern_list patterns, struct arena *arena,
                                       hs_compile_error_t **error)
{
    static const hs_expr_ext_t one_error = {.flags = HS_EXT_FLAG_EDIT_DISTANCE, .edit_distance = 1};
    const unsigned count = (unsigned)patterns.count;
    const char **literals = ARENA_ARRAY(arena, const char *, count);
    const hs_expr_ext_t **extensions = ARENA_ARRAY(arena, const hs_expr_ext_t *, count);
    size_t *lengths = ARENA_ARRAY(arena, size_t, count);
    unsigned *ids = ARENA_ARRAY(arena, unsigned, count);
    unsigned *flags = ARENA_ARRAY(arena, unsigned, count);
    hs_database_t *database = NULL;

    for (size_t i = 0; i < count; i++) {
        literals[i] =
            arena_string(arena, (struct span){patterns.items[i].data, patterns.items[i].length});
        extensions[i] = &one_error;
        lengths[i] = patterns.items[i].length;
        ids[i] = patterns.items[i].id;
        flags[i] = patterns.items[i].flags & BITSIEVE_ONE_ERROR ? HS_FLAG_DOTALL : 0;
    }
    if (patterns.items[0].flags & BITSIEVE_ONE_ERROR)
        hs_compile_ext_multi(literals, flags, ids, extensions, count, HS_MODE_STREAM, NULL,
                             &database, error);
    else
        hs_compile_lit_multi(literals, flags, ids, lengths, count, HS_MODE_STREAM, NULL, &database,
                             error);
    return database;
}

static const char *hyperscan_compile(struct contestant *contestant)
{
    struct arena arena = {0};
    hs_compile_error_t *error = NULL;
    hs_scratch_t *scratch = NULL;

    contestant->compiled = compile_patterns(contestant->patterns, &arena, &error);
    arena_free(&arena);
    if (!contestant->compiled)
        return error->message;
    if (hs_alloc_scratch(contestant->compiled, &scratch) != HS_SUCCESS)
        return "out of memory";
    contestant->scratch = scratch;
    hs_database_size(contestant->compiled, &contestant->bytes);
    return NULL;
}

static void hyperscan_stream(struct contestant *contestant, struct span text, size_t piece_size)
{
    hs_stream_t *stream = NULL;

    if (hs_open_stream(contestant->compiled, 0, &stream) != HS_SUCCESS)
        arena_give_up();
    for (; text.size > 0; text = span_from(text, piece_size))
        hs_scan_stream(stream, (const char *)text.data, (unsigned)MIN(text.size, piece_size), 0,
                       contestant->scratch, on_match, contestant);
    hs_close_stream(stream, contestant->scratch, on_match, contestant);
}

static void hyperscan_free(struct contestant *contestant)
{
    hs_free_scratch(contestant->scratch);
    hs_free_database(contestant->compiled);
}

const struct matcher hyperscan_matcher = {hyperscan_compile, hyperscan_stream, hyperscan_free};
