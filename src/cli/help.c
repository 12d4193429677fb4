#include <stdio.h>

#include "base/suggest.h"
#include "cli/commands.h"
#include "daemon/settings.h"
#include "match/bitsieve.h"
#include "rules/keyword.h"

void print_help(void)
{
    fputs("usage: bitsieve -r CAPTURE [-S RULES] [-l DIR] [OPTION...] [BPF FILTER]\n"
          "       bitsieve -T [-S RULES] [OPTION...]\n"
          "       bitsieve scan [OPTION...] PATTERN [FILE...]    (see bitsieve scan -h)\n"
          "\n"
          "  -r CAPTURE           replay a pcap or pcapng file, a folder of them, or - for\n"
          "                       standard input; gzip is read too\n"
          "  -T                   check the settings and the rules, then exit\n"
          "  -S RULES             load only these rules: a file, a folder of *.rules, or a glob\n"
          "  -s RULES             load these rules as well as the configured ones\n"
          "  -l DIR               write eve.json and fast.log here, not alerts to standard output\n"
          "  -c FILE              read settings from this INI file\n"
          "  -F FILE              read the BPF filter from this file\n"
          "  -k all|none          always or never verify TCP checksums\n"
          "  --set KEY=VALUE      change one setting\n"
          "  --workers N          inspect with N threads\n"
          "  --engine NAME        match with this engine\n"
          "  --init-errors-fatal  exit if any rule is refused\n"
          "  --list-keywords      list the rule keywords\n"
          "  --list-settings      list the settings and their defaults\n"
          "  -v                   say more, and show every refused rule\n"
          "  -V, --version        print the version\n"
          "  -h, --help           print this help\n"
          "\n"
          "Engines:",
          stdout);
    for (size_t i = 0; bitsieve_engine_name(i); i++)
        printf("%s%s", i % 6 == 0 ? "\n  " : " ", bitsieve_engine_name(i));
    puts("\n\nExit status: 0 on success, 1 on a failure, 2 on wrong usage.");
}

static void print_keyword(void *context, const struct keyword *keyword)
{
    (void)context;
    printf("%-26s %s\n", keyword->name, keyword->help);
}

void print_keywords(void)
{
    keywords_visit(print_keyword, NULL);
}

void print_settings(void)
{
    for (const struct setting *setting = setting_table; setting->key; setting++)
        printf("%s=%s\n", setting->key, setting->fallback);
}

bool explain_bad_flag(int result, char *const *argv, const struct option *options,
                      struct error *error)
{
    struct span typed = span_of(argv[optind - 1]);
    struct suggestion suggestion = {0};

    if (result == ':')
        return FAIL(error, "%s needs a value", argv[optind - 1]);
    if (!span_skip(&typed, "--"))
        return FAIL(error, "unknown option -%c", optopt);
    suggestion.typed = span_split(&typed, '=');
    for (; options->name; options++)
        suggestion_offer(&suggestion, options->name);
    if (suggestion.best && suggestion.distance == 0)
        return FAIL(error, "--%s takes no value", suggestion.best);
    return FAIL(error, "unknown option --%.*s%s", SPAN_FORMAT(suggestion.typed),
                suggestion_hint(&suggestion));
}
