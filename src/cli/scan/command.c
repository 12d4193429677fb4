/* The command line of `bitsieve scan`, and the walk over its files. */
#include <errno.h>
#include <fcntl.h>
#include <fts.h>
#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/log.h"
#include "cli/commands.h"
#include "cli/scan/scan.h"

enum { FOUND = 0, NOT_FOUND = 1, TROUBLE = 2 };
enum { FLAG_HEX = 256, FLAG_BITS, FLAG_FUZZY, FLAG_JSON, FLAG_ENGINE };

static const struct option long_options[] = {
    {"regexp", required_argument, NULL, 'e'},
    {"file", required_argument, NULL, 'f'},
    {"ignore-case", no_argument, NULL, 'i'},
    {"count", no_argument, NULL, 'c'},
    {"files-with-matches", no_argument, NULL, 'l'},
    {"quiet", no_argument, NULL, 'q'},
    {"recursive", no_argument, NULL, 'r'},
    {"hex", no_argument, NULL, FLAG_HEX},
    {"bits", no_argument, NULL, FLAG_BITS},
    {"fuzzy", no_argument, NULL, FLAG_FUZZY},
    {"one-error", no_argument, NULL, FLAG_FUZZY},
    {"json", no_argument, NULL, FLAG_JSON},
    {"engine", required_argument, NULL, FLAG_ENGINE},
    {"help", no_argument, NULL, 'h'},
    {0},
};

static const char help[] =
    "usage: bitsieve scan [OPTION...] PATTERN [FILE...]\n"
    "       bitsieve scan [OPTION...] -e PATTERN... | -f FILE... [FILE...]\n"
    "\n"
    "Prints FILE:OFFSET:PATTERN for every match, overlaps included, in order. The offset is in\n"
    "bytes from 0; for bits it is BYTE.BIT. With no FILE, or -, reads standard input.\n"
    "\n"
    "  -e PATTERN     search for this\n"
    "  -f FILE        search for each line of this file that is not empty\n"
    "  -i             ignore the case of ASCII letters\n"
    "  --hex          patterns are bytes in hexadecimal: \"7f 45 4c 46\"\n"
    "  --bits         patterns are bits, found at any bit offset: 0x1ACFFC1D or 0b1011_0010\n"
    "  --fuzzy        also match with one byte inserted, deleted or changed\n"
    "  -c             print the number of matches in each file\n"
    "  -l             print the names of the files that match\n"
    "  -q             print nothing, and stop at the first match\n"
    "  -r             search folders; links inside them are not followed\n"
    "  --json         print JSON lines\n"
    "  --engine NAME  match with this engine (bitsieve -h lists them)\n"
    "  -v             show the engines chosen, and the memory that they take\n"
    "\n"
    "Exit status: 0 if anything matched, 1 if nothing did, 2 on an error.\n";

struct scan_command {
    int argc;
    char **argv;
    struct scan scan;
    bool has_patterns;
    bool wants_help;
    struct error error;
};

static bool take_flag(struct scan_command *command, int flag)
{
    struct scan *scan = &command->scan;

    switch (flag) {
    case 'e':
        scan_add_patterns(scan, span_of(optarg));
        return command->has_patterns = true;
    case 'f':
        command->has_patterns = true;
        return scan_read_patterns(scan, optarg, &command->error);
    case 'i':
    case FLAG_FUZZY:
        scan->flags |= flag == 'i' ? BITSIEVE_NOCASE : BITSIEVE_ONE_ERROR;
        return true;
    case FLAG_HEX:
    case FLAG_BITS: {
        const enum pattern_syntax earlier = scan->syntax;

        scan->syntax = flag == FLAG_HEX ? SYNTAX_HEX : SYNTAX_BITS;
        return earlier == SYNTAX_TEXT || earlier == scan->syntax ||
               FAIL(&command->error, "give --hex or --bits, not both");
    }
    case 'c':
    case 'l':
    case 'q': {
        const enum scan_output output = flag == 'c'   ? OUTPUT_COUNT
                                        : flag == 'l' ? OUTPUT_NAMES
                                                      : OUTPUT_NOTHING;

        scan->output = MAX(scan->output, output);
        return true;
    }
    case 'r':
        return scan->recursive = true;
    case FLAG_JSON:
        return scan->json = true;
    case FLAG_ENGINE:
        scan->engine = optarg;
        return true;
    case 'v':
        log_set_verbose(true);
        return true;
    case 'h':
        return command->wants_help = true;
    case 'F': /* grep's flag for what we always do */
        return true;
    default:
        return explain_bad_flag(flag, command->argv, long_options, &command->error);
    }
}

