"""Agreement with another parser, tshark, on real traffic."""
import shutil
import subprocess
import unittest

from harness import DATA, SensorTest, needs_data, rules

RULES = rules('http.method; bsize:>0;', "dns.opcode:<16;", "ja3.hash; bsize:32;")
FIELDS = ("http.host", "http.request.uri", "dns.qry.name", "tls.handshake.extensions_server_name", "tls.handshake.ja3")
# The protocols that we do not parse, or that only borrow the form of one that we do.
FILTER = "(http.request && tcp) || (dns && !icmp && !icmpv6) || (tls.handshake.type == 1 && tcp)"


def theirs(path):
    lines = subprocess.run(["tshark", "-r", path, "-Y", FILTER, "-T", "fields", "-E", "aggregator=\x7f",
                            "-o", "tcp.reassemble_out_of_order:TRUE", *(f"-e{field}" for field in FIELDS)],
                           capture_output=True, check=True).stdout.decode(errors="replace").splitlines()
    return {(field, value.lower() if field == "http.host" else value) for line in lines
            for field, values in zip(FIELDS, line.split("\t")) for value in values.split("\x7f") if value}


def ours(alert):
    http, tls = alert.get("http", {}), alert.get("tls", {})
    host = http.get("hostname", "") + (f":{http['http_port']}" if "http_port" in http else "")
    names = [query["rrname"] or "<Root>" for query in alert.get("dns", {}).get("queries", [])]
    columns = ([host], [http.get("url")], names, [tls.get("sni")], [tls.get("ja3", {}).get("hash")])
    return {(field, value) for field, values in zip(FIELDS, columns) for value in values if value}


class Tshark(SensorTest):
    @needs_data("traffic")
    @unittest.skipUnless(shutil.which("tshark"), "tshark is absent")
    def test_hosts_uris_names_and_fingerprints_are_the_same(self):
        seen, differences = set(), {}
        for path in sorted((DATA / "traffic").glob("*.pcap")):
            alerts = self.run_program("-r", path, "-S", self.write("all.rules", RULES), "-k", "none").alerts
            found, expected = set().union(*map(ours, alerts)), theirs(path)
            seen |= {field for field, _ in expected}
            if found != expected:
                differences[path.name] = {"ours": found - expected, "theirs": expected - found}
        self.assertEqual(differences, {})
        self.assertEqual(seen, set(FIELDS))
