"""The jets against budgets, limits, the paper's equations and scaling laws."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from scipy.optimize import brentq

from ...checks import Check, CheckGroup, Kind, worst
from ..case import Arita
from ..integral.profiles import PROFILES
from . import far_field, resolved
from .cases import solved
from .paper import arita_equations, harleman_equations, prych_equations, table_case

_HARLEMAN = "stolzenbach-harleman"
_SECOND_PROGRAM = "the same equations, in a second program by nearfield's authors"
_PRINTED_DIGITS = "half a unit in the last digit of the coarsest reference, which has two"
_TABLE = {  # T/T₀, u/u₀ and the half-width over H, each at 25, 100 and 300 H
    (1, "arita"): (0.640, 0.360, 0.155, 0.639, 0.378, 0.225, 5.2, 23.4, 79.2),
    (1, _HARLEMAN): (0.330, 0.139, 0.024, 0.344, 0.169, 0.078, 29.1, 193, 723),
    (1, "prych"): (0.504, 0.201, 0.041, 0.459, 0.177, 0.078, 10.5, 86.9, 414),
    (1, "shirazi"): (0.592, 0.343, 0.192, 0.520, 0.275, 0.195, 6.0, 21.7, 46.5),
    (2, "arita"): (0.828, 0.523, 0.347, 0.815, 0.511, 0.341, 5.7, 22.6, 75.3),
    (2, _HARLEMAN): (0.476, 0.244, 0.150, 0.489, 0.245, 0.153, 23.8, 174, 679),
    (2, "prych"): (0.716, 0.324, 0.177, 0.660, 0.255, 0.134, 9.8, 77.1, 430),
    (2, "shirazi"): (0.818, 0.481, 0.372, 0.740, 0.361, 0.277, 6.1, 23.1, 48.5),
    (3, "arita"): (0.853, 0.539, 0.358, 0.847, 0.532, 0.356, 5.8, 22.9, 75.8),
    (3, _HARLEMAN): (0.483, 0.250, 0.154, 0.501, 0.253, 0.160, 25.1, 178, 688),
    (3, "prych"): (0.726, 0.330, 0.181, 0.672, 0.262, 0.139, 10.1, 79.9, 439),
    (3, "shirazi"): (0.838, 0.499, 0.388, 0.759, 0.378, 0.291, 6.1, 22.8, 47.4),
}
_SCALING = {  # the five `_SCALED_FIGURES`, at F′ = 10
    "arita": (0.83, 3.0, 0.80, 0.53, 1.25),
    _HARLEMAN: (0.40, 6.2, 1.51, 1.01, 2.71),
    "prych": (0.31, 8.4, 1.43, 0.71, 2.85),
    "shirazi": (0.40, 13.6, 1.18, 0.59, 1.74),
}
_SCALED_FIGURES = {  # with the law's value, from memory
    "Greatest depth over l₀ F′": 0.42,
    "Distance of the greatest depth over l₀ F′": 5.5,
    "Bulk dilution at 15 l₀ F′, over F′": 1.4,
    "Dilution on the axis at 15 l₀ F′, over F′": 1.0,
    "Bulk dilution at 50 l₀ F′, over F′": 1.4,
}
_NOT_SIMILAR = {f"Distance of the greatest depth over l₀ F′ at F′ = 20, {_HARLEMAN}": 6.613}  # with its pin
_ROUND_DIAMETER = math.sqrt(16 / math.pi)  # of a circle with the area of `_outlet` and its mirror image


def _outlet(froude: float | None, distance: float) -> dict[str, Any]:
    """Twice as wide as deep, with unit depth and speed, and no heat loss."""
    gravity = froude**-2 if froude else 0.0
    outlet = {"width": 2, "depth": 1, "velocity": 1, "excess_temperature": 10, "reduced_gravity": gravity}
    return {"outlet": outlet, "solve": {"distance": distance}}


def _second_program(name: str, references: Any, results: Any) -> Check:
    checks = [
        Check(
            name,
            _SECOND_PROGRAM,
            reference,
            float(result),
            tolerance=0.02,
            kind=Kind.SAME_EQUATIONS,
            basis=_PRINTED_DIGITS,
        )
        for reference, result in zip(references, results, strict=True)
    ]
    return worst(checks, of="values")


def three_cases() -> Iterator[Check]:
    results = {number: solved(table_case(number)) for number in (1, 2, 3)}
    for number, result in results.items():
        outlet = result.case.outlet
        for name, jet in result.jets.items():
            at = jet.at(result.case.stations)
            ratios = [at.excess_temperature / outlet.excess_temperature, at.velocity / outlet.speed]
            values = np.concatenate([*ratios, at.half_width / outlet.depth])
            title = f"Case {number}, {name}: temperature, velocity and half-width"
            yield _second_program(title, _TABLE[number, name], values)
    rises = {name: float(jet.at(420.0).excess_temperature) for name, jet in results[2].jets.items()}
    yield Check(
        "Case 2 at 100 depths: Shirazi's temperature, against Prych's",
        "the paper's section 6, which finds them alike",
        reference=rises["prych"],
        result=rises["shirazi"],
        tolerance=0.15,
        unit="K",
        kind=Kind.PAPER,
        basis="chosen as the most by which two curves of a figure could differ and be called alike",
        disagreement="Shirazi's spreading law, eq. 5.1, is missing from our copy of the paper. Ours is from memory.",
        pinned=_TABLE[2, "shirazi"][1] * results[2].case.outlet.excess_temperature,
    )


def budgets() -> Iterator[Check]:
    still = solved(table_case(2))
    flowing = solved(table_case(2), {"ambient.current": 0.15, "constants.prych.drag": 0, "constants.shirazi.drag": 0})
    budget = partial(Check, tolerance=1e-5, kind=Kind.EXACT, basis="100 times solve.tolerance, for some hundred steps")
    for water, result in (("still water", still), ("a current, without drag", flowing)):
        outlet = result.case.outlet
        current = result.case.ambient.current
        released = outlet.flow * outlet.excess_temperature
        force = outlet.flow * outlet.speed + result.buoyancy.reduced_gravity * outlet.depth**2 * outlet.width / 2
        for name, meshed in result.fluxes.items():
            jet = meshed.jet
            heat = float(meshed.heat[-1] + jet.heat_lost[-1])
            title = f"{name} in {water}, over the meshed section at 300 depths"
            yield budget(f"Heat, {title}", "the discharge's", reference=released, result=heat, unit="K m³/s")
            # Entrained water brings the current's momentum with it, and nothing else acts.
            vector = meshed.force[-1] * np.exp(1j * jet.heading[-1]) - current * (meshed.volume[-1] - outlet.flow)
            lost = float(abs(vector / (1j * force) - 1))
            yield budget(f"Momentum lost, {title}", "conservation", reference=0.0, result=lost, relative=False)


def _arita_round_jet() -> tuple[float, float, float]:
    """The three figures of `round_jet` in the closed form that Arita's equations have far from the outlet."""
    spreading = 4 * Arita.model_fields["lateral_entrainment"].default / math.sqrt(math.pi)  # db/ds = dh/ds = 2α/I₁
    profile = PROFILES["arita"]
    decay = 1 / (math.sqrt(profile.a2) * spreading * _ROUND_DIAMETER)
    return spreading * math.sqrt(math.log(2)), decay, profile.a1 / (profile.a2 * decay)


