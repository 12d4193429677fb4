/* Every setting, its default, and how its text is read. */
#ifndef DAEMON_SETTINGS_H
#define DAEMON_SETTINGS_H

#include "alert/format.h"
#include "base/paths.h"
#include "flow/table.h"
#include "rules/lists.h"

enum { MAX_WORKERS = 256 };

struct file_output {
    int enabled; /* enum switch_position */
    const char *filename;
    bool append;
};

enum switch_position { SWITCH_AUTO, SWITCH_ON, SWITCH_OFF };

/* Empty text is null. Durations are in microseconds. */
struct settings {
    struct arena arena;
    const char *log_folder;
    const char *rule_folder;
    const char *rule_files;
    const char *classification_file;
    const char *threshold_file;
    const char *bpf_filter;
    struct map variables[LIST_KINDS];

    uint64_t workers;
    uint64_t ring_size;
    uint64_t memory_cap;
    const char *engine;
    uint64_t work_limit;
    uint64_t pcre_match_limit;

    bool midstream;
    int checksums; /* enum switch_position */
    uint64_t depth;
    uint64_t hold;
    uint64_t look_behind;
    int64_t settle_time;
    uint64_t body_limits[DIRECTIONS];
    bool inspect_encrypted;
    bool track_vlans;
    int64_t fragment_timeout;
    int64_t flow_timeouts[FLOW_PHASES];

    struct file_output eve;
    struct file_output fast;
    struct format_options format;
    bool tagged_packets;
    bool syslog;
    const char *syslog_socket;
    const char *syslog_identity;
    int syslog_facility;
    int syslog_level;
};

enum setting_kind {
    SETTING_TEXT,
    SETTING_BOOL,
    SETTING_SWITCH, /* auto, or a bool */
    SETTING_NUMBER,
    SETTING_SIZE,
    SETTING_SECONDS,
    SETTING_CHOICE,
    SETTING_ENGINE
};

struct setting {
    const char *key;
    enum setting_kind kind;
    size_t offset;
    const char *fallback;
    uint64_t least;
    uint64_t most;
    const char *choices; /* separated by "|" */
};

/* Ends with a row of zeros. */
extern const struct setting setting_table[];

/* These run inside `arena_try`. */
void settings_init(struct settings *settings);
bool settings_set(struct settings *settings, struct span key, struct span value,
                  struct error *error);
bool settings_read(struct settings *settings, const char *path, struct error *error);

void settings_free(struct settings *settings);

#endif
