"""A HEIF image, with its tiles joined."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from functools import cached_property
from typing import Any, cast

import numpy as np
from numpy.typing import DTypeLike, NDArray

from . import _native, _still
from ._arrays import Arrays, Columns
from ._file import File, FileLike
from ._native import Error
from ._picture import Window
from ._reader import Reader
from ._still import Nclx, Unsigned
from ._tiles import Tiles
from ._video import Video

_CELL = 4
_CHROMA_STEPS = {"4:2:0": (2, 2), "4:2:2": (2, 1)}
# What stands in a plane where no tile is, if not 0.
_UNREAD = {"prediction": -1, "intra_mode": -1}


def photo(file: FileLike, *, item: int | None = None, threads: int | None = None) -> Photo:
    """Opens the primary image of a HEIF file, or the image with the ID `item`.

    The other arguments and the exceptions are those of `open`.
    """
    return Photo(Reader(File(file), None, item, threads, image=True))


class Mosaic(Arrays):
    """A rectangle of an image, with the arrays of its tiles joined.

    Attributes:
        width: Its width, before any rotation.
        height: Its height, likewise.
        chroma_format: 4:0:0, 4:2:0, 4:2:2 or 4:4:4.
        bit_depth: Bits per luma sample.
        tiles: The coded pictures; those of a grid row by row.
    """

    def __init__(self, tiles: Video, area: Window, lacks_tiles: bool) -> None:
        self._lacks_tiles = lacks_tiles
        self.tiles, self._area, first = tiles, area, tiles[0]
        self.width, self.height = area.width, area.height
        self.chroma_format, self.bit_depth = first.chroma_format, first.bit_depth
        self._made: dict[str, object] = {}
        self._parses = Tiles(tiles._reader)

    def __getstate__(self) -> dict[str, Any]:
        return {**self.__dict__, "_made": {}}

    @property
    def samples(self) -> tuple[Unsigned, ...]:
        """The decoded Y, Cb and Cr, or Y alone, as uint8 or uint16. They are not rotated.

        Raises:
            Error: A tile has P or B slices.
        """
        return cast(tuple[Unsigned, ...], self._get("samples"))

    def _get(self, name: str) -> object:
        if name not in self._made:
            self._made.setdefault(name, self._make(name))
        return self._made[name]

    def _make(self, name: str) -> object:
        if name == "damaged":
            return self._lacks_tiles or any(self._of_every_tile(name))
        if name == "syntax_bits":
            total: Counter[str] = Counter()
            for bits in self._of_every_tile(name):
                total.update(bits)
            return dict(total)
        if name in ("blocks", "units"):
            tables = [self._move(table, *place) for table, place in self._placed(name)]
            return {key: np.concatenate([table[key] for table in tables]) for key in tables[0]}
        if name in ("levels", "scaled", "residual", "samples"):
            return tuple(self._join(name, [(1, 1), self._chroma_steps, self._chroma_steps]))
        return self._join(name, [(_CELL, _CELL)])[0]

    @property
    def _chroma_steps(self) -> tuple[int, int]:
        return _CHROMA_STEPS.get(self.chroma_format, (1, 1))

    def _of_every_tile(self, name: str) -> Iterator[Any]:
        return (value for _, value in self._parses.read(name, range(len(self.tiles))))

    def _placed(self, name: str) -> Iterator[tuple[Any, tuple[Window, int, int]]]:
        """In painting order: a tile's attribute, its part of the rectangle, and its corner."""
        reader = self.tiles._reader
        with reader.file.named_errors():
            # A tile that is lost or outside still tells the arrays' types.
            placements = reader.index.placements(self._area) or [(0, (0, 0, 0, 0), 0, 0)]
        tiles = self._parses.read(name, [position for position, *_ in placements])
        for (tile, value), (_, source, x, y) in zip(tiles, placements, strict=True):
            if (tile.chroma_format, tile.bit_depth) != (self.chroma_format, self.bit_depth):
                raise Error(f"{reader.file.name}: the tiles of the image differ in format")
            yield value, (Window(*source), x, y)

    def _join(self, name: str, steps: list[tuple[int, int]]) -> list[NDArray[Any]]:
        """`steps` has the luma samples across and down in an element of each plane."""
        joined: list[NDArray[Any]] = []
        for found, (source, x, y) in self._placed(name):
            for index, plane in enumerate(found if isinstance(found, tuple) else [found]):
                across, down = steps[index]
                if index == len(joined):
                    shape = (-(-self.height // down), -(-self.width // across), *plane.shape[2:])
                    joined.append(np.zeros(shape, plane.dtype))
                    if name in _UNREAD:
                        joined[index].fill(_UNREAD[name])
                    elif name == "samples":
                        joined[index].fill(1 << (self.bit_depth - 1))
                rows, own_rows = _elements(y, source.y, source.height, down)
                columns, own_columns = _elements(x, source.x, source.width, across)
                joined[index][rows, columns] = plane[own_rows, own_columns]
        return joined

    def _move(self, table: Columns, source: Window, x: int, y: int) -> Columns:
        """The rows that reach into the tile's part of the rectangle, at their places there."""
        is_chroma = table.get("component", np.zeros_like(table["x"])) > 0
        moved, inside = dict(table), np.ones(len(is_chroma), bool)
        for axis, step, corner, start, length in (
            ("x", self._chroma_steps[0], x, source.x, source.width),
            ("y", self._chroma_steps[1], y, source.y, source.height),
        ):
            steps = np.where(is_chroma, step, 1).astype(np.int32)
            edge = table[axis] * steps - start
            inside &= (edge < length) & (edge + table["size"] * steps > 0) & (length > 0)
            moved[axis] = table[axis] - (start - corner) // steps
        return {key: column[inside] for key, column in moved.items()}


class Photo(Mosaic):
    """An image with its tiles joined, cropped to what a viewer shows, and not rotated.

    `photo` makes one.

    Attributes:
        item: Its ID.
        rotation: The degrees by which a viewer rotates it, anticlockwise.
        mirror: Whether the viewer then exchanges left and right.
        uncropped: The same arrays before the crop, so that the blocks at the edges are whole.
        window: The part of `uncropped` that a viewer shows.
    """

    def __init__(self, reader: Reader) -> None:
        tiles = Video(reader)
        if not tiles:
            raise Error(f"{reader.file.name}: the image holds no picture")
        self.item, canvas, window, lacks_tiles = reader.index.image()
        self.rotation, self.mirror = tiles.rotation, tiles.mirror
        self.window = Window(*window)
        self.uncropped = Mosaic(tiles, Window(0, 0, *canvas), lacks_tiles)
        super().__init__(tiles, self.window, lacks_tiles)

    def rgb(self, dtype: DTypeLike = np.uint8) -> Unsigned:
        """Decodes it to [row, column, channel], cropped and rotated as a viewer shows it.

        There are three channels, or four with alpha, which is not premultiplied. What damage has
        taken is grey, and gives a `DamageWarning`.

        Args:
            dtype: uint8 or uint16. Its whole range is used.

        Raises:
            Error: The image has P or B slices, or is over a limit.
        """
        reader = self.tiles._reader
        with reader.file.named_errors():
            return _still.rgb(reader, _native.Still.of_item(reader.index, self.item), dtype)

    @property
    def nclx(self) -> Nclx:
        """Its colours, with the matrix and the range that `rgb` uses."""
        return Nclx(*self._metadata[0])

    @property
    def icc_profile(self) -> bytes | None:
        """The ICC profile, which `rgb` does not apply."""
        return self._metadata[1]

    @property
    def exif(self) -> bytes | None:
        """Exif, from its TIFF header on. Its orientation is set to 1, as `rgb` is upright."""
        return self._metadata[2]

    @property
    def xmp(self) -> bytes | None:
        """XMP, also with its orientation set to 1."""
        return self._metadata[3]

    @cached_property
    def _metadata(
        self,
    ) -> tuple[tuple[int, int, int, bool], bytes | None, bytes | None, bytes | None]:
        reader = self.tiles._reader
        with reader.file.named_errors():
            return _native.metadata(reader.index, self.item)

    def close(self) -> None:
        """Lets go of the file. The arrays that were read stay."""
        self.tiles.close()

    def __enter__(self) -> Photo:  # noqa: PYI034 (Python 3.10 has no Self)
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"<Photo item {self.item}, {self.width}x{self.height}, {len(self.tiles)} tiles>"


def _elements(corner: int, start: int, length: int, step: int) -> tuple[slice, slice]:
    """Along one axis, the joined elements that start in a tile's part, and the tile's own."""
    first = -(-corner // step)
    count = -(-(corner + length) // step) - first
    own = first + (start - corner) // step
    return slice(first, first + count), slice(own, own + count)