def round_jet() -> Iterator[Check]:
    """With its mirror image in the surface, a jet without buoyancy is a round one."""
    far = 20_000.0
    for name, jet in solved(_outlet(None, far)).jets.items():
        at = jet.at([far / 2, far])
        yield Check(
            f"No buoyancy, {name}: exponent of the velocity's decay",
            "similarity",
            reference=-1,
            result=float(np.diff(np.log(at.u))[0] / math.log(2)),
            tolerance=0.002,
            kind=Kind.EXACT,
            basis="the shift by a virtual origin within 25 outlet depths",
        )
        half = brentq(lambda e, f: f(np.array(e)) - 0.5, 0, 1, args=(jet.profile.f,))
        figures = (
            ("growth of the half-width", 0.102, half * at.b[1] / far, 0.08, "the recalled range, 0.094 to 0.11"),
            ("u x/(u₀ D)", 6.2, at.u[1] * far / _ROUND_DIAMETER, 0.05, "chosen as the scatter among experiments"),
            (
                "dilution per diameter",
                0.32,
                at.dilution[1] * _ROUND_DIAMETER / far,
                0.05,
                "chosen as the scatter among experiments",
            ),
        )
        for (what, reference, value, tolerance, basis), closed_form in zip(figures, _arita_round_jet(), strict=True):
            check = Check(
                f"No buoyancy, {name}: {what}",
                "the usual value for a round jet, from memory",
                reference,
                float(value),
                tolerance=tolerance,
                kind=Kind.FROM_MEMORY,
                basis=basis,
            )
            if name == "arita":  # its constant fixes all three figures beforehand, whether or not they agree
                cause = "Arita's entrainment is set for a half-width that grows by 0.11, the top of the usual range."
                check = replace(check, disagreement=cause, pinned=closed_form)
            yield check


