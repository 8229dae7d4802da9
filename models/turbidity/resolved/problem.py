"""From a case to the mixture's grid, scalars and door, with the limits on size."""

import math
from dataclasses import dataclass
from typing import Self

from ....core.errors import InputError
from ....geometry.dumping import DumpingDomain
from ....meshes.tensor_grid import AxisSegment, QuadMesh, mesh_rectangle
from ...mixture.effort import MAX_BAFFLE_FACES, Effort
from ...mixture.flow import MixtureFlow
from ...mixture.grid import Baffle, Side, StaggeredGrid, X
from ...mixture.k_epsilon import still_viscosity, usual_roughness
from ...mixture.momentum import COURANT, DIFFUSION_MARGIN
from ...mixture.physics import Inlet, Scalar, Water
from ..case import Case
from ..grid import axis_along_barge, check_roughness, section_and_axes
from ..soil import Soil, buoyancy

MAX_CELLS = 50_000_000
CURE = "Lower solve.refine or solve.end_time, or make the water smaller."

# These serve the estimate of the steps, and are fitted to counted ones. They do not enter the equations.
_FAST_DEPTHS = 8  # the flow stays fast while it covers this many depths after the door closes
_RELEASE_MIXING = 1e-3  # the eddy viscosity in the falling soil, over its speed × the depth
_CURRENT_MIXING = 0.004  # a current's greatest eddy viscosity, κ u* h / 4, over speed × depth
_LATE_SLOWING = 0.5  # after the fast phase the steps grow as this power of the time
_LATE_SHARE = 0.15  # the rate of steps as that phase ends, over its own


