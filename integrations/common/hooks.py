"""Puts the glue into a copy of a host's source. Places are found by identifier, so this is no patch."""

import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import NamedTuple

from .steps import BuildError, Library, update

SHARED_GLUE = Path(__file__).resolve().parent / "glue"


class Hook(NamedTuple):
    """Adds a line after each of the `places` matches of `anchor`, below the line where it ends."""

    anchor: str
    line: str
    places: int = 1


def body_of(name: str) -> str:
    return rf"\b{name}\b[^;{{]*\n\{{"


def hooked(file: Path, hooks: Iterable[Hook]) -> str:
    text = file.read_text(encoding="utf-8")
    for hook in hooks:
        ends = [match.end() for match in re.finditer(rf"{hook.anchor}.*\n", text)]
        if len(ends) != hook.places:
            raise BuildError(f"the glue does not fit {file}: {len(ends)} places for `{hook.line}`, not {hook.places}")
        for end in reversed(ends):
            text = f"{text[:end]}{hook.line}\n{text[end:]}"
    return text


def install(hooks: Mapping[str, Iterable[Hook]], glue: Path, library: Library, stock: Path, patched: Path) -> None:
    """Writes the hooked files of the folder `stock`, and the headers that they need, to `patched`."""
    for header in (library.header, *SHARED_GLUE.glob("*.h"), *glue.glob("*.h")):
        update(patched / header.name, header.read_bytes())
    for name, places in hooks.items():
        update(patched / name, hooked(stock / name, places).encode())
