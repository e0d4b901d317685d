"""Builds the stock FFmpeg, the patched one and the kernel timer, each only as far as it is stale."""

import fcntl
import hashlib
import os
import re
import shlex
import shutil
import subprocess
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import hooks

HERE = Path(__file__).resolve().parent.parent
ROOT = HERE.parent.parent
TARGET = Path(os.environ.get("CARGO_TARGET_DIR") or ROOT / "target").resolve()
WORK = TARGET / "ffmpeg"
STOCK = WORK / "stock"
PATCHED = WORK / "patched"
STAMP = ".built-from"

# These choose components only: optimisation and assembly stay at FFmpeg's defaults.
CONFIGURE = [
    *("--disable-everything", "--disable-autodetect", "--disable-doc", "--disable-network"),
    *("--disable-ffprobe", "--disable-avdevice", "--disable-swscale", "--disable-swresample"),
    *("--enable-decoder=hevc", "--enable-parser=hevc", "--enable-demuxer=hevc"),
    "--enable-encoder=rawvideo,wrapped_avframe",
    "--enable-muxer=framemd5,null,rawvideo",
    "--enable-protocol=file,pipe",
    *shlex.split(os.environ.get("FFMPEG_CONFIGURE", "")),
]


class BuildError(Exception):
    """A step failed; the message says what to do about it."""


