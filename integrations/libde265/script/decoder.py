"""How to run libde265 on a stream: `dec265` for time, and `pictures.cc` for its frames."""

import hashlib
import os
import re
import subprocess
import tempfile
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path
from typing import IO, ClassVar

from common.decoder import ONE_THREAD, Decode, Decoder
from common.picture_hashes import Picture, Plane
from common.steps import Command

MISSING_TOOL = re.compile(r"libde265 lacks .*")


def on_library_of(program: Path) -> Command:
    """Makes a command load the library that was built with this `dec265`, and no installed one."""
    folders = filter(None, [str(program.parents[1] / "libde265"), os.environ.get("LD_LIBRARY_PATH")])
    return ["env", f"LD_LIBRARY_PATH={os.pathsep.join(folders)}"]


def read_pictures(pipe: IO[bytes] | None) -> Iterator[Picture]:
    while pipe and (header := pipe.readline()):
        planes = [[int(number) for number in plane.split(b",")] for plane in header.split()]
        yield [Plane(pipe.read(width * height * size), width, size) for width, height, size in planes]


def hash_pictures(pipe: IO[bytes] | None) -> list[str]:
    return [hashlib.md5(b"".join(plane.samples for plane in picture)).hexdigest() for picture in read_pictures(pipe)]


class Libde265(Decoder):
    title = "libde265"
    threading: ClassVar = {ONE_THREAD: ["0"], "worker threads": ["4"]}

    def launch(self, name: str) -> Command:
        return [*on_library_of(self.program), *self.machine.launcher, self.program.with_stem(name)]

    def command(self, file: Path, mode: str) -> Command:
        return [*self.launch("dec265"), "--quiet", "--threads", *self.threading[mode], file.absolute()]

    @contextmanager
    def start(self, file: Path, mode: str, simd: bool, log: IO[bytes] | int) -> Iterator[subprocess.Popen[bytes]]:
        command: Command = [*self.launch("pictures"), *self.threading[mode], str(int(simd)), file]
        with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=log) as process:
            yield process

    def pictures(self, file: Path, mode: str) -> Iterator[Picture]:
        with self.start(file, mode, True, subprocess.DEVNULL) as process:
            yield from read_pictures(process.stdout)

    def hash_frames(self, file: Path, mode: str, simd: bool = True, timeout: float | None = None) -> Decode:
        with tempfile.TemporaryFile() as messages:
            with self.start(file, mode, simd, messages) as process, ThreadPoolExecutor() as reader:
                hashing = reader.submit(hash_pictures, process.stdout)
                try:
                    process.wait(timeout)
                finally:
                    process.kill()
                frames = hashing.result()
            messages.seek(0)
            log = messages.read().decode(errors="replace")
        missing = MISSING_TOOL.search(log)
        return Decode(process.returncode, frames, log, missing[0] if missing else None)
