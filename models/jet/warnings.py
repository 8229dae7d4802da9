"""What a reader of the results must be told."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from ...core.messages import Grade, Message
from .case import Case
from .integral.isotherms import Isotherm
from .integral.limits import STEEPEST_SPREADING, ValidityLimits
from .integral.trajectory import Jet
from .problem import Problem

RECONSTRUCTION = Message(
    "jet.reconstruction",
    "The four jet models are reconstructions from a paper that omits most of their constants. They have not been "
    "validated against measurements or against the original programs. Use them for screening, and quote their range.",
    grade="caveat",
)

# All chosen. The first four bound the outlets on which the models were tried.
HIGHEST_ARITA_FROUDE = 4.0
STRONGEST_CURRENT = 0.7  # of the outlet's speed
ASPECTS = (0.5, 20.0)  # width over depth
ANGLES = (30.0, 135.0)  # degrees
_WIDE_SPREAD = 2.0  # the greatest of the models' areas over the least
_LARGER_AREA = 1.2  # the resolved jet's least area over the leading model's
_LARGE_INTEGRATION_ERROR = 1e-3  # it would show in the four figures that the tables print

Isotherms = Mapping[str, Sequence[Isotherm]]
Limits = Mapping[str, ValidityLimits]


def rounded(size: float) -> str:
    """To three figures, without an exponent."""
    short = float(f"{size:.3g}")
    return f"{short:,.0f}" if short >= 1000 else f"{short:g}"


def listed_rises(chosen: Mapping[str, list[float]]) -> str:
    """Such as "arita (1, 2 K), prych (1 K)", or "" for none."""
    numbers = {name: ", ".join(f"{rise:g}" for rise in rises) for name, rises in chosen.items() if rises}
    return ", ".join(f"{name} ({listed} K)" for name, listed in numbers.items())


def _places(starts: Mapping[str, float | None]) -> str:
    """Such as "arita (20 m), prych (650 m)", or "" for none."""
    return ", ".join(f"{name} ({start:.4g} m)" for name, start in starts.items() if start is not None)


def _beyond_the_handover(case: Case) -> Grade:
    """A far field takes over before a jet meets the bed or land, and its sizes are then the answer, not the jet's."""
    return "caution" if case.far_field and case.far_field.handover is None else "serious"


def left_out_warnings(left_out: Mapping[str, Message]) -> Iterator[Message]:
    """For each model that does not apply, the whole sentence that goes with its reason's code."""
    for name, reason in left_out.items():
        values = {"method": name, **reason.values}
        match reason.code:
            case "jet.still_water_only":
                yield Message(
                    "jet.still_water_only",
                    "The model {method} does not apply: it is for still water, and ambient.current is {current:g} m/s.",
                    grade="caveat",
                    **values,
                )
            case "jet.current_as_fast":
                yield Message(
                    "jet.current_as_fast",
                    "The model {method} does not apply: the current along the jet is about as fast as the discharge, "
                    "or faster.",
                    **values,
                )
            case "jet.current_too_strong":
                yield Message(
                    "jet.current_too_strong",
                    "The model {method} does not apply: the current is too strong for a jet at this angle.",
                    **values,
                )
            case "jet.critical_at_outlet":
                yield Message(
                    "jet.critical_at_outlet",
                    "The model {method} does not apply: the Froude number is too low for its profiles, so that it is "
                    "critical at the outlet.",
                    **values,
                )
            case _:
                yield Message(
                    "jet.ends_at_outlet", "The model {method} does not apply: it ends at its first section.", **values
                )


def _early_stop(jet: Jet) -> Message:
    values: dict[str, Any] = {"method": jet.method, "length": jet.length, "distance": jet.case.distance}
    match jet.stop:
        case "critical":
            return Message(
                "jet.stop_critical",
                "The jet of {method} ends at {length:.4g} m, short of {distance:g} m: it reaches its critical section, "
                "beyond which its equations have no solution. Stations beyond that have no values.",
                **values,
            )
        case "narrowing":
            return Message(
                "jet.stop_narrowing",
                "The jet of {method} ends at {length:.4g} m, short of {distance:g} m: it stops widening, which its "
                "equations cannot describe. Stations beyond that have no values.",
                **values,
            )
        case "ambient":
            return Message(
                "jet.stop_ambient",
                "The jet of {method} ends at {length:.4g} m, short of {distance:g} m: it has slowed to the current, "
                "and is no longer a jet. Stations beyond that have no values.",
                **values,
            )
        case "arrested":
            return Message(
                "jet.stop_arrested",
                "The jet of {method} ends at {length:.4g} m, short of {distance:g} m: it has spent its momentum "
                "against the current. Stations beyond that have no values.",
                **values,
            )
        case _:
            return Message(
                "jet.stop_stalled",
                "The jet of {method} ends at {length:.4g} m, short of {distance:g} m: it could not be followed "
                "farther by the integrator. Stations beyond that have no values.",
                **values,
            )


