"""The parses of an image's tiles, kept from one attribute to the next."""

from __future__ import annotations

import contextlib
from collections import Counter
from collections.abc import Generator, Iterator, Sequence
from typing import Any

from . import _still
from ._ahead import Ahead
from ._guess import first_guess, second_guess
from ._picture import Picture, picture_at
from ._reader import Reader


class Tiles:
    """Keeps no array that it has given out, as the joined one has the same values."""

    def __init__(self, reader: Reader) -> None:
        self._reader = reader
        self._pictures: dict[int, Picture] = {}
        self._made: set[str] = set()

    def __reduce__(self) -> tuple[type[Tiles], tuple[Reader]]:
        return Tiles, (self._reader,)

    def read(self, name: str, positions: Sequence[int]) -> Iterator[tuple[Picture, Any]]:
        """Each of these tiles, with its attribute `name`. A tile may come many times."""
        uses, kept = Counter(positions), {}
        distinct = self._decode(list(uses)) if name == "samples" else self._parse(name, list(uses))
        with contextlib.closing(distinct):
            for position in positions:
                if position not in kept:
                    kept[position] = next(distinct)
                uses[position] -= 1
                yield kept[position] if uses[position] else kept.pop(position)
        self._made.add(name)

    def _parse(self, name: str, positions: list[int]) -> Generator[tuple[Picture, Any], None, None]:
        unparsed = [it for it in positions if not self._holds(it, name)]
        has_missed = any(it in self._pictures for it in unparsed)
        names = {name, *second_guess(self._made)} if has_missed else first_guess(name)
        steps = {position: step for step, position in enumerate(unparsed)}
        with contextlib.closing(Ahead(self._reader, unparsed)) as ahead:
            for position in positions:
                if position not in self._pictures:
                    self._pictures[position] = picture_at(self._reader, position, None)
                tile = self._pictures[position]
                if position in steps:
                    tile._held.expected = names
                    tile._held.parsed = ahead.take(steps[position], names)
                yield tile, tile._make(name)

    def _decode(self, positions: list[int]) -> Generator[tuple[Picture, Any], None, None]:
        decoded = _still.samples(self._reader, positions)
        for position, planes in zip(positions, decoded, strict=True):
            yield picture_at(self._reader, position, None), planes

    def _holds(self, position: int, name: str) -> bool:
        tile = self._pictures.get(position)
        return bool(tile and tile._held.parsed and tile._held.parsed.holds(name))
