#!/usr/bin/env python3
"""Takes the measurements of performance.md that span several programs, and draws its chart.

    docs/measure.py SECTION FILE...

Run it from the root of the checkout, with nothing else running. Programs take turns, and the
best pass of each counts. Every section prints a Markdown table.
"""

import json
import os
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path
from statistics import geometric_mean

PROGRAM = "target/release/hevc-residual"
FFMPEG = "integrations/ffmpeg/run"
TIERS = ["avx2", "sse4.1", "portable"]
PASSES = int(os.environ.get("PASSES", "11"))

Columns = dict[str, list[float]]


def output(*command: str) -> str:
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout


def best_seconds(*commands: list[str]) -> list[float]:
    def seconds(command: list[str]) -> float:
        start = time.perf_counter()
        output(*command)
        return time.perf_counter() - start

    return [min(times) for times in zip(*([*map(seconds, commands)] for _ in range(PASSES)))]


def bench(file: str, *options: str) -> dict[str, dict]:
    lines = output(PROGRAM, "bench", "--json", *options, file).splitlines()
    return {row["backend"]: row for row in map(json.loads, lines)}


def by_row(files: list[str], row: Callable[[str], dict[str, float]]) -> Columns:
    rows = [row(file) for file in files]
    return {name: [row[name] for row in rows] for name in rows[0]}


def kernel(files: list[str]) -> Columns:
    """The residual function against FFmpeg's. Also draws images/kernel.svg, with matplotlib."""
    columns: Columns = {}
    for tier in TIERS:
        lines = output(FFMPEG, "kernel", "--backend", tier, "--passes", str(PASSES), *files)
        rows = [line.split() for line in lines.splitlines()[:-1]]
        columns[tier] = [float(row[1]) for row in rows]
        if tier == TIERS[0]:
            fields = {"FFmpeg Mbit/s": 3, "avx2 Mbit/s": 10, "avx2 ns/bin": 12, "avx2 ns/block": 14}
            rates = {name: [float(row[index]) for row in rows] for name, index in fields.items()}
    draw(files, columns)
    return columns | rates


def draw(files: list[str], ratios: Columns) -> None:
    from matplotlib import pyplot

    pyplot.rcParams |= {"svg.fonttype": "none", "svg.hashsalt": "kernel"}
    figure, axes = pyplot.subplots(figsize=(9, 3.6), layout="constrained")
    for index, (tier, values) in enumerate(ratios.items()):
        places = [place + 0.27 * (index - 1) for place in range(len(files) + 1)]
        bars = axes.bar(places, [*values, geometric_mean(values)], 0.27, label=tier)
        axes.bar_label(bars, fmt="%.1f", fontsize=7)
    axes.axhline(1, color="black", linewidth=1, linestyle="--", label="FFmpeg 7.1")
    axes.set_xticks(range(len(files) + 1), [*(Path(file).stem for file in files), "mean"], fontsize=8)
    axes.set_ylabel("times as fast as FFmpeg's function")
    axes.spines[["top", "right"]].set_visible(False)
    axes.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=4, frameon=False)
    figure.savefig(Path(__file__).parent / "images/kernel.svg", metadata={"Date": None})


def tiers(files: list[str]) -> Columns:
    """Each tier against the one below it."""

    def row(file: str) -> dict[str, float]:
        seconds = {name: row["seconds"] for name, row in bench(file, "--passes", str(PASSES)).items()}
        pairs = [*zip(TIERS, [*TIERS[1:], "reference"]), ("avx2", "reference")]
        return {f"{fast} over {slow}": seconds[slow] / seconds[fast] for fast, slow in pairs}

    return by_row(files, row)


def floor(files: list[str]) -> Columns:
    """Each stream's time on avx2 against its context-coded bins at the cost of a bare chain."""
    output("cargo", "bench", "--quiet", "-p", "hevc-residual", "--bench", "kernel", "--", "floor/avx2")
    results = Path("target/criterion/floor/avx2/new")
    samples = json.loads((results / "sample.json").read_text())
    chain = json.loads((results / "benchmark.json").read_text())["throughput"]["Elements"]
    bare = min(total / count for total, count in zip(samples["times"], samples["iters"])) / chain
    print(f"A bare bin takes {bare:.2f} ns.\n")

    def row(file: str) -> dict[str, float]:
        bins = json.loads(output(PROGRAM, "stats", "--json", file))["context_bins"]
        seconds = bench(file, "--backend", "avx2", "--passes", str(PASSES))["avx2"]["seconds"]
        return {"floor, ms": bins * bare / 1e6, "avx2, ms": seconds * 1e3, "over the floor": seconds * 1e9 / bins / bare}

    return by_row(files, row)


def proposed(files: list[str]) -> Columns:
    """The `proposed` syntax on avx2, against its reference and against H.265."""

    def row(file: str) -> dict[str, float]:
        draft = ["--variant", "proposed"]
        both = bench(file, *draft, "--passes", "5")
        rounds = [
            [bench(file, *syntax, "--backend", "avx2", "--passes", str(PASSES))["avx2"] for syntax in ([], draft)]
            for _ in range(2)
        ]
        h265, ours = (min(row["seconds"] / row["bins"] for row in rows) for rows in zip(*rounds))
        return {
            "over its reference": both["reference"]["seconds"] / both["avx2"]["seconds"],
            "time per bin against H.265": ours / h265,
        }

    return by_row(files, row)


def stats(files: list[str]) -> Columns:
    """Whole-file `stats` against FFmpeg's whole decode, and two threads against one."""
    stock = output(FFMPEG, "build").splitlines()[0].removeprefix("stock ")
    decoding = ["-nostdin", "-v", "error", "-threads", "1", "-reinit_filter", "0"]

    def row(file: str) -> dict[str, float]:
        ffmpeg, one, two = best_seconds(
            [stock, *decoding, "-f", "hevc", "-i", file, "-fps_mode", "passthrough", "-f", "null", "-"],
            *([PROGRAM, "stats", "--threads", threads, file] for threads in "12"),
        )
        return {"stats, ms": one * 1e3, "over FFmpeg's decode": ffmpeg / one, "two threads over one": one / two}

    return by_row(files, row)


def main() -> None:
    sections = {section.__name__: section for section in (kernel, tiers, floor, proposed, stats)}
    if len(sys.argv) < 3 or sys.argv[1] not in sections:
        sys.exit(f"{__doc__}\n" + "\n".join(f"  {name:9} {it.__doc__}" for name, it in sections.items()))
    files = sys.argv[2:]
    subprocess.run(["cargo", "build", "--quiet", "--release"], check=True)
    columns = sections[sys.argv[1]](files)
    print("| Stream | " + " | ".join(columns) + " |\n|---|" + "--:|" * len(columns))
    rows = [*zip(*columns.values()), map(geometric_mean, columns.values())]
    for name, row in zip([*(Path(file).stem for file in files), "**geometric mean**"], rows):
        print(f"| {name} | " + " | ".join(f"{value:.{2 if value < 10 else 0}f}" for value in row) + " |")


if __name__ == "__main__":
    main()
