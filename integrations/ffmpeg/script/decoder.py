"""How to run FFmpeg on a stream."""

import re
import subprocess
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import ClassVar

from common.decoder import ONE_THREAD, Command, Decode, Decoder
from common.picture_hashes import Picture, Plane

# FFmpeg warns of these and goes on to decode noise.
MISSING_TOOL = re.compile(r"(?:extended_precision|cabac_bypass_alignment)\w+ not yet implemented")
FRAME_INFO = re.compile(r" fmt:(\w+) .* s:(\d+)x(\d+) ")


def subsampling(pixel_format: str) -> list[tuple[int, int]]:
    """Of each plane, across and down."""
    if pixel_format.startswith("gray"):
        return [(1, 1)]
    chroma = (2, 2) if "420" in pixel_format else (2, 1) if "422" in pixel_format else (1, 1)
    return [(1, 1), chroma, chroma]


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
        sink = ["-fps_mode", "passthrough", "-noautoscale", *output, "-"]
        return [self.program, "-nostdin", "-nostats", "-hide_banner", "-v", level, *decoding, *source, *sink]

    def command(self, file: Path, mode: str) -> Command:
        return self.arguments(file, self.threading[mode], "error", "-f", "null")

    def hash_frames(self, file: Path, mode: str, simd: bool = True) -> Decode:
        decoding = [*self.threading[mode], *([] if simd else ["-cpuflags", "0"])]
        command = self.arguments(file, decoding, "verbose", "-f", "framemd5")
        done = subprocess.run(command, capture_output=True, text=True, errors="replace", check=False)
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
                yield [Plane(raw.read(columns * rows * size), columns, size) for columns, rows in planes]
