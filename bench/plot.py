"""Draw the speed tables of `make bench BENCH=engines` as SVG.

usage: plot.py docs/engines.md > docs/engines.svg
"""
import math
import re
import sys
from pathlib import Path

WIDTH, HEIGHT, TOP, LEFT, PANEL, GAP = 1040, 400, 36, 64, 250, 28
LOWEST, HIGHEST = 0, 4.6  # powers of ten, in MB/s
COUNTS = ["1", "10", "100", "1k", "10k", "100k"]
SHOWN = {"auto": "#c0392b", "hyperscan": "#111111", "sbi": "#e08e0b", "compact-hash": "#1f77b4",
         "aho-corasick": "#2a9d4b", "wu-manber": "#8e44ad"}


def read_tables(text: str) -> dict[str, dict[str, list[float]]]:
    tables = {}
    for name, body in re.findall(r"^(\w+): speed in MB/s.*\n\n.*\n.*\n((?:\|.*\n)+)", text, re.M):
        rows = [[cell.strip() for cell in line.split("|")[1:-1]] for line in body.splitlines()]
        tables[name] = {row[0]: [float(cell) for cell in row[1 : 1 + len(COUNTS)]] for row in rows}
    return tables


def height_of(speed: float) -> float:
    share = (math.log10(max(speed, 1)) - LOWEST) / (HIGHEST - LOWEST)
    return TOP + (1 - share) * (HEIGHT - TOP - 50)


def label(x: float, y: float, words: str, anchor: str = "middle", colour: str = "#333") -> str:
    return f'<text x="{x:.0f}" y="{y:.0f}" text-anchor="{anchor}" fill="{colour}">{words}</text>'


def panel(left: float, name: str, speeds: dict[str, list[float]]) -> list[str]:
    across = [left + PANEL * step / (len(COUNTS) - 1) for step in range(len(COUNTS))]
    parts = [label(left + PANEL / 2, 20, name), label(left + PANEL / 2, HEIGHT - 10, "patterns")]
    parts += [label(x, HEIGHT - 30, count) for x, count in zip(across, COUNTS)]
    parts += [f'<path d="M{left} {height_of(10**power):.0f}h{PANEL}" stroke="#e4e4e4"/>' for power in range(5)]
    for engine in [each for each in speeds if each not in SHOWN] + list(reversed(SHOWN)):
        points = " ".join(f"{x:.0f},{height_of(speed):.0f}" for x, speed in zip(across, speeds[engine]))
        parts.append(f'<polyline points="{points}" fill="none" stroke="{SHOWN.get(engine, "#c4c4c4")}" '
                     f'stroke-width="{2 if engine in SHOWN else 1}"/>')
    return parts


def main(path: str) -> None:
    parts = [label(LEFT - 8, height_of(10**power) + 4, f"{10**power:,}", "end") for power in range(5)]
    parts.append(label(LEFT - 8, 20, "MB/s", "end"))
    for index, (name, speeds) in enumerate(read_tables(Path(path).read_text()).items()):
        parts += panel(LEFT + index * (PANEL + GAP), name, speeds)
    for index, (engine, colour) in enumerate([*SHOWN.items(), ("the others", "#999")]):
        parts.append(label(WIDTH - 140, TOP + 20 + 20 * index, engine, "start", colour))
    print(f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {WIDTH} {HEIGHT}" font-family="sans-serif" font-size="13">')
    print('<rect width="100%" height="100%" fill="white"/>', *parts, "</svg>", sep="\n")


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    main(sys.argv[1])
