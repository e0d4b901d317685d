"""A file with the index of its pictures, through forks, pickling and closing."""

from __future__ import annotations

import operator
import os
from typing import Any, Literal, TypeAlias

from . import _native
from ._file import File

Item: TypeAlias = int | Literal["all"] | None

# A worker gets one task after another from the same file, and should index it once.
_last_unpickled: dict[object, tuple[_native.Index, int]] = {}


class Reader:
    """What a video or photograph shares with its pictures."""

    def __init__(
        self, file: File, track: int | None, item: Item, threads: int | None, *, image: bool = False
    ) -> None:
        if track is not None and item is not None:
            raise ValueError("choose a track or an item, not both")
        if isinstance(item, str) and (image or item != "all"):
            raise ValueError(f"item cannot be {item!r}")
        if threads is not None and operator.index(threads) < 1:
            raise ValueError("threads must be at least 1")
        self.file, self.threads = file, threads
        self.asked: set[str] = set()
        """The attributes that were read of the latest picture."""
        self._selection = (track, None if item == "all" else item, item == "all", image)
        self._status = os.stat(file.path) if file.path else None
        index = self._read_index()
        self._opened: tuple[_native.Index, int] | None = (index, os.getpid())
        self._checksum = index.checksum

    def __getstate__(self) -> dict[str, Any]:
        return {**self.__dict__, "_opened": None}

    @property
    def index(self) -> _native.Index:
        self.file.check_open()
        index, process = self._opened = self._opened or self._reopen()
        if process != os.getpid():
            # A thread that the fork left behind may hold the lock of the old one's cache.
            index = index.unshared()
            self._opened = (index, os.getpid())
        return index

    def close(self) -> None:
        if self._opened in _last_unpickled.values():
            _last_unpickled.clear()
        self.file.close()
        self._opened = None

    def _read_index(self) -> _native.Index:
        with self.file.named_errors():
            return _native.Index(self.file.source, *self._selection)

    def _reopen(self) -> tuple[_native.Index, int]:
        if self.file.path is None:
            return self._read_index(), os.getpid()
        status = os.stat(self.file.path)
        version = (status.st_ino, status.st_size, status.st_ctime_ns)
        key = (self.file.path, version, self._selection, self._checksum)
        opened = _last_unpickled.get(key) or (self._read_index(), os.getpid())
        if opened[0].checksum != self._checksum or (
            opened[0].is_skimmed and self._is_rewritten(status)
        ):
            raise _native.Error(f"{self.file.name}: the file has changed since it was opened")
        _last_unpickled.clear()
        _last_unpickled[key] = opened
        return opened

    def _is_rewritten(self, now: os.stat_result) -> bool:
        """A copy on another machine has a time of its own, so only the same file's counts."""
        then = self._status
        if then is None or not os.path.samestat(then, now):
            return False
        return then.st_mtime_ns != now.st_mtime_ns and now.st_size <= then.st_size
