/* `bitsieve scan`: its options, and the search of one input. */
#ifndef CLI_SCAN_SCAN_H
#define CLI_SCAN_SCAN_H

#include "base/paths.h"
#include "base/text.h"
#include "match/bitsieve.h"

enum pattern_syntax { SYNTAX_TEXT, SYNTAX_HEX, SYNTAX_BITS };

/* Later ones win, as in grep. */
enum scan_output { OUTPUT_MATCHES, OUTPUT_COUNT, OUTPUT_NAMES, OUTPUT_NOTHING };

/* A pattern as it was typed. */
struct typed_pattern {
    struct span text;
    const char *file; /* null if it came from the command line */
    size_t line;
};

struct scan {
    struct arena arena;
    LIST_OF(struct typed_pattern) typed;
    struct bitsieve_pattern *patterns; /* each one's id is its index, here and in `typed` */
    struct bitsieve_set *set;
    enum pattern_syntax syntax;
    uint32_t flags;
    const char *engine;
    enum scan_output output;
    bool json;
    bool recursive;
    bool several_inputs;

    struct text buffer;
    struct text hits;
    struct text line;
    bool matched;
    bool failed;
};

/* These run inside `arena_try`. */
void scan_add_patterns(struct scan *scan, struct span lines);
bool scan_read_patterns(struct scan *scan, const char *path, struct error *error);
bool scan_compile(struct scan *scan, struct error *error);

/* Searches one open input, and prints what the options ask for. */
bool scan_input(struct scan *scan, int descriptor, const char *name, struct error *error);

#endif
