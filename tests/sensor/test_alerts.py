"""What an alert says, and where it goes."""
import base64
import json
import os
import pty
import resource
import socket
import subprocess

from harness import PROGRAM, SensorTest, rule
from packets import *

RULE = rule('msg:"Bad \\"word\\"\\; really"; content:"EVIL"; classtype:bad-unknown; rev:3; target:dest_ip; flowbits:set,hit;'
            "metadata:tag one, created_at 2026_01_02; metadata:tag two words;", sid=7)
PACKETS = conversation([b"..EV", b"IL\0\"\n"], src="128.232.110.120", dst="66.35.250.204", sport=34855)
LINE = '[1:7:3] Bad "word"; really %s[Classification: Potentially Bad Traffic] [Priority: 2] {TCP} 128.232.110.120:34855 -> 66.35.250.204:80'


class Alerts(SensorTest):
    def test_eve_has_suricatas_fields(self):
        alert, = self.replay(RULE, PACKETS).alerts
        self.assertLess(alert.pop("flow_id"), 2**53)
        ends = {"src_ip": "128.232.110.120", "src_port": 34855, "dest_ip": "66.35.250.204", "dest_port": 80}
        self.assertEqual(alert, {
            "timestamp": "2023-11-14T22:13:20.005000+0000", "pcap_cnt": 5, "event_type": "alert", **ends, "proto": "TCP", "ip_v": 4,
            "pkt_src": "wire/pcap", "metadata": {"flowbits": ["hit"]},
            "community_id": "1:LQU9qZlK+B5F3KDmev6m5PMibrg=",  # the example in the Community ID specification
            "alert": {"action": "allowed", "gid": 1, "signature_id": 7, "rev": 3, "signature": 'Bad "word"; really',
                      "category": "Potentially Bad Traffic", "severity": 2,
                      "source": {"ip": "128.232.110.120", "port": 34855}, "target": {"ip": "66.35.250.204", "port": 80},
                      "metadata": {"tag": ["one", "two words"], "created_at": ["2026_01_02"]}},
            "match": {"buffer": "stream", "offset": 2}, "direction": "to_server",
            "flow": {"pkts_toserver": 4, "pkts_toclient": 1, "bytes_toserver": 169, "bytes_toclient": 40,
                     "start": "2023-11-14T22:13:20.001000+0000", **ends}})

    def test_icmp_has_types_and_one_community_id_for_both_directions(self):
        ask, answer = self.replay(rule("icode:0;"), [icmp(8, src="::1", dst="::2"), icmp(0, src=SERVER, dst=CLIENT)], "--workers", 1).alerts
        self.assertEqual((ask["src_ip"], ask["proto"], ask["icmp_type"]), ("0000:" * 7 + "0001", "IPv6-ICMP", 8))
        self.assertNotIn("src_port", ask)
        self.assertEqual(answer["community_id"], self.replay(rule(""), [icmp(8)]).alerts[0]["community_id"])

    def test_the_payload_is_there_on_request(self):
        alert, = self.replay(RULE, PACKETS, settings={f"outputs.eve-log.{key}": "yes" for key in ("payload", "payload-printable", "packet")}).alerts
        self.assertEqual((base64.b64decode(alert["payload"]), alert["payload_printable"], alert["stream"]), (b'..EVIL\0"\n', '..EVIL."\n', 1))
        self.assertEqual(base64.b64decode(alert["packet"]), PACKETS[4])

    def test_the_payload_of_a_long_message_holds_the_match(self):
        alert, = self.replay(RULE, conversation(b"." * 7000 + b"EVIL.."), settings={"outputs.eve-log.payload-printable": "yes"}).alerts
        self.assertIn("EVIL", alert["payload_printable"])

    def test_a_folder_gets_eve_and_fast_and_is_appended_to(self):
        self.assertEqual(self.replay(RULE, [udp(b"")], "-l", "logs/new").out, b"")
        self.assertEqual((self.folder / "logs/new/eve.json").read_bytes(), b"")
        for _ in range(2):
            self.replay(RULE, PACKETS, "-l", "logs/new")
        self.assertEqual(len((self.folder / "logs/new/eve.json").read_text().splitlines()), 2)
        self.assertEqual((self.folder / "logs/new/fast.log").read_text(), f"11/14/2023-22:13:20.005000  [**] {LINE % '[**] '}\n" * 2)

    def test_syslog_gets_each_alert(self):
        with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as receiver:
            receiver.bind(str(self.folder / "log"))
            self.replay(RULE, PACKETS, settings={"outputs.syslog.enabled": "yes", "outputs.syslog.socket": "log"})
            head, text = receiver.recv(4096, socket.MSG_DONTWAIT).decode().split("]: ", 1)
        self.assertRegex(head, r"^<174>\w{3} [ \d]\d \d\d:\d\d:\d\d bitsieve\[\d+$")
        self.assertEqual(text, LINE % "")

    def test_text_from_rules_stays_text(self):
        run = self.replay(b'alert ip any any -> any any (msg:"\x1b[2J\xff\xc2\x85\xe2\x80\xa8 \\\\"; metadata:"k\\ v"; sid:1;)', [udp(b"")], "-l", ".")
        alert = json.loads((self.folder / "eve.json").read_bytes().decode())["alert"]
        self.assertEqual((alert["signature"], alert["metadata"]), ("\x1b[2Jÿ\x85\u2028 \\", {'"k\\': ['v"']}))
        for text in run.log, (self.folder / "fast.log").read_text():
            self.assertIn(r"\x1b[2Jÿ\xc2\x85\xe2\x80\xa8", text)

    def test_a_flood_of_alerts_arrives_whole(self):
        run = self.assert_sids(rule('content:"x";'), [udp(b"x", 1000 + number % 50) for number in range(20000)], [1] * 20000, "--workers", 3)
        self.assertEqual(run.counted("[1]"), 20000)

    def test_a_full_disk_is_an_error_and_leaves_no_torn_line(self):
        arguments = "-r", self.write("in.pcap", pcap([udp(b"EVIL")] * 100)), "-S", self.write("a.rules", RULE), "-l", "."
        run = self.run_program(*arguments, code=1, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (5000, 5000)))
        self.assertIn("cannot write to ./eve.json", run.log)
        self.assertTrue((self.folder / "eve.json").read_text().endswith("}\n"))

    def test_a_terminal_gets_readable_lines_and_progress(self):
        ours, theirs = pty.openpty()
        with subprocess.Popen([PROGRAM, "-r", "-", "-S", self.write("a.rules", RULE)], cwd=self.folder, stdin=subprocess.PIPE,
                              stdout=theirs, stderr=theirs) as process:
            os.close(theirs)
            process.stdin.write(pcap(PACKETS))
            process.stdin.flush()
            shown = b""
            while b"1 alerts" not in shown or b"at stream" not in shown:  # while the pipe is still open
                shown += os.read(ours, 4096)
        os.close(ours)
        self.assertIn(b'[7] Bad "word"; really  TCP 128.232.110.120:34855 -> 66.35.250.204:80  at stream byte 2', shown)
        self.assertIn(b"MB/s, 7 packets", shown)
