"""The excess temperature at the surface of a resolved jet: its axis, its stations and its isotherms."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy.interpolate import RegularGridInterpolator

from ....core.arrays import Floats
from ...mixture.fields import area_above, to_the_edges

# All chosen.
_ARCS = 120
_PLACES_ON_AN_ARC = 361
_CREST = 0.97  # of the warmest on an arc: the axis passes through the middle of what is warmer than this
_SIDESTEP = 1.0  # the most that the axis moves round an arc, over the step to the next


@dataclass(frozen=True, eq=False)
class Axis:
    """The warmest line: the `distance` along it and its `x` and `y`, in m, and the `excess_temperature` there, in K."""

    distance: Floats
    x: Floats
    y: Floats
    excess_temperature: Floats


@dataclass(frozen=True, eq=False, kw_only=True)
class Surface:
    """The top layer, on both sides of the outlet.

    Attributes:
        x, y: The grid lines, along the shore and offshore, in m.
        values: The excess temperature by column and row, in K.
        has_far_bank: Whether the offshore side is land.
        mouth: Half the length of shore that the outlet takes, in m.
        heading: The outlet's, from the x axis, in radians.
    """

    x: Floats
    y: Floats
    values: Floats
    has_far_bank: bool
    mouth: float
    heading: float

    def at(self, x: ArrayLike, y: ArrayLike) -> Floats:
        """The excess temperature at these places, in K. It is 0 outside the computed water."""
        *centres, values = to_the_edges(self.x, self.y, self.values)
        places = np.stack(np.broadcast_arrays(x, y), axis=-1)
        found = RegularGridInterpolator(centres, values, bounds_error=False, fill_value=0.0)(places)
        return found.reshape(places.shape[:-1])

    @cached_property
    def axis(self) -> Axis:
        """The warmest place on each of many arcs round the outlet.

        Where that jumps, as when the warm water meets the shore, the jump does not count as distance.
        """
        radii = self.x[-1] * np.linspace(0, 1, _ARCS + 1)[1:] ** 1.5
        angles = np.linspace(0, np.pi, _PLACES_ON_AN_ARC)
        arcs = self.at(np.outer(radii, np.cos(angles)), np.outer(radii, np.sin(angles)))
        warmest = arcs.max(axis=1)
        crest = np.maximum(arcs - _CREST * warmest[:, None], 0) + np.finfo(float).tiny
        bearings = np.where(radii > self.mouth, crest @ angles / crest.sum(axis=1), self.heading)
        steps = np.diff(radii, prepend=0.0)
        sideways = np.minimum(radii * abs(np.diff(bearings, prepend=self.heading)), _SIDESTEP * steps)
        return Axis(
            distance=np.append(0.0, np.hypot(steps, sideways).cumsum()),
            x=np.append(0.0, radii * np.cos(bearings)),
            y=np.append(0.0, radii * np.sin(bearings)),
            excess_temperature=np.append(warmest[0], warmest),
        )

    def on_axis(self, distance: float) -> float:
        """The excess temperature at this distance along the axis, in K."""
        return float(np.interp(distance, self.axis.distance, self.axis.excess_temperature))

    def area(self, rise: float) -> float:
        """Of the water that is warmer by more than this, in m²."""
        return area_above(self.x, self.y, self.values, rise)

    def is_inside(self, rise: float) -> bool:
        """Whether this isotherm stays clear of the sides where the computed water merely ends."""
        offshore = 0.0 if self.has_far_bank else self.values[:, -1].max()
        return bool(max(self.values[[0, -1]].max(), offshore) <= rise)

    def on_shore(self, clear_of: float) -> float:
        """The greatest excess temperature at the shore, more than this far from the outlet's middle, in K."""
        centres = (self.x[1:] + self.x[:-1]) / 2
        return float(self.values[abs(centres) > clear_of, 0].max(initial=0.0))
