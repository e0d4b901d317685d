"""Puts the glue into a host's source tree. Places are found by identifier, so one set fits several releases."""

import re
import shutil
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from .steps import BuildError, holds

SHARED_GLUE = Path(__file__).resolve().parent / "glue"
C_SUFFIXES = (".c", ".cc", ".h")
# What a hook adds stands between two comments, by which a later run finds and replaces it.
BEGIN, END = "begin hevc-residual", "end hevc-residual"
ADDED = re.compile(rf"(?ms)^\S+ {BEGIN}\r?\n.*?^\S+ {END}\r?\n")


class Hook(NamedTuple):
    """Adds lines after each of the `places` matches of `anchor`, below the line where it ends."""

    anchor: str
    lines: str
    places: int = 1


# By the file's path in the tree.
Hooks = Mapping[str, Sequence[Hook]]


def body_of(name: str) -> str:
    return rf"\b{name}\b[^;{{]*\n\{{"


def hooked(file: Path, hooks: Iterable[Hook]) -> bytes:
    """The file with these hooks, and without any earlier ones."""
    if not file.is_file():
        raise BuildError(f"the glue does not fit: there is no {file}")
    text = ADDED.sub("", file.read_bytes().decode("latin-1"))
    comment = "//" if file.suffix in C_SUFFIXES else "#"
    for hook in hooks:
        ends = [match.end() for match in re.finditer(rf"{hook.anchor}.*\n", text)]
        if len(ends) != hook.places:
            line = hook.lines.splitlines()[0]
            raise BuildError(f"the glue does not fit {file}: {len(ends)} places for `{line}`, not {hook.places}")
        for end in reversed(ends):
            text = f"{text[:end]}{comment} {BEGIN}\n{hook.lines}\n{comment} {END}\n{text[end:]}"
    return text.encode("latin-1")


def write_together(files: Mapping[Path, bytes]) -> None:
    """Replaces those that differ, once all of them have been written beside their places."""
    drafts = {path: path.with_name(f"{path.name}.hevc-residual") for path in files if not holds(path, files[path])}
    try:
        for path, draft in drafts.items():
            draft.write_bytes(files[path])
            if path.exists():
                shutil.copymode(path, draft)
        for path, draft in drafts.items():
            draft.replace(path)
    finally:
        for draft in filter(Path.exists, drafts.values()):
            draft.unlink()


@dataclass(frozen=True)
class Glue:
    # The host's own headers here, and the folder of its tree that receives them.
    headers: Path
    folder: str
    hooks: Hooks

    def apply(self, tree: Path, build_hooks: Hooks, files: Mapping[str, bytes], for_tests: bool = False) -> None:
        """Changes nothing unless everything fits. `files` go beside the headers."""
        added = {path.name: path.read_bytes() for path in (*SHARED_GLUE.iterdir(), *self.headers.iterdir())}
        if for_tests:
            added["residual_host.h"] = b"#define RESIDUAL_TEST_BUILD\n" + added["residual_host.h"]
        changed = {tree / name: hooked(tree / name, hooks) for name, hooks in {**self.hooks, **build_hooks}.items()}
        written = {**changed, **{tree / self.folder / name: data for name, data in {**added, **files}.items()}}
        write_together({**self.unhooked(tree), **written})
        for header in set((tree / self.folder).glob("residual_*.h")) - written.keys():
            header.unlink()

    def unhooked(self, tree: Path) -> dict[Path, bytes]:
        """All of the decoder's sources, since an earlier release of the glue may have hooked any of them."""
        return {file: hooked(file, ()) for file in (tree / self.folder).iterdir() if file.suffix in C_SUFFIXES}

    def remove(self, tree: Path, build_files: Iterable[str]) -> None:
        builds = {tree / name: hooked(tree / name, ()) for name in build_files if (tree / name).is_file()}
        write_together({**self.unhooked(tree), **builds})