def call(command: Sequence[str | Path], folder: Path, **environment: str) -> str:
    """Runs a build step, and shows its output only if it fails."""
    try:
        done = subprocess.run(
            command, cwd=folder, env={**os.environ, **environment}, text=True, errors="replace",
            stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=subprocess.STDOUT,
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


def update(path: Path, content: bytes) -> None:
    """Writes a file only if it differs, so that make and cargo leave its dependents alone."""
    if not holds(path, content):
        path.write_bytes(content)


def holds(path: Path, content: bytes) -> bool:
    return path.is_file() and path.read_bytes() == content


@contextmanager
def locked() -> Iterator[None]:
    WORK.mkdir(parents=True, exist_ok=True)
    with open(WORK / "lock", "w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        yield


def debian_tarball() -> Path:
    """Fetches Debian 13's FFmpeg source with private package lists: the system's stay untouched."""
    folder = WORK / "debian"
    pattern = "ffmpeg_7.1*.orig.tar.xz"
    if not (folder / "complete").exists():
        system = Path("/etc/apt/sources.list.d/debian.sources")
        if not system.exists():
            raise BuildError("this is not Debian 12 or later: set FFMPEG_SOURCE to an FFmpeg 7.1 source tree")
        print("fetching Debian's FFmpeg source", file=sys.stderr)
        (folder / "lists/partial").mkdir(parents=True, exist_ok=True)
        (folder / "parts").mkdir(exist_ok=True)
        entry = system.read_text().split("\n\n")[0]
        entry = re.sub(r"(?m)^Types:.*", "Types: deb-src", entry)
        entry = re.sub(r"(?m)^Suites:.*", "Suites: trixie", entry)
        (folder / "parts/source.sources").write_text(entry + "\n")
        settings = (
            "Etc::SourceList=/dev/null", f"Etc::SourceParts={folder}/parts",
            f"State::Lists={folder}/lists", "Cache::pkgcache=", "Cache::srcpkgcache=",
        )
        apt = ["apt-get", *(f"-oDir::{setting}" for setting in settings)]
        call([*apt, "update"], folder)
        call([*apt, "source", "--download-only", "ffmpeg"], folder)
        if not any(folder.glob(pattern)):
            raise BuildError("Debian did not offer FFmpeg 7.1: set FFMPEG_SOURCE to a source tree")
        (folder / "complete").touch()
    return max(folder.glob(pattern))


def fingerprint(tree: Path) -> str:
    """Changes when any file of the tree does."""
    digest = hashlib.sha256()
    for folder, children, files in os.walk(tree):
        children[:] = sorted(set(children) - {".git"})
        for path in sorted(Path(folder, name) for name in files):
            status = path.lstat()
            digest.update(repr((str(path.relative_to(tree)), status.st_size, status.st_mtime_ns)).encode())
    return digest.hexdigest()


def named_source() -> Path | None:
    if not os.environ.get("FFMPEG_SOURCE"):
        return None
    source = Path(os.environ["FFMPEG_SOURCE"]).resolve()
    release = source / "RELEASE"
    if not release.is_file() or not re.match(r"7\.1\b", release.read_text()):
        raise BuildError(f"FFMPEG_SOURCE: {source} is not an FFmpeg 7.1 source tree")
    if source.is_relative_to(STOCK) or source.is_relative_to(PATCHED) or WORK.is_relative_to(source):
        raise BuildError(f"FFMPEG_SOURCE must not overlap the builds in {WORK}")
    return source


def build_stock() -> None:
    source = named_source()
    stamp = f"{fingerprint(source) if source else 'debian'} {shlex.join(CONFIGURE)}".encode()
    if holds(STOCK / STAMP, stamp):
        return
    for tree in (STOCK, PATCHED):
        shutil.rmtree(tree, ignore_errors=True)
    if source:
        # A tree that has been built in may hold objects made with other options.
        leftovers = shutil.ignore_patterns(".git", "*.o", "*.d", "*.a", "ffmpeg", "ffmpeg_g", STAMP)
        shutil.copytree(source, STOCK, ignore=leftovers)
        call(["chmod", "-R", "u+w", "."], STOCK)
    else:
        STOCK.mkdir()
        call(["tar", "--no-same-owner", "--strip-components=1", "-xf", debian_tarball()], STOCK)
    print("building stock FFmpeg, once; this takes a minute or two", file=sys.stderr)
    call(["sh", "./configure", *CONFIGURE], STOCK)
    make(STOCK, "ffmpeg")
    update(STOCK / STAMP, stamp)


def build_patched() -> None:
    """Starts from a copy of the stock build, so make compiles only what the hooks reach."""
    prefix = WORK / "prefix"
    call([ROOT / "crates/capi/install", prefix], ROOT, CARGO_TARGET_DIR=str(TARGET), DESTDIR="")

    stamp = (STOCK / STAMP).read_bytes()
    if not holds(PATCHED / STAMP, stamp):
        print("building FFmpeg on the kernel", file=sys.stderr)
        shutil.rmtree(PATCHED, ignore_errors=True)
        shutil.copytree(STOCK, PATCHED, ignore=shutil.ignore_patterns(STAMP, "ffmpeg", "ffmpeg_g"))
        update(PATCHED / STAMP, stamp)

    decoder = Path("libavcodec/hevc")
    for header in (prefix / "include/hevc_residual.h", *(HERE / "glue").glob("*.h")):
        update(PATCHED / decoder / header.name, header.read_bytes())
    for name in hooks.HOOKS:
        try:
            hooked = hooks.apply(name, (STOCK / decoder / name).read_text(encoding="utf-8"))
        except LookupError as error:
            raise BuildError(f"this FFmpeg is not laid out like 7.1: {error}") from error
        update(PATCHED / decoder / name, hooked.encode())

    library, program = prefix / "lib/libhevc_residual.a", PATCHED / "ffmpeg_g"
    if program.exists() and program.stat().st_mtime_ns <= library.stat().st_mtime_ns:
        program.unlink()  # FFmpeg's makefile does not know that it depends on the library.
    system = re.findall(r"(?m)^Libs.private:(.*)", (prefix / "lib/pkgconfig/hevc-residual.pc").read_text())
    make(PATCHED, "ffmpeg", f"EXTRALIBS-ffmpeg=../prefix/lib/{library.name}{system[0]}")


def both_programs() -> tuple[Path, Path]:
    with locked():
        build_stock()
        build_patched()
    return STOCK / "ffmpeg", PATCHED / "ffmpeg"


def kernel_timer() -> Path:
    crate = HERE / "kernel"
    with locked():
        build_stock()
        # FFmpeg's own rules compile our driver, so it gets FFmpeg's compiler and flags.
        update(STOCK / "libavcodec/hevc/residual_peer.c", (crate / "peer.c").read_bytes())
        make(STOCK, "libavcodec/hevc/residual_peer.o")
        # The timer is outside the workspace, but should use the versions that the workspace locks.
        lock = crate / "Cargo.lock"
        if not lock.exists() or lock.stat().st_mtime_ns < (ROOT / "Cargo.lock").stat().st_mtime_ns:
            shutil.copyfile(ROOT / "Cargo.lock", lock)
        call(["cargo", "build", "--release", "--target-dir", WORK / "timer"], crate, FFMPEG_BUILD=str(STOCK))
    return WORK / "timer/release/ffmpeg-kernel-timer"