def paper_equations() -> Iterator[Check]:
    stations = [2.9999, 3.0, 3.0001]
    changes = {"solve.stations": stations, "solve.tolerance": 1e-12, "ambient.heat_loss": 1e-4}
    changes |= {"constants.core_entrainment": 1, "constants.arita.literal": True}
    for name, equations, current in (
        ("arita", arita_equations, 0.0),
        (_HARLEMAN, harleman_equations, 0.1),
        ("prych", prych_equations, 0.1),
    ):
        own = {"solve.methods": [name], "ambient.current": current}
        result = solved(_outlet(froude=8, distance=4), changes | own)
        gamma = result.buoyancy.reduced_gravity / result.case.outlet.excess_temperature
        for number, left, right in equations(result.jets[name].at(stations), gamma):
            yield Check(
                f"Eq. {number} on the solution of {name}",
                "its right side, with our corrections",
                reference=right,
                result=left,
                tolerance=1e-6,
                kind=Kind.SAME_EQUATIONS,
                basis="100 times the integration's 1e-12, over the central difference's step of 1e-4",
            )


def _scaled(froude: float) -> dict[str, list[float]]:
    """The `_SCALED_FIGURES` of each model. l₀ is 1 m."""
    figures = {}
    for name, jet in solved(_outlet(froude, 50 * froude)).jets.items():
        at = jet.at([15 * froude])
        row = int(jet.depth.argmax())
        around = slice(row - 1, row + 2)
        curve = np.polynomial.Polynomial.fit(jet.distance[around], jet.depth[around], 2)
        deepest = curve.deriv().roots()[0]
        values = [jet.depth[row], deepest, at.dilution[0], 10 / at.excess_temperature[0], jet.dilution[-1]]
        figures[name] = [float(value) / froude for value in values]
    return figures


def scaling_laws() -> Iterator[Check]:
    """No model is fitted to the laws. So every figure is pinned to the second program's, whether or not it agrees."""
    scaled = {froude: _scaled(froude) for froude in (5, 10, 20)}
    for name, figures in scaled[10].items():
        yield _second_program(f"Scaled figures at F′ = 10, {name}", _SCALING[name], figures)
        similar = [
            Check(
                f"{what} at F′ = {froude}, {name}",
                "nearfield's own at F′ = 10",
                reference=reference,
                result=value,
                tolerance=abs(1 / froude - 1 / 10),
                kind=Kind.SAME_EQUATIONS,
                basis="the change in 1/F′, the outlet's size in the scaled lengths, which similarity neglects",
            )
            for froude in (5, 20)
            for what, reference, value in zip(_SCALED_FIGURES, figures, scaled[froude][name], strict=True)
        ]
        for check in similar:
            if check.name in _NOT_SIMILAR:
                cause = "It approaches similarity more slowly than 1/F′ allows for. The cause has not been found."
                yield replace(check, disagreement=cause, pinned=_NOT_SIMILAR[check.name])
        yield worst([check for check in similar if check.name not in _NOT_SIMILAR], of="scaled figures")
        for (what, law), value, pin in zip(_SCALED_FIGURES.items(), figures, _SCALING[name], strict=True):
            yield Check(
                f"{what}, {name}",
                "Jirka, Adams and Stolzenbach's law, from memory",
                reference=law,
                result=value,
                tolerance=0.15,
                kind=Kind.FROM_MEMORY,
                basis="chosen as the scatter of the experiments behind such a law",
                disagreement="No model is fitted to the laws, and none levels off at a stable dilution as they do.",
                pinned=pin,
                pin_tolerance=0.02,
            )


CHECKS: list[CheckGroup] = [
    three_cases,
    budgets,
    round_jet,
    paper_equations,
    scaling_laws,
    *far_field.CHECKS,
    *resolved.CHECKS,
]
