"""From a jet case to the box of water, the grid and the outlet of its resolved solution.

x runs along the shore with the current, y offshore, and z up from the surface. Every size here is chosen.
"""

import math
from dataclasses import dataclass
from typing import Self

from ....core.arrays import Floats
from ....core.errors import InputError
from ....meshes.tensor_grid import AxisSegment, QuadMesh, mesh_rectangle, stretches
from ...mixture.effort import Effort
from ...mixture.flow import MixtureFlow
from ...mixture.grid import Side, StaggeredGrid
from ...mixture.k_epsilon import C_1, still_viscosity, usual_roughness
from ...mixture.momentum import BUOYANCY_STEPS, COURANT, DIFFUSION_MARGIN
from ...mixture.physics import Inlet, Scalar, Water
from ..case import Case
from .scales import buoyancy_length, outlet_length

CLOSURES = (C_1, 1.6)
"""C₁ε: the standard value, and the usual repair of the model for round jets, which is from memory."""

PRANDTL = 0.85
"""The turbulent Prandtl number of heat: the usual value, as in the examples of OpenFOAM."""

CURE = "Lower resolved.refine, resolved.distance or resolved.duration."

_ANGLES = (30.0, 150.0)  # degrees: beyond these the outlet is a long slot in the shore

# The distance that is resolved by default.
_BUOYANCY_LENGTHS = 20
_OUTLET_LENGTHS = (40, 120)  # the least and the most
_OUTLET_WIDTHS = 6
_FURTHEST_STATION = 2  # times that distance: a station within it is taken in too

# The box, in resolved distances unless another length is named.
_MARGIN = 1.4
_DOWNSTREAM = 2.5
_DEEP_OUTLET_DEPTHS = 6
_DEEP_BUOYANCY_LENGTHS = 3
_DEEPEST = 0.5

# The cells: their size at the outlet, and how much they grow for each metre away from it.
_COLUMNS_ACROSS_OUTLET = 10
_CELLS_IN_OUTLET_LENGTH = 4
_LAYERS_IN_OUTLET = 9
_GROWTH = (0.07, 0.05, 0.15)
_TOP_LAYER = 0.003  # of l_m: a fraction of the sheet of warm water that spreads to the shore
_MOST_THINNING = 30  # a usual layer over the top one
_SURFACE_GROWTH = 0.2
_THINNEST_LAYER = 0.25  # of a usual one: a bed that is nearer the outlet's floor is put at that floor

# The time. A starting front reaches 0.8 (g′ Q)^(1/4) t^(3/4) by buoyancy, and about √(5 l₀ u₀ t) by momentum.
_BUOYANT_FRONT = 0.8
_MOMENTUM_FRONT = 5.0
_CROSSINGS = 1.25  # a run lasts this many times as long as the front or the current takes over the distance

# These serve the estimate of the steps, and are fitted to counted ones. They do not enter the equations.
_MIXING = 0.01  # the greatest eddy viscosity, over u₀ l₀
_STEPS_OVER_OUTLET = 1.2  # the fastest cell's rate, over that of one which has just the outlet's velocity