static bool prepare(void *context)
{
    struct scan_command *command = context;
    struct scan *scan = &command->scan;

    for (int flag = 0; (flag = getopt_long(command->argc, command->argv, ":e:f:iclqrvhF",
                                           long_options, NULL)) != -1;)
        if (!take_flag(command, flag))
            return false;
    if (command->wants_help)
        return true;
    if (!command->has_patterns && optind == command->argc)
        return FAIL(&command->error, "no pattern (see bitsieve scan -h)");
    if (!command->has_patterns)
        scan_add_patterns(scan, span_of(command->argv[optind++]));
    if (scan->syntax == SYNTAX_BITS && scan->flags)
        return FAIL(&command->error, "--bits goes with neither -i nor --fuzzy");
    return scan_compile(scan, &command->error);
}

static void complain(struct scan *scan, const char *name, const char *cause)
{
    log_error("%s: %s", name, cause);
    scan->failed = true;
}

/* Searching our own output would never end. */
static bool is_our_output(const struct scan *scan, int descriptor)
{
    struct stat input;
    struct stat output;

    return scan->output == OUTPUT_MATCHES && fstat(descriptor, &input) == 0 &&
           S_ISREG(input.st_mode) && fstat(STDOUT_FILENO, &output) == 0 &&
           input.st_dev == output.st_dev && input.st_ino == output.st_ino;
}

/* A null path is standard input. */
static void scan_file(struct scan *scan, const char *path, const char *name)
{
    const int descriptor = path ? open(path, O_RDONLY | O_CLOEXEC | O_NOCTTY) : dup(STDIN_FILENO);
    struct error error;

    if (descriptor < 0) {
        complain(scan, name, strerror(errno));
        return;
    }
    if (is_our_output(scan, descriptor))
        complain(scan, name, "it is also the output");
    else if (!scan_input(scan, descriptor, name, &error))
        complain(scan, name, error.message);
    close(descriptor);
}

static bool is_finished(const struct scan *scan)
{
    return (scan->matched && scan->output == OUTPUT_NOTHING) || ferror(stdout);
}

static int by_name(const FTSENT **a, const FTSENT **b)
{
    return strcmp((*a)->fts_name, (*b)->fts_name);
}

/* `hidden` bytes of each path are left out of its name. */
static void scan_folder(struct scan *scan, char *path, size_t hidden)
{
    FTS *walk =
        fts_open((char *[]){path, NULL}, FTS_PHYSICAL | FTS_COMFOLLOW | FTS_NOCHDIR, by_name);

    scan->several_inputs = true;
    for (const FTSENT *entry = NULL; walk && !is_finished(scan) && (entry = fts_read(walk));) {
        if (entry->fts_info == FTS_F)
            scan_file(scan, entry->fts_accpath, entry->fts_path + hidden);
        else if (entry->fts_info == FTS_DNR || entry->fts_info == FTS_ERR ||
                 entry->fts_info == FTS_NS)
            complain(scan, entry->fts_path, strerror(entry->fts_errno));
    }
    if (!walk || (!is_finished(scan) && errno))
        complain(scan, path, strerror(errno));
    if (walk)
        fts_close(walk);
}

static int scan_all(struct scan *scan, char **paths, int count)
{
    static const char standard_input[] = "(standard input)";

    scan->several_inputs = count > 1;
    if (count == 0 && scan->recursive)
        scan_folder(scan, (char[]){"."}, strlen("./"));
    else if (count == 0)
        scan_file(scan, NULL, standard_input);
    for (int i = 0; i < count && !is_finished(scan); i++) {
        if (strcmp(paths[i], "-") == 0)
            scan_file(scan, NULL, standard_input);
        else if (scan->recursive && path_is_folder(paths[i]))
            scan_folder(scan, paths[i], 0);
        else
            scan_file(scan, paths[i], paths[i]);
    }
    if (scan->failed && !(scan->matched && scan->output == OUTPUT_NOTHING))
        return TROUBLE;
    return scan->matched ? FOUND : NOT_FOUND;
}

int command_scan(int argc, char **argv)
{
    struct scan_command command = {.argc = argc, .argv = argv};
    struct scan *scan = &command.scan;
    int code = TROUBLE;

    if (!arena_try(prepare, &command, &command.error)) {
        log_error("%s", command.error.message);
    } else if (command.wants_help) {
        fputs(help, stdout);
        code = FOUND;
    } else {
        code = scan_all(scan, argv + optind, argc - optind);
    }
    text_free(&scan->buffer);
    text_free(&scan->hits);
    text_free(&scan->line);
    arena_free(&scan->arena);
    return code;
}
