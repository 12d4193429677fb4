/* Link layers, down to the IP header. */
#include <pcap/dlt.h>

#include "packet/decode.h"

enum {
    ETHER_LONGEST_FRAME = 1500, /* a type up to here is an 802.3 length */
    ETHER_VLAN = 0x8100,
    ETHER_MPLS_MULTICAST = 0x8848,
    ETHER_PPPOE = 0x8864,
    ETHER_QINQ = 0x88A8,
    ETHER_BRIDGE_TAG = 0x88E7,
    ETHER_VN_TAG = 0x8926,
    ETHER_OLD_QINQ = 0x9100,
    ETHER_UNKNOWN = 0xFFFF
};

enum { PPP_IPV4 = 0x21, PPP_IPV6 = 0x57, PPP_MPLS = 0x281, PPP_MPLS_MULTICAST = 0x283 };

/* A header of `before` bytes, then the type unless it is fixed, then `after` bytes. */
struct link_layout {
    int link_type;
    uint8_t before;
    uint8_t after;
    uint16_t fixed_type;
};

static const struct link_layout layouts[] = {
    {DLT_EN10MB, 12, 0, 0},
    {DLT_LINUX_SLL, 14, 0, 0},
    {DLT_LINUX_SLL2, 0, 18, 0},
    {DLT_C_HDLC, 2, 0, 0},
    {DLT_RAW, 0, 0, ETHER_IPV4}, /* the IP header tells its own version */
    {DLT_IPV4, 0, 0, ETHER_IPV4},
    {DLT_IPV6, 0, 0, ETHER_IPV6},
    {DLT_NULL, 4, 0, ETHER_IPV4},
    {DLT_LOOP, 4, 0, ETHER_IPV4},
    {DLT_PPP, 0, 0, ETHER_PPP},
    {DLT_PPP_SERIAL, 0, 0, ETHER_PPP},
    {DLT_PPP_WITH_DIR, 1, 0, ETHER_PPP},
    {DLT_PPP_ETHER, 0, 0, ETHER_PPPOE},
};

static const struct link_layout *layout_of(int link_type)
{
    for (size_t i = 0; i < COUNT_OF(layouts); i++)
        if (layouts[i].link_type == link_type)
            return &layouts[i];
    return NULL;
}

bool link_is_known(int link_type)
{
    return layout_of(link_type) != NULL;
}

uint16_t ether_type_of_service(uint8_t next_protocol)
{
    static const uint16_t types[] = {0,         ETHER_IPV4, ETHER_IPV6, ETHER_BRIDGED,
                                     ETHER_NSH, ETHER_MPLS};

    return next_protocol < COUNT_OF(types) ? types[next_protocol] : 0;
}

static uint16_t read_type_after(struct reader *frame, size_t skipped)
{
    read_skip(frame, skipped);
    return read_u16(frame);
}

static uint16_t read_vlan(struct reader *frame, struct tuple *tuple)
{
    const uint16_t id = read_u16(frame) & 0xFFF;

    if (!tuple->vlans[0])
        tuple->vlans[0] = id;
    else if (!tuple->vlans[1])
        tuple->vlans[1] = id;
    return read_u16(frame);
}

/* RFC 1661 and 1662. The address, the control byte and half of the protocol may be left out. */
static uint16_t read_ppp(struct reader *frame)
{
    if (peek_u8(*frame) == 0x0F || peek_u8(*frame) == 0x8F)
        return read_type_after(frame, 2); /* Cisco HDLC on a serial link */
    span_skip(&frame->rest, "\xFF\x03");
    switch (peek_u8(*frame) & 1 ? read_u8(frame) : read_u16(frame)) {
    case PPP_IPV4:
    case PPP_IPV6:
        return ETHER_IPV4;
    case PPP_MPLS:
    case PPP_MPLS_MULTICAST:
        return ETHER_MPLS;
    default:
        return ETHER_UNKNOWN;
    }
}

/* MPLS does not name its payload. The first nibble tells IP from a pseudowire (RFC 4385). */
static uint16_t read_mpls(struct reader *frame)
{
    enum { BOTTOM_OF_STACK = 0x100 };

    if (!(read_u32(frame) & BOTTOM_OF_STACK))
        return ETHER_MPLS;

    const unsigned nibble = peek_u8(*frame) >> 4;
    if (nibble == 4 || nibble == 6)
        return ETHER_IPV4;
    if (nibble == 0)
        read_skip(frame, 4);
    return ETHER_BRIDGED;
}

/* RFC 8300. */
static uint16_t read_nsh(struct reader *frame)
{
    const uint32_t header = read_u32(frame);
    const size_t size = 4 * (size_t)(header >> 16 & 0x3F);

    read_skip(frame, size < 8 ? SIZE_MAX : size - 4);
    const uint16_t type = ether_type_of_service((uint8_t)header);
    return type ? type : ETHER_UNKNOWN;
}

/* Steps over one header, and returns the type of the next. */
static uint16_t read_layer(uint16_t type, struct reader *frame, struct tuple *tuple)
{
    switch (type) {
    case ETHER_BRIDGED:
        return read_type_after(frame, 12);
    case ETHER_VLAN:
    case ETHER_QINQ:
    case ETHER_OLD_QINQ:
        return read_vlan(frame, tuple);
    case ETHER_BRIDGE_TAG:
        return read_type_after(frame, 16);
    case ETHER_VN_TAG:
        return read_type_after(frame, 4);
    case ETHER_PPPOE:
        read_skip(frame, 6);
        return ETHER_PPP;
    case ETHER_PPP:
        return read_ppp(frame);
    case ETHER_MPLS:
    case ETHER_MPLS_MULTICAST:
        return read_mpls(frame);
    case ETHER_NSH:
        return read_nsh(frame);
    default: /* SNAP */
        if (type <= ETHER_LONGEST_FRAME && span_skip(&frame->rest, "\xAA\xAA\x03"))
            return read_type_after(frame, 3);
        return ETHER_UNKNOWN;
    }
}

enum decoded decode_ether_type(uint16_t type, struct span bytes, struct packet *packet)
{
    struct reader frame = reader_of(bytes);

    while (type != ETHER_IPV4 && type != ETHER_IPV6) {
        type = read_layer(type, &frame, &packet->tuple);
        if (frame.overrun)
            return DECODED_MALFORMED;
        if (type == ETHER_UNKNOWN)
            return DECODED_NOT_IP;
    }
    return decode_ip(frame.rest, packet);
}

enum decoded decode_frame(int link_type, struct span frame, struct packet *packet)
{
    const struct link_layout *layout = layout_of(link_type);
    struct reader reader = reader_of(frame);

    if (!layout)
        return DECODED_NOT_IP;
    read_skip(&reader, layout->before);
    const uint16_t type = layout->fixed_type ? layout->fixed_type : read_u16(&reader);
    read_skip(&reader, layout->after);
    return reader.overrun ? DECODED_MALFORMED : decode_ether_type(type, reader.rest, packet);
}
