"""The resolved jet on a coarse grid, against its budget, its symmetry, OpenFOAM and the decay of a round jet."""

import math
from collections.abc import Iterator

from ....inputs.cases import validate
from ...checks import Check, CheckGroup, Kind
from ..case import Case
from ..resolved.problem import CLOSURES, ResolvedProblem
from ..resolved.result import Run
from ..resolved.scales import buoyancy_length
from ..resolved.solver import simulate
from .paper import table_case

_WIDTH = 10.0  # m: with its mirror image in the surface, the outlet is square
_DIAMETER = 2 * _WIDTH / math.sqrt(math.pi)  # of the circle of the same area


def _run(reduced_gravity: float, angle: float = 90.0) -> Run:
    outlet = {"width": _WIDTH, "depth": _WIDTH / 2, "velocity": 0.5, "excess_temperature": 1, "angle": angle}
    tables = {"outlet": outlet | {"reduced_gravity": reduced_gravity}, "resolved": {"refine": 0.35, "distance": 200}}
    return simulate(ResolvedProblem.of(validate(Case, tables), reduced_gravity), CLOSURES[0])


def resolved() -> Iterator[Check]:
    half = _run(reduced_gravity=0.01)
    yield Check(
        name="Resolved jet: heat that is not accounted for",
        source="Conservation of heat",
        reference=0,
        result=half.heat_balance_error,
        tolerance=1e-11,
        relative=False,
        kind=Kind.EXACT,
        basis="Rounding in double precision, over some thousand steps.",
    )
    whole = _run(reduced_gravity=0.01, angle=90 + 1e-6)
    yield Check(
        name="Resolved jet: one side against both, greatest difference in T/T₀",
        source="Symmetry",
        reference=0,
        result=float(abs(whole.surface.values - half.surface.values).max()),
        tolerance=1e-3,
        relative=False,
        kind=Kind.EXACT,
        basis="Rounding in single precision, which an unstable flow may amplify ten thousand times.",
    )
    diameters = 16
    yield Check(
        name=f"Resolved jet without buoyancy: T/T₀ after {diameters} diameters",
        source="The round jet's 5 D/x (Chen and Rodi 1980)",
        reference=5 / diameters,
        result=_run(reduced_gravity=0.0).surface.on_axis(diameters * _DIAMETER),
        tolerance=2 / diameters,
        kind=Kind.FROM_MEMORY,
        basis="The virtual origin is uncertain by about two diameters.",
    )


def resolved_case_2() -> Iterator[Check]:
    outlet = table_case(2)["outlet"]
    gravity = outlet["reduced_gravity"]
    case = validate(Case, {"outlet": outlet, "resolved": {"refine": 0.5, "duration": 1400}})
    surface = simulate(ResolvedProblem.of(case, gravity), CLOSURES[0]).surface
    for station, reference in ((5.5, 0.632), (9.3, 0.402)):
        yield Check(
            name=f"Resolved jet, case 2: T/T₀ at {station} l_m",
            source="OpenFOAM 1912, with the outlet's channel meshed too (benchmarks/jet_resolved.py openfoam)",
            reference=reference,
            result=surface.on_axis(station * buoyancy_length(case.outlet, gravity)) / case.outlet.excess_temperature,
            tolerance=0.04,
            kind=Kind.ANOTHER_PROGRAM,
            basis="Each of the two coarse grids is good to about 2 %.",
        )


CHECKS: list[CheckGroup] = [resolved, resolved_case_2]
