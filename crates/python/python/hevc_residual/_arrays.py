"""The attributes that a picture and a photograph share."""

from abc import ABC, abstractmethod
from typing import Any, TypeAlias, cast

import numpy as np
from numpy.typing import NDArray

Components: TypeAlias = tuple[NDArray[np.signedinteger[Any]], ...]
Columns: TypeAlias = dict[str, NDArray[Any]]

# glibc returns free memory to the system beyond twice the largest block that it has seen freed. A
# loader frees all its arrays after each video, and would spend half its time on fresh pages. This
# block is never touched, and is freed at once.
np.empty(24 << 20, np.uint8)


class Arrays(ABC):
    """Each attribute is made when it is first read.

    Planes of samples come as a tuple: Y, Cb and Cr, or Y alone. They are int16, or int32 where
    16 bits cannot hold them. The other planes have a cell for each 4x4 luma samples.
    """

    @abstractmethod
    def _get(self, name: str) -> object: ...

    @property
    def levels(self) -> Components:
        """The coded coefficients (TransCoeffLevel), each block in its place."""
        return cast(Components, self._get("levels"))

    @property
    def scaled(self) -> Components:
        """The scaled (dequantised) coefficients, each block in its place."""
        return cast(Components, self._get("scaled"))

    @property
    def residual(self) -> Components:
        """The samples that are added to the prediction."""
        return cast(Components, self._get("residual"))

    @property
    def qp(self) -> NDArray[np.int8]:
        """The coding unit's luma QP. See also `qp_coded`."""
        return cast(NDArray[np.int8], self._get("qp"))

    @property
    def qp_coded(self) -> NDArray[np.bool_]:
        """Whether the unit has a residual, so that its QP was used and not just inherited."""
        return cast(NDArray[np.bool_], self._get("qp_coded"))

    @property
    def cu_size(self) -> NDArray[np.int8]:
        """The coding unit's side, 8 to 64."""
        return cast(NDArray[np.int8], self._get("cu_size"))

    @property
    def tu_size(self) -> NDArray[np.int8]:
        """The side of the transform tree's luma leaf, coded or not; 0 without a tree."""
        return cast(NDArray[np.int8], self._get("tu_size"))

    @property
    def prediction(self) -> NDArray[np.int8]:
        """0 intra, 1 inter, 2 skip, 3 PCM; -1 where damage has left the picture unread."""
        return cast(NDArray[np.int8], self._get("prediction"))

    @property
    def intra_mode(self) -> NDArray[np.int8]:
        """0 planar, 1 DC, 2 to 34 angular; -1 in inter and PCM units."""
        return cast(NDArray[np.int8], self._get("intra_mode"))

    @property
    def motion(self) -> NDArray[np.int16]:
        """[row, column, list, x and y]: the vector in quarter samples; 0 for an unused list."""
        return cast(NDArray[np.int16], self._get("motion"))

    @property
    def reference_distance(self) -> NDArray[np.int16]:
        """[row, column, list]: this POC less the reference's; 0 for an unused list."""
        return cast(NDArray[np.int16], self._get("reference_distance"))

    @property
    def motion_uncertain(self) -> NDArray[np.bool_]:
        """Whether the motion rests on a missing or damaged picture, and so may be wrong."""
        return cast(NDArray[np.bool_], self._get("motion_uncertain"))

    @property
    def flow(self) -> NDArray[np.float32]:
        """[row, column, x and y]: how the content moves, in samples for each step of the POC.

        It is the mean of `-motion / 4 / reference_distance` over the lists in use; 0 if intra.
        """
        return cast(NDArray[np.float32], self._get("flow"))

    @property
    def energy(self) -> NDArray[np.int64]:
        """The sum of the squares of the cell's luma residual."""
        return cast(NDArray[np.int64], self._get("energy"))

    @property
    def bits(self) -> NDArray[np.float32]:
        """The cell's share of the coding units' bits."""
        return cast(NDArray[np.float32], self._get("bits"))

    @property
    def blocks(self) -> Columns:
        """A row for each residual block, as columns by name."""
        return cast(Columns, self._get("blocks"))

    @property
    def units(self) -> Columns:
        """A row for each coding unit, as columns by name."""
        return cast(Columns, self._get("units"))

    @property
    def syntax_bits(self) -> dict[str, int]:
        """The bits by kind of syntax. They add up to the size of the slices' NAL units."""
        return cast(dict[str, int], self._get("syntax_bits"))

    @property
    def damaged(self) -> bool:
        """Whether a slice was damaged or missing, so that the arrays may be wrong."""
        return cast(bool, self._get("damaged"))
