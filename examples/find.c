/* Streams standard input past a text, a bit and a one-error pattern.
 *
 *     cc find.c $(pkg-config --cflags --libs bitsieve) -o find */
#include <bitsieve.h>
#include <inttypes.h>
#include <stdio.h>

static const char *const names[] = {"needle", "sync word", "look-alike"};

static const struct bitsieve_pattern patterns[] = {
    {"needle", 6, 0, BITSIEVE_NOCASE},
    {"\x1A\xCF\xFC\x1D", 32, 1, BITSIEVE_BITS},
    {"paypal.com", 10, 2, BITSIEVE_ONE_ERROR},
};

static int print_match(void *context, uint32_t id, uint64_t end)
{
    (void)context;
    printf("%s ends at %s %" PRIu64 "\n", names[id],
           patterns[id].flags & BITSIEVE_BITS ? "bit" : "byte", end);
    return 0;
}

int main(void)
{
    struct bitsieve_error error = {.message = "out of memory"};
    struct bitsieve_set *set = bitsieve_compile(patterns, 3, NULL, &error);
    struct bitsieve_stream *stream = set ? bitsieve_stream_open(set) : NULL;
    const int failed = stream == NULL;
    char piece[4096];

    if (failed)
        fprintf(stderr, "find: %s\n", error.message);
    for (size_t size = 0; stream && (size = fread(piece, 1, sizeof piece, stdin)) > 0;)
        bitsieve_stream_scan(stream, piece, size, print_match, NULL);
    bitsieve_stream_close(stream);
    bitsieve_free(set);
    return failed;
}
