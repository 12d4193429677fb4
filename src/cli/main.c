#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/log.h"
#include "cli/commands.h"

int main(int argc, char **argv)
{
    const bool scanning = argc > 1 && strcmp(argv[1], "scan") == 0;
    const bool controlling = argc > 1 && strcmp(argv[1], "ctl") == 0;
    const int code = scanning      ? command_scan(argc - 1, argv + 1)
                     : controlling ? command_ctl(argc - 1, argv + 1)
                                   : command_sense(argc, argv);

    if (fflush(stdout) == 0 && !ferror(stdout))
        return code;
    log_error("cannot write to standard output: %s", strerror(errno));
    return scanning ? EXIT_USAGE : EXIT_FAILURE; /* grep's code for any error is 2 */
}
