#include "packet/checksum.h"

#include <arpa/inet.h>

enum { CHECKSUM_OFFSET = 16 };

static uint16_t fold(uint128 wide)
{
    const uint64_t sum = (uint64_t)wide % UINT16_MAX + (uint64_t)(wide >> 64);

    return (uint16_t)(sum % UINT16_MAX);
}

/* The ones' complement sum of 16-bit words, in the byte order of the data. It is taken modulo
 * 65,535, where both forms of zero are 0. */
static uint16_t checksum_of(struct span bytes)
{
    uint128 sums[2] = {0};
    uint64_t words[4];
    size_t at = 0;

    for (; at + sizeof words <= bytes.size; at += sizeof words) {
        memcpy(words, bytes.data + at, sizeof words);
        sums[0] += (uint128)words[0] + words[2];
        sums[1] += (uint128)words[1] + words[3];
    }
    memset(words, 0, sizeof words);
    memcpy(words, bytes.data + at, bytes.size - at);
    return fold(sums[0] + sums[1] + words[0] + words[1] + words[2] + words[3]);
}

bool checksum_is_acceptable(const struct packet *tcp)
{
    const struct span segment = span_from(packet_bytes(tcp), tcp->transport);
    const bool ipv4 = tcp->tuple.ip_version == 4;
    uint16_t stated = 0;

    memcpy(&stated, segment.data + CHECKSUM_OFFSET, sizeof stated);
    if (stated == 0 || tcp->missing > 0 || tcp->flags & PACKET_ROUTED)
        return true;

    const struct span addresses = {tcp->ip + (ipv4 ? 12 : 8), ipv4 ? 8 : 32};
    const uint64_t without_size = (uint64_t)checksum_of(addresses) + htons(IP_TCP);
    const uint64_t pseudo_header = without_size + htonl((uint32_t)segment.size);

    return fold(pseudo_header + checksum_of(segment)) == 0 || fold(stated) == fold(pseudo_header) ||
           fold(stated) == fold(without_size);
}
