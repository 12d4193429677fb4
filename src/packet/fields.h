/* Header fields that few packets are asked for. Each is false if the packet has no such field. */
#ifndef PACKET_FIELDS_H
#define PACKET_FIELDS_H

#include "packet/packet.h"

typedef bool packet_field(const struct packet *packet, uint64_t *value);

packet_field field_ttl;
packet_field field_tos;
packet_field field_ip_id;
/* Bit n is set if option number n is there. */
packet_field field_ip_options;
/* Reserved is 4, don't fragment is 2, more fragments is 1. */
packet_field field_fragment_bits;
packet_field field_fragment_offset; /* in bytes */
packet_field field_payload_size;
packet_field field_tcp_flags;
packet_field field_tcp_sequence;
packet_field field_tcp_acknowledged;
packet_field field_tcp_window;
packet_field field_tcp_mss;
packet_field field_tcp_window_scale;
packet_field field_icmp_type;
packet_field field_icmp_code;
packet_field field_icmp_id;
packet_field field_icmp_sequence;
packet_field field_icmpv6_mtu;

/* The type of the answer to an ICMP request, or of the request to an answer. */
bool icmp_counterpart(const struct tuple *tuple, uint8_t *type);

#endif
