/* Tunnels that run over IP. */
#include "packet/decode.h"

enum { ETHER_ERSPAN_3 = 0x22EB, ETHER_ERSPAN = 0x88BE };
enum { PORT_VXLAN = 4789, PORT_VXLAN_GPE = 4790, PORT_GENEVE = 6081, PORT_LINUX_VXLAN = 8472 };

/* RFC 1701, 2890 and 2637. */
enum {
    GRE_CHECKSUM = 0x8000,
    GRE_ROUTING = 0x4000,
    GRE_KEY = 0x2000,
    GRE_SEQUENCE = 0x1000,
    GRE_ACKNOWLEDGEMENT = 0x80,
    GRE_VERSION = 7
};

static void skip_gre_options(struct reader *header, uint16_t flags)
{
    read_skip(header, flags & (GRE_CHECKSUM | GRE_ROUTING) ? 4 : 0);
    read_skip(header, flags & GRE_KEY ? 4 : 0);
    read_skip(header, flags & GRE_SEQUENCE ? 4 : 0);
    read_skip(header, (flags & GRE_VERSION) == 1 && flags & GRE_ACKNOWLEDGEMENT ? 4 : 0);
    for (size_t size = flags & GRE_ROUTING; size > 0; read_skip(header, size))
        size = read_u32(header) & 0xFF;
}

static uint16_t read_gre(struct reader *header)
{
    const uint16_t flags = read_u16(header);
    const uint16_t type = read_u16(header);

    skip_gre_options(header, flags);
    if (type == ETHER_ERSPAN) { /* type I has neither a sequence number nor a header */
        read_skip(header, flags & GRE_SEQUENCE ? 8 : 0);
        return ETHER_BRIDGED;
    }
    if (type == ETHER_ERSPAN_3) {
        enum { HAS_SUBHEADER = 1, FRAME_IS_IP = 2 };

        read_skip(header, 10);
        const uint16_t details = read_u16(header);
        read_skip(header, details & HAS_SUBHEADER ? 8 : 0);
        return (details >> 10 & 31) == FRAME_IS_IP ? ETHER_IPV4 : ETHER_BRIDGED;
    }
    return type;
}

/* RFC 7348, and its generic protocol extension. */
static uint16_t read_vxlan(struct reader *header)
{
    enum { VALID_ID = 0x08000000, NAMES_PROTOCOL = 0x04000000 };
    const uint32_t flags = read_u32(header);

    read_skip(header, 4);
    if (!(flags & VALID_ID))
        return 0;
    return flags & NAMES_PROTOCOL ? ether_type_of_service((uint8_t)flags) : ETHER_BRIDGED;
}

/* RFC 8926. */
static uint16_t read_geneve(struct reader *header)
{
    const uint32_t first = read_u32(header);

    read_skip(header, 4 + 4 * (size_t)(first >> 24 & 0x3F));
    return first >> 30 == 0 ? (uint16_t)first : 0;
}

bool decode_tunnel(const struct packet *packet, struct encapsulated *inner)
{
    struct reader header = reader_of(span_from(packet_bytes(packet), packet->transport));
    const uint16_t port = packet_is(packet, IP_UDP) ? packet->tuple.target_port : 0;

    *inner = (struct encapsulated){0};
    if (packet_is(packet, IP_IN_IP) || packet_is(packet, IP_IPV6)) {
        inner->kind = packet->tuple.ip_version == 4 ? "ipv4 tunnel" : "ipv6 tunnel";
        inner->ether_type = ETHER_IPV4;
    } else if (packet_is(packet, IP_GRE)) {
        inner->kind = "gre tunnel";
        inner->ether_type = read_gre(&header);
    } else if (port == PORT_VXLAN || port == PORT_VXLAN_GPE || port == PORT_LINUX_VXLAN) {
        header = reader_of(packet_payload(packet));
        inner->kind = "vxlan encapsulation";
        inner->ether_type = read_vxlan(&header);
    } else if (port == PORT_GENEVE) {
        header = reader_of(packet_payload(packet));
        inner->kind = "geneve encapsulation";
        inner->ether_type = read_geneve(&header);
    }
    inner->bytes = header.rest;
    return inner->ether_type != 0;
}
