"""Agreement with Suricata, on outside data."""
import gzip
import re
import subprocess
import sys

from harness import DATA, PROGRAM, ROOT, SensorTest, needs_data


def tool(name, *arguments):
    return subprocess.run([sys.executable, DATA / "tools" / name, *map(str, arguments)], capture_output=True, text=True)


class Reference(SensorTest):
    def assert_cases(self, folder, *arguments):
        """The cases that differ are those that docs/compatibility.md explains, and no others."""
        result = tool("run-cases", PROGRAM, DATA / "cases" / folder, "--", *arguments)
        self.assertEqual(result.returncode, 0, result.stdout + result.stderr)
        explained = re.findall(rf"^\| `{folder}/(.*?)`", (ROOT / "docs/compatibility.md").read_text(), re.M)
        self.assertEqual(re.findall(r"^(?:wrong|count) (\S+):", result.stdout, re.M), sorted(explained), result.stdout)

    @needs_data("cases/stream")
    def test_stream_cases(self):
        self.assert_cases("stream")

    @needs_data("cases/stream")
    def test_every_engine_gives_the_same_results(self):
        results = {engine: tool("run-cases", PROGRAM, DATA / "cases/stream", "--", "--engine", engine).stdout
                   for engine in self.engines()}
        self.assertEqual(results, dict.fromkeys(results, results["auto"]))

    @needs_data("reference/rule-flows.pcap.gz")
    def test_et_open_raises_the_recorded_alerts(self):
        log = self.run_program("-r", DATA / "reference/rule-flows.pcap.gz", "-S", DATA / "et-open", "-l", ".", "-v").log
        refused = set()
        for path in (DATA / "et-open").glob("*.rules"):
            text = path.read_text(errors="replace").split("\n")
            for line, cause in re.findall(rf"^{re.escape(str(path))}:(\d+):\d+: (.*)", log, re.M):
                self.assertRegex(cause, "parser|protocol recognition")
                refused.add(re.search(r"[ ;]sid:(\d+)", text[int(line) - 1])[1])
        recorded = gzip.decompress((DATA / "reference/rule-flows.tsv.gz").read_bytes()).decode().splitlines()
        raised = tool("compare-alerts", self.folder / "eve.json").stdout.splitlines()
        self.assertEqual(set(raised) ^ {row for row in recorded if row.split("\t")[0] not in refused}, set())

    @needs_data("traffic")
    def test_any_number_of_workers_raises_the_same_alerts(self):
        self.assertEqual(tool("make-traffic", DATA / "traffic", 20, self.folder / "traffic.pcap").returncode, 0)
        runs = [sorted(self.run_program("-r", "traffic.pcap", "-S", DATA / "et-open", "--workers", count).out.splitlines())
                for count in (1, 2, 4)]
        self.assertGreater(len(runs[0]), 20)
        self.assertEqual(runs[1:], [runs[0]] * 2)
