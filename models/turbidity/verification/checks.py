"""The two-fluid solver against exact solutions, measured currents and the paper, and the list of all checks."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

from scipy.optimize import brentq

from ....core.constants import GRAVITY
from ...checks import Check, CheckGroup, Kind
from ...mixture.checks import CHECKS as SOLVER_CHECKS
from ...mixture.checks import lock_exchange_checks, second_order
from ..case import Case
from ..result import Result
from ..solver import solve
from ..two_fluid.physics import Physics
from . import known_flows, mixture
from .far_field import CHECKS as FAR_FIELD_CHECKS
from .paper import REPORTED, paper_case


@dataclass(frozen=True, kw_only=True)
class _Disagreement:
    """What nearfield gives in place of a figure of the paper, and by how much that may move, in the figure's unit."""

    cause: str
    pinned: float
    within: float


_CLOSURE = (
    "The paper's turbulence closure is not available, and this figure depends on it; see docs/turbidity-two-fluid.md."
)
_LATE = "The vortex comes later here with every closure tried; see docs/turbidity-two-fluid.md."
_HIGH = "Fines that do not settle stay higher with every closure tried; see docs/turbidity-two-fluid.md."
_DRIVEN = "Over a closed bed the grains go on driving the current; see docs/turbidity-two-fluid.md."

# Another processor's rounding may change the sequence of time steps, so each pin allows about 2 %. The vortex is found
# on a grid line, and may move to the next one but no further: the lines are 0.5 m apart in x, and 1 m in z.
_DISAGREEMENTS = {
    "vortex_distance": _Disagreement(cause=_LATE, pinned=5.5, within=0.75),
    "vortex_depth": _Disagreement(cause=_LATE, pinned=9.0, within=1.5),
    "early_speed": _Disagreement(cause=_CLOSURE, pinned=3.657, within=0.07),
    "late_speed": _Disagreement(cause=_DRIVEN, pinned=1.153, within=0.02),
    "reach_80_s": _Disagreement(cause=_CLOSURE, pinned=120.0, within=2.4),
    "height_10_mg_l": _Disagreement(cause=_HIGH, pinned=12.26, within=0.25),
    "height_100_mg_l": _Disagreement(cause=_CLOSURE, pinned=8.18, within=0.16),
    "lowest_1_m": _Disagreement(cause=_HIGH, pinned=28.07, within=0.6),
    "lowest_2_m": _Disagreement(cause=_HIGH, pinned=48.55, within=1.0),
}


def _two_fluid(case: Case) -> Result:
    result = solve(case)
    assert isinstance(result, Result)
    return result


def _kynch_speed(fraction: float, hindered: bool) -> float:
    """The fall of a uniform suspension of 1 mm sand: (1 − a) R, where the slip R balances drag and weight.

    The drag law is written out again here, so that the reference shares nothing with the solver.
    """
    diameter = 1e-3
    viscosity = 1e-6
    buoyancy = 1.65 * GRAVITY
    water = 1 - fraction

    def imbalance(slip: float) -> float:
        reynolds = slip * diameter / viscosity * (water if hindered else 1.0)
        hindering = water**-2.65 if hindered else 1.0
        drag = 18 * viscosity / diameter**2 * (1 + 0.15 * reynolds**0.687) * hindering * slip
        return drag - water * buoyancy

    return water * brentq(imbalance, 0, 1)


def settling() -> Iterator[Check]:
    yield Check(
        name="Terminal velocity of 1 mm sand",
        source="Tamai and Muraoka, section 3(2)",
        reference=15.6,
        result=100 * Physics().settling_velocity,
        tolerance=0.01,
        unit="cm/s",
        kind=Kind.PAPER,
        basis="The paper prints three digits (0.3 %), and one degree of the water's temperature moves it by 0.7 %.",
    )
    fraction = 0.2
    packing = 0.6
    for hindered, title in ((False, "Batch settling"), (True, "Batch settling, hindered")):
        fall = _kynch_speed(fraction, hindered)
        rise = fall * fraction / (packing - fraction)
        top, bed = known_flows.batch_settling(fraction, packing, hindered)
        for front, reference, result in (("fall of the top", fall, top), ("rise of the bed", rise, bed)):
            yield Check(
                name=f"{title}: {front}",
                source="Kynch's solution",
                reference=reference,
                result=result,
                tolerance=0.01,
                unit="m/s",
                kind=Kind.EXACT,
                basis="A tenth of a 0.1 m cell, over the metre or so that a front travels.",
            )


