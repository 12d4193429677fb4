"""Build packets and captures, so that a test shows its case."""
import functools
import ipaddress
import struct

CLIENT, SERVER = "10.0.0.1", "192.0.2.2"
FIN, SYN, RST, PSH, ACK = 1, 2, 4, 8, 16
START = 1_700_000_000


def checksum(data):
    return 0xFFFF - (int.from_bytes(data + b"\0" * (len(data) % 2), "big") % 0xFFFF or 0xFFFF)


@functools.lru_cache(1024)
def packed(address):
    return ipaddress.ip_address(address).packed


def ip(protocol, body, src=CLIENT, dst=SERVER, ttl=64, ident=1, frag=0, tos=0, options=b""):
    if ":" in src:
        return struct.pack(">IHBB", 6 << 28, len(body), protocol, ttl) + packed(src) + packed(dst) + body
    size = 20 + len(options)
    head = struct.pack(">BBHHHBB", 0x40 | size // 4, tos, size + len(body), ident, frag, ttl, protocol)
    tail = packed(src) + packed(dst) + options
    return head + struct.pack(">H", checksum(head + tail)) + tail + body


def pseudo_header(src, dst, protocol, size):
    return packed(src) + packed(dst) + struct.pack(">HH", protocol, size)


def udp_header(data, sport=40000, dport=9):
    return struct.pack(">HHHH", sport, dport, 8 + len(data), 0) + data


def udp(data, sport=40000, dport=9, **fields):
    return ip(17, udp_header(data, sport, dport), **fields)


def icmp(kind, code=0, ident=0, number=0, data=b"", **fields):
    protocol = 58 if ":" in fields.get("src", "") else 1
    return ip(protocol, struct.pack(">BBHHH", kind, code, 0, ident, number) + data, **fields)


def tcp(flags, seq=0, ack=0, data=b"", sport=40000, dport=80, src=CLIENT, dst=SERVER, window=8192,
        tcp_options=b"", check=None, **fields):
    head = struct.pack(">HHIIBBH", sport, dport, seq % 2**32, ack % 2**32, (5 + len(tcp_options) // 4) << 4, flags, window)
    tail = b"\0\0" + tcp_options + data
    if check is None:
        check = checksum(pseudo_header(src, dst, 6, 18 + len(tail)) + head + tail)
    return ip(6, head + struct.pack(">H", check) + tail, src, dst, **fields)


def ether(body, kind=0x0800):
    return b"\2\0\0\0\0\1\2\0\0\0\0\2" + struct.pack(">H", kind) + body


def fragments(packet, size, ident=7):
    """Cut an IP packet without options into pieces of `size` bytes."""
    six = packet[0] >> 4 == 6
    ends = (packet[8:24], packet[24:40]) if six else (packet[12:16], packet[16:20])
    src, dst = (str(ipaddress.ip_address(end)) for end in ends)
    body, pieces = packet[40 if six else 20:], []
    for at in range(0, len(body), size):
        more, piece = at + size < len(body), body[at:at + size]
        pieces.append(ip(44, struct.pack(">BBHI", packet[6], 0, at | more, ident) + piece, src, dst) if six
                      else ip(packet[9], piece, src, dst, ident=ident, frag=at // 8 | more << 13))
    return pieces


class Connection:
    """Side 0 is the client. Offsets count from each side's first byte of data."""

    def __init__(self, sport=40000, dport=80, src=CLIENT, dst=SERVER, isn=(1000, 5000)):
        self.ends = [dict(sport=sport, dport=dport, src=src, dst=dst), dict(sport=dport, dport=sport, src=dst, dst=src)]
        self.isn, self.sent = isn, [0, 0]

    def at(self, side, offset, data=b"", flags=ACK | PSH, **fields):
        ack = self.isn[1 - side] + 1 + self.sent[1 - side] if flags & ACK else 0
        return tcp(flags, self.isn[side] + 1 + offset, ack, data, **self.ends[side], **fields)

    def open(self):
        return [self.at(0, -1, flags=SYN), self.at(1, -1, flags=SYN | ACK), self.at(0, 0, flags=ACK)]

    def send(self, side, *pieces, **fields):
        packets = []
        for piece in pieces:
            packets.append(self.at(side, self.sent[side], piece, **fields))
            self.sent[side] += len(piece)
        return packets

    def close(self):
        return self.send(0, b"", flags=FIN | ACK) + self.send(1, b"", flags=FIN | ACK)


def conversation(*messages, **ends):
    """A whole connection, in which the sides take turns. A list is one message in several segments."""
    connection = Connection(**ends)
    packets = connection.open()
    for turn, message in enumerate(messages):
        pieces = message if isinstance(message, list) else cut(message, 1400)
        packets += connection.send(turn % 2, *pieces)
    return packets + connection.close()


def cut(data, size):
    return [data[at:at + size] for at in range(0, len(data), size)]


def shifted(value, length, shift, before=b"", after=b""):
    """`length` bits that start `shift` bits into the byte that follows `before`."""
    size = (length + shift + 7) // 8
    return before + (value << (8 * size - length - shift)).to_bytes(size, "big") + after


def timed(packets):
    """A number among the packets is a pause in seconds."""
    clock = START * 10**6
    for packet in packets:
        clock += 1000 if isinstance(packet, bytes) else int(packet * 10**6)
        if isinstance(packet, bytes):
            yield clock, packet


def pcap(packets, link=101, snap=262144, order="<", nano=False):
    header = struct.pack(order + "IHHiIII", 0xA1B23C4D if nano else 0xA1B2C3D4, 2, 4, 0, 0, snap, link)
    return header + b"".join(
        struct.pack(order + "IIII", clock // 10**6, clock % 10**6 * (1000 if nano else 1), len(packet[:snap]), len(packet))
        + packet[:snap] for clock, packet in timed(packets))


def block(kind, body, order="<"):
    body += b"\0" * (-len(body) % 4)
    return struct.pack(order + "II", kind, len(body) + 12) + body + struct.pack(order + "I", len(body) + 12)


def pcapng(packets, link=101, order="<", nano=False):
    """With a list of links, each packet goes to the next interface in turn."""
    links = link if isinstance(link, list) else [link]
    options = struct.pack(order + "HHB3x4x", 9, 1, 9) * nano
    blocks = [(0x0A0D0D0A, struct.pack(order + "IHHq", 0x1A2B3C4D, 1, 0, -1))]
    blocks += [(1, struct.pack(order + "HHI", each, 0, 262144 - index) + options) for index, each in enumerate(links)]
    blocks += [(6, struct.pack(order + "5I", index % len(links), *divmod(clock * 1000**nano, 2**32), len(packet), len(packet)) + packet)
               for index, (clock, packet) in enumerate(timed(packets))]
    return b"".join(block(*each, order) for each in blocks)