@dataclass(frozen=True, kw_only=True)
class MixtureProblem:
    """A case made ready for the mixture solver, not yet meshed.

    Attributes:
        across, along, up: The cells in x, y and z. A plane has none `along` the barge.
        baffles: The curtains, on grid lines.
    """

    case: Case
    soil: Soil
    water: Water
    section: DumpingDomain
    across: list[AxisSegment]
    along: list[AxisSegment]
    up: list[AxisSegment]
    baffles: list[Baffle]

    @classmethod
    def of(cls, case: Case, soil: Soil, *, to_solve: bool = True) -> Self:
        """Lay out the grid, and raise `InputError` if the case is beyond a limit.

        Without `to_solve` only the number of cells is limited, which is enough to draw the mesh.
        """
        section, across, up = section_and_axes(case)
        along: list[AxisSegment] = []
        ends = [(-math.inf, math.inf)] * len(case.curtain)
        if case.dump and case.is_3d:
            along, ends = axis_along_barge(case, case.dump)
        baffles = [
            Baffle(x=screen.x, y=own, z=(screen.bottom, screen.top))
            for screen, own in zip(section.curtains, ends, strict=True)
        ]
        depth = case.water.depth
        water = Water(
            viscosity=case.water.viscosity,
            turbulent=case.physics.turbulence != "none",
            still_viscosity=still_viscosity(depth),
            bed=case.physics.wall or "log",
            roughness=case.physics.roughness or usual_roughness(depth),
            current=case.water.current,
        )
        problem = cls(
            case=case, soil=soil, water=water, section=section, across=across, along=along, up=up, baffles=baffles
        )
        if problem.cells > MAX_CELLS:
            raise InputError(
                f"solve.refine = {case.solve.refine:g} needs {problem.cells:,} cells, and the limit is {MAX_CELLS:,}. "
                "Lower it."
            )
        if to_solve:
            check_roughness(water.roughness, up)
            problem._check_effort()
        return problem

    def coarsened(self, ratio: float) -> Self:
        """The same with cells that are larger by this ratio."""
        settings = self.case.solve.model_copy(update={"refine": self.case.solve.refine / ratio, "grid_check": False})
        return self.of(self.case.model_copy(update={"solve": settings}), self.soil)

    @property
    def cells(self) -> int:
        return math.prod(_count(axis) for axis in (self.across, self.along, self.up))

    @property
    def effort(self) -> Effort:
        faces = sum(_count(self.along, baffle.y) * _count(self.up, baffle.z) for baffle in self.baffles)
        return Effort(cells=self.cells, steps=self._steps(), scalars=len(self.soil.classes), baffle_faces=faces)

    def _steps(self) -> float:
        """Within a factor of about two: the release is fast, and what follows is ever slower."""
        case = self.case
        depth = case.water.depth
        current = abs(case.water.current)
        speed = case.release_speed
        end = case.solve.end_time
        sizes = [min(part.smallest for part in axis) for axis in (self.across, self.along, self.up) if axis]
        steps_per_viscosity = DIFFUSION_MARGIN * sum(size**-2 for size in sizes)

        door_time = case.dump.duration if case.dump else 0.0
        fast_time = min(end, door_time + _FAST_DEPTHS * depth / speed if speed else math.inf)
        fast_rate = speed / sizes[-1] / COURANT + _RELEASE_MIXING * speed * depth * steps_per_viscosity
        late_time = _LATE_SHARE * fast_time * ((end / fast_time) ** (1 - _LATE_SLOWING) - 1) / (1 - _LATE_SLOWING)
        settling = max(each.settling_velocity for each in self.soil.classes)
        steady_rate = (current / sizes[0] + settling / sizes[-1]) / COURANT
        steady_rate += (case.water.viscosity + _CURRENT_MIXING * current * depth) * steps_per_viscosity
        return max(fast_rate * (fast_time + late_time) + steady_rate * end, 2 * case.solve.frames)

    def _check_effort(self) -> None:
        effort = self.effort
        effort.check(CURE)
        if effort.baffle_faces > MAX_BAFFLE_FACES:
            raise InputError(
                f"the curtains cover {effort.baffle_faces:,} faces of the grid, and the limit is "
                f"{MAX_BAFFLE_FACES:,}. Lower solve.refine, or use fewer or shorter curtains."
            )

    def section_mesh(self) -> QuadMesh:
        """The finite volumes across the barge, with the section's named lines."""
        return mesh_rectangle(self.across, self.up, self.section.boundaries)

    def plan_mesh(self) -> QuadMesh:
        """The finite volumes in plan. Only three dimensions have one."""
        return mesh_rectangle(self.across, self.along, {})

    def first_state(self, section: QuadMesh, threads: int | None = None) -> MixtureFlow:
        """The flow at the moment of release, on the lines of `section_mesh`. Its scalars are the soil's classes."""
        case = self.case
        classes = self.soil.classes
        fractions = [each.fraction for each in classes]
        scalars = [
            Scalar(weight=buoyancy(case) * each.has_weight, settling_velocity=each.settling_velocity)
            for each in classes
        ]
        door = None
        open_sides = []
        if dump := case.dump:
            open_sides = [Side.LOW_X if case.water.current < 0 else Side.HIGH_X]
            half_length = dump.barge_length / 2 if self.along else math.inf
            door = Inlet(
                side=Side.LID,
                spans=((-dump.door_width / 2, dump.door_width / 2), (-half_length, half_length)),
                velocity=(0.0, 0.0, -dump.speed),
                values=fractions,
                width=dump.door_width,
                duration=dump.duration,
                upstream_share=0.5 if case.both_sides else 0.0,
            )
        y = self.plan_mesh().y if self.along else None
        grid = StaggeredGrid(section.x, y, section.y, open_sides, self.baffles)
        flow = MixtureFlow(grid, self.water, scalars, door, threads)
        if case.lock:
            for values, fraction in zip(flow.values, fractions, strict=True):
                values[grid.centres[X] < case.lock.length] = fraction
        flow.start()
        return flow


def _count(axis: list[AxisSegment], span: tuple[float, float] = (-math.inf, math.inf)) -> int:
    """The cells of an axis between two of its lines. A plane has one along the axis that it lacks."""
    return sum(part.count for part in axis if span[0] <= part.start and part.end <= span[1]) if axis else 1
