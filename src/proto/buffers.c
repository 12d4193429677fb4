#include "proto/buffers.h"

const struct buffer_info buffer_table[BUFFER_KINDS] = {
    [BUFFER_PAYLOAD] = {"pkt_data", "the packet's payload, or the TCP stream"},
    [BUFFER_BASE64] = {"base64_data", "what base64_decode decoded"},
    [BUFFER_IPV4_HEADER] = {"ipv4.hdr", "the IPv4 header"},
    [BUFFER_IPV6_HEADER] = {"ipv6.hdr", "the IPv6 header, with its extensions"},
    [BUFFER_TCP_HEADER] = {"tcp.hdr", "the TCP header"},
    [BUFFER_UDP_HEADER] = {"udp.hdr", "the UDP header"},
    [BUFFER_ICMPV4_HEADER] = {"icmpv4.hdr", "the ICMP header"},
    [BUFFER_ICMPV6_HEADER] = {"icmpv6.hdr", "the ICMPv6 header"},
};
