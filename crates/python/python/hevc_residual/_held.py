"""What has been read of a picture."""

from __future__ import annotations

from . import _native
from ._still import Unsigned


class Held:
    """A picture owns this, so its arrays last as long as it does. It is pickled empty."""

    def __init__(self, parsed: _native.Parsed | None = None) -> None:
        self.parsed = parsed
        self.made: dict[str, object] = {}
        self.samples: tuple[Unsigned, ...] | None = None
        self.asked: set[str] = set()
        self.expected: set[str] = set()
        """What was read of the video's picture before this one."""

    def __reduce__(self) -> tuple[type[Held], tuple[()]]:
        return Held, ()
