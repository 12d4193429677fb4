/* What files and interfaces share, once libpcap has opened them. */
#ifndef CAPTURE_SOURCE_H
#define CAPTURE_SOURCE_H

#include <pcap/pcap.h>

#include "base/error.h"
#include "capture/frame.h"

/* Checks that we can decode the link type, and sets the BPF filter unless it is null. */
bool source_prepare(pcap_t *source, const char *filter, struct error *error);

/* Checks a filter's syntax, for when no source is at hand. */
bool source_check_filter(const char *filter, struct error *error);

struct frame source_frame(int link_type, const struct pcap_pkthdr *header, const uint8_t *bytes);

#endif
