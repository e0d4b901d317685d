"""The `damage` command: on cut and corrupted files, the patched decoder is to do what the stock one does."""

import random
import subprocess
import tempfile
from collections import Counter
from pathlib import Path
from typing import NamedTuple

from .annex_b import as_annex_b
from .decoder import KERNEL_MESSAGE, ONE_THREAD, Builds, Decode, Decoder
from .report import Report
from .verify import Failure

TIMEOUT = 60
# How often a difference on several threads has to repeat.
RACES = 8
SUMMARY = (
    "{decodes} decodes, {reported} with an error from the kernel, {different} unlike stock's, "
    "{unsettled} where the host disagrees with itself, {failed} failed"
)


class Way(NamedTuple):
    mode: str
    # Whether the host uses its own SIMD.
    simd: bool


PLAIN = Way(ONE_THREAD, simd=False)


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


def decode(decoder: Decoder, file: Path, way: Way) -> Decode:
    try:
        done = decoder.hash_frames(file, way.mode, way.simd, TIMEOUT)
    except subprocess.TimeoutExpired as error:
        raise Failure(f"no end after {TIMEOUT} s") from error
    if done.status < 0:
        raise Failure(f"signal {-done.status}")
    return done


def stock_frames(builds: Builds, file: Path, way: Way) -> list[str] | None:
    """None if stock itself crashes or hangs."""
    try:
        return decode(builds.stock, file, way).frames
    except Failure:
        return None


def compare(builds: Builds, file: Path, way: Way, found: list[str], plain: list[str] | None) -> str:
    """`plain` is what stock shows on one thread without SIMD.

    On damage the hosts' SIMD overflows and their threads race. Where that makes stock show something else than
    `plain`, or makes the patched build differ only now and then, there is no one answer to compare with.
    """
    if found == plain:
        return "same"
    if plain is None:
        return "unsettled"
    if way == PLAIN and len(found) < len(plain):
        raise Failure(f"{len(found)} frames, where stock gives {len(plain)}")
    for _ in range(1 if way.mode == ONE_THREAD else RACES):
        expected = stock_frames(builds, file, way)
        if expected == found:
            return "same"
        if expected != plain or decode(builds.patched, file, way).frames == plain:
            return "unsettled"
    return "different"


def survive_damage(builds: Builds, files: list[Path], copies: int, report: Report) -> bool:
    """Passes if no damaged copy crashes or hangs the program or loses a frame, and the kernel reports some."""
    ways = [PLAIN, *(Way(mode, simd=True) for mode in builds.patched.modes())]
    counts: Counter[str] = Counter()
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder, "damaged.265")
        for file in files:
            with as_annex_b(file) as stream:
                data = stream.read_bytes() or b"\0"
            for seed in range(copies):
                copy.write_bytes(damaged_copy(data, seed))
                plain = stock_frames(builds, copy, PLAIN)
                for way in ways:
                    reason = f"copy {seed}, {way.mode}{'' if way.simd else ' without SIMD'}"
                    try:
                        patched = decode(builds.patched, copy, way)
                        counts["reported"] += bool(KERNEL_MESSAGE.search(patched.log))
                        result = compare(builds, copy, way, patched.frames, plain)
                    except Failure as fault:
                        result, reason = "failed", f"{reason}: {fault}"
                    counts.update(["decodes", result])
                    if word := {"failed": "FAILED", "different": "unlike stock's"}.get(result):
                        report.file(file, f"{word}: {reason}", {"result": result, "reason": reason})
    totals = {name: counts[name] for name in ("decodes", "reported", "different", "unsettled", "failed")}
    report.line(SUMMARY.format_map(totals), totals)
    return counts["reported"] > 0 and not counts["failed"]
