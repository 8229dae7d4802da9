"""A box of water cut into finite volumes, laid out so that one kernel serves all three directions.

Axis 0 is x, 1 is y and 2 is z, which points up. A field is a flat array with z running fastest, and has ghost cells of
no size around the water. A ghost holds what flows in from it. The neighbour of cell n along an axis is n + its stride,
and face n of that axis is the low face of cell n. A plane grid is one cell of 1 m thick, and its stride in y is 0.

Indices and strides are unsigned, since numba's test for a negative index keeps a loop from being vectorised.
"""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from enum import Enum
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...core.arrays import Flags, Floats

Singles = NDArray[np.float32]
Offsets = NDArray[np.uint64]
Offset = Any
"""An unsigned index or stride in a kernel."""

X, Y, Z = range(3)

SIZE, INVERSE, JOIN, GRADIENT, SHARE = range(5)
"""The rows of `StaggeredGrid.metrics[axis]`.

SIZE is the cell's length, and INVERSE its reciprocal, which is 0 in a ghost. JOIN is the reciprocal of the distance
between the two centres on a face that joins two cells of water, and 0 on any other. GRADIENT is the same, but is also
set on an open side. SHARE is the low cell's part of the volume around a face.
"""

EXCESS, THINNESS = 3, 4
"""The rows of a thread's scratch after the fluxes along the three axes: what `columns.diffuse` is given.

The axes take their turns in order, so it is z that is left in the row EXCESS.
"""

# Single precision, so that a kernel's arithmetic is not widened.
ZERO: Any = np.float32(0)
QUARTER: Any = np.float32(0.25)
HALF: Any = np.float32(0.5)
ONE: Any = np.float32(1)
TWO: Any = np.float32(2)

_GHOST_SLABS = (2, 3)  # as far as the kernels read beyond the two ends of x

# Chosen: a block's fields then stay in the cache, and few of its faces are computed by its neighbour too.
_BLOCK_CELLS = 8192
_LEAST_BLOCK_SLABS = 4


class Side(Enum):
    """A side of the box: its axis, and the direction along that in which it faces outwards."""

    LOW_X = X, -1
    HIGH_X = X, 1
    LOW_Y = Y, -1
    HIGH_Y = Y, 1
    BED = Z, -1
    LID = Z, 1

    def __init__(self, axis: int, outward: int) -> None:
        self.axis = axis
        self.outward = outward


@dataclass(frozen=True, kw_only=True)
class Baffle:
    """A thin, tight sheet across x. It lies on the nearest grid line, and covers the faces whose centres it spans."""

    x: float
    y: tuple[float, float] = (-math.inf, math.inf)
    z: tuple[float, float]


