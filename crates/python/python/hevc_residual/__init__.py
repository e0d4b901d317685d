"""HEIC photographs, and the coefficients, coding units and motion of HEVC video, in NumPy.

import hevc_residual as hr

with hr.open("clip.mp4") as video:
    for picture in video.frames:
        picture.flow, picture.energy, picture.bits, picture.levels[0], picture.qp
hr.photo("IMG_0001.heic").rgb()
"""

from ._faults import DamageWarning
from ._native import Error, __version__
from ._photo import Mosaic, Photo, photo
from ._picture import Picture, Window
from ._still import Nclx
from ._video import Frames, Video, open

__all__ = [
    "DamageWarning",
    "Error",
    "Frames",
    "Mosaic",
    "Nclx",
    "Photo",
    "Picture",
    "Video",
    "Window",
    "__version__",
    "open",
    "photo",
]
