"""Links, tunnels and fragments."""
import random
import struct

from harness import SensorTest, rule, rules
from packets import *

EVIL = rule('content:"EVIL"; startswith; endswith;', "udp any any -> any 9")
FOUR = udp(b"EVIL")
SIX = udp(b"EVIL", src="2001:db8::1", dst="2001:db8::2")
OUTER = dict(src="198.51.100.1", dst="198.51.100.2")
LABEL, LAST_LABEL = b"\0\1\0\x40", b"\0\2\1\x40"


def gre(kind, body, flags=0, options=b"", **ends):
    return ip(47, struct.pack(">HH", flags, kind) + options + body, **(ends or OUTER))


def vxlan(packet, sport=50000):
    return udp(b"\x08\0\0\0\0\0\1\0" + ether(packet), sport, 4789, **OUTER)


def pppoe(body):
    return b"\x11\0\0\1" + struct.pack(">H", len(body)) + body


LINKS = {
    "ethernet with padding": (1, ether(FOUR) + b"\0" * 14),
    "ethernet and ipv6": (1, ether(SIX, 0x86DD)),
    "vlan": (1, ether(b"\0\5\x08\0" + FOUR, 0x8100)),
    "qinq": (1, ether(b"\0\5\x81\0\0\6\x81\0\0\7\x08\0" + FOUR, 0x88A8)),
    "snap": (1, ether(b"\xaa\xaa\3\0\0\0\x08\0" + FOUR, 40)),
    "mpls": (1, ether(LABEL + LAST_LABEL + SIX, 0x8847)),
    "mpls pseudowire": (1, ether(LAST_LABEL + b"\0\0\0\0" + ether(FOUR), 0x8847)),
    "pppoe": (1, ether(pppoe(b"\0\x21" + FOUR), 0x8864)),
    "nsh": (1, ether(b"\x0f\xc6\1\1\0\0\1\xff" + b"\0" * 16 + FOUR, 0x894F)),
    "ppp": (9, b"\xff\3\0\x57" + SIX),
    "compressed ppp": (9, b"\x21" + FOUR),
    "serial ppp": (50, b"\xff\3\0\x21" + FOUR),
    "bare pppoe": (51, pppoe(b"\0\x21" + FOUR)),
    "cisco hdlc": (104, b"\x0f\0\x08\0" + FOUR),
    "cooked v1": (113, b"\0" * 14 + b"\x08\0" + FOUR),
    "cooked v2": (276, b"\x86\xdd" + b"\0" * 18 + SIX),
    "loopback": (0, b"\x1e\0\0\0" + SIX),
    "openbsd loopback": (108, b"\0\0\0\2" + FOUR),
    "raw ipv4": (228, FOUR),
    "raw ipv6": (229, SIX),
}

NETWORKS = {
    "ipv4 options": udp(b"EVIL", options=b"\1\1\1\0"),
    "ipv4 with no length, from offload": FOUR[:2] + b"\0\0" + FOUR[4:],
    "ipv6 extensions": ip(0, b"\x2b\0" + b"\0" * 6 + b"\x3c\1" + b"\0" * 14 + b"\x33\0" + b"\0" * 6
                          + b"\x2c\1" + b"\0" * 10 + b"\x11" + b"\0" * 7 + udp_header(b"EVIL"), "::1", "::2"),
    "ip in ip": ip(4, FOUR, **OUTER),
    "ipv6 in ipv4": ip(41, SIX, **OUTER),
    "ipv4 in ipv6": ip(4, FOUR, "::1", "::2"),
    "gre": gre(0x0800, FOUR),
    "gre with options": gre(0x6558, ether(FOUR), 0xB000, b"\0" * 12),
    "pptp": gre(0x880B, b"\x21" + FOUR, 0x3081, b"\0" * 12),
    "erspan 1": gre(0x88BE, ether(FOUR)),
    "erspan 2": gre(0x88BE, b"\x10" + b"\0" * 7 + ether(FOUR), 0x1000, b"\0" * 4),
    "erspan 3": gre(0x22EB, b"\x20" + b"\0" * 10 + b"\1" + b"\0" * 8 + ether(FOUR)),
    "vxlan": vxlan(FOUR),
    "vxlan-gpe with nsh": udp(b"\x0c\0\0\4\0\0\1\0" + b"\x0f\xc2\2\2\0\0\1\xff" + SIX, 1, 4790, **OUTER),
    "geneve with an option": udp(b"\1\0\x65\x58\0\0\1\0" + b"\0" * 4 + ether(FOUR), 1, 6081, **OUTER),
    "three tunnels": vxlan(gre(0x0800, ip(41, SIX))),
}


