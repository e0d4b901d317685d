"""Starts the program that times FFmpeg's residual function against the kernel, and reports for it."""

import json
import subprocess

from common.command_line import Options
from common.report import Report

from .build import build_timer


def rates(seconds: float, work: dict[str, int]) -> str:
    return (
        f"{work['bits'] / seconds / 1e6:.1f} Mbit/s {seconds * 1e9 / work['bins']:.2f} ns/bin "
        f"{seconds * 1e9 / work['blocks']:.1f} ns/block"
    )


def time_blocks(options: Options, report: Report) -> bool:
    timer = [build_timer(), options.command, str(options.passes), options.backend or "best"]
    for file in options.files:
        done = subprocess.run([*timer, file], stdout=subprocess.PIPE, check=False)
        if done.returncode < 0:
            report.untimed(file, f"the timer died of signal {-done.returncode}")
        if done.returncode:
            continue
        found = json.loads(done.stdout)
        theirs, ours = found["ffmpeg_seconds"], found["kernel_seconds"]
        text = f"ffmpeg {rates(theirs, found)}  {found['backend']} {rates(ours, found)}"
        report.ratio(file, theirs / ours, text, found)
    return report.end_ratios(options.files)
