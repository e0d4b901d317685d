"""A HEIF image, with its tiles joined."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._arrays import Arrays, Columns
from ._file import File, FileLike
from ._native import Error
from ._picture import Picture
from ._video import Video

_CELL = 4
_MAX_AREA = 1 << 30
_CHROMA_STEPS = {"4:2:0": (2, 2), "4:2:2": (2, 1)}
# What stands in a plane where a tile is lost, if not 0.
_UNREAD = {"prediction": -1, "intra_mode": -1}


def photo(file: FileLike, *, item: int | None = None, threads: int | None = None) -> Photo:
    """Opens the primary image of a HEIF file, or the image with the ID `item`.

    The other arguments and the exceptions are those of `open`.
    """
    return Photo(File(file), item, threads)


class Photo(Arrays):
    """An image with its tiles joined, cropped to its size, and not turned. `photo` makes one.

    Attributes:
        item: Its ID.
        width: Its width, before any turning.
        height: Its height, likewise.
        rotation: The degrees by which a viewer turns it, anticlockwise.
        mirror: Whether the viewer then exchanges left and right.
        chroma_format: 4:0:0, 4:2:0, 4:2:2 or 4:4:4.
        bit_depth: Bits per luma sample.
        tiles: The coded pictures, row by row.
    """

    def __init__(self, file: File, item: int | None, threads: int | None) -> None:
        with file.named_errors():
            layout = file.source.image(item)
        self.item: int = layout["item"]
        self.rotation: int = layout["rotation"]
        self.mirror: bool = layout["mirror"]
        self.tiles = Video(file, None, self.item, threads)
        first = self.tiles[0]
        self.chroma_format, self.bit_depth = first.chroma_format, first.bit_depth
        _, _, tile_width, tile_height = first.window
        columns, tiles = layout["columns"], layout["tiles"]
        covered = (columns * tile_width, len(tiles) // columns * tile_height)
        stated = layout["size"] if layout["size"] and all(layout["size"]) else covered
        self.width: int = min(stated[0], covered[0])
        self.height: int = min(stated[1], covered[1])
        if self.width * self.height > _MAX_AREA:
            raise Error(f"{file.name}: the image exceeds the limit of {_MAX_AREA} pixels")
        if len({(t.window[2:], t.chroma_format, t.bit_depth) for t in self.tiles[:]}) > 1:
            raise Error(f"{file.name}: the tiles of the image differ in size or format")
        self._corners: dict[int | None, list[tuple[int, int]]] = {}
        for place, tile in enumerate(tiles):
            corner = (place % columns * tile_width, place // columns * tile_height)
            self._corners.setdefault(tile, []).append(corner)
        self._made: dict[str, object] = {}

    def __repr__(self) -> str:
        return f"<Photo item {self.item}, {self.width}x{self.height}, {len(self.tiles)} tiles>"

    def _get(self, name: str) -> object:
        if name not in self._made:
            self._made[name] = self._make(name)
        return self._made[name]

    def _make(self, name: str) -> object:
        if name == "damaged":
            is_incomplete = {tile.item for tile in self.tiles[:]} != self._corners.keys()
            return is_incomplete or any(tile.damaged for tile in self.tiles)
        if name == "syntax_bits":
            total: Counter[str] = Counter()
            for tile in self.tiles:
                total.update(tile.syntax_bits)
            return dict(total)
        if name in ("blocks", "units"):
            tables = [self._move(getattr(t, name), t, x, y) for t, x, y in self._placed()]
            return {key: np.concatenate([table[key] for table in tables]) for key in tables[0]}
        if name in ("levels", "scaled", "residual"):
            return tuple(self._join(name, [(1, 1), self._chroma_steps, self._chroma_steps]))
        return self._join(name, [(_CELL, _CELL)])[0]

    @property
    def _chroma_steps(self) -> tuple[int, int]:
        return _CHROMA_STEPS.get(self.chroma_format, (1, 1))

    def _placed(self) -> Iterator[tuple[Picture, int, int]]:
        for tile in self.tiles:
            for x, y in self._corners[tile.item]:
                yield tile, x, y

    def _join(self, name: str, steps: list[tuple[int, int]]) -> list[NDArray[Any]]:
        """`steps` has the luma samples across and down in an element of each plane."""
        joined: list[NDArray[Any]] = []
        for tile, x, y in self._placed():
            found = getattr(tile, name)
            for index, plane in enumerate(found if isinstance(found, tuple) else [found]):
                across, down = steps[index]
                if index == len(joined):
                    shape = (-(-self.height // down), -(-self.width // across), *plane.shape[2:])
                    joined.append(np.full(shape, _UNREAD.get(name, 0), plane.dtype))
                left, top, width, height = tile.window
                rows, own_rows = _overlap(y, height, self.height, top, down)
                columns, own_columns = _overlap(x, width, self.width, left, across)
                joined[index][rows, columns] = plane[own_rows, own_columns]
        return joined

    def _move(self, table: Columns, tile: Picture, x: int, y: int) -> Columns:
        """The rows that reach into the tile's part of the image, at their places there."""
        is_chroma = table.get("component", np.zeros_like(table["x"])) > 0
        left, top, width, height = tile.window
        moved, inside = dict(table), np.ones(len(is_chroma), bool)
        for axis, step, corner, crop, length in (
            ("x", self._chroma_steps[0], x, left, min(width, self.width - x)),
            ("y", self._chroma_steps[1], y, top, min(height, self.height - y)),
        ):
            steps = np.where(is_chroma, step, 1).astype(np.int32)
            start = table[axis] * steps - crop
            inside &= (start < length) & (start + table["size"] * steps > 0)
            moved[axis] = (start + corner) // steps
        return {key: column[inside] for key, column in moved.items()}


def _overlap(corner: int, length: int, limit: int, crop: int, step: int) -> tuple[slice, slice]:
    """Along one axis, the elements of the image that start in a tile, and the tile's own."""
    start = -(-corner // step)
    count = max(0, -(-min(corner + length, limit) // step) - start)
    own = (start * step - corner + crop) // step
    return slice(start, start + count), slice(own, own + count)