class Decoding(SensorTest):
    def test_finds_the_payload_under_every_link(self):
        for name, (link, frame) in LINKS.items():
            with self.subTest(name):
                self.assert_sids(EVIL, [frame], [1], link=link)

    def test_finds_the_payload_inside_every_tunnel(self):
        for name, packet in NETWORKS.items():
            with self.subTest(name):
                self.assert_sids(EVIL, [packet], [1])

    def test_cut_and_damaged_frames_are_counted_and_survived(self):
        generator = random.Random(1)
        whole = [frame for link, frame in LINKS.values() if link == 1] + [ether(each) for each in NETWORKS.values()]
        whole += [ether(each) for each in fragments(SIX, 8) + fragments(FOUR, 8) + conversation(b"EVIL") + [icmp(8)]]
        frames = [frame[:size] for frame in whole for size in range(len(frame))]
        for frame in map(bytearray, whole * 60):
            frame[generator.randrange(12, len(frame))] = generator.choice([0, 1, 4, 6, 44, 0x45, 0x60, 0x80, 0xFF])
            frames.append(bytes(frame))
        text = rules("ipopts:any;", "tcp.mss:>1;", "fragoffset:>0;", "icmp_id:1;", 'ipv6.hdr; content:"x";', 'content:"EVIL";')
        self.assertGreater(self.replay(text, frames, link=1).counted("malformed"), 1000)

    def test_an_alert_names_its_tunnel_and_vlans(self):
        alert, = self.replay(EVIL, [ether(b"\0\5\x81\0\0\6\x08\0" + gre(0x0800, FOUR), 0x88A8)], link=1).alerts
        self.assertEqual((alert["src_ip"], alert["vlan"], alert["pkt_src"]), (CLIENT, [5, 6], "gre tunnel"))
        self.assertEqual(alert["tunnel"], {"src_ip": OUTER["src"], "dest_ip": OUTER["dst"], "proto": "GRE", "depth": 1})

    def test_tunnels_past_the_limit_are_counted(self):
        packet = FOUR
        for _ in range(15):
            packet = ip(4, packet)
        self.assertEqual(self.assert_sids(EVIL, [packet, ip(4, packet)], [1]).counted("too deep"), 1)

    def test_sctp_and_icmp_have_payloads(self):
        text = rule('content:"EVIL";', "sctp any 1 -> any 2") + rule('content:"EVIL"; depth:4;', "icmp any any -> any any", 2)
        packets = [ip(132, b"\0\1\0\2" + b"\0" * 8 + b"EVIL"), icmp(8, data=b"EVIL"), icmp(128, data=b"EVIL", src="::1", dst="::2")]
        self.assert_sids(text, packets, [1, 2, 2], "--workers", 1)


class Fragments(SensorTest):
    RULE = rule('content:"start"; content:"finish"; distance:3000; within:6;', "udp any any -> any 9")
    DATA = b"start" + b"." * 3000 + b"finish"

    def test_any_order_with_repeats_gives_the_datagram_once(self):
        generator, packets = random.Random(2), []
        for ident in range(20):
            ends = dict(src="::1", dst="::2") if ident % 2 else {}
            pieces = fragments(udp(self.DATA, **ends), 8 * generator.randint(1, 180), ident)
            generator.shuffle(pieces)
            packets += pieces[:1] + pieces
        self.assert_sids(self.RULE, packets, [1] * 20, "--workers", 3)

    def test_a_flow_stays_on_one_worker_however_its_packets_travel(self):
        packets = []
        for port in range(1000, 1030):
            connection = Connection(port)
            packets += connection.open()
            first, second, third = connection.send(0, b"one ", b"two two two ", b"three")
            packets += [first, *fragments(second, 16, port), *fragments(vxlan(third, port + 7), 32, port)]
        self.assert_sids(rule('content:"one two two two three";', "tcp any any -> any any"), packets, [1] * 30, "--workers", 4)

    def test_unfinished_datagrams_are_counted(self):
        first, *rest = fragments(udp(self.DATA), 1000)
        self.assertEqual(self.assert_sids(self.RULE, [first, 61, *rest], []).counted("never all came"), 2)

    def test_a_flood_is_evicted_and_a_whole_datagram_still_alerts(self):
        flood = [fragments(udp(self.DATA), 1000, ident)[0] for ident in range(100, 600)]
        run = self.assert_sids(self.RULE, flood + fragments(udp(self.DATA), 1000), [1], settings={"memory.cap": "2mb"})
        self.assertGreater(run.counted("datagrams evicted"), 400)

    def test_rules_tell_fragments_from_what_they_make(self):
        text = rules("fragbits:M; fragoffset:0;", "fragoffset:>7;", 'flow:only_frag; content:"EVIL";', 'flow:no_frag; content:"EVIL";')
        self.assert_sids(text, fragments(FOUR, 8) + [FOUR], [1, 2, 3, 4], "--workers", 1)