@dataclass(frozen=True, kw_only=True)
class ResolvedProblem:
    """The resolved jet, not yet meshed. Lengths are in m.

    Attributes:
        reduced_gravity: Of the discharge, in m/s².
        distance: How far along the axis the solution is read.
        duration: For how long the discharge runs, from still or evenly flowing water, in s.
        is_half: Whether only x > 0 is computed, and the other side is its mirror image.
        has_far_bank: Whether the offshore side is a river's bank.
        alongshore, offshore, up: The cells in x, y and z.
    """

    case: Case
    reduced_gravity: float
    refine: float
    distance: float
    duration: float
    is_half: bool
    has_far_bank: bool
    alongshore: list[AxisSegment]
    offshore: list[AxisSegment]
    up: list[AxisSegment]

    @classmethod
    def of(cls, case: Case, reduced_gravity: float, coarsening: float = 1.0) -> Self:
        """Lay out the grid of a case that has `[resolved]`, and raise `InputError` if it is beyond a limit."""
        assert case.resolved is not None
        _check_outlet(case)
        outlet = case.outlet
        ambient = case.ambient
        refine = case.resolved.refine / coarsening
        distance = case.resolved.distance or _usual_distance(case, reduced_gravity)
        is_half = not ambient.current and outlet.angle == 90
        length = outlet_length(outlet)

        edge = _opening(case) / 2
        reach = _MARGIN * distance + edge
        end = _DOWNSTREAM * distance + edge if ambient.current else reach
        column = min(outlet.width / _COLUMNS_ACROSS_OUTLET, length / _CELLS_IN_OUTLET_LENGTH)
        x_lines = [0.0, edge, end] if is_half else [-reach, -edge, 0.0, edge, end]
        alongshore = stretches(x_lines, lambda x: (column + _GROWTH[0] * max(abs(x) - edge, 0)) / refine)

        width = min(ambient.width or math.inf, reach)
        offshore = stretches([0.0, width], lambda y: (length / _CELLS_IN_OUTLET_LENGTH + _GROWTH[1] * y) / refine)

        up = _layers(case, reduced_gravity, ambient.depth or _deep(case, reduced_gravity, distance), refine)

        problem = cls(
            case=case,
            reduced_gravity=reduced_gravity,
            refine=refine,
            distance=distance,
            duration=case.resolved.duration or _usual_duration(case, reduced_gravity, distance),
            is_half=is_half,
            has_far_bank=width == ambient.width,
            alongshore=alongshore,
            offshore=offshore,
            up=up,
        )
        problem.effort.check(CURE)
        return problem

    @property
    def effort(self) -> Effort:
        """That of the run at one value of the closure's constant."""
        axes = (self.alongshore, self.offshore, self.up)
        dx, dy, dz = (min(part.smallest for part in axis) for axis in axes)
        along, out, _ = (abs(component) for component in self._outlet_velocity)
        rate = (max(along, self.case.ambient.current) / dx + out / dy) / COURANT
        eddy_viscosity = _MIXING * self.case.outlet.speed * outlet_length(self.case.outlet)
        rate += DIFFUSION_MARGIN * eddy_viscosity * (dx**-2 + dy**-2)
        rate = max(_STEPS_OVER_OUTLET * rate, BUOYANCY_STEPS * math.sqrt(self.reduced_gravity / dz))
        cells = math.prod(sum(part.count for part in axis) for axis in axes)
        return Effort(cells=cells, steps=rate * self.duration, scalars=1)

    @property
    def _outlet_velocity(self) -> tuple[float, float, float]:
        outlet = self.case.outlet
        angle = math.radians(outlet.angle)
        return 0.0 if outlet.angle == 90 else outlet.speed * math.cos(angle), outlet.speed * math.sin(angle), 0.0

    def plan_mesh(self) -> QuadMesh:
        """The finite volumes in plan."""
        return mesh_rectangle(self.alongshore, self.offshore, {})

    def lines(self) -> tuple[Floats, Floats, Floats]:
        """The grid's lines in x, y and z."""
        plan = self.plan_mesh()
        return plan.x, plan.y, mesh_rectangle(self.offshore, self.up, {}).y

    @property
    def open_sides(self) -> list[Side]:
        sides = [Side.HIGH_X]
        if not self.is_half and not self.case.ambient.current:
            sides.append(Side.LOW_X)
        if not self.has_far_bank:
            sides.append(Side.HIGH_Y)
        return sides

    def first_state(self, c_1: float, threads: int | None = None) -> MixtureFlow:
        """The water at the moment when the discharge begins. Its one scalar is the excess temperature, in K."""
        assert self.case.resolved is not None
        outlet = self.case.outlet
        ambient = self.case.ambient
        grid = StaggeredGrid(*self.lines(), self.open_sides)
        water = Water(
            c_1=c_1,
            prandtl=PRANDTL,
            still_viscosity=still_viscosity(grid.depth),
            bed="log" if ambient.depth else "slip",
            roughness=usual_roughness(outlet.depth),
            current=ambient.current,
        )
        heat = Scalar(weight=-self.reduced_gravity / outlet.excess_temperature, surface_loss=ambient.heat_loss)
        edge = _opening(self.case) / 2
        mouth = Inlet(
            side=Side.LOW_Y,
            spans=((-edge, edge), (-outlet.depth, 0.0)),
            velocity=self._outlet_velocity,
            values=[outlet.excess_temperature],
            intensity=self.case.resolved.turbulence_intensity,
            width=min(outlet.width, 2 * outlet.depth),  # the surface is a mirror
        )
        flow = MixtureFlow(grid, water, [heat], mouth, threads)
        flow.start()
        return flow


