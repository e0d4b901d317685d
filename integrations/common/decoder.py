"""Runs a stock and a patched decoder side by side: for equal frames, on damage, and for time."""

import re
from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import zip_longest
from pathlib import Path
from typing import ClassVar, NamedTuple

from .machine import Machine
from .picture_hashes import Picture, PictureHashes
from .steps import Command
from .verify import Failure, Passed, Unsupported

ONE_THREAD = "one thread"
KERNEL_MESSAGE = re.compile(r"hevc-residual: .*")
KERNEL_IN_USE = "hevc-residual backend: "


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
    machine: Machine
    title: ClassVar[str]
    # The options of each way to use threads, ONE_THREAD among them.
    threading: ClassVar[dict[str, list[str]]]

    def modes(self) -> list[str]:
        return list(self.threading) if self.machine.has_threads else [ONE_THREAD]

    @abstractmethod
    def hash_frames(self, file: Path, mode: str, simd: bool = True, timeout: float | None = None) -> Decode:
        """Raises subprocess.TimeoutExpired."""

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
        results = [self.check_mode(file, mode) for mode in modes or self.stock.modes()]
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
