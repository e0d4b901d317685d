"""Runs a stock and a patched decoder side by side: for equal frames, on damage, and for time."""

import random
import re
import statistics
import subprocess
import tempfile
import time
from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product, zip_longest
from pathlib import Path
from typing import ClassVar, NamedTuple

from .picture_hashes import Picture, PictureHashes
from .report import Report
from .verify import Failure, Passed, Unsupported

ONE_THREAD = "one thread"
KERNEL_MESSAGE = re.compile(r"hevc-residual: .*")
KERNEL_IN_USE = "hevc-residual backend: "

Command = list[str | Path]


class Decode(NamedTuple):
    status: int
    frames: list[str]
    log: str
    # A tool of the stream that the decoder lacks.
    missing_tool: str | None


@dataclass
class Decoder(ABC):
    """One build of a host."""

    program: Path
    title: ClassVar[str]
    # The options of each way to use threads, ONE_THREAD among them.
    threading: ClassVar[dict[str, list[str]]]

    @abstractmethod
    def hash_frames(self, file: Path, mode: str, simd: bool = True) -> Decode: ...

    @abstractmethod
    def pictures(self, file: Path, mode: str) -> Iterator[Picture]:
        """The same frames, uncropped."""

    @abstractmethod
    def command(self, file: Path, mode: str) -> Command:
        """Decodes, keeps nothing and prints only errors."""


class Builds(NamedTuple):
    stock: Decoder
    patched: Decoder

    def unsupported(self, reason: str) -> Unsupported:
        return Unsupported(f"stock {self.stock.title} does not decode it ({reason})")

    def check(self, file: Path, *modes: str) -> Passed:
        if not file.is_file():
            raise Failure("no such file")
        results = [self.check_mode(file, mode) for mode in modes or self.stock.threading]
        return max(results, key=lambda passed: passed.corrected)

    def check_mode(self, file: Path, mode: str) -> Passed:
        stock, patched = (build.hash_frames(file, mode) for build in self)
        if patched.status < 0:
            raise Failure(f"{mode}: the patched build died of signal {-patched.status}")
        if stock.missing_tool:
            raise self.unsupported(stock.missing_tool)
        if not stock.frames and not patched.frames:
            raise self.unsupported("it gives no frames")

        message = KERNEL_MESSAGE.search(patched.log)
        if message:
            raise Failure(f"{mode}: {message[0]}")
        pairs = enumerate(zip_longest(stock.frames, patched.frames))
        differences = {
            number: f"{mode}: frame {number} is {found or 'missing'}, not {expected or 'absent'}"
            for number, (expected, found) in pairs
            if expected != found
        }
        witness = self.witness(file, mode, patched, differences) if differences else ""
        if patched.status != stock.status and (patched.status or not differences):
            raise Failure(f"{mode}: exit status {patched.status}, not {stock.status}")
        if patched.status:
            raise Failure(f"{mode}: both builds stopped with exit status {stock.status}")
        if KERNEL_IN_USE not in patched.log:
            raise Failure("the patched build did not use the kernel")
        return Passed(len(patched.frames), corrected=len(differences), witness=witness)

    def witness(self, file: Path, mode: str, patched: Decode, differences: dict[int, str]) -> str:
        """Names what confirms the patched build wherever the two differ, or raises Failure."""
        hashes = PictureHashes(file.read_bytes())
        if not hashes:
            if self.stock.hash_frames(file, mode, simd=False).frames == patched.frames:
                return "its own code without SIMD"
            first = differences[min(differences)]
            raise Failure(f"{first}; the stream has no picture hashes to say which build is right")

        def confirmed(build: Decoder) -> set[int]:
            pictures = enumerate(build.pictures(file, mode))
            return {number for number, picture in pictures if number in differences and hashes.confirm(picture)}

        if wrong := confirmed(self.stock):
            raise Failure(f"{differences[min(wrong)]}; the stream's hashes side with stock")
        if undecided := differences.keys() - confirmed(self.patched):
            raise Failure(f"{differences[min(undecided)]}; neither matches the stream's hashes")
        return "the stream's hashes"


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


def survive_damage(decoder: Decoder, files: list[Path], copies: int, report: Report) -> bool:
    """Passes if no damaged copy crashes or hangs the program, and the kernel reports some."""
    decodes = reported = failed = 0
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder, "damaged.265")
        for file, seed, mode in product(files, range(copies), decoder.threading):
            copy.write_bytes(damaged_copy(file.read_bytes() or b"\0", seed))
            decodes += 1
            try:
                done = subprocess.run(decoder.command(copy, mode), capture_output=True, timeout=60, check=False)
                fault = f"signal {-done.returncode}" if done.returncode < 0 else None
                reported += bool(KERNEL_MESSAGE.search((done.stdout + done.stderr).decode(errors="replace")))
            except subprocess.TimeoutExpired:
                fault = "no end after 60 s"
            if fault:
                reason = f"copy {seed}, {mode}: {fault}"
                report.file(file, f"FAILED: {reason}", {"result": "failed", "reason": reason})
                failed += 1
    report.line(
        f"{decodes} decodes, {reported} with an error from the kernel, {failed} failed",
        {"decodes": decodes, "reported": reported, "failed": failed},
    )
    return reported > 0 and not failed


def seconds_to_decode(decoder: Decoder, file: Path) -> float:
    command, quiet = decoder.command(file, ONE_THREAD), subprocess.DEVNULL
    start = time.perf_counter()
    done = subprocess.run(command, stdout=quiet, stderr=quiet, check=False)
    seconds = time.perf_counter() - start
    if done.returncode:
        raise Failure(f"{decoder.program} exited with status {done.returncode}")
    return seconds


def time_decodes(builds: Builds, files: list[Path], passes: int, report: Report) -> bool:
    """Times whole processes, start-up included, and takes each side's fastest pass.

    On a shared machine that is a matter of luck, so it also gives the median of the rounds' own ratios.
    """
    for file in files:
        try:
            frames = builds.check(file, ONE_THREAD).compared
            rounds = [[seconds_to_decode(build, file) for build in builds] for _ in range(passes)]
        except (Unsupported, Failure) as reason:
            report.untimed(file, reason)
            continue
        stock, patched = map(min, zip(*rounds, strict=True))
        median = statistics.median(first / second for first, second in rounds)
        text = f"stock {stock * 1e3:.1f} ms  patched {patched * 1e3:.1f} ms  {frames} frames  median {median:.3f}"
        fields = {"stock_seconds": stock, "patched_seconds": patched, "frames": frames, "median_ratio": median}
        report.ratio(file, stock / patched, text, fields)
    return report.end_ratios(files)