def larger_area_warnings(resolved: Mapping[str, Any], methods: Mapping[str, Any], leader: str) -> Iterator[Message]:
    """Where the leading model's areas are not on the safe side. `resolved` and `methods` are parts of the summary."""
    for own, other in zip(resolved["isotherms"], methods[leader]["isotherms"], strict=True):
        if other["closed"] and own["area_m2"][0] > _LARGER_AREA * other["area_m2"]:
            yield Message(
                "jet.resolved_area_larger",
                "The resolved flow is more than {rise:g} K warmer over at least {area} m², where the leading "
                "model, {method}, gives {other} m². Do not quote that figure alone.",
                grade="serious",
                rise=own["excess_temperature_k"],
                area=rounded(own["area_m2"][0]),
                method=leader,
                other=rounded(other["area_m2"]),
            )


def spread_warnings(rows: Sequence[Mapping[str, Any]]) -> Iterator[Message]:
    """Of the rise at which the models' areas differ most. `rows` are the summary's `spread`."""
    wide = [row for row in rows if (row["ratio"] or 0) >= _WIDE_SPREAD]
    if not wide:
        return
    worst = max(wide, key=lambda row: row["ratio"])
    values = {
        "ratio": worst["ratio"],
        "rise": worst["excess_temperature_k"],
        "least": rounded(worst["least_area_m2"]),
        "greatest": rounded(worst["greatest_area_m2"]),
    }
    if worst["closed"]:
        yield Message(
            "jet.models_differ",
            "The models differ {ratio:.3g} times in the area above {rise:g} K: from {least} to {greatest} m². Nothing "
            "here says which is right.",
            **values,
        )
    else:
        yield Message(
            "jet.models_differ_at_least",
            "The models differ over {ratio:.3g} times in the area above {rise:g} K: from {least} to over {greatest} "
            "m². Nothing here says which is right.",
            **values,
        )


def near_field_warnings(
    problem: Problem, jets: Mapping[str, Jet], limits: Limits, isotherms: Isotherms, strongest_current: float
) -> Iterator[Message]:
    yield from _isotherms(problem.case, isotherms)
    yield from _integration(problem.case, jets)
    yield from _validity_limits(problem.case, limits)
    yield from _outlet(problem, jets)
    yield from _ambient(problem.case, jets, strongest_current)


def _isotherms(case: Case, isotherms: Isotherms) -> Iterator[Message]:
    unclosed = listed_rises({name: [i.rise for i in each if not i.closed] for name, each in isotherms.items()})
    if unclosed and case.far_field:
        yield Message(
            "jet.open_before_far_field",
            "These isotherms are still open where the jet ends: {isotherms}. Their area, length, width, depth and "
            "volume are lower bounds, and are not the mixing zone. See the far field's isotherms.",
            isotherms=unclosed,
        )
    elif unclosed:
        yield Message(
            "jet.open_isotherm",
            "These isotherms are still open where the jet ends: {isotherms}. Their area, length, width, depth and "
            "volume are lower bounds, and are not the mixing zone. Add [far_field], or raise solve.distance.",
            grade="serious",
            isotherms=unclosed,
        )
    bed = case.ambient.depth or np.inf
    if deep := listed_rises({name: [i.rise for i in each if i.depths.max() > bed] for name, each in isotherms.items()}):
        yield Message(
            "jet.isotherm_below_bed",
            "These isotherms reach below the bed at {bed:g} m: {isotherms}. Their depth and volume take in ground.",
            grade=_beyond_the_handover(case),
            bed=bed,
            isotherms=deep,
        )
    if folded := listed_rises({name: [i.rise for i in each if i.overlaps] for name, each in isotherms.items()}):
        yield Message(
            "jet.isotherm_overlaps",
            "These isotherms are wider than the radius of the jet's bend: {isotherms}. Their sections cross on the "
            "inside of it, so the area and volume count some water twice.",
            isotherms=folded,
        )


