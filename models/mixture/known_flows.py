"""Flows whose answers are known from elsewhere, run on the mixture solver itself."""

import math
from dataclasses import replace

import numpy as np

from ...core.arrays import Floats
from .flow import MixtureFlow
from .grid import Baffle, Side, StaggeredGrid, X, Y, Z
from .physics import Inlet, Scalar, Water

LAMINAR = Water(turbulent=False, bed="slip")

# The lock exchange of Härtel and others. Its viscosity and its Schmidt number, 0.71, are from memory.
LOCK_DEPTH = 0.1  # m
LOCK_GRAVITY = 0.01  # m/s², reduced
LOCK_WATER = Water(turbulent=False, bed="noslip", viscosity=1e-6, diffusivity=1e-6 / 0.71)
LOCK_TIMES = np.arange(12, 26, 0.25)  # s


def _graded(count: int, bend: float) -> Floats:
    """Grid lines from 0 to π whose spacing varies smoothly by this share."""
    even = np.linspace(0, math.pi, count + 1)
    return even + bend * np.sin(even)


def taylor_green(count: int, steps: int, plane: tuple[int, int]) -> tuple[float, float]:
    """The mean errors after 1 s of a decaying vortex, and of a dye on its streamlines.

    The grid is graded and three-dimensional, and the vortex turns in the `plane` of two of its axes.
    """
    first, second = plane
    viscosity = 0.01
    lines = [_graded(2, 0.2)] * 3
    lines[first] = _graded(count, 0.3)
    lines[second] = _graded(count, -0.2)
    grid = StaggeredGrid(lines[X], lines[Y], lines[Z])
    flow = MixtureFlow(grid, replace(LAMINAR, viscosity=viscosity), [Scalar()])
    stream = grid.along(first, np.sin(lines[first])) * grid.along(second, np.sin(lines[second]))
    for axis, across, sign in ((first, second, 1), (second, first, -1)):
        grid.faces(flow.velocity[axis], axis)[:] = (
            sign * np.diff(stream, axis=across) / grid.along(across, grid.sizes[across])
        )
    dye = (grid.along(first, np.sin(grid.centres[first])) * grid.along(second, np.sin(grid.centres[second]))) ** 2
    flow.values[0] = dye
    exact = grid.centred(flow.velocity) * math.exp(-2 * viscosity)
    flow.start()
    for _ in range(steps):
        flow.step(1 / steps)
    return float(abs(grid.centred(flow.velocity) - exact).mean()), float(abs(flow.values[0] - dye).mean())


def internal_wave(count: int, steps: int) -> float:
    """The error in phase of a small standing wave along all three axes, after a period and a quarter, in radians."""
    amplitude = 1e-3
    grid = StaggeredGrid(_graded(count, 0.2), _graded(count, -0.2), _graded(count, 0.0))
    flow = MixtureFlow(grid, replace(LAMINAR, viscosity=0.0), [Scalar(weight=1.0)])
    x, y, z = (grid.along(axis, centres) for axis, centres in enumerate(grid.centres))
    rest = 4 - z  # so that N = 1/s
    shape = np.cos(x) * np.cos(y) * np.sin(z)
    flow.values[0] = rest + amplitude * shape
    flow.start()
    period = 2 * math.pi / math.sqrt(2 / 3)
    dt = 1.25 * period / steps
    for step in [dt / 2] + [dt] * steps:  # the velocity runs half a step ahead of the scalars
        flow.step(step)
    weights = shape * grid.volumes
    return float(abs(((flow.values[0] - rest) * weights).sum() / (shape * weights).sum()) / amplitude)


def thin_layers(count: int) -> tuple[float, float]:
    """What is left of a dye's and of a velocity's lowest mode in z, over the exact decay to 1/e.

    The step falls as the square of the layers, and is six times what explicit diffusion would allow.
    """
    lines = (np.linspace(0, 1e4, 3), None, _graded(count, 0.5))
    grid = StaggeredGrid(*lines, [Side.LOW_X, Side.HIGH_X])
    flow = MixtureFlow(grid, replace(LAMINAR, viscosity=1.0, diffusivity=1.0), [Scalar()])
    mode = np.cos(grid.centres[Z])
    flow.values[0] = 1 + mode
    grid.faces(flow.velocity[X], X)[:] = mode
    flow.start()
    steps = count * count // 8
    for _ in range(steps):
        flow.step(1 / steps)
    weights = math.e * mode * grid.sizes[Z] / (mode * mode @ grid.sizes[Z])
    return float((flow.values[0, 0, 0] - 1) @ weights), float(grid.faces(flow.velocity[X], X)[1, 0] @ weights)


