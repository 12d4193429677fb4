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

    @needs_data("cases/app")
    def test_app_cases(self):
        self.assert_cases("app")

    @needs_data("reference/rule-flows.pcap.gz")
    def test_et_open_raises_the_recorded_alerts(self):
        """The rules that differ are those that docs/compatibility.md explains."""
        log = self.run_program("-r", DATA / "reference/rule-flows.pcap.gz", "-S", DATA / "et-open", "-l", ".").log
        self.assertEqual(len(re.findall(r"^\S+\.rules:\d+:\d+: ", log, re.M)), 19)
        recorded = set(gzip.decompress((DATA / "reference/rule-flows.tsv.gz").read_bytes()).decode().splitlines())
        raised = set(tool("compare-alerts", self.folder / "eve.json").stdout.splitlines())
        self.assertEqual({row.split("\t")[0] for row in raised ^ recorded},
                         set(re.findall(r"`sid:(\d+)`", (ROOT / "docs/compatibility.md").read_text())))
        self.assertLessEqual(max(len(recorded - raised), len(raised - recorded)), len(recorded) * 0.002)

    @needs_data("traffic")
    def test_any_number_of_workers_raises_the_same_alerts(self):
        self.assertEqual(tool("make-traffic", DATA / "traffic", 20, self.folder / "traffic.pcap").returncode, 0)
        runs = [sorted(self.run_program("-r", "traffic.pcap", "-S", DATA / "et-open", "--workers", count).out.splitlines())
                for count in (1, 2, 4)]
        self.assertGreater(len(runs[0]), 20)
        self.assertEqual(runs[1:], [runs[0]] * 2)
