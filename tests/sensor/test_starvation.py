"""Fail each allocation in turn, with the copy of the program that tests/starve.c is linked into."""
import itertools
import json
import os
import signal
import subprocess
import unittest
from pathlib import Path

from harness import PROGRAM, SensorTest, rule, rules
from messages import dns
from packets import *

STARVED = Path(PROGRAM).parent / "tests/starved"
RULES = rules('content:"EVIL"; pcre:"/EV.L/"; flowbits:set,a;', 'bits:"0x1ACFFC1D"; classtype:mine;', 'content:"paypal.com"; fuzzy;',
              'http.uri; url_decode; content:"/x"; metadata:a b;', 'dns.query; content:"bad"; threshold:type limit, track by_src, count 1, seconds 9;',
              'file.data; content:"body";', header="ip $HOME_NET any <> ![10.9.0.0/16,::1] any")
TRAFFIC = conversation([b"GET /x HTTP/1.1\r\n", b"Host: EVIL\r\n\r\n"], b"HTTP/1.1 200 OK\r\n\r\nbody") + fragments(udp(dns(b"bad"), dport=53), 16)


@unittest.skipUnless(STARVED.exists(), f"{STARVED} is absent; make check builds it")
class Starvation(SensorTest):
    def setUp(self):
        super().setUp()
        self.write("rules/classification.config", "config classification: mine,Mine,2\n")
        self.write("rules/threshold.config", "suppress gen_id 1, sig_id 2, track by_src, ip 10.0.0.9\n")
        self.write("rules/a.rules", RULES + "alert tcp any any -> any any (nonsense; sid:99;)\n")
        self.write("a.ini", "rule-files = rules/*.rules\n[vars.address-groups]\nHOME_NET = [10.0.0.0/8]\n[threading]\nworkers = 2\n")

    def test_a_run_ends_with_the_cause_or_counts_what_it_lost(self):
        self.write("in.pcap", pcap(TRAFFIC))
        refused = 0
        for number in itertools.count(1):
            run = subprocess.run([STARVED, "-c", "a.ini", "-r", "in.pcap", "--set", "outputs.eve-log.community-id=no"], cwd=self.folder,
                                 capture_output=True, text=True, timeout=60, env={**os.environ, "STARVE_AT": str(number)})
            sids = sorted(json.loads(line)["alert"]["signature_id"] for line in run.stdout.splitlines())
            with self.subTest(allocation=number):
                self.assertIn(run.returncode, (0, 1), run.stderr)
                self.assertNotRegex(run.stderr, "Sanitizer|runtime error")
                if run.returncode or sids != [1, 4, 5, 6]:
                    self.assertRegex(run.stderr, "out of memory|Cannot allocate memory|allocations that the system refused|cannot start a thread")
            refused += run.returncode == 1
            if "(starved)" not in run.stderr:
                break
        self.assertGreater(refused, 50)

    def test_after_a_failed_reload_the_old_rules_run(self):
        with subprocess.Popen([STARVED, "-c", "a.ini", "-r", "-"], cwd=self.folder, stdin=subprocess.PIPE, bufsize=0,
                              stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
            self.addCleanup(process.kill)

            def next_alert(first=False):
                process.stdin.write(pcap([udp(b"EVIL")])[0 if first else 24:])
                return json.loads(process.stdout.readline())["alert"]

            running, failures = next_alert(first=True)["rev"], 0
            for number in itertools.count(1):
                self.write("rules/a.rules", RULES.replace("sid:1;", f"sid:1; rev:{number};"))
                process.send_signal(signal.SIGHUP)
                log = b""
                while b"rules reloaded" not in log and b"reload failed" not in log:
                    log += (line := process.stderr.readline())
                    self.assertTrue(line, log)
                if b"(starved)" not in log:
                    break
                if b"reload failed" in log:
                    self.assertRegex(log, b"old rules still run: .*(out of memory|Cannot allocate memory|cannot start a thread)")
                    failures += 1
                else:
                    running = number
                self.assertEqual(next_alert()["rev"], running, log)
            self.assertIn(b"rules reloaded: 6 run, 0 refused", log)
            self.assertGreater(failures, 50)
            self.assertNotRegex(process.communicate(timeout=60)[1], b"Sanitizer|runtime error")