def settled_share(time: float) -> float:
    """The share on the bed of a suspension that filled 1 m of still water, and settles at 1 m/s."""
    lines = np.linspace(0, 1, 4)
    flow = MixtureFlow(
        StaggeredGrid(lines, lines, np.linspace(0, 1, 41)), LAMINAR, [Scalar(weight=1, settling_velocity=1)]
    )
    flow.values[0] = 1
    flow.start()
    flow.advance(time)
    return float(flow.rim.left(Side.BED).sum())


def lock_exchange(rows: int) -> MixtureFlow:
    """A started flow in a tank eight depths long, whose left half is heavy."""
    half = 4 * LOCK_DEPTH
    grid = StaggeredGrid(np.linspace(-half, half, 8 * rows + 1), None, np.linspace(0, LOCK_DEPTH, rows + 1))
    flow = MixtureFlow(grid, LOCK_WATER, [Scalar(weight=LOCK_GRAVITY)])
    flow.values[0, grid.centres[X] < 0] = 1
    flow.start()
    return flow


def lock_fronts(heavy: Floats, x: Floats) -> list[float]:
    """How far the heavy water has run along the bed, and the light water under the lid, from its share by x and z."""
    fronts = []
    for share in (heavy.max(axis=1), 1 - heavy.min(axis=1)[::-1]):
        last = np.flatnonzero(share > 0.5)[-1]
        fronts.append(float(np.interp(0.5, share[[last + 1, last]], x[[last + 1, last]])))
    return fronts


def lock_froude_numbers(rows: int) -> list[float]:
    """Of the fronts on a no-slip bed and under a free-slip lid, over 0.2 to 0.3 m of travel."""
    flow = lock_exchange(rows)
    fronts = []
    for time in LOCK_TIMES:
        flow.advance(time)
        fronts.append(lock_fronts(flow.values[0, :, 0], flow.grid.centres[X]))
    numbers = []
    for travel in np.transpose(fronts):
        fitted = abs(travel - 0.25) < 0.05
        numbers.append(np.polyfit(LOCK_TIMES[fitted], travel[fitted], 1)[0] / math.sqrt(LOCK_GRAVITY * LOCK_DEPTH))
    return numbers


def open_channel(height_share: float) -> float:
    """The eddy viscosity over u* h at this share of the depth, in a current that has been replaced twice."""
    grid = StaggeredGrid(np.linspace(0, 100, 41), None, np.linspace(0, 1, 21), [Side.HIGH_X])
    water = Water(current=1.0)
    flow = MixtureFlow(grid, water, [])
    flow.start()
    flow.advance(200)
    column = 36
    lowest = grid.centres[Z][0]
    friction_velocity = 0.41 * grid.centred(flow.velocity)[column, 0, 0, X] / math.log(lowest / water.roughness)
    return float(
        np.interp(height_share, grid.centres[Z], grid.inside(flow.eddy_viscosity)[column, 0]) / friction_velocity
    )


def falling_load(whole: bool, threads: int = 1, refine: int = 1) -> MixtureFlow:
    """A started flow: grains and a dye come through the lid of a quarter or a whole box, between two short baffles."""
    x, y = (refine * 12, refine * 8)
    lines = [np.sinh(np.linspace(0, 2, count + 1)) * size for count, size in ((x, 5.0), (y, 4.0))]
    door = (lines[X][2 * refine], lines[Y][3 * refine])
    baffles = [Baffle(x=side * 7.0, y=(-5, 5), z=(0, 3)) for side in ((-1, 1) if whole else (1,))]
    if whole:
        lines = [np.concatenate([-half[:0:-1], half]) for half in lines]
    open_sides = [Side.HIGH_X, Side.HIGH_Y, *([Side.LOW_X, Side.LOW_Y] if whole else [])]
    grid = StaggeredGrid(lines[X], lines[Y], np.linspace(0, 6, 8 * refine + 1), open_sides, baffles)
    inlet = Inlet(
        side=Side.LID,
        spans=((-door[X], door[X]), (-door[Y], door[Y])),
        velocity=(0.0, 0.0, -1.0),
        values=[0.2, 1.0],
        width=2 * door[X],
        duration=3.0,
    )
    flow = MixtureFlow(grid, Water(), [Scalar(weight=16, settling_velocity=0.05), Scalar()], inlet, threads)
    flow.start()
    return flow
