"""Runs the stock and the patched FFmpeg side by side: for equal frames, on damage, and for time."""

import random
import re
import subprocess
import sys
import tempfile
import time
from itertools import product, zip_longest
from pathlib import Path
from statistics import geometric_mean
from typing import NamedTuple

ONE_THREAD = ["-threads", "1"]
THREADING = {
    "one thread": ONE_THREAD,
    "frame threads": ["-threads", "4", "-thread_type", "frame"],
    "slice threads": ["-threads", "4", "-thread_type", "slice"],
}
# FFmpeg warns of these and goes on to decode noise.
MISSING_TOOL = re.compile(r"(?:extended_precision|cabac_bypass_alignment)\w+ not yet implemented")
KERNEL_MESSAGE = re.compile(r"hevc-residual: .*")
KERNEL_IN_USE = "hevc-residual backend: "


class Programs(NamedTuple):
    stock: Path
    patched: Path


class Decode(NamedTuple):
    status: int
    frames: list[str]
    log: str


class Unsupported(Exception):
    """Stock FFmpeg does not decode the file, so there is nothing to compare with."""


class Failure(Exception):
    """The file could not be read, or the builds disagree."""


def command(program: Path, file: Path, threading: list[str], level: str, muxer: str) -> list[str | Path]:
    # A stream may change its size or format. Every frame is to stay as it was decoded.
    source = ["-reinit_filter", "0", "-f", "hevc", "-i", f"file:{file}"]
    sink = ["-fps_mode", "passthrough", "-noautoscale", "-f", muxer, "-"]
    return [program, "-nostdin", "-nostats", "-hide_banner", "-v", level, *threading, *source, *sink]


def hash_frames(program: Path, file: Path, threading: list[str]) -> Decode:
    arguments = command(program, file, threading, "verbose", "framemd5")
    done = subprocess.run(arguments, capture_output=True, text=True, errors="replace")
    frames = [line.split()[-1] for line in done.stdout.splitlines() if not line.startswith("#")]
    return Decode(done.returncode, frames, done.stderr)


def check(programs: Programs, file: Path, modes: list[str]) -> int:
    """Returns the number of frames, if both builds give the same ones in every threading mode."""
    if not file.is_file():
        raise Failure("no such file")
    for mode in modes:
        stock = hash_frames(programs.stock, file, THREADING[mode])
        patched = hash_frames(programs.patched, file, THREADING[mode])
        if patched.status < 0:
            raise Failure(f"{mode}: the patched build died of signal {-patched.status}")
        if missing := MISSING_TOOL.search(stock.log):
            raise Unsupported(missing[0])
        if not stock.frames and not patched.frames:
            raise Unsupported("it gives no frames")
        if message := KERNEL_MESSAGE.search(patched.log):
            raise Failure(f"{mode}: {message[0]}")
        for number, (expected, found) in enumerate(zip_longest(stock.frames, patched.frames)):
            if expected != found:
                raise Failure(f"{mode}: frame {number} is {found or 'missing'}, not {expected or 'absent'}")
        if patched.status != stock.status:
            raise Failure(f"{mode}: exit status {patched.status}, not {stock.status}")
        if stock.status:
            raise Failure(f"{mode}: both builds stopped with exit status {stock.status}")
        if KERNEL_IN_USE not in patched.log:
            raise Failure("the patched build did not use the kernel")
    return len(stock.frames)


def verify(programs: Programs, files: list[Path]) -> bool:
    same = failed = 0
    for file in files:
        try:
            print(f"{file.name} same ({check(programs, file, list(THREADING))} frames)")
            same += 1
        except Unsupported as reason:
            print(f"{file.name} skipped: stock FFmpeg does not decode it ({reason})")
        except Failure as reason:
            print(f"{file.name} FAILED: {reason}")
            failed += 1
    print(f"{same} same, {failed} failed, {len(files) - same - failed} skipped")
    return same > 0 and not failed


def damaged_copy(data: bytes, seed: int) -> bytes:
    """Cuts the stream short, fills a stretch of it with ones, or flips a few of its bits."""
    choose = random.Random(seed)
    copy, place = bytearray(data), choose.randrange(len(data))
    if seed % 3 == 0:
        del copy[place:]
    elif seed % 3 == 1:
        copy[place : place + 32] = b"\xff" * 32
    else:
        for _ in range(4):
            copy[choose.randrange(len(data))] ^= 1 << choose.randrange(8)
    return bytes(copy)


def survive_damage(program: Path, files: list[Path], copies: int) -> bool:
    """Passes if no damaged copy crashes or hangs the program, and the kernel reports some."""
    reported = failed = 0
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder, "damaged.265")
        for file, seed, mode in product(files, range(copies), THREADING):
            copy.write_bytes(damaged_copy(file.read_bytes() or b"\0", seed))
            arguments = command(program, copy, THREADING[mode], "error", "null")
            try:
                done = subprocess.run(arguments, capture_output=True, text=True, errors="replace", timeout=60)
                fault = f"signal {-done.returncode}" if done.returncode < 0 else None
                reported += bool(KERNEL_MESSAGE.search(done.stderr))
            except subprocess.TimeoutExpired:
                fault = "no end after 60 s"
            if fault:
                print(f"{file.name} FAILED: copy {seed}, {mode}: {fault}")
                failed += 1
    print(f"{len(files) * copies * len(THREADING)} decodes, {reported} with an error from the kernel, {failed} failed")
    return reported > 0 and not failed


def seconds_to_decode(program: Path, file: Path) -> float:
    start = time.perf_counter()
    done = subprocess.run(command(program, file, ONE_THREAD, "quiet", "null"))
    seconds = time.perf_counter() - start
    if done.returncode:
        raise Failure(f"{program} exited with status {done.returncode}")
    return seconds


def time_decodes(programs: Programs, files: list[Path], passes: int) -> bool:
    """Times whole processes, start-up included, and takes each side's fastest pass."""
    ratios = []
    for file in files:
        try:
            frames = check(programs, file, ["one thread"])
            rounds = [[seconds_to_decode(program, file) for program in programs] for _ in range(passes)]
        except Unsupported as reason:
            print(f"{file}: stock FFmpeg does not decode it ({reason})", file=sys.stderr)
        except Failure as reason:
            print(f"{file}: {reason}", file=sys.stderr)
        else:
            stock, patched = map(min, zip(*rounds))
            ratios.append(stock / patched)
            times = f"stock {stock * 1e3:.1f} ms  patched {patched * 1e3:.1f} ms"
            print(f"{file.name} {ratios[-1]:.3f}  {times}  {frames} frames")
    if ratios:
        print(f"geomean {geometric_mean(ratios):.3f}")
    return len(ratios) == len(files)