def _integration(case: Case, jets: Mapping[str, Jet]) -> Iterator[Message]:
    for name, jet in jets.items():
        if jet.stop != "distance":
            yield _early_stop(jet)
        if jet.integration_error > _LARGE_INTEGRATION_ERROR:
            yield Message(
                "jet.integration_error",
                "The jet of {method} changes by {error:.2%} when it is integrated more tightly, which is over "
                "{limit:.1%}. Lower solve.tolerance from {tolerance:g}.",
                method=name,
                error=jet.integration_error,
                limit=_LARGE_INTEGRATION_ERROR,
                tolerance=case.solve.tolerance,
            )
    if max(case.stations) > case.distance:
        yield Message(
            "jet.station_beyond_distance",
            "Stations beyond solve.distance = {distance:g} m have no values. Raise it.",
            distance=case.distance,
        )


def _validity_limits(case: Case, limits: Limits) -> Iterator[Message]:
    if places := _places({name: each.limiter for name, each in limits.items()}):
        yield Message(
            "jet.limiter",
            "The entrainment limiter begins to act in {places}. From there on the curve rests on nearfield's own rule "
            "for passing the critical section, and not on the published model.",
            places=places,
        )
    if places := _places({name: each.not_slender for name, each in limits.items()}):
        yield Message(
            "jet.not_slender",
            "The jet begins to widen by over {limit:g} m a metre in {places}. It is no longer slender, as the "
            "equations assume, so the widths and areas beyond are doubtful.",
            limit=STEEPEST_SPREADING,
            places=places,
        )
    if places := _places({name: each.bed for name, each in limits.items()}):
        yield Message(
            "jet.meets_bed",
            "The jet grows deeper than the water's {depth:g} m in {places}. The models take the water as deep, so from "
            "there on they overstate dilution and understate temperature.",
            grade=_beyond_the_handover(case),
            depth=case.ambient.depth,
            places=places,
        )
    if places := _places({name: each.shore for name, each in limits.items()}):
        yield Message(
            "jet.meets_shore",
            "The jet meets a shore or bank in {places}. The models know no land: from there on they understate "
            "temperature, and their areas include ground that is not water.",
            grade=_beyond_the_handover(case),
            places=places,
        )


def _outlet(problem: Problem, jets: Mapping[str, Jet]) -> Iterator[Message]:
    outlet = problem.case.outlet
    froude = problem.buoyancy.froude
    if "arita" in jets and froude and froude > HIGHEST_ARITA_FROUDE:
        yield Message(
            "jet.arita_high_froude",
            "The Froude number is {froude:.3g}. Arita fitted his model near 2.4, and above {limit:g} its jet is about "
            "twice as deep as the scaling laws give.",
            froude=froude,
            limit=HIGHEST_ARITA_FROUDE,
        )
    aspect = outlet.width / outlet.depth
    if not ASPECTS[0] <= aspect <= ASPECTS[1]:
        yield Message(
            "jet.outlet_aspect",
            "The outlet is {aspect:.3g} times as wide as it is deep. The models were tried from {least:g} to {most:g}, "
            "so every result is an extrapolation.",
            aspect=aspect,
            least=ASPECTS[0],
            most=ASPECTS[1],
        )
    if not ANGLES[0] <= outlet.angle <= ANGLES[1]:
        yield Message(
            "jet.outlet_angle",
            "The outlet's angle is {angle:g}°. Outside {least:g}° to {most:g}° a jet clings to the shore, which no "
            "model here follows, so they understate temperature.",
            angle=outlet.angle,
            least=ANGLES[0],
            most=ANGLES[1],
        )


def _ambient(case: Case, jets: Mapping[str, Jet], current: float) -> Iterator[Message]:
    if current:
        yield Message(
            "jet.current",
            "The paper compares the models in still water only. None lets a current press the jet onto the shore.",
            grade="caveat",
        )
    if current and "stolzenbach-harleman" in jets:
        yield Message(
            "jet.no_drag",
            "Stolzenbach and Harleman's model has no drag, so in a current it reaches too far offshore.",
            grade="caveat",
        )
    if current > STRONGEST_CURRENT * case.outlet.speed:
        yield Message(
            "jet.strong_current",
            "The current is {ratio:.3g} times the outlet's velocity. Above {limit:g} the discharge is swept along the "
            "shore and hardly forms a jet, so every jet result is doubtful.",
            grade="serious",
            ratio=current / case.outlet.speed,
            limit=STRONGEST_CURRENT,
        )
    if case.ambient.depth is None:
        yield Message(
            "jet.deep_water",
            "The water is taken as deep. Give ambient.depth to learn where each jet meets the bed.",
            grade="assumption",
        )
