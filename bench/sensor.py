"""Measure the whole program.

usage: sensor.py BUILD_FOLDER DATA_FOLDER [sensor|loads|live|hostile]
"""
import os
import re
import shutil
import subprocess
import sys
import tempfile
import time
import unittest
from pathlib import Path

if len(sys.argv) not in (3, 4):
    sys.exit(__doc__)
BUILD, DATA = (Path(folder).resolve() for folder in sys.argv[1:3])
PROGRAM, ET_OPEN = BUILD / "bitsieve", DATA / "et-open"
os.environ["BITSIEVE"] = str(PROGRAM)
sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests/sensor"))

import attacks
import packets
import service
from runs import best, heading, row, run, thread_seconds

ONE_CORE = ["taskset", "-c", max(os.sched_getaffinity(0))]
ATTACK_SIZE, MILLION = 40_000, 1_000_000
ALERTS, PACKETS = r"(\d+) alerts, in", r"^(\d+) packets \("


def traffic(megabytes: int) -> Path:
    path = Path(f"traffic-{megabytes}.pcap").resolve()
    if not path.exists():
        run(DATA / "tools/make-traffic", DATA / "traffic", megabytes, path)
    return path


def capture(name: str, frames: list[bytes]) -> Path:
    Path(name).write_bytes(packets.pcap(frames))
    return Path(name)


def replay(path: Path, rules: Path = ET_OPEN, workers: int = 1) -> list[object]:
    return [PROGRAM, "-r", path, "-S", rules, "--workers", workers, "-l", "logs", "--set", "outputs.fast.enabled=no",
            "--set", "outputs.eve-log.append=no"]


def loading(rules: Path = ET_OPEN) -> list[object]:
    return replay(capture("empty.pcap", []), rules)


def baseline(path: Path) -> list[object]:
    return [BUILD / "bench/baseline", DATA, path]


def capture_thread_seconds(path: Path) -> float:
    """After the file, the thread waits for a pipe, and can be read at leisure."""
    with subprocess.Popen(list(map(str, [*replay(path), "-r", "-"])), stdin=subprocess.PIPE, stderr=subprocess.DEVNULL) as process:
        seconds = 0.0
        while seconds != (seconds := thread_seconds(process.pid, "capture")) or seconds == 0:
            time.sleep(0.5)
        process.terminate()
    return seconds


def bench_suricata(path: Path, scan: float, compiling: float) -> None:
    Path("all.rules").write_bytes(b"\n".join(file.read_bytes() for file in sorted(ET_OPEN.glob("*.rules"))))
    empty, whole = best(*(["suricata", "-r", each, "-S", "all.rules", "-l", "logs"] for each in ("empty.pcap", path)), rounds=2)
    row("Suricata, with its own settings", f"{(whole.processor - empty.processor) / scan:.2f}",
        f"{empty.processor / compiling:.2f}", f"{empty.megabytes:.0f}", f"{whole.megabytes:.0f}")


def bench_sensor() -> None:
    path = traffic(1000)
    bare, empty, pinned, one, two = best(baseline(path), loading(), ONE_CORE + replay(path), replay(path), replay(path, workers=2))
    scan, compiling = bare.number(r"^scan (\S+)"), bare.number(r"^compile (\S+)")
    if len({each.number(ALERTS) for each in (pinned, one, two)}) != 1:
        sys.exit("bench: the alerts differ between runs")
    heading(f"ET Open on {path.stat().st_size / 1e6:.0f} MB: {one.number(PACKETS):.0f} packets, {one.number(ALERTS):.0f} alerts. "
            f"The baseline scans in {scan:.2f} s, and Hyperscan compiles in {compiling:.2f} s.",
            "Run", "CPU less loading, over the baseline", "Loading, over the compile", "MB, loaded", "MB, peak")
    for name, each in {"1 worker": one, "2 workers": two, "1 worker, all threads on one core": pinned}.items():
        row(name, f"{(each.processor - empty.processor) / scan:.2f}", f"{empty.processor / compiling:.2f}",
            f"{empty.megabytes:.0f}", f"{each.megabytes:.0f}")
    if shutil.which("suricata"):
        bench_suricata(path, scan, compiling)
    seconds = min(capture_thread_seconds(path) for _ in range(3))
    print(f"\nThe capture thread takes {seconds / one.number(PACKETS) * 1e9:.0f} ns a packet, "
          f"{seconds / (one.processor - empty.processor):.0%} of the CPU time. On {len(os.sched_getaffinity(0))} cores, 2 workers "
          f"are {(one.elapsed - empty.elapsed) / (two.elapsed - empty.elapsed):.2f} times as fast as 1.")


def tenfold_rules() -> Path:
    text = "\n".join(file.read_text(errors="surrogateescape") for file in sorted(ET_OPEN.glob("*.rules")))
    Path("tenfold.rules").write_text("\n".join(re.sub(r"\bsid: *(\d+)", rf"sid:{copy}\1", text) for copy in range(1, 11)),
                                     errors="surrogateescape")
    return Path("tenfold.rules")


