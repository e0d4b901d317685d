"""Finds the JCT-VC's conformance streams in a folder, by their content.

official-streams.tsv lists the streams that we know, as the repository kupix/bitstreams had them in 2016 (commit
b19d683); some have later versions at the ITU. Each checksum is the first 16 digits of a SHA-256.
"""

import argparse
import csv
import hashlib
import json
import os
import subprocess
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

TOOLS = Path(__file__).resolve().parent
# A file with such a name that we do not know is reported. A known stream is found under any name.
STREAM_SUFFIXES = {".bit", ".bin", ".bits", ".265", ".h265", ".hevc"}


@dataclass(frozen=True)
class Stream:
    suite: str
    name: str
    bytes: str
    sha256: str
    # The other decoder, whose values gave the next two.
    oracle: str
    # The checksums of what `digest` and `digest --planes` print, or "-" where the oracle gave none.
    coefficients: str
    planes: str
    # How many of its intra pictures come with a hash of their samples.
    hashed: str
    # What the first picture shows, model-labelled. Only HEVC_v1 has it.
    scene: str


@dataclass
class Findings:
    # In the order of the list.
    found: dict[Stream, Path]
    missing: list[Stream]
    unknown: list[str]


def checksum(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()[:16]


def known_streams() -> list[Stream]:
    with (TOOLS / "official-streams.tsv").open(newline="") as table:
        return [Stream(**row) for row in csv.DictReader(table, delimiter="\t")]


def fail(error: OSError) -> None:
    raise error


def files(folder: Path) -> Iterator[tuple[Path | zipfile.Path, int]]:
    """Every file under the folder with its size, also inside zip archives, which is how the ITU gives them out."""
    for parent, _, names in sorted(os.walk(folder, onerror=fail, followlinks=True)):
        for path in filter(Path.is_file, (Path(parent, name) for name in sorted(names))):
            if path.suffix.lower() == ".zip" and zipfile.is_zipfile(path):
                with zipfile.ZipFile(path) as archive:
                    yield from ((zipfile.Path(archive, it.filename), it.file_size) for it in archive.infolist())
            else:
                yield path, path.stat().st_size


def find(folder: Path, scratch: Path) -> Findings:
    """Copies each known stream to `scratch`, under its official name."""
    known = {stream.sha256: stream for stream in known_streams()}
    sizes = {int(stream.bytes) for stream in known.values()}
    copies, unknown = {}, []
    for file, size in files(folder):
        data = file.read_bytes() if size in sizes else b""
        if stream := known.get(checksum(data)):
            copies[stream] = scratch / stream.name
            copies[stream].write_bytes(data)
        elif Path(file.name).suffix.lower() in STREAM_SUFFIXES:
            unknown.append(os.path.relpath(str(file), folder))
    found = {stream: copies[stream] for stream in known.values() if stream in copies}
    return Findings(found, [stream for stream in known.values() if stream not in copies], unknown)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, metavar="FOLDER", help="the streams or their zip files, at any depth")
    parser.add_argument("--program", type=Path, help="the hevc-residual to run (default: build this checkout's)")


def program(given: Path | None) -> str:
    if given:
        return str(given.absolute())
    build = ["cargo", "build", "--release", "-p", "hevc-residual-cli", "--message-format=json-render-diagnostics"]
    messages = subprocess.run(build, cwd=TOOLS, stdout=subprocess.PIPE, check=True).stdout.splitlines()
    return [str(path) for message in messages if (path := json.loads(message).get("executable"))][-1]
