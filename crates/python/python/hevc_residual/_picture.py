"""One coded picture."""

from __future__ import annotations

import contextlib
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import DTypeLike

from . import _native, _still
from ._arrays import Arrays
from ._faults import warn
from ._guess import first_guess, second_guess
from ._held import Held
from ._reader import Reader
from ._still import Nclx, Unsigned

# A model reads these together, and often of only a few frames, so even the first is parsed once.
_FEATURES = {"flow", "energy", "bits"}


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
    shown: bool
    """Whether a player shows it. Others are coded only for later pictures to refer to."""
    display_index: int | None
    """Its number in `Video.frames`; the first, if it is shown more than once."""
    poc: int
    """The picture order count."""
    time: float | None
    """When it is shown, in seconds, if the container has times."""
    type: Literal["I", "P", "B"]
    """B if any slice is, or else P if any slice is."""
    nal_type: int
    """The slices' nal_unit_type: 19 and 20 are IDR, 21 is CRA."""
    temporal_id: int
    """The temporal sub-layer, from 0."""
    size: int
    """The bytes of the access unit's NAL units, parameter sets and SEI included."""
    slice_qp: int
    """The QP of the first slice."""
    item: int | None
    """The HEIF item that holds it."""
    width: int
    """The coded width."""
    height: int
    """The coded height."""
    window: Window
    """The part that a player shows, after every crop and before any rotation."""
    rotation: int
    """The degrees by which a player rotates it, anticlockwise."""
    mirror: bool
    """Whether the player then exchanges left and right."""
    fields: bool
    """Whether it is a field of interlaced video."""
    chroma_format: str
    """4:0:0, 4:2:0, 4:2:2 or 4:4:4."""
    bit_depth: int
    """Bits per luma sample."""

    _reader: Reader = field(repr=False)
    _position: int = field(repr=False)
    _held: Held = field(repr=False)
    _warned: set[str] = field(default_factory=set, repr=False)

    def __eq__(self, other: object) -> bool:
        """Whether it is the same coded picture of the same `Video`, which makes them on demand."""
        if not isinstance(other, Picture):
            return NotImplemented
        return (self._reader, self._position) == (other._reader, other._position)

    def __hash__(self) -> int:
        return hash((self._reader, self._position))

    @property
    def references(self) -> tuple[list[int | None], list[int | None]]:
        """For each list, the `index` of the pictures that it names; None for one that is missing.

        They are the first inter slice's, followed by any others that later slices name.
        """
        return self._reader.index.references(self._position)

    @property
    def parameters(self) -> dict[str, Any]:
        """The first slice's coding tools, block sizes, QP offsets and scaling lists."""
        return self._reader.index.parameters(self._position)

    @property
    def nclx(self) -> Nclx:
        """Its colours, with the matrix and the range that `rgb` uses."""
        return Nclx(*self._reader.index.nclx(self._position))

    @property
    def samples(self) -> tuple[Unsigned, ...]:
        """The decoded Y, Cb and Cr, or Y alone, as uint8 or uint16. They have the coded size.

        Raises:
            Error: The picture has P or B slices.
        """
        if self._held.samples is None:
            (self._held.samples,) = _still.samples(self._reader, [self._position])
        return self._held.samples

    def rgb(self, dtype: DTypeLike = np.uint8) -> Unsigned:
        """Decodes it to [row, column, channel], cropped and rotated as a player shows it.

        Args:
            dtype: uint8 or uint16. Its whole range is used.

        Raises:
            Error: The picture has P or B slices.
        """
        with self._reader.file.named_errors():
            still = _native.Still.of_picture(self._reader.index, self._position)
            return _still.rgb(self._reader, still, dtype)

    def _get(self, name: str) -> object:
        held, reader = self._held, self._reader
        if not held.asked:
            # Most programs read the same of every picture, so one parse keeps all of that.
            held.expected, reader.asked = reader.asked, held.asked
        held.asked.add(name)
        if name not in held.made:
            # Two threads that make it at once get the same array.
            held.made.setdefault(name, self._make(name))
        return held.made[name]

    def _make(self, name: str) -> object:
        """A new value of the attribute, which the picture does not keep."""
        with self._reader.file.named_errors():
            index, parsed = self._reader.index, self._held.parsed
            if parsed is None or (made := parsed.take(index, name)) is None:
                parsed = self._parse(index, name)
                made = parsed.take(index, name)
                self._held.parsed = parsed
        faults = parsed.faults
        if not faults and parsed.has_uncertain_motion and _native.needs_motion([name]):
            faults = [f"picture {self.index}: some motion rests on a missing or damaged picture"]
        faults = [fault for fault in faults if fault not in self._warned]
        warn(self._reader.file.name, faults)
        self._warned.update(faults)
        return made

    def _parse(self, index: _native.Index, name: str) -> _native.Parsed:
        if guessed := self._guess(name).difference(self._held.made, [name]):
            # A guess must not make the picture fail.
            with contextlib.suppress(_native.Error, MemoryError):
                return _native.Parsed(index, self._position, [name, *guessed])
        return _native.Parsed(index, self._position, [name])

    def _guess(self, name: str) -> set[str]:
        held = self._held
        if held.expected:
            return held.expected
        if held.parsed:
            return second_guess(held.made)
        return _FEATURES if name in _FEATURES else first_guess(name)


def picture_at(reader: Reader, position: int, parsed: _native.Parsed | None) -> Picture:
    """The picture at a position in decoding order, perhaps with a parse that was made ahead."""
    facts = reader.index.facts(position)
    facts["window"] = Window(*facts["window"])
    return Picture(**facts, _reader=reader, _position=position, _held=Held(parsed))
