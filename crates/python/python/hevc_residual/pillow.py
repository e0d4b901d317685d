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
_HEVC_BRANDS = {b"heic", b"heix", b"heim", b"heis", b"hevc", b"hevx", b"hevm", b"hevs"}
# These say nothing of the codec.
_GENERAL_BRANDS = {b"mif1", b"mif2", b"msf1", b"miaf"}


def register() -> None:
    """Makes `PIL.Image.open` read HEIC files, as upright RGB or RGBA of 8 bits.

    The pixels are decoded when they are first needed. Damage then raises `OSError`, unless
    `ImageFile.LOAD_TRUNCATED_IMAGES` is set. Other files, such as AVIF, are left to other plugins.
    """
    Image.register_open(_FORMAT, _HeifImageFile, _accepts)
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
    # What has yet to be decoded.
    _still: _native.Still | None = None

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
        self._still = still

    def load(self) -> Any:
        if self._still is not None:
            # Pillow keeps four bytes for a pixel of RGB too, so it can use this memory as it is.
            pixels = np.empty((self.height, self.width, 4), np.uint8)
            faults = self._still.decode_into(pixels, 0)
            if faults and not ImageFile.LOAD_TRUNCATED_IMAGES:
                raise OSError(f"the image is damaged: {faults[0]}")
            core = Image.core  # type: ignore[attr-defined]
            self.im = core.map_buffer(pixels, self.size, "raw", 0, (self.mode, 0, 1))
            self._still, self.readonly = None, 0
            if self._exclusive_fp and self.fp:
                self.fp.close()
            self.fp = None
        return Image.Image.load(self)
