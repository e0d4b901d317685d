"""What a parse keeps while nothing tells which attributes will be read."""

from collections.abc import Iterable

# Between them these need the units, the blocks and the motion, which add little to a parse.
# All attributes but the costly ones are made from those.
_CHEAP = frozenset({"bits", "flow"})
_COSTLY = frozenset({"levels", "scaled", "residual", "energy"})


def first_guess(name: str) -> set[str]:
    """For the first parse, which is for the attribute `name`."""
    return {name, *_CHEAP}


def second_guess(made: Iterable[str]) -> set[str]:
    """For when the first has missed: all that is left, so that no third parse is needed."""
    return {*_COSTLY.difference(made), *_CHEAP}
