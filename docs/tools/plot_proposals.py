#!/usr/bin/env python3
"""Measures the proposals on a folder of streams, draws the plot of docs/proposals.md and prints its tables.

Usage: plot_proposals.py PROGRAM FOLDER OUT.svg
The streams are named SCENE-{ai,ra,ld}-qpNN.265. Needs matplotlib.
"""

import json
import subprocess
import sys
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt

PROPOSALS = ["msb", "unified", "reduced", "simplified"]
CONFIGURATIONS = {"ai": "all-intra", "ra": "random access", "ld": "low delay"}
QPS = [12, 17, 22, 27, 32, 37]
COLOURS = {"table": "#0b62a4", "flat": "#d9730d"}

# A line of `compare --json`, by proposal and init mode.
Comparison = dict[tuple[str, str], dict[str, Any]]
Results = dict[tuple[str, int], Comparison]


def compare(program: str, files: list[Path]) -> Comparison:
    output = subprocess.run([program, "compare", "--json", *files], check=True, stdout=subprocess.PIPE).stdout
    return {(line["proposal"], line["init"]): line for line in map(json.loads, output.splitlines())}


def plot(results: Results, path: str) -> None:
    plt.rcParams.update({"svg.fonttype": "none", "svg.hashsalt": "proposals", "font.size": 10})
    figure, grid = plt.subplots(4, 3, figsize=(9, 9), sharex=True, sharey=True, layout="constrained")
    for proposal, row in zip(PROPOSALS, grid):
        for column, (configuration, title) in enumerate(CONFIGURATIONS.items()):
            axes = row[column]
            axes.axhline(0, color="0.75", linewidth=0.8)
            for init, colour in COLOURS.items():
                lines = [results[configuration, qp][proposal, init] for qp in QPS]
                changes = [line["stream_percent"] for line in lines]
                axes.plot(QPS, changes, "o-", color=colour, markersize=4, label=f"re-coded, {init} init")
            claim = lines[0]["claimed_bd_rate"][column]
            axes.plot([22, 37], [claim] * 2, "--", color="black", label="the authors' BD-rate (QP 22 to 37)")
            axes.set_title(f"{proposal}, {title}", fontsize=10)
            axes.set_xticks(QPS)
            axes.spines[["top", "right"]].set_visible(False)
    grid[0][1].legend(loc="lower center", bbox_to_anchor=(0.5, 1.15), ncols=3, frameon=False).set_in_layout(False)
    figure.suptitle("Each proposal against its anchor; below zero is smaller\n\n")
    figure.supxlabel("QP")
    figure.supylabel("change in bytes, % of the whole stream")
    figure.savefig(path, metadata={"Date": None})


def print_table(results: Results) -> None:
    print("| Proposal | Configuration | Claimed | " + " | ".join(f"QP {qp}" for qp in QPS) + " |")
    print("|---|---|--:|" + "--:|" * len(QPS))
    for proposal in PROPOSALS:
        for column, (configuration, title) in enumerate(CONFIGURATIONS.items()):
            cells = [
                " / ".join(f"{results[configuration, qp][proposal, init]['stream_percent']:+.2f}" for init in COLOURS)
                for qp in QPS
            ]
            claim = results[configuration, QPS[0]][proposal, "table"]["claimed_bd_rate"][column]
            print(f"| `{proposal}` | {title} | {claim} | " + " | ".join(cells) + " |")


def main() -> None:
    if len(sys.argv) != 4:
        sys.exit(__doc__)
    program, folder, out = sys.argv[1:]
    results: Results = {}
    for configuration in CONFIGURATIONS:
        for qp in QPS:
            pattern = f"*-{configuration}-qp{qp}.265"
            files = sorted(Path(folder).glob(pattern))
            if not files:
                sys.exit(f"{folder} has no {pattern}")
            results[configuration, qp] = compare(program, files)
    plot(results, out)
    print_table(results)


if __name__ == "__main__":
    main()