def smooth_flows() -> Iterator[Check]:
    coarse, fine = (known_flows.taylor_green(count, steps=count * count // 4) for count in (24, 48))
    for field, before, after in zip(("velocity", "fines"), coarse, fine, strict=True):
        name = f"Order in space of the {field}, graded grid"
        yield second_order(name, "Taylor-Green vortex", abs(before).mean(), abs(after).mean())
    errors = [known_flows.internal_wave(count, steps=count * count) for count in (16, 32)]
    yield second_order("Order in space of a wave in a suspension", "Linear internal wave", *errors)


def turbulence() -> Iterator[Check]:
    """The bound on the eddy viscosity, from both sides: it must spare a wall layer, and must hold in a falling load."""
    height = 0.2  # of the depth: the top of the logarithmic layer
    yield Check(
        name="Steady current: eddy viscosity over u* h, at a fifth of the depth",
        source="The law of the wall under a linear stress: κ (z/h) (1 − z/h), with κ = 0.41",
        reference=0.41 * height * (1 - height),
        result=known_flows.open_channel(height),
        tolerance=0.2,
        kind=Kind.EXACT,
        basis="The k-ε constants imply κ = 0.433 (6 %), and the height is only four cells: half a cell is 13 % of it.",
    )
    falling = _two_fluid(paper_case(1, "default", water={"length": 50}, solve={"end_time": 4})).flow
    yield Check(
        name="Case 1 at 4 s: the most negative normal Reynolds stress, over k",
        source="A variance cannot be negative (realizability)",
        reference=0,
        result=min(known_flows.least_normal_stress(falling), 0.0),
        tolerance=1e-10,
        relative=False,
        kind=Kind.EXACT,
        basis="Rounding only.",
    )


def currents() -> Iterator[Check]:
    yield from lock_exchange_checks("Lock exchange: Froude number of the {wall} front", known_flows.lock_exchange())
    for run in (145, 140, 143):  # the thinnest, a middle and the densest
        fraction, measured = known_flows.SAND_FRONTS[run]
        yield Check(
            name=f"Sand current of {fraction:.1%}: front at 8 s",
            source=f"Measured by Gadal and others, run {run}",
            reference=measured,
            result=_two_fluid(known_flows.sand_case(fraction)).history.front,
            tolerance=0.2,
            unit="m",
            kind=Kind.MEASUREMENT,
            basis="Twice the scatter of the measured runs, whose early Froude number is 0.42 ± 0.04.",
        )


def mesh_check() -> Iterator[Check]:
    def difference(refine: int) -> float:
        settings = {"end_time": 18, "mesh_check": True, "refine": refine}
        return solve(paper_case(1, "default", water={"length": 50}, solve=settings)).summary["mesh_check_difference"]

    yield Check(
        name="Fines on triangles: difference from the finite volumes, halved grid over whole",
        source="Finite elements in the same flow",
        reference=0,
        result=difference(refine=2) / difference(refine=1),
        tolerance=math.sqrt(1 / 2),
        relative=False,
        kind=Kind.SAME_EQUATIONS,
        basis="At a sharp edge, even a first-order scheme converges as the square root of the cell.",
    )


def paper() -> Iterator[Check]:
    result = _two_fluid(paper_case())
    rounding = "Ten times the share of the flux to which each step balances a cell's volume."
    yield Check(
        name="Case 1: fines released",
        source="3000 m³ × 0.001 × 2650 / 50 m",
        reference=159,
        result=result.summary["fines_released_kg_m"],
        tolerance=1e-10,
        kind=Kind.EXACT,
        basis=rounding,
    )
    yield Check(
        name="Case 1: budgets",
        source="Conservation of mass",
        reference=0,
        result=result.summary["mass_balance_error"],
        tolerance=1e-10,
        relative=False,
        kind=Kind.EXACT,
        basis=rounding,
    )
    for key, figure in REPORTED.items():
        check = Check(
            name=f"Case 1, paper preset: {figure.name[0].lower()}{figure.name[1:]}",
            source=f"Tamai and Muraoka: {figure.stated}",
            reference=figure.value,
            result=figure.measure(result),
            tolerance=figure.margin,
            relative=False,
            unit=figure.unit,
            kind=Kind.PAPER,
            basis=figure.basis,
        )
        if known := _DISAGREEMENTS.get(key):
            check = replace(check, disagreement=known.cause, pinned=known.pinned, pin_tolerance=known.within)
        yield check


CHECKS: list[CheckGroup] = [
    settling,
    smooth_flows,
    turbulence,
    currents,
    mesh_check,
    paper,
    *SOLVER_CHECKS,
    *mixture.CHECKS,
    *FAR_FIELD_CHECKS,
]
