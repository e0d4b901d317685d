"""The pixels and the samples of intra pictures."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import DTypeLike, NDArray

from . import _native
from ._faults import warn
from ._reader import Reader

Unsigned: TypeAlias = NDArray[np.unsignedinteger[Any]]

# So many tiles are decoded at once: enough for the threads, and little memory.
_BATCH = 32


class Nclx(NamedTuple):
    """What samples mean as colours, in the code points of ITU-T H.273. 2 means unspecified."""

    primaries: int
    transfer: int
    matrix: int
    full_range: bool


def rgb(reader: Reader, still: _native.Still, dtype: DTypeLike) -> Unsigned:
    if np.dtype(dtype) not in (np.uint8, np.uint16):
        raise ValueError(f"dtype must be uint8 or uint16, not {np.dtype(dtype)}")
    pixels = np.empty(still.shape, dtype)
    warn(reader.file.name, still.decode_into(pixels, reader.threads or 0))
    return pixels


def samples(reader: Reader, positions: Sequence[int]) -> Iterator[tuple[Unsigned, ...]]:
    """The planes of each of these pictures."""
    for start in range(0, len(positions), _BATCH):
        with reader.file.named_errors():
            batch = positions[start : start + _BATCH]
            decoded = _native.samples(reader.index, batch, reader.threads or 0)
        for planes, faults in decoded:
            warn(reader.file.name, faults)
            yield planes
