/* Everything that the sensor counts. Each thread writes its own set; any thread may read it. */
#ifndef BASE_COUNTERS_H
#define BASE_COUNTERS_H

#include <stdatomic.h>
#include <stdint.h>

/* The name in statistics; and for what was skipped, cut short or suspect, the summary's words. */
#define COUNTERS(X)                                                                                \
    X(PACKETS, "decoder.pkts", NULL)                                                               \
    X(BYTES, "decoder.bytes", NULL)                                                                \
    X(FLOWS, "flow.total", NULL)                                                                   \
    X(ALERTS, "detect.alert", NULL)                                                                \
    X(RECEIVED, "capture.kernel_packets", NULL)                                                    \
    X(KERNEL_DROPS, "capture.kernel_drops", "packets dropped by the kernel")                       \
    X(INTERFACE_DROPS, "capture.kernel_ifdrops", "packets dropped by the interface")               \
    X(RING_DROPS, "capture.ring_drops", "packets dropped at a worker's full ring")                 \
    X(CAPTURE_ERRORS, "capture.errors", "times that an interface went down or failed")             \
    X(NOT_IP, "decoder.not_ip", "packets that carry no IP")                                        \
    X(MALFORMED, "decoder.invalid", "packets with a malformed or cut header")                      \
    X(CUT_SHORT, "decoder.truncated", "packets captured only in part")                             \
    X(TOO_LARGE, "decoder.too_large", "packets inspected only up to 256 KiB")                      \
    X(TOO_DEEP, "decoder.too_many_layers", "tunnels nested too deep to open")                      \
    X(FRAGMENTS_INVALID, "defrag.invalid", "fragments too large or cut short")                     \
    X(FRAGMENTS_CONFLICT, "defrag.overlap_diff_data", "fragments that contradict earlier ones")    \
    X(DATAGRAMS_INCOMPLETE, "defrag.incomplete", "datagrams whose fragments never all came")       \
    X(DATAGRAMS_EVICTED, "defrag.evicted", "unfinished datagrams evicted at the memory cap")       \
    X(FLOWS_EVICTED, "flow.evicted", "flows evicted at the memory cap")                            \
    X(BAD_CHECKSUMS, "tcp.invalid_checksum", "bad TCP checksums, not reassembled (see -k)")        \
    X(NO_SESSION, "tcp.no_session", "segments without a handshake, not reassembled")               \
    X(OUT_OF_WINDOW, "tcp.out_of_window", "segments too far ahead, not reassembled")               \
    X(LATE_SEGMENTS, "tcp.late", "segments that came after their gap was given up")                \
    X(BAD_RESETS, "tcp.invalid_rst", "resets outside the window, ignored")                         \
    X(OVERLAP_CONFLICTS, "tcp.overlap_diff_data", "segments that contradict earlier ones")         \
    X(DOUBTFUL_SEGMENTS, "tcp.overlap_unverified", "repeats too old to compare, inspected alone")  \
    X(GAPS, "tcp.reassembly_gap", "gaps in TCP streams")                                           \
    X(PAST_DEPTH, "tcp.bytes_past_depth", "stream bytes past stream.reassembly.depth")             \
    X(APP_MALFORMED, "app_layer.malformed", "malformed HTTP, DNS, TLS or SSH messages")            \
    X(APP_TRUNCATED, "app_layer.truncated", "heads, handshakes or banners cut at their limit")     \
    X(UNRECOGNISED, "app_layer.unrecognised", "flows whose first 16 KiB showed no protocol")       \
    X(REQUESTS_FORGOTTEN, "http.requests_forgotten", "HTTP requests forgotten before an answer")   \
    X(BODIES_CUT, "http.bodies_cut", "HTTP bodies inspected only up to their limit")               \
    X(BODIES_UNREAD, "http.bodies_not_decoded", "HTTP bodies that could not be decompressed")      \
    X(ENCRYPTED, "app_layer.encrypted_bytes", "encrypted TLS and SSH bytes, not inspected")        \
    X(RULE_LIMITS, "detect.rule_limit", "rule evaluations stopped at a work limit")                \
    X(TRACKERS_EVICTED, "detect.trackers_evicted", "thresholds and xbits evicted at the cap")      \
    X(PASSED, "detect.passed", "packets let through by a pass rule")                               \
    X(THRESHOLDED, "detect.alerts_suppressed", "alerts held back by a threshold or suppress")      \
    X(OUT_OF_MEMORY, "memory.failed", "allocations that the system refused")

enum counter {
#define AS_ENUM(id, name, words) COUNT_##id,
    COUNTERS(AS_ENUM)
#undef AS_ENUM
        COUNTER_KINDS
};

struct counter_label {
    const char *name;
    const char *words;
};

extern const struct counter_label counter_labels[COUNTER_KINDS];

struct counters {
    _Alignas(64) _Atomic uint64_t values[COUNTER_KINDS];
};

static inline uint64_t counter_read(const struct counters *counters, enum counter counter)
{
    return atomic_load_explicit(&counters->values[counter], memory_order_relaxed);
}

/* There is one writer, so this needs no locked instruction. */
static inline void count_many(struct counters *counters, enum counter counter, uint64_t amount)
{
    atomic_store_explicit(&counters->values[counter], counter_read(counters, counter) + amount,
                          memory_order_relaxed);
}

static inline void count_one(struct counters *counters, enum counter counter)
{
    count_many(counters, counter, 1);
}

void counters_add(struct counters *total, const struct counters *part);

#endif
