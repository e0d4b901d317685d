"""Coefficients, residuals, coding units and motion of HEVC video and HEIF images, in NumPy.

import hevc_residual as hr

for picture in hr.open("clip.mp4").display_order():
    picture.levels[0], picture.residual[0], picture.qp, picture.motion
hr.photo("IMG_0001.heic").levels[0]
"""

from ._faults import DamageWarning
from ._native import Error, __version__
from ._photo import Photo, photo
from ._picture import Picture, Window
from ._video import Video, open

__all__ = [
    "DamageWarning",
    "Error",
    "Photo",
    "Picture",
    "Video",
    "Window",
    "__version__",
    "open",
    "photo",
]
