#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/log.h"
#include "cli/commands.h"

int main(int argc, char **argv)
{
    const int code = command_sense(argc, argv);

    if (fflush(stdout) == 0 && !ferror(stdout))
        return code;
    log_error("cannot write to standard output: %s", strerror(errno));
    return code ? code : EXIT_FAILURE;
}
