#include "daemon/sinks.h"

#include <errno.h>
#include <limits.h>
#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

enum { FOLDER_MODE = 0750 };

static void add_file(struct settings *settings, sink_list *sinks, const struct file_output *output,
                     enum format format)
{
    const char *folder = settings->log_folder;
    const char *path = output->filename;

    if (output->enabled == SWITCH_OFF || (output->enabled == SWITCH_AUTO && !folder))
        return;
    if (strcmp(path, "-") == 0)
        path = NULL;
    else if (folder && path[0] != '/')
        path = arena_format(&settings->arena, "%s/%s", folder, path);
    LIST_ADD(&settings->arena, *sinks,
             (struct sink_config){
                 .kind = &file_sink, .format = format, .target = path, .append = output->append});
}

sink_list sinks_choose(struct settings *settings)
{
    sink_list sinks = {0};

    add_file(settings, &sinks, &settings->eve, FORMAT_EVE);
    add_file(settings, &sinks, &settings->fast, FORMAT_FAST);
    if (settings->syslog)
        LIST_ADD(&settings->arena, sinks,
                 (struct sink_config){.kind = &syslog_sink,
                                      .format = FORMAT_SYSLOG,
                                      .target = settings->syslog_socket,
                                      .identity = settings->syslog_identity,
                                      .facility = settings->syslog_facility,
                                      .level = settings->syslog_level});
    if (sinks.count == 0)
        LIST_ADD(
            &settings->arena, sinks,
            (struct sink_config){.kind = &file_sink,
                                 .format = isatty(STDOUT_FILENO) ? FORMAT_READABLE : FORMAT_EVE});
    return sinks;
}

bool sinks_make_folder(const struct settings *settings, struct error *error)
{
    const char *folder = settings->log_folder;
    char path[PATH_MAX];

    for (size_t end = 1; folder && end <= strlen(folder); end++) {
        if (folder[end] != '/' && folder[end] != 0)
            continue;
        snprintf(path, sizeof path, "%.*s", (int)end, folder);
        if (!path_is_folder(path) && mkdir(path, FOLDER_MODE) != 0 && !path_is_folder(path))
            return FAIL(error, "cannot make the log folder %s: %s", path,
                        errno == EEXIST ? "a file has that name" : strerror(errno));
    }
    return true;
}
