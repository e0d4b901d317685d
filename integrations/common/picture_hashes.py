"""A stream's decoded picture hashes (H.265 Annex D), which tell which of two decoders is right."""

import binascii
import hashlib
import re
from collections.abc import Iterator
from typing import NamedTuple

SUFFIX_SEI = 40
DECODED_PICTURE_HASH = 132
MD5, CRC, CHECKSUM = range(3)


class Plane(NamedTuple):
    """Uncropped samples in raster order, little-endian."""

    samples: bytes
    width: int
    sample_size: int


Picture = list[Plane]


def sei_messages(payload: bytes) -> Iterator[tuple[int, bytes]]:
    """7.3.5: a type and a size, each a run of 0xff and one more byte, then the message."""
    place = 0
    while head := re.compile(rb"(\xff*[^\xff])(\xff*[^\xff])").match(payload, place):
        place = head.end() + sum(head[2])
        yield sum(head[1]), payload[head.end() : place]


def checksum(plane: Plane) -> int:
    total = 0
    for index, byte in enumerate(plane.samples):
        y, x = divmod(index // plane.sample_size, plane.width)
        total += byte ^ (x & 0xFF) ^ (y & 0xFF) ^ (x >> 8) ^ (y >> 8)
    return total % 2**32


def plane_hash(kind: int, plane: Plane) -> bytes:
    if kind == MD5:
        return hashlib.md5(plane.samples).digest()
    if kind == CRC:
        # The standard starts from 0xffff and appends 16 zero bits, which equals starting from this.
        return binascii.crc_hqx(plane.samples, 0x1D0F).to_bytes(2, "big")
    return checksum(plane).to_bytes(4, "big")


class PictureHashes:
    def __init__(self, annex_b: bytes) -> None:
        self.messages = {
            message
            for unit in annex_b.split(b"\0\0\1")
            if len(unit) > 2 and unit[0] >> 1 == SUFFIX_SEI
            for kind, message in sei_messages(unit[2:].replace(b"\0\0\3", b"\0\0"))
            if kind == DECODED_PICTURE_HASH and message and message[0] in (MD5, CRC, CHECKSUM)
        }
        self.kinds = {message[0] for message in self.messages}

    def __bool__(self) -> bool:
        return bool(self.messages)

    def confirm(self, picture: Picture) -> bool:
        """Pictures come in output order and hashes in decoding order, so any hash of the stream counts."""
        return any(
            bytes([kind]) + b"".join(plane_hash(kind, plane) for plane in picture) in self.messages
            for kind in self.kinds
        )
