#include "capture/source.h"

#include "base/clock.h"
#include "packet/decode.h"

/* The end of the year 9999. A damaged file can claim any time. */
#define LAST_SECOND INT64_C(253402300799)

static bool compile_filter(pcap_t *source, const char *filter, bool set, struct error *error)
{
    struct bpf_program program;
    bool good = pcap_compile(source, &program, filter, 1, PCAP_NETMASK_UNKNOWN) == 0;

    if (good) {
        good = !set || pcap_setfilter(source, &program) == 0;
        pcap_freecode(&program);
    }
    return good || FAIL(error, "bad BPF filter \"%.200s\": %s", filter, pcap_geterr(source));
}

bool source_prepare(pcap_t *source, const char *filter, struct error *error)
{
    const int link_type = pcap_datalink(source);

    if (!link_is_known(link_type))
        return FAIL(error, "link type %d (%s) is not supported", link_type,
                    pcap_datalink_val_to_description_or_dlt(link_type));
    return !filter || compile_filter(source, filter, true, error);
}

bool source_check_filter(const char *filter, struct error *error)
{
    pcap_t *source = pcap_open_dead(DLT_EN10MB, PACKET_MAX_SIZE);

    if (!source)
        return FAIL(error, "out of memory");
    const bool good = compile_filter(source, filter, false, error);
    pcap_close(source);
    return good;
}

struct frame source_frame(int link_type, const struct pcap_pkthdr *header, const uint8_t *bytes)
{
    /* libpcap reads the seconds of a classic file as signed, though they run to 2106. */
    const int64_t stated = header->ts.tv_sec;
    const int64_t seconds = stated < 0 ? (uint32_t)stated : MIN(stated, LAST_SECOND);

    return (struct frame){.bytes = {bytes, header->caplen},
                          .wire_size = MAX(header->len, header->caplen),
                          .link_type = link_type,
                          .time = seconds * SECOND + MIN(MAX(header->ts.tv_usec, 0), SECOND - 1)};
}
