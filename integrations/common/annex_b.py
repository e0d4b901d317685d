"""Gives the hosts any file that the stream walker reads, as the Annex B stream that they both take."""

import re
import subprocess
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path

from .steps import ROOT, TARGET, call
from .verify import Failure

# A start code and a NAL unit's header. MPEG-PS sets the next bit, and an MP4 box whose size reads so has a name.
STREAM_START = re.compile(rb"(?!....[a-z]{4})\x00{2,}\x01[\x00-\x7f]", re.DOTALL)


@cache
def build_extractor() -> Path:
    """It only copies bytes, so it is built in the quickest way."""
    target = TARGET / "annex-b"
    call(["cargo", "build", "-p", "hevc-residual-stream", "--example", "annex_b", "--target-dir", target], ROOT)
    return target / "debug/examples/annex_b"


@contextmanager
def as_annex_b(file: Path) -> Iterator[Path]:
    if not file.is_file():
        raise Failure("no such file")
    with file.open("rb") as data:
        is_stream = STREAM_START.match(data.read(64))
    if is_stream:
        yield file
        return
    with tempfile.NamedTemporaryFile(suffix=".265") as stream:
        done = subprocess.run([build_extractor(), file], stdout=stream, stderr=subprocess.PIPE, check=False)
        if done.returncode:
            raise Failure(done.stderr.decode(errors="replace").strip())
        yield Path(stream.name)
