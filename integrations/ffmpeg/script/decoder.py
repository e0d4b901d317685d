"""How to run FFmpeg on a stream."""

import re
import subprocess
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import ClassVar

from common.decoder import ONE_THREAD, Decode, Decoder
from common.picture_hashes import Picture, Plane
from common.steps import Command

# FFmpeg warns of these and goes on to decode noise.
MISSING_TOOL = re.compile(r"(?:extended_precision|cabac_bypass_alignment)\w+ not yet implemented")
FRAME_INFO = re.compile(r" fmt:(\w+) .* s:(\d+)x(\d+) ")


def subsampling(pixel_format: str) -> list[tuple[int, int]]:
    """Of each plane, across and down."""
    if pixel_format.startswith("gray"):
        return [(1, 1)]
    chroma = (2, 2) if "420" in pixel_format else (2, 1) if "422" in pixel_format else (1, 1)
    return [(1, 1), chroma, chroma, *([(1, 1)] if pixel_format.startswith("yuva") else [])]


class FFmpeg(Decoder):
    title = "FFmpeg"
    threading: ClassVar = {
        ONE_THREAD: ["-threads", "1"],
        "frame threads": ["-threads", "4", "-thread_type", "frame"],
        "slice threads": ["-threads", "4", "-thread_type", "slice"],
    }

    def arguments(self, file: Path, decoding: list[str], level: str, *output: str) -> Command:
        # A stream may change its size or format. Every frame is to stay as it was decoded.
        source = ["-reinit_filter", "0", "-f", "hevc", "-i", f"file:{file}"]
        # Every view of MV-HEVC. One that FFmpeg cannot decode is not to end the run.
        views = ["-map", "0:v:view:all", "-max_error_rate", "1"]
        sink = [*views, "-fps_mode", "passthrough", "-noautoscale", *output, "-"]
        quiet = ["-nostdin", "-nostats", "-hide_banner", "-v", level]
        return [*self.machine.launcher, self.program, *quiet, *decoding, *source, *sink]

    def command(self, file: Path, mode: str) -> Command:
        return self.arguments(file, self.threading[mode], "error", "-f", "null")

    def hash_frames(self, file: Path, mode: str, simd: bool = True, timeout: float | None = None) -> Decode:
        decoding = [*self.threading[mode], *([] if simd else ["-cpuflags", "0"])]
        command = self.arguments(file, decoding, "verbose", "-f", "framemd5")
        done = subprocess.run(command, capture_output=True, text=True, errors="replace", timeout=timeout, check=False)
        frames = [line.split()[-1] for line in done.stdout.splitlines() if not line.startswith("#")]
        missing = MISSING_TOOL.search(done.stderr)
        return Decode(done.returncode, frames, done.stderr, missing[0] if missing else None)

    def pictures(self, file: Path, mode: str) -> Iterator[Picture]:
        decoding = [*self.threading[mode], "-flags2", "+ignorecrop"]
        command = self.arguments(file, decoding, "info", "-vf", "showinfo=checksum=0", "-f", "rawvideo")
        with tempfile.TemporaryFile() as raw:
            log = subprocess.run(command, stdout=raw, stderr=subprocess.PIPE, check=False).stderr
            raw.seek(0)
            for pixel_format, width, height in FRAME_INFO.findall(log.decode(errors="replace")):
                size = 2 if pixel_format.endswith("le") else 1
                planes = [(int(width) // across, int(height) // down) for across, down in subsampling(pixel_format)]
                # Alpha is a layer of its own, which the picture's hash does not cover.
                yield [Plane(raw.read(columns * rows * size), columns, size) for columns, rows in planes][:3]
