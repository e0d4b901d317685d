"""The steps that every host's build is made of."""

import fcntl
import os
import re
import shlex
import shutil
import subprocess
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).resolve().parents[2]
TARGET = Path(os.environ.get("CARGO_TARGET_DIR") or ROOT / "target").resolve()


class BuildError(Exception):
    """A step failed; the message says what to do about it."""


class Library(NamedTuple):
    """The kernel's C library, installed for a host to link statically."""

    header: Path
    archive: Path
    system_libraries: list[str]


def announce(step: str) -> None:
    print(step, file=sys.stderr)


def call(command: Sequence[str | Path], folder: Path, **environment: str) -> str:
    """Runs a build step, and shows its output only if it fails."""
    try:
        done = subprocess.run(
            command,
            cwd=folder,
            env={**os.environ, **environment},
            text=True,
            errors="replace",
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            check=False,
        )
    except FileNotFoundError as error:
        raise BuildError(f"{command[0]} is not installed") from error
    if done.returncode:
        tail = "\n".join(done.stdout.splitlines()[-40:])
        raise BuildError(f"`{shlex.join(map(str, command))}` failed in {folder}:\n{tail}")
    return done.stdout


def make(tree: Path, *arguments: str) -> None:
    jobs = [] if "-j" in os.environ.get("MAKEFLAGS", "") else [f"-j{os.cpu_count() or 1}"]
    call(["make", *jobs, *arguments], tree)


def holds(path: Path, content: bytes) -> bool:
    return path.is_file() and path.read_bytes() == content


def update(path: Path, content: bytes) -> None:
    """Writes a file only if it differs, so that make and cargo leave its dependents alone."""
    if not holds(path, content):
        path.write_bytes(content)


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Keeps two runs from building in one folder at once."""
    folder.mkdir(parents=True, exist_ok=True)
    with open(folder / "lock", "w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        yield


def install_library() -> Library:
    prefix = TARGET / "hosts-prefix"
    with locked(prefix):
        call([ROOT / "crates/capi/install", prefix], ROOT, CARGO_TARGET_DIR=str(TARGET), DESTDIR="")
    package = (prefix / "lib/pkgconfig/hevc-residual.pc").read_text()
    system = " ".join(re.findall(r"(?m)^Libs.private:(.*)", package)).split()
    return Library(prefix / "include/hevc_residual.h", prefix / "lib/libhevc_residual.a", system)


def share_lock_file(crate: Path) -> None:
    """Makes a crate outside the workspace use the versions that the workspace locks."""
    lock = crate / "Cargo.lock"
    if not lock.exists() or lock.stat().st_mtime_ns < (ROOT / "Cargo.lock").stat().st_mtime_ns:
        shutil.copyfile(ROOT / "Cargo.lock", lock)
