"""Paths, bytes and file objects, in one form that can be pickled."""

import contextlib
import io
import os
import stat
from collections.abc import Iterator
from typing import IO, Any, TypeAlias

from . import _native

FileLike: TypeAlias = "str | os.PathLike[str] | bytes | bytearray | memoryview | IO[bytes]"

_CHUNK_SIZE = 1 << 20


class File:
    """An opened file. It is pickled as its path if it has one, and else as its bytes."""

    def __init__(self, file: FileLike) -> None:
        self._path: str | None = None
        if isinstance(file, str | os.PathLike):
            self.name = os.fsdecode(file)
            if stat.S_ISREG(os.stat(file).st_mode):
                self._path = os.path.realpath(self.name)
            with self.named_errors():
                self.source = _native.Source.from_path(self.name)
        elif isinstance(file, bytes | bytearray | memoryview):
            self.name = "<bytes>"
            self.source = _native.Source.from_bytes(bytes(file))
        elif isinstance(file, io.BytesIO):
            self.name = "<bytes>"
            self.source = _native.Source.from_bytes(file.getvalue())
        elif hasattr(file, "read") and not isinstance(file, io.TextIOBase):
            self.name = str(getattr(file, "name", "<file>"))
            self.source = _native.Source.from_chunks(_chunks(file))
        else:
            raise TypeError(f"expected a path, bytes or a binary file, not {type(file).__name__}")

    def __reduce__(self) -> tuple[Any, ...]:
        return File, (self._path or self.source.to_bytes(),), {"name": self.name}

    @contextlib.contextmanager
    def named_errors(self) -> Iterator[None]:
        """Puts the file's name before the message of an error."""
        try:
            yield
        except (_native.Error, OSError) as error:
            raise type(error)(f"{self.name}: {error}") from None


def _chunks(file: IO[bytes]) -> Iterator[bytes]:
    """All of a file that can seek, whose position is kept, or the rest of one that cannot."""
    position = file.tell() if hasattr(file, "seekable") and file.seekable() else None
    if position is not None:
        file.seek(0)
    while chunk := file.read(_CHUNK_SIZE):
        yield chunk
    if position is not None:
        file.seek(position)
