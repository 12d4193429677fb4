"""Run a program, and measure it."""
import re
import resource
import subprocess
import time
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

ROUNDS = 5


@dataclass
class Run:
    processor: float  # seconds, of all threads
    elapsed: float
    megabytes: float
    out: str
    log: str

    def number(self, pattern: str) -> float:
        found = re.search(pattern, self.out + self.log, re.M)
        if not found:
            raise SystemExit(f"bench: no {pattern!r} in:\n{self.log}")
        return float(found[1])


def children_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def run(*command: object) -> Run:
    """Memory comes from time(1), as a child of this process would start with our own peak."""
    used, start = children_seconds(), time.monotonic()
    result = subprocess.run(["time", "-f", "%M", *map(str, command)], capture_output=True, text=True, errors="replace")
    if result.returncode != 0:
        raise SystemExit(f"bench: {command[0]} failed:\n{result.stderr[-2000:]}")
    return Run(children_seconds() - used, time.monotonic() - start, int(result.stderr.split()[-1]) * 1024 / 1e6,
               result.stdout, result.stderr)


def best(*commands: Iterable[object], rounds: int = ROUNDS) -> list[Run]:
    """Rounds alternate, so that a busy moment of the machine does not fall on one command."""
    results = zip(*([run(*command) for command in commands] for _ in range(rounds)))
    return [min(runs, key=lambda each: each.processor) for runs in results]


def thread_seconds(process: int, name: str) -> float:
    return sum(int((task / "schedstat").read_text().split()[0]) for task in Path(f"/proc/{process}/task").iterdir()
               if (task / "comm").read_text().strip() == name) / 1e9


def heading(title: str, *columns: str) -> None:
    print(f"\n{title}\n")
    row(*columns)
    print("|---|" + "--:|" * (len(columns) - 1), flush=True)


def row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)
