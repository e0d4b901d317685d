"""Lets Pillow open HEIC files.

import hevc_residual.pillow
from PIL import Image

hevc_residual.pillow.register()
Image.open("IMG_0001.heic").save("IMG_0001.jpg")
"""

from __future__ import annotations

from typing import Any

import numpy as np
from PIL import Image, ImageFile

from . import _native

__all__ = ["register"]

_FORMAT = "HEIF"
_DECODER = "hevc_residual"
_HEVC_BRANDS = {b"heic", b"heix", b"heim", b"heis", b"hevc", b"hevx", b"hevm", b"hevs"}
# These say nothing of the codec.
_GENERAL_BRANDS = {b"mif1", b"mif2", b"msf1", b"miaf"}


def register() -> None:
    """Makes `PIL.Image.open` read HEIC files, as upright RGB or RGBA of 8 bits.

    The pixels are decoded when they are first needed. Damage then raises `OSError`, unless
    `ImageFile.LOAD_TRUNCATED_IMAGES` is set. Other files, such as AVIF, are left to other plugins.
    """
    Image.register_open(_FORMAT, _HeifImageFile, _accepts)
    Image.register_decoder(_DECODER, _Decoder)
    Image.register_extensions(_FORMAT, [".heic", ".heif", ".hif"])
    Image.register_mime(_FORMAT, "image/heic")


def _accepts(prefix: bytes) -> bool:
    return prefix[4:8] == b"ftyp" and prefix[8:12] in _HEVC_BRANDS | _GENERAL_BRANDS


def _names_hevc(file: bytes) -> bool:
    end = min(int.from_bytes(file[:4], "big"), 1024)
    return any(file[start : start + 4] in _HEVC_BRANDS for start in range(8, end, 4))


class _HeifImageFile(ImageFile.ImageFile):
    format = _FORMAT
    format_description = "HEIF image, coded with HEVC"

    def _open(self) -> None:
        assert self.fp is not None
        file = self.fp.read()
        try:
            still = _native.Still(file)
        except _native.Error as error:
            # After a SyntaxError, Pillow tries its other plugins.
            raise (OSError if _names_hevc(file) else SyntaxError)(str(error)) from None
        height, width, channels = still.shape
        self._size, self._mode = (width, height), "RGBA"[:channels]
        exif = still.exif and b"Exif\0\0" + still.exif
        for name, value in (("icc_profile", still.rgb_profile), ("exif", exif), ("xmp", still.xmp)):
            if value:
                self.info[name] = value
        self.tile = [ImageFile._Tile(_DECODER, (0, 0, width, height), 0, (still,))]


class _Decoder(ImageFile.PyDecoder):
    _pulls_fd = True

    def decode(self, buffer: object) -> tuple[int, int]:
        still: _native.Still = self.args[0]
        pixels: Any = np.empty(still.shape, np.uint8)
        faults = still.decode_into(pixels, 0)
        if faults and not ImageFile.LOAD_TRUNCATED_IMAGES:
            raise OSError(f"the image is damaged: {faults[0]}")
        self.set_as_raw(pixels)
        return -1, 0
