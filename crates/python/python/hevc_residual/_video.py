"""A file's pictures, in any order."""

from __future__ import annotations

import operator
import os
from collections.abc import Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any, SupportsIndex, overload

from . import _native
from ._faults import warn
from ._file import File, FileLike
from ._picture import Picture, Window


def open(
    file: FileLike, *, track: int | None = None, item: int | None = None, threads: int | None = None
) -> Video:
    """Opens a video, or the coded images of a HEIF file, and reads its headers.

    Args:
        file: A path, bytes, or a binary file. The format is recognised by content.
        track: The ID of the track to read. The default is the first that is HEVC.
        item: The ID of the HEIF item to read; a grid stands for its tiles.
        threads: How many pictures a loop parses at once. The default is one for each core.

    Raises:
        OSError: The file cannot be read.
        Error: It holds no HEVC picture that can be read.
    """
    return Video(File(file), track, item, threads)


class Video(Sequence[Picture]):
    """The pictures of a file, in decoding order. `open` makes one.

    It can be pickled, shared between threads, and used after a fork.
    """

    def __init__(
        self, file: File, track: int | None, item: int | None, threads: int | None
    ) -> None:
        if track is not None and item is not None:
            raise ValueError("choose a track or an item, not both")
        if threads is not None and operator.index(threads) < 1:
            raise ValueError("threads must be at least 1")
        self._file, self._track, self._item, self._threads = file, track, item, threads
        self._opened: _native.Index | None = None
        self._last_asked: set[str] = set()
        warn(file.name, self.faults)

    @property
    def faults(self) -> list[str]:
        """What is wrong outside the pictures' own data, such as pictures that are lost."""
        return self._index.faults()

    def display_order(self) -> Iterator[Picture]:
        """The pictures by ascending `display_index`."""
        return self._walk(self._index.display_order())

    def __iter__(self) -> Iterator[Picture]:
        return self._walk(range(len(self)))

    def __len__(self) -> int:
        return len(self._index)

    @overload
    def __getitem__(self, position: SupportsIndex) -> Picture: ...
    @overload
    def __getitem__(self, position: slice) -> list[Picture]: ...
    def __getitem__(self, position: SupportsIndex | slice) -> Picture | list[Picture]:
        positions = range(len(self))
        if isinstance(position, slice):
            return [self._picture(each) for each in positions[position]]
        if not -len(self) <= operator.index(position) < len(self):
            raise IndexError(f"there is no picture {position}: the video has {len(self)}")
        return self._picture(positions[position])

    def __repr__(self) -> str:
        return f"<Video {self._file.name!r}, {len(self)} pictures>"

    def __getstate__(self) -> dict[str, Any]:
        return {**self.__dict__, "_opened": None}

    @property
    def _index(self) -> _native.Index:
        if self._opened is None:
            with self._file.named_errors():
                self._opened = _native.Index(self._file.source, self._track, self._item)
        return self._opened

    def _picture(self, position: int, parsed: _native.Parsed | None = None) -> Picture:
        facts = self._index.facts(position)
        facts["window"] = Window(*facts["window"])
        expected, self._last_asked = self._last_asked, set()
        return Picture(
            **facts,
            _video=self,
            _position=position,
            _expected=expected,
            _asked=self._last_asked,
            _parsed=parsed,
        )

    def _walk(self, positions: Sequence[int]) -> Iterator[Picture]:
        """Parses ahead, on other threads, whatever was read of the latest picture."""
        threads = self._threads or _cores()
        ahead: dict[int, Future[_native.Parsed]] = {}
        process = os.getpid()
        pool = ThreadPoolExecutor(threads)
        try:
            for step, position in enumerate(positions):
                # A fork leaves the threads behind.
                if os.getpid() != process:
                    yield self._picture(position)
                    continue
                if threads > 1 and (names := list(self._last_asked)):
                    for later in positions[step : step + 2 * threads]:
                        if later not in ahead:
                            ahead[later] = pool.submit(self._index.parse, later, names)
                with self._file.named_errors():
                    parsed = ahead.pop(position).result() if position in ahead else None
                yield self._picture(position, parsed)
        finally:
            if os.getpid() == process:
                pool.shutdown(wait=False, cancel_futures=True)


def _cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1
