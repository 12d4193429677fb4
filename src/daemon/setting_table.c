/* conf/bitsieve.ini explains each of these, and a test keeps the two in step. */
#include "daemon/settings.h"

#define AT(field) .offset = offsetof(struct settings, field)
#define TEXT(name, field, value)                                                                   \
    {                                                                                              \
        name, SETTING_TEXT, AT(field), .fallback = (value)                                         \
    }
#define BOOL(name, field, value)                                                                   \
    {                                                                                              \
        name, SETTING_BOOL, AT(field), .fallback = (value)                                         \
    }
#define SWITCH(name, field)                                                                        \
    {                                                                                              \
        name, SETTING_SWITCH, AT(field), .fallback = "auto"                                        \
    }
#define NUMBER(name, field, value, low, high)                                                      \
    {                                                                                              \
        name, SETTING_NUMBER, AT(field), value, low, high, NULL                                    \
    }
#define SIZE(name, field, value, low, high)                                                        \
    {                                                                                              \
        name, SETTING_SIZE, AT(field), value, low, high, NULL                                      \
    }
#define SECONDS(name, field, value)                                                                \
    {                                                                                              \
        name, SETTING_SECONDS, AT(field), value, 1, UINT32_MAX, NULL                               \
    }
#define CHOICE(name, field, value, list)                                                           \
    {                                                                                              \
        name, SETTING_CHOICE, AT(field), value, 0, 0, list                                         \
    }

#define KIB UINT64_C(1024)
#define MIB (KIB * KIB)
#define GIB (KIB * MIB)

const struct setting setting_table[] = {
    TEXT("default-log-dir", log_folder, ""),
    TEXT("default-rule-path", rule_folder, ""),
    TEXT("rule-files", rule_files, ""),
    TEXT("classification-file", classification_file, ""),
    TEXT("threshold-file", threshold_file, ""),
    TEXT("bpf-filter", bpf_filter, ""),

    NUMBER("threading.workers", workers, "0", 0, MAX_WORKERS),
    SIZE("threading.ring-size", ring_size, "2mb", MIB, 4 * GIB),
    SIZE("memory.cap", memory_cap, "1gb", MIB, 4096 * GIB),
    {"detect.engine", SETTING_ENGINE, AT(engine), .fallback = "auto"},
    NUMBER("detect.work-limit", work_limit, "200000", 100, UINT32_MAX),
    NUMBER("pcre.match-limit", pcre_match_limit, "200000", 100, UINT32_MAX),

    BOOL("stream.midstream", midstream, "yes"),
    SWITCH("stream.checksum-validation", checksums),
    SIZE("stream.look-behind", look_behind, "4kb", 256, MIB),
    SECONDS("stream.settle-time", settle_time, "2"),
    SIZE("stream.reassembly.depth", depth, "0", 0, UINT64_MAX),
    SIZE("stream.reassembly.hold", hold, "2mb", 64 * KIB, 64 * MIB),
    SIZE("app-layer.request-body-limit", body_limits[TO_SERVER], "100kb", KIB, 64 * MIB),
    SIZE("app-layer.response-body-limit", body_limits[TO_CLIENT], "100kb", KIB, 64 * MIB),
    BOOL("app-layer.inspect-encrypted", inspect_encrypted, "no"),
    BOOL("vlan.use-for-tracking", track_vlans, "yes"),
    SECONDS("defrag.timeout", fragment_timeout, "60"),
    SECONDS("flow-timeouts.tcp.new", flow_timeouts[PHASE_TCP_NEW], "60"),
    SECONDS("flow-timeouts.tcp.established", flow_timeouts[PHASE_TCP_ESTABLISHED], "600"),
    SECONDS("flow-timeouts.tcp.closed", flow_timeouts[PHASE_TCP_CLOSED], "60"),
    SECONDS("flow-timeouts.udp.new", flow_timeouts[PHASE_UDP_NEW], "30"),
    SECONDS("flow-timeouts.udp.established", flow_timeouts[PHASE_UDP_ESTABLISHED], "300"),
    SECONDS("flow-timeouts.default.new", flow_timeouts[PHASE_OTHER_NEW], "30"),
    SECONDS("flow-timeouts.default.established", flow_timeouts[PHASE_OTHER_ESTABLISHED], "300"),

    SWITCH("outputs.eve-log.enabled", eve.enabled),
    TEXT("outputs.eve-log.filename", eve.filename, "eve.json"),
    BOOL("outputs.eve-log.append", eve.append, "yes"),
    BOOL("outputs.eve-log.community-id", format.community_id, "yes"),
    NUMBER("outputs.eve-log.community-id-seed", format.community_id_seed, "0", 0, UINT16_MAX),
    BOOL("outputs.eve-log.metadata", format.metadata, "yes"),
    BOOL("outputs.eve-log.payload", format.payload, "no"),
    BOOL("outputs.eve-log.payload-printable", format.payload_printable, "no"),
    SIZE("outputs.eve-log.payload-buffer-size", format.payload_limit, "4kb", 1, MIB),
    BOOL("outputs.eve-log.packet", format.packet, "no"),
    BOOL("outputs.eve-log.tagged-packets", tagged_packets, "no"),
    SWITCH("outputs.fast.enabled", fast.enabled),
    TEXT("outputs.fast.filename", fast.filename, "fast.log"),
    BOOL("outputs.fast.append", fast.append, "yes"),
    BOOL("outputs.syslog.enabled", syslog, "no"),
    TEXT("outputs.syslog.socket", syslog_socket, "/dev/log"),
    TEXT("outputs.syslog.identity", syslog_identity, "bitsieve"),
    /* In the order of their numbers in RFC 5424. */
    CHOICE(
        "outputs.syslog.facility", syslog_facility, "local5",
        "kern|user|mail|daemon|auth|syslog|lpr|news|uucp|cron|authpriv|ftp|ntp|audit|console|clock|"
        "local0|local1|local2|local3|local4|local5|local6|local7"),
    CHOICE("outputs.syslog.level", syslog_level, "info",
           "emergency|alert|critical|error|warning|notice|info|debug"),
    {0},
};
