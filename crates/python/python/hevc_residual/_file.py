"""Paths, bytes and file objects, in one form that can be closed and pickled."""

from __future__ import annotations

import contextlib
import errno
import io
import os
import selectors
import stat
import weakref
from collections.abc import Iterator
from typing import IO, Any, TypeAlias

from . import _native

FileLike: TypeAlias = "str | os.PathLike[str] | bytes | bytearray | memoryview | IO[bytes]"

_CHUNK_SIZE = 1 << 20
_holding_descriptors: weakref.WeakSet[_native.Source] = weakref.WeakSet()


class File:
    """An opened file. It is pickled as its path if it has one, and else as its bytes."""

    def __init__(self, file: FileLike) -> None:
        self.path: str | None = None
        self.closed = False
        self._source: _native.Source | None = None
        if isinstance(file, str | os.PathLike):
            self.name = os.fsdecode(file)
            real = os.path.realpath(self.name)
            # /proc/self/fd leads to files that have no name, too.
            if stat.S_ISREG(os.stat(file).st_mode) and os.path.exists(real):
                self.path = real
            else:
                with open(file, "rb") as unnamed:
                    self._source = _native.Source.from_chunks(_chunks(unnamed))
        elif isinstance(file, bytes | bytearray | memoryview):
            self.name = "<bytes>"
            self._source = _native.Source.from_bytes(bytes(file))
        elif isinstance(file, io.BytesIO):
            self.name = "<bytes>"
            self._source = _native.Source.from_bytes(file.getvalue())
        elif hasattr(file, "read") and not isinstance(file, io.TextIOBase):
            self.name = str(getattr(file, "name", "<file>"))
            self._source = _native.Source.from_chunks(_chunks(file))
        else:
            raise TypeError(f"expected a path, bytes or a binary file, not {type(file).__name__}")

    def __reduce__(self) -> tuple[Any, ...]:
        # A path is opened at its first use: an error while unpickling would hang a process pool.
        if self.path is not None:
            return File, (b"",), {"name": self.name, "path": self.path, "_source": None}
        return File, (self.source.to_bytes(),), {"name": self.name}

    @property
    def source(self) -> _native.Source:
        self.check_open()
        if self._source is None:
            assert self.path is not None
            holds = len(_holding_descriptors) < _descriptor_limit() // 4
            self._source = _native.Source.from_path(self.path, holds)
            if holds:
                _holding_descriptors.add(self._source)
        return self._source

    def check_open(self) -> None:
        if self.closed:
            raise ValueError(f"{self.name} is closed")

    def close(self) -> None:
        self.closed, self._source = True, None

    @contextlib.contextmanager
    def named_errors(self) -> Iterator[None]:
        """Puts the file's name into an error."""
        try:
            yield
        except (_native.Error, OSError) as error:
            if isinstance(error, OSError) and error.errno is not None:
                error.filename = error.filename or self.name
                raise
            raise type(error)(f"{self.name}: {error}") from None


def _descriptor_limit() -> int:
    limit = os.sysconf("SC_OPEN_MAX") if hasattr(os, "sysconf") else -1
    return limit if limit > 0 else 1 << 20


def _chunks(file: IO[bytes]) -> Iterator[bytes]:
    """All of a file that can seek, whose position is kept, or the rest of one that cannot."""
    try:
        position = file.tell() if file.seekable() else None
    except AttributeError:  # A member of a tar stream has the method, and fails in it.
        position = None
    if position is not None:
        file.seek(0)
    while chunk := _read(file):
        yield chunk
    if position is not None:
        file.seek(position)


def _read(file: IO[bytes]) -> bytes:
    """Waits for a file that does not block: its having nothing yet is not its end."""
    while True:
        with contextlib.suppress(BlockingIOError):
            chunk: bytes | None = file.read(_CHUNK_SIZE)
            if chunk is not None:
                return chunk
        with selectors.DefaultSelector() as selector:
            try:
                selector.register(file, selectors.EVENT_READ)
            except ValueError:
                cause = "the file does not block, and has no descriptor to wait for"
                raise BlockingIOError(errno.EAGAIN, cause) from None
            selector.select()
