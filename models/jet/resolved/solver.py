"""Marching the resolved jet to its steady state, at each value of the closure's constant."""

import math
from time import monotonic

from ....core.messages import Message
from ....core.progress import Progress, silent
from ....core.resources import forecast
from ...mixture.effort import GRID_CHECK_RATIO
from ...mixture.fields import mirrored
from ...mixture.flow import MixtureFlow
from ...mixture.grid import X, Y
from .problem import CLOSURES, CURE, ResolvedProblem
from .result import EARLIER, Band, Run
from .surface import Surface

# All chosen.
_OVERRUN = 1.5  # times its forecast: work that is heading for this is forecast anew
_LEAST_TIMED = 10.0  # s
_LEAST_REST = 60.0  # s


class _Pace:
    """Corrects a forecast of `seconds` by the clock. A jet's steps are even, so its pace so far holds for the rest."""

    def __init__(self, seconds: float, progress: Progress) -> None:
        self._promised = seconds
        self._progress = progress
        self._start: float | None = None

    def note(self, done: float) -> None:
        """`done` is a share of all the work. The clock starts at the first call, when the compiling is over."""
        if self._start is None:
            self._start = monotonic()
        elapsed = monotonic() - self._start
        whole = elapsed / done
        if elapsed > _LEAST_TIMED and whole > _OVERRUN * self._promised and whole - elapsed > _LEAST_REST:
            self._promised = whole
            correction = Message(
                "run.forecast",
                "This is slower than forecast, and the rest will take about {time:,.0f} min. A lower resolved.refine "
                "or resolved.distance is quicker.",
                time=(whole - elapsed) / 60,
            )
            self._progress(correction, done)


def solve(problem: ResolvedProblem, progress: Progress = silent) -> Band:
    """Both runs and, with `resolved.grid_check`, both again on a coarser grid."""
    case = problem.case
    assert case.resolved is not None
    grids = [problem]
    if case.resolved.grid_check:
        grids.append(ResolvedProblem.of(case, problem.reduced_gravity, coarsening=GRID_CHECK_RATIO))
    seconds = len(CLOSURES) * sum(grid.effort.seconds for grid in grids)
    forecast(progress, seconds=seconds, memory=problem.effort.memory, cure=CURE)
    runs: list[Run] = []
    done = 0.0  # of the forecast's seconds
    pace = _Pace(seconds, progress)

    def tell(stage: str, fraction: float) -> None:
        share = min((done + fraction * own) / seconds, 1.0)
        pace.note(share)
        progress(stage, share)

    for grid in grids:
        own = grid.effort.seconds
        for c_1 in CLOSURES:
            runs.append(simulate(grid, c_1, tell))
            done += own
    return Band(problem, runs=runs[: len(CLOSURES)], coarser=runs[len(CLOSURES) :])


def simulate(problem: ResolvedProblem, c_1: float, progress: Progress = silent) -> Run:
    """One run, from the start of the discharge."""
    effort = problem.effort
    flow = problem.first_state(c_1)

    def after_step() -> None:
        effort.watch(flow, problem.duration)
        progress("Resolving the jet", flow.time / problem.duration)

    flow.advance(EARLIER * problem.duration, after_step)
    earlier = surface_of(problem, flow)
    flow.advance(problem.duration, after_step)
    grid = flow.grid
    return Run(
        c_1=c_1,
        surface=surface_of(problem, flow),
        earlier=earlier,
        lines=grid.lines,
        excess_temperature=flow.values[0].copy(),
        velocity=grid.centred(flow.velocity).astype(float),
        eddy_viscosity=grid.inside(flow.eddy_viscosity).astype(float),
        heat_balance_error=flow.balance_error,
        steps=flow.steps,
    )


def surface_of(problem: ResolvedProblem, flow: MixtureFlow) -> Surface:
    assert flow.inlet is not None
    x, values = mirrored(flow.grid.lines[X], flow.values[0, :, :, -1].copy(), axis=0)
    return Surface(
        x=x,
        y=flow.grid.lines[Y],
        values=values,
        has_far_bank=problem.has_far_bank,
        mouth=flow.inlet.spans[0][1],
        heading=math.radians(problem.case.outlet.angle),
    )