class StaggeredGrid:
    """The cells between grid lines, in m. Without `y` the grid is plane.

    The pressure is hydrostatic on the `open_sides`, which are upright. The others are walls, or planes of symmetry.

    Attributes:
        lines, centres, sizes: By axis, in m.
        shape: The numbers of cells of water.
        blocked: By the number of a line of x, which of its faces the baffles cover.
        blocks: The flat indices between which the kernels take their turns. Each block is whole slabs of x.
    """

    def __init__(
        self,
        x: Floats,
        y: Floats | None,
        z: Floats,
        open_sides: Collection[Side] = (),
        baffles: Sequence[Baffle] = (),
    ) -> None:
        self.is_plane = y is None
        self.axes = (X, Z) if y is None else (X, Y, Z)
        self.lines = (x, np.array([0.0, 1.0]) if y is None else y, z)
        self.open_sides = [side for side in Side if side in open_sides]
        self.centres = tuple((lines[1:] + lines[:-1]) / 2 for lines in self.lines)
        # These are the sizes that the kernels' single-precision reciprocals imply, so the budgets close exactly.
        self.sizes = tuple(1 / (1 / np.diff(lines)).astype(np.float32).astype(float) for lines in self.lines)
        self.shape = tuple(len(sizes) for sizes in self.sizes)
        self.depth = float(z[-1] - z[0])

        self.ghosts = (_GHOST_SLABS, (0, 0) if y is None else (1, 1), (1, 1))
        self.padded_shape = tuple(count + sum(ghosts) for count, ghosts in zip(self.shape, self.ghosts, strict=True))
        self._water = tuple(slice(low, low + count) for count, (low, _) in zip(self.shape, self.ghosts, strict=True))
        slabs, rows, layers = self.padded_shape
        self.strides = np.array([rows * layers, 0 if y is None else layers, 1], dtype=np.uint64)
        end = slabs - _GHOST_SLABS[1] + 1  # the first ghost slab has the faces of the high end
        starts = range(_GHOST_SLABS[0], end, max(_BLOCK_CELLS // (rows * layers), _LEAST_BLOCK_SLABS))
        self.blocks = np.array([*starts, end], dtype=np.uint64) * self.strides[X]

        self.blocked: dict[int, Flags] = {}
        for baffle in baffles:
            line = int(abs(x - baffle.x).argmin())
            covered = np.outer(self.between(Y, *baffle.y), self.between(Z, *baffle.z))
            self.blocked[line] = covered | self.blocked.get(line, False)
        self.metrics = self._measure()

    def _measure(self) -> Singles:
        metrics = self.field(3, 5)
        is_water = np.zeros(self.padded_shape, dtype=bool)
        is_water[self._water] = True
        for axis in self.axes:
            size, inverse, join, gradient, share = self.padded(metrics[axis])
            own = self.along(axis, np.pad(self.sizes[axis], self.ghosts[axis]))
            before = np.roll(own, 1, axis)
            span = np.where(own + before > 0, own + before, np.inf)
            size[:] = own
            inverse[self._water] = self.along(axis, 1 / self.sizes[axis])
            share[:] = before / span
            join[:] = (is_water & np.roll(is_water, 1, axis)) * 2 / span
            if axis == X:
                for line, covered in self.blocked.items():
                    self.faces(metrics[X, JOIN], X)[line][covered] = 0
            gradient[:] = join
        for side in self.open_sides:
            outermost = self.sizes[side.axis][-1 if side.outward > 0 else 0]
            self.side_faces(metrics[side.axis, GRADIENT], side)[:] = 2 / outermost
        return metrics

    @property
    def cells(self) -> int:
        return math.prod(self.shape)

    @property
    def volumes(self) -> Floats:
        """Of the cells of water, in m³."""
        return np.einsum("i,j,k->ijk", *self.sizes)

    def areas(self, axis: int) -> Floats:
        """Of the faces in one plane across an axis, in m²."""
        return np.outer(*(sizes for other, sizes in enumerate(self.sizes) if other != axis))

    def between(self, axis: int, low: float, high: float) -> Flags:
        """Which centres along an axis lie between two places."""
        return (low < self.centres[axis]) & (self.centres[axis] < high)

    @staticmethod
    def along(axis: int, values: NDArray) -> NDArray:
        """Values along one axis, shaped to broadcast over the other two."""
        return values.reshape([-1 if other == axis else 1 for other in range(3)])

    def field(self, *leading: int, dtype: Any = np.float32) -> NDArray:
        """Zeros: one field, or an array of them."""
        return np.zeros((*leading, math.prod(self.padded_shape)), dtype)

    def padded(self, field: NDArray) -> NDArray:
        """A view by x, y and z, ghosts included."""
        return field.reshape(*field.shape[:-1], *self.padded_shape)

    def inside(self, field: NDArray) -> NDArray:
        """A view of the cells of water, by x, y and z."""
        x, y, z = self._water
        return self.padded(field)[..., x, y, z]

    def _with(self, field: NDArray, axis: int, index: int | slice) -> NDArray:
        return self.padded(field)[..., *(index if other == axis else self._water[other] for other in range(3))]

    def faces(self, field: NDArray, axis: int) -> NDArray:
        """A view of the faces across an axis, along which there is one more than there are cells."""
        return self._with(field, axis, slice(self._water[axis].start, self._water[axis].stop + 1))

    def side_faces(self, field: NDArray, side: Side, inset: int = 0) -> NDArray:
        """A view of the faces on a side, or of those `inset` lines further in."""
        water = self._water[side.axis]
        return self._with(field, side.axis, water.stop - inset if side.outward > 0 else water.start + inset)

    def side_ghosts(self, field: NDArray, side: Side) -> NDArray:
        """A view of the ghosts that touch a side."""
        water = self._water[side.axis]
        return self._with(field, side.axis, water.stop if side.outward > 0 else water.start - 1)

    def centred(self, velocity: Singles) -> Singles:
        """A staggered velocity at the centres, with its three components along the last axis."""
        centred = np.zeros((*self.shape, 3), np.float32)
        for axis in self.axes:
            faces = np.moveaxis(self.faces(velocity[axis], axis), axis, 0)
            centred[..., axis] = np.moveaxis(faces[1:] + faces[:-1], 0, axis) / 2
        return centred