def _layers(case: Case, reduced_gravity: float, depth: float, refine: float) -> list[AxisSegment]:
    """The cells in z. They thin towards the surface, over which the warm water spreads in an ever thinner sheet."""
    floor = case.outlet.depth
    usual = min(floor, outlet_length(case.outlet)) / _LAYERS_IN_OUTLET
    top = min(max(_TOP_LAYER * buoyancy_length(case.outlet, reduced_gravity), usual / _MOST_THINNING), usual)
    graded = (usual - top) / _SURFACE_GROWTH  # the depth at which the layers have their usual thickness

    def thickness(z: float) -> float:
        return min(top - _SURFACE_GROWTH * z, usual) + _GROWTH[2] * max(-z - floor, 0)

    lines = [-floor, 0.0]
    if graded > usual:
        lines.append(-graded)
    if depth - floor > _THINNEST_LAYER * usual:
        lines.append(-depth)
    return stretches(lines, lambda z: thickness(z) / refine)


def _opening(case: Case) -> float:
    """The length of shore that the channel cuts."""
    return case.outlet.width / math.sin(math.radians(case.outlet.angle))


def _check_outlet(case: Case) -> None:
    outlet = case.outlet
    ambient = case.ambient
    if not _ANGLES[0] <= outlet.angle <= _ANGLES[1]:
        raise InputError(
            f"[resolved] takes an outlet.angle from {_ANGLES[0]:g} to {_ANGLES[1]:g} degrees, and this is "
            f"{outlet.angle:g}. Remove the table to run the integral models alone."
        )
    if ambient.depth and ambient.depth < outlet.depth:
        raise InputError(
            f"[resolved] has a flat bed, so ambient.depth = {ambient.depth:g} m must be at least outlet.depth = "
            f"{outlet.depth:g} m."
        )
    if ambient.width and ambient.width < 2 * outlet_length(outlet):
        raise InputError(
            f"ambient.width = {ambient.width:g} m leaves [resolved] no room for a jet. It must be at least "
            f"{2 * outlet_length(outlet):.3g} m."
        )


def _usual_distance(case: Case, reduced_gravity: float) -> float:
    outlet = case.outlet
    least, most = (count * outlet_length(outlet) for count in _OUTLET_LENGTHS)
    by_buoyancy = min(_BUOYANCY_LENGTHS * buoyancy_length(outlet, reduced_gravity), most)
    usual = max(by_buoyancy, least, _OUTLET_WIDTHS * outlet.width)
    return max([usual, *(station for station in case.solve.stations if station <= _FURTHEST_STATION * usual)])


def _deep(case: Case, reduced_gravity: float, distance: float) -> float:
    """A depth at which the bed does not matter."""
    needed = min(_DEEP_BUOYANCY_LENGTHS * buoyancy_length(case.outlet, reduced_gravity), _DEEPEST * distance)
    return max(needed, _DEEP_OUTLET_DEPTHS * case.outlet.depth)


def _usual_duration(case: Case, reduced_gravity: float, distance: float) -> float:
    outlet = case.outlet
    times = [distance**2 / (_MOMENTUM_FRONT * outlet_length(outlet) * outlet.speed)]
    if reduced_gravity:
        times.append((distance / _BUOYANT_FRONT) ** (4 / 3) / (reduced_gravity * outlet.flow) ** (1 / 3))
    if case.ambient.current:
        times.append(_DOWNSTREAM * distance / case.ambient.current)
    return _CROSSINGS * min(times)
