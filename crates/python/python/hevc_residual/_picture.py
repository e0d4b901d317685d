"""One coded picture."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

from . import _native
from ._arrays import Arrays
from ._faults import warn

if TYPE_CHECKING:
    from ._video import Video


class Window(NamedTuple):
    """A rectangle, in luma samples."""

    x: int
    y: int
    width: int
    height: int


@dataclass(eq=False)
class Picture(Arrays):
    """A picture of a `Video`. Its facts come from the headers; its arrays have the coded size."""

    index: int
    """Its number in decoding order, as the command line counts."""
    display_index: int
    """Its rank by coded video sequence, then by `poc`."""
    poc: int
    """The picture order count."""
    time: float | None
    """When the container presents it, in seconds."""
    type: Literal["I", "P", "B"]
    """B if any slice is, or else P if any slice is."""
    nal_type: int
    """The slices' nal_unit_type: 19 and 20 are IDR, 21 is CRA."""
    slice_qp: int
    """The QP of the first slice."""
    item: int | None
    """The HEIF item that holds it."""
    width: int
    """The coded width."""
    height: int
    """The coded height."""
    window: Window
    """The part that a player shows."""
    chroma_format: str
    """4:0:0, 4:2:0, 4:2:2 or 4:4:4."""
    bit_depth: int
    """Bits per luma sample."""

    _video: Video = field(repr=False)
    _position: int = field(repr=False)
    # The names that were read of the picture before, and of this one. Most loops read the same of
    # every picture, so one parse keeps all of those.
    _expected: set[str] = field(repr=False)
    _asked: set[str] = field(repr=False)
    _parsed: _native.Parsed | None = field(repr=False)
    _made: dict[str, object] = field(default_factory=dict, repr=False)
    _warned: set[str] = field(default_factory=set, repr=False)

    def __getstate__(self) -> dict[str, Any]:
        return {**self.__dict__, "_parsed": None}

    def _get(self, name: str) -> object:
        self._asked.add(name)
        if name not in self._made:
            self._made[name] = self._make(name)
        return self._made[name]

    def _make(self, name: str) -> object:
        file, parsed = self._video._file, self._parsed
        with file.named_errors():
            if parsed is None or (made := parsed.take(name)) is None:
                names = {name} | self._expected.difference(self._made)
                parsed = self._parsed = self._video._index.parse(self._position, list(names))
                made = parsed.take(name)
        faults = parsed.faults
        if not faults and parsed.has_uncertain_motion():
            faults = [f"picture {self.index}: some motion rests on a missing or damaged picture"]
        faults = [fault for fault in faults if fault not in self._warned]
        warn(file.name, faults)
        self._warned.update(faults)
        return made
