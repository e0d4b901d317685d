"""What `install` does alike for every host: it stages the files, and replaces only those that it put there itself."""

import hashlib
import json
import os
import shutil
import tempfile
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import NamedTuple

from .steps import ROOT, BuildError, make

# A file's path from the prefix, and its fingerprint.
Entry = tuple[str, str]


class Installed(NamedTuple):
    release: str
    # Where the code came from.
    source: str
    # Lines that tell how to use it.
    usage: list[str]


def below(stage: Path, path: Path) -> Path:
    return stage / path.relative_to(path.anchor)


def staged(path: Path) -> Path:
    """Where an installed file is written: below DESTDIR, if that is set."""
    return below(Path(os.environ.get("DESTDIR") or "/").absolute(), path)


def fingerprint(file: Path) -> str | None:
    """None if nothing is there."""
    if file.is_symlink():
        return f"-> {file.readlink()}"
    if file.is_file():
        return hashlib.sha256(file.read_bytes()).hexdigest()
    return "no file" if file.exists() else None


def replace(place: Path, file: Path) -> None:
    """A program that is running keeps the old file."""
    place.parent.mkdir(parents=True, exist_ok=True)
    place.unlink(missing_ok=True)
    shutil.copy(file, place, follow_symlinks=False)


def put_in_place(files: Mapping[Path, Path], prefix: Path, package: str) -> None:
    """Copies each file to its place, and removes what is left of an earlier installation."""
    record = staged(prefix / f"share/hevc-residual/{package}.json")
    earlier: set[Entry] = {(name, mark) for name, mark in json.loads(record.read_text())} if record.exists() else set()
    now = {(os.path.relpath(place, prefix), str(fingerprint(file))) for place, file in files.items()}

    def place_of(name: str) -> Path:
        return staged(Path(os.path.normpath(prefix / name)))

    def keep(entries: set[Entry]) -> None:
        record.parent.mkdir(parents=True, exist_ok=True)
        record.write_text(json.dumps(sorted(entries)))

    found = {name: mark for name, _ in earlier | now if (mark := fingerprint(place_of(name)))}
    ours = {name for name, mark in found.items() if (name, mark) in earlier}
    if foreign := sorted(name for name, _ in now if name in found and name not in ours):
        others = f" and {len(foreign) - 1} more" if foreign[1:] else ""
        raise BuildError(
            f"this would overwrite {place_of(foreign[0])}{others}, which `install` did not put there or which has "
            "changed since. Nothing was installed: choose a prefix of its own"
        )
    # If this is interrupted, the next run knows both the old files and the new.
    keep(earlier | now)
    for place, file in files.items():
        replace(staged(place), file)
    for name in ours - {name for name, _ in now}:
        place_of(name).unlink()
    keep(now)


def make_install(build: Path, prefix: Path, package: str, licences: Iterable[Path]) -> list[Path]:
    """Installs what the host's own `make install` does, with its licences and the kernel's. Returns their places."""
    # As `make install` does, this ignores the user's umask: everyone may read what is installed.
    umask = os.umask(0o022)
    with tempfile.TemporaryDirectory() as name:
        stage = Path(name)
        make(build, "install", f"DESTDIR={stage}")
        folder = below(stage, prefix / "share/licenses" / package)
        for place, texts in ((folder, licences), (folder / "hevc-residual", ROOT.glob("LICENSE-*"))):
            place.mkdir(parents=True, exist_ok=True)
            for text in texts:
                shutil.copyfile(text, place / text.name)
        made = [file for file in stage.rglob("*") if file.is_symlink() or file.is_file()]
        files = {"/" / file.relative_to(stage): file for file in made}
        put_in_place(files, prefix, package)
    os.umask(umask)
    return sorted(files)
