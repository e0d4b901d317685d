"""Parses the pictures that a loop is about to reach."""

from __future__ import annotations

import contextlib
import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import cache, partial
from typing import TypeAlias

from . import _native
from ._reader import Reader

_MOST_SAMPLES = 1 << 27
# How much later than a picture those that it refers to are shown, in the longest usual pyramid.
_REORDERING = 32
# A piece of work for a thread has at least so many pictures read before it, for each of its own.
# So a loop that reads only now and then, or ends early, has little parsed in vain.
_READ_PER_PIECE = 4

_Piece: TypeAlias = Callable[[], dict[int, _native.Parsed]]


class Ahead:
    """Works on other threads. Even on one, it takes motion in decoding order: else a reference
    picture would be parsed once for the motion of the frames before it, and again for itself.

    Waking a thread costs as much as a small picture, so those are handed over several at a time.
    """

    def __init__(self, reader: Reader, positions: Sequence[int]) -> None:
        self._reader, self._positions, self._process = reader, positions, os.getpid()
        threads = reader.threads or _cores()
        self._room = max(1, _MOST_SAMPLES // max(1, reader.index.largest_picture))
        self._pool = ThreadPoolExecutor(min(threads, self._room)) if threads > 1 else None
        self._running = 2 * threads if self._pool else 0
        self._longest_piece = max(1, min(reader.index.pictures_per_piece, self._room // 4))
        self._pieces: dict[int, _Piece] = {}
        self._handed_over = 0
        self._read_in_a_row = 0

    def take(self, step: int, names: set[str]) -> _native.Parsed | None:
        """The picture at `positions[step]`, if it was parsed ahead for the attributes `names`."""
        # A fork leaves the threads behind.
        if os.getpid() != self._process:
            return None
        self._read_in_a_row = self._read_in_a_row + 1 if names else 0
        position = self._positions[step]
        # A picture that fails here raises when it is read.
        with contextlib.suppress(_native.Error, OSError, MemoryError):
            if names:
                self._prepare(step, list(names))
        with contextlib.suppress(_native.Error, OSError, MemoryError):
            if piece := self._pieces.pop(position, None):
                return piece().pop(position, None)
        return None

    def close(self) -> None:
        self._pieces.clear()
        if self._pool and os.getpid() == self._process:
            self._pool.shutdown(wait=False, cancel_futures=True)

    def _prepare(self, step: int, names: list[str]) -> None:
        positions, earlier = self._positions, []
        length = min(self._longest_piece, 1 + self._read_in_a_row // _READ_PER_PIECE)
        if _native.needs_motion(names):
            coming = positions[step : step + min(self._room, _REORDERING)]
            earlier = sorted(it for it in coming if it < coming[0])
            for position in earlier:
                self._hand_over([position], names)
        end = step + min(self._room, self._running * length)
        self._handed_over = max(self._handed_over, step)
        while (start := self._handed_over) + length <= end and start < len(positions):
            self._hand_over(positions[start : start + length], names)
            self._handed_over += length
        for position in earlier:
            if parsed := self._pieces[position]().get(position):
                parsed.derive_motion(self._reader.index)

    def _hand_over(self, positions: Sequence[int], names: list[str]) -> None:
        if new := [it for it in positions if it not in self._pieces]:
            self._pieces.update(dict.fromkeys(new, self._start(partial(self._parse, new, names))))

    def _parse(self, positions: list[int], names: list[str]) -> dict[int, _native.Parsed]:
        return _native.Parsed.several(self._reader.index, positions, names)

    def _start(self, job: _Piece) -> _Piece:
        if self._pool and self._running:
            try:
                return self._pool.submit(job).result
            except RuntimeError:  # No further thread can be started.
                self._running = 0
        return cache(job)


def _cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1