def bench_loads() -> None:
    def numbered(number: int) -> str:
        return f"10.1.{number >> 16}.1"

    flows = [packets.Connection(sport=1024 + number, dport=8000) for number in range(1000)]
    small = [packet for turn in range(1000) for flow in flows for packet in flow.send(0, b"%06d" % turn)]
    many = [packets.tcp(packets.ACK, data=b"twenty bytes of data", sport=number & 0xFFFF, dport=8000, src=numbered(number))
            for number in range(MILLION)]
    Path("flood.rules").write_text('alert tcp any any -> any any (msg:"Every packet"; dsize:>0; sid:1;)\n')
    loads = {"100 MB of traffic": (traffic(100), ET_OPEN), "Ten times the traffic": (traffic(1000), ET_OPEN),
             "100 MB, and each rule ten times": (traffic(100), tenfold_rules()),
             "A million 64-byte frames": (capture("small.pcap", small), ET_OPEN),
             "The same, with an alert for each": (Path("small.pcap"), Path("flood.rules")),
             "A million flows at once": (capture("many.pcap", many), ET_OPEN)}
    heading("Other loads, with one worker", "Load", "CPU less loading, s", "Over the baseline", "ns a packet", "Loading, s",
            "MB, loaded", "MB, peak", "Alerts")
    for name, (path, rules) in loads.items():
        lasting = ["--set", "flow-timeouts.tcp.new=9999", "--set", "flow-timeouts.tcp.established=9999", "--set", "memory.cap=4gb"]
        bare, empty, whole = best(baseline(path), loading(rules), replay(path, rules) + lasting * (path.stem == "many"), rounds=3)
        seconds = whole.processor - empty.processor
        row(name, f"{seconds:.2f}", f"{seconds / bare.number(r'^scan (.+)'):.1f}", f"{seconds / whole.number(PACKETS) * 1e9:.0f}",
            f"{empty.processor:.2f}", f"{empty.megabytes:.0f}", f"{whole.megabytes:.0f}", f"{whole.number(ALERTS):.0f}")
    print(f"\nEach of those flows takes {(whole.megabytes - empty.megabytes) * 1e6 / MILLION:.0f} bytes.")


def keeps_up(link: service.ServiceTest, path: Path, rate: int) -> bool:
    """Prints a row. False once the sensor or the sender falls behind."""
    daemon = link.start(None, "-S", ET_OPEN, name=f"logs{rate}")
    sent = run("tcpreplay", "-i", "tx", "--preload-pcap", f"--mbps={rate}", path)
    stats, reached = daemon.stop(), sent.number(r"([0-9.]+) Mbps")
    drops = int(stats["capture"]["kernel_drops"] + stats["capture"]["ring_drops"])
    row(rate, f"{reached:.0f}", f"{sent.number(r'([0-9.]+) pps'):.0f}", stats["decoder"]["pkts"], drops)
    return drops == 0 and reached > 0.9 * rate


def bench_live() -> None:
    path, link = traffic(1000), service.ServiceTest()
    try:
        link.setUp()
        heading("Live on a veth pair, with the default settings, until tcpreplay is at its top speed or packets drop",
                "Mbit/s asked", "Sent", "Packets a second", "Inspected", "Dropped")
        for rate in (500, 1000, 2000, 3000, 4000, 6000, 10000):
            if not keeps_up(link, path, rate):
                break
        daemon = link.start('alert udp any any -> any any (content:"EVIL"; sid:1;)', name="idle")
        idle = -sum(thread_seconds(daemon.process.pid, name) for name in ("bitsieve", "capture", "worker", "output"))
        time.sleep(5)
        idle += sum(thread_seconds(daemon.process.pid, name) for name in ("bitsieve", "capture", "worker", "output"))
        link.send([packets.udp(b"EVIL")])
        start = time.monotonic()
        daemon.await_alerts(1)
        print(f"\nIdle, it uses {idle / 5:.2%} of a core. A lone packet's alert is in the log after {time.monotonic() - start:.2f} s.")
    except unittest.SkipTest as reason:
        print(f"\nlive is skipped: {reason}")
    finally:
        link.doCleanups()


def bench_hostile() -> None:
    rules = Path("attacks.rules")
    rules.write_text(attacks.RULES)
    heading(f"Hostile traffic on one core, under a memory.cap of {attacks.MEMORY_CAP >> 20} MiB. Memory is the peak over an idle run's.",
            "Case", "MB of packets", "CPU, ms", "At ten times, ms", "Growth", "Memory, MiB", "At ten times", "The normal flow")
    for name, (attack, _) in attacks.CASES.items():
        paths = [capture(f"{scale}.pcap", attacks.beside_a_normal_flow(attack(scale * ATTACK_SIZE))) for scale in (1, 10)]
        empty, *runs = best(ONE_CORE + loading(rules),
                            *(ONE_CORE + replay(path, rules) + ["--set", f"memory.cap={attacks.MEMORY_CAP}"] for path in paths))
        once, tenfold = (1000 * (each.processor - empty.processor) for each in runs)
        alerted = all(f" 1  [{attacks.NORMAL_SID}] " in each.log for each in runs)
        row(name, f"{paths[0].stat().st_size / 1e6:.1f}", f"{once:.0f}", f"{tenfold:.0f}", f"{tenfold / once:.1f}",
            *(f"{max(each.megabytes - empty.megabytes, 0) * 1e6 / 2**20:.0f}" for each in runs), "alerts" if alerted else "MISSED")
        if not alerted:
            sys.exit("bench: the normal flow's alert was missed")


def main() -> None:
    sections = {"sensor": bench_sensor, "loads": bench_loads, "live": bench_live, "hostile": bench_hostile}
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        for name in sys.argv[3:] or sections:
            if name not in sections:
                sys.exit(__doc__)
            if name == "hostile" or ET_OPEN.exists():
                sections[name]()
            else:
                print(f"\n{name} is skipped: {ET_OPEN} is absent")


main()
