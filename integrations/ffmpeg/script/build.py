"""Builds FFmpeg to install, or stock and patched to compare, and the timer: each only as far as it is stale."""

import os
import re
import shlex
import shutil
from pathlib import Path

from common.install import Installed, make_install
from common.kernel import build_kernel
from common.machine import AARCH64, Machine
from common.source import STAMP
from common.steps import Command, announce, call, holds, locked, make, share_lock_file, update

from .hooks import DECODER, GLUE, HERE, SOURCE, hold_kernel

USER_OPTIONS = shlex.split(os.environ.get("FFMPEG_CONFIGURE", ""))
# These choose components only: optimisation and assembly stay at FFmpeg's defaults.
CONFIGURE = [
    *("--disable-everything", "--disable-autodetect", "--disable-doc", "--disable-network"),
    *("--disable-ffprobe", "--disable-avdevice", "--disable-swscale", "--disable-swresample"),
    *("--enable-decoder=hevc", "--enable-parser=hevc", "--enable-demuxer=hevc"),
    "--enable-encoder=rawvideo,wrapped_avframe",
    "--enable-filter=showinfo",
    "--enable-muxer=framemd5,null,rawvideo",
    "--enable-protocol=file,pipe",
    *USER_OPTIONS,
]
FOR_AARCH64 = ["--enable-cross-compile", "--arch=aarch64", "--target-os=linux", "--cross-prefix=aarch64-linux-gnu-"]


def work_folder(machine: Machine) -> Path:
    """Each release has a folder of its own, so that changing between them rebuilds nothing."""
    machine.check_tools()
    return SOURCE.home / f"{SOURCE.release()}{machine.suffix}"


def machine_options(machine: Machine) -> list[str]:
    return FOR_AARCH64 if machine == AARCH64 else []


def usage(files: list[Path]) -> list[str]:
    lines = []
    for file in files:
        folder = shlex.quote(str(file.parent))
        if file.name == "ffmpeg":
            lines += ["To run it in place of the system's:", f"  export PATH={folder}:$PATH"]
            lines += ["`ffmpeg -version` then names hevc-residual."]
        if file.name == "libavcodec.pc":
            lines += ["To build programs on it:", f"  export PKG_CONFIG_PATH={folder}"]
    return lines


def install(prefix: Path, user_options: list[str], machine: Machine) -> Installed:
    tree, source = work_folder(machine) / "install", SOURCE.renew()
    kernel, chosen = build_kernel(machine, lean=False), [*USER_OPTIONS, *user_options]
    options = [
        *(f"--prefix={prefix}", "--extra-version=hevc-residual", f"--extra-libs={' '.join(kernel.system_libraries)}"),
        *(["--enable-rpath"] if "--enable-shared" in chosen else []),
        *machine_options(machine),
        *chosen,
    ]
    with locked(tree.parent):
        SOURCE.provide(tree, options, lambda: call(["sh", "./configure", *options], tree))
        GLUE.apply(tree, hold_kernel(kernel), kernel.files())
        make(tree)
        files = make_install(tree, prefix, "ffmpeg", [tree / "LICENSE.md", *tree.glob("COPYING.*")])
    return Installed(SOURCE.release(), source, usage(files))


def build_stock(machine: Machine) -> Path:
    stock, options = work_folder(machine) / "stock", [*machine_options(machine), *CONFIGURE]

    def build() -> None:
        call(["sh", "./configure", *options], stock)
        make(stock, "ffmpeg")

    with locked(stock.parent):
        SOURCE.provide(stock, options, build)
    return stock


def build_patched(stock: Path, machine: Machine) -> Path:
    """Starts from a copy of the stock build, so make compiles only what the hooks reach."""
    patched, kernel = stock.with_name("patched"), build_kernel(machine, lean=False)
    with locked(stock.parent):
        stamp = (stock / STAMP).read_bytes()
        if not holds(patched / STAMP, stamp):
            announce("building FFmpeg on the kernel")
            shutil.rmtree(patched, ignore_errors=True)
            shutil.copytree(stock, patched, ignore=shutil.ignore_patterns(STAMP, "ffmpeg", "ffmpeg_g"))
            update(patched / STAMP, stamp)
        GLUE.apply(patched, hold_kernel(kernel), kernel.files(), for_tests=True)
        make(patched, "ffmpeg", f"EXTRALIBS-ffmpeg={' '.join(kernel.system_libraries)}")
    return patched


def build_timer(machine: Machine) -> Path:
    crate, stock = HERE / "kernel", build_stock(machine)
    target = SOURCE.home / "timer"
    with locked(stock.parent):
        # FFmpeg's own rules compile our driver, so it gets FFmpeg's compiler and flags.
        update(stock / DECODER / "residual_peer.c", (crate / "peer.c").read_bytes())
        make(stock, f"{DECODER}/residual_peer.o")
        share_lock_file(crate)
        build: Command = ["cargo", "build", "--release", "--target-dir", target, *machine.cargo_options()]
        call(build, crate, FFMPEG_BUILD=str(stock), **machine.cargo_environment())
    return target / machine.triple / "release/ffmpeg-kernel-timer"


def build_counter() -> Path:
    """The plugin that makes qemu count instructions."""
    plugin = SOURCE.home / "timer/count.so"
    major = re.findall(r"\d+(?=\.)", call([AARCH64.launcher[0], "--version"], HERE))[0]
    with locked(plugin.parent):
        call(["cc", "-O2", "-shared", "-fPIC", f"-DQEMU_MAJOR={major}", "kernel/count.c", "-o", plugin], HERE)
    return plugin
