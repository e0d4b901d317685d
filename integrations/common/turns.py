"""The one loop of turns by which all the scripts time things."""

from collections.abc import Callable, Iterator, Sequence


def take_turns(contenders: Sequence[Callable[[], float]], backwards: bool = False) -> Iterator[list[float]]:
    """Round after round, the time that each contender gives for its turn.

    The rounds go forwards and backwards, so that a change in the machine's load falls on all alike.
    """
    while True:
        step = -1 if backwards else 1
        yield [contender() for contender in contenders[::step]][::step]
        backwards = not backwards
