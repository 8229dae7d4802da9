"""The jets side by side, their isotherms and their far field."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from ...core.messages import Message
from ...core.moved import formerly
from ...geometry.polygons import Patch
from ...geometry.shoreline import Waters
from ..result import ModelResult
from .blockage import blocked_shares
from .buoyancy import Buoyancy
from .case import Case
from .far_warnings import far_field_warnings
from .integral.fluxes import Fluxes, heat_balance_error, integrate
from .integral.isotherms import Isotherm
from .integral.limits import ValidityLimits
from .integral.trajectory import Jet
from .mixing_zone import Continuation, Contour, Spread, leading
from .problem import Problem
from .resolved.integral_limits import area_warnings
from .warnings import RECONSTRUCTION, larger_area_warnings, left_out_warnings, near_field_warnings, spread_warnings

if TYPE_CHECKING:
    from .resolved.result import Band

_STATION_KEYS = {
    "excess_temperature_k": "excess_temperature",
    "velocity_m_s": "velocity",
    "half_width_m": "half_width",
    "depth_m": "depth",
    "dilution": "dilution",
    "x_m": "x",
    "y_m": "y",
}


@formerly(site="problem", standing="limits")
@dataclass(frozen=True, eq=False, repr=False)
class Result(ModelResult):
    """The jets of a case, and what they give. It is complete once made: reading it computes nothing more.

    Attributes:
        case: The validated case, with its defaults.
        buoyancy: The discharge's reduced gravity and Froude number.
        problem: The case with its shorelines read.
        jets: By method, the `Jet` along its axis.
        limits: By method, the distances at which the jet passes its validity limits.
        left_out: For each method that does not apply, the reason.
        far_field: The far field of every jet, or None if the case asks for none.
        resolved: The jet in three dimensions, or None if the case has no `[resolved]`.
        isotherms: By method, an `Isotherm` for each of `solve.isotherms`.
        fluxes: By method, the volume, force and heat through five meshed cross-sections.
        summary: What `--json` prints. A key ends in its unit, and docs/jet.md lists them.
    """

    case: Case
    buoyancy: Buoyancy
    problem: Problem
    jets: dict[str, Jet]
    limits: dict[str, ValidityLimits]
    left_out: dict[str, Message]
    far_field: Spread | None = None
    resolved: "Band | None" = None
    isotherms: dict[str, list[Isotherm]] = field(init=False)
    fluxes: dict[str, Fluxes] = field(init=False)
    summary: dict[str, Any] = field(init=False)

    def __post_init__(self) -> None:
        rises = self.case.solve.isotherms
        isotherms = {name: [Isotherm.of(jet, rise) for rise in rises] for name, jet in self.jets.items()}
        fluxes = {name: integrate(jet, self.buoyancy.reduced_gravity) for name, jet in self.jets.items()}
        object.__setattr__(self, "isotherms", isotherms)
        object.__setattr__(self, "fluxes", fluxes)
        object.__setattr__(self, "summary", self._summary())

    @property
    def waters(self) -> Waters:
        """The plan of the water, in metres. Its `to_map` leads from the jets' x and y to the survey's coordinates."""
        return self.problem.waters

    def _summary(self) -> dict[str, Any]:
        methods = {name: self._method(name) for name in self.jets}
        summary: dict[str, Any] = {
            "model": "jet",
            "froude": self.buoyancy.froude,
            "reduced_gravity_m_s2": self.buoyancy.reduced_gravity,
            "methods": methods,
            "left_out": dict(self.left_out),
            "spread": _disagreement(methods),
        }
        if self.far_field:
            summary["far_field"] = self._far_field(self.far_field)
        answer = summary.get("far_field", summary)  # the part whose isotherms are the mixing zone
        cycle = self.far_field.cycle if self.far_field else None
        strongest_current = max(-cycle.least, cycle.greatest) if cycle else self.case.ambient.current
        warnings = [
            RECONSTRUCTION,
            *spread_warnings(answer["spread"]),
            *left_out_warnings(self.left_out),
            *near_field_warnings(self.problem, self.jets, self.limits, self.isotherms, strongest_current),
            *self.buoyancy.warnings,
            *self.problem.warnings,
        ]
        if self.far_field:
            warnings += far_field_warnings(self.problem, self.far_field, self.isotherms)
        else:
            warnings += area_warnings(self.case, self.buoyancy.reduced_gravity, self.isotherms)
        if self.resolved:
            summary["resolved"] = self.resolved.summary
            warnings += self.resolved.warnings
            warnings += larger_area_warnings(self.resolved.summary, answer["methods"], leading(answer["methods"]))
        return {**summary, "warnings": warnings}

    def _method(self, name: str) -> dict[str, Any]:
        jet = self.jets[name]
        limits = self.limits[name]
        return {
            "stations": self._stations(jet, limits),
            "isotherms": [self._isotherm(isotherm, limits) for isotherm in self.isotherms[name]],
            "heat_balance_error": heat_balance_error(jet),
            "integration_error": jet.integration_error,
            "section_flux_error": float(self.fluxes[name].errors.max()),
            "stop": jet.stop,
            "length_m": jet.length,
            "core_length_m": jet.core_length if jet.core_length <= jet.length else None,
            **{f"{what}_from_m": start for what, start in vars(limits).items()},
        }

    def _stations(self, jet: Jet, limits: ValidityLimits) -> list[dict[str, Any]]:
        there = jet.at(self.case.stations)
        columns = {key: getattr(there, name).tolist() for key, name in _STATION_KEYS.items()}
        return [
            {
                "distance_m": distance,
                **{key: values[row] if distance <= jet.length else None for key, values in columns.items()},
                "flags": " ".join(limits.before(distance)) if distance <= jet.length else "not_reached",
            }
            for row, distance in enumerate(self.case.stations)
        ]

    def _isotherm(self, isotherm: Isotherm, limits: ValidityLimits) -> dict[str, Any]:
        return {
            "excess_temperature_k": isotherm.rise,
            "area_m2": isotherm.area,
            "length_m": isotherm.jet.length,
            "width_m": 2 * float(isotherm.half_widths.max()),
            "depth_m": float(isotherm.depths.max()),
            "volume_m3": isotherm.volume,
            "closed": isotherm.closed,
            **self._blocked(isotherm),
            "flags": " ".join(limits.before(isotherm.jet.length)) if isotherm.area else "",
        }

    def _blocked(self, zone: Isotherm | Contour) -> dict[str, float | None]:
        if self.waters.kind != "river":
            return {}
        return blocked_shares(self.waters, zone.patch, zone.depths_at, self.case.ambient.depth)

    def _far_field(self, far: Spread) -> dict[str, Any]:
        methods = {name: self._continuation(each) for name, each in far.methods.items()}
        summary = {
            "methods": methods,
            "leading_method": leading(methods),
            "spread": _disagreement(methods),
            "diffusivity_m2_s": far.diffusivity.value,
            "mixing_depth_m": far.layer.depth,
            "sensitivity": [variant.summary for variant in far.variants],
            "triangles": len(far.layer.mesh.triangles),
            "mesh_error": far.change,
        }
        if far.cycle:
            summary |= {"cycle_s": far.cycle.duration, "steps": far.cycle.steps, "cycle_error": far.cycle.build_up}
        return summary

    def _continuation(self, each: Continuation) -> dict[str, Any]:
        budget = each.field.budget
        history = each.field.footprint.history
        released = self.case.outlet.flow * self.case.outlet.excess_temperature
        # Under a tide the jet's own loss changes with its position, and is what the layer was not given.
        by_jet = max(released - budget.released, 0.0) if history else float(each.handover.jet.heat_lost[-1])
        shares = {
            "heat_lost_by_jet_share": by_jet / released,
            "heat_lost_by_layer_share": budget.lost / released,
            "heat_carried_out_share": budget.left / released,
        }
        if history:
            shares["heat_stored_share"] = budget.stored / released
        return {
            "handover_m": each.handover.jet.length,
            "handover_reason": each.handover.reason,
            "handover_excess_temperature_k": each.handed_rise,
            "returning_excess_temperature_k": each.field.returning,
            "source_radius_m": each.pool_radius,
            "peak_excess_temperature_k": each.warmest,
            "isotherms": [self._contour(contour) | self._over_time(each, n) for n, contour in enumerate(each.contours)],
            "points": self._points(each),
            **shares,
            "heat_balance_error": abs(sum(shares.values()) - 1),
        }

    def _over_time(self, each: Continuation, number: int) -> dict[str, Any]:
        history = each.field.footprint.history
        if history is None:
            return {}
        assert self.far_field
        mesh = self.far_field.layer.mesh
        mean = Patch.above(mesh.points, mesh.triangles, history.on_mesh.mean, each.contours[number].rise)
        return {"mean_area_m2": mean.area}

    def _points(self, each: Continuation) -> list[dict[str, Any]]:
        assert self.problem.surroundings
        footprint = each.field.footprint
        rows: list[dict[str, Any]] = [
            {"name": name, "peak_k": float(peak)}
            for name, peak in zip(self.problem.surroundings.point_names, footprint.at_points, strict=True)
        ]
        if footprint.history:
            there = footprint.history.at_points
            for number, row in enumerate(rows):
                times = there.time_above[:, number].tolist()
                row["peak_time_s"] = float(there.peak_time[number])
                row["mean_k"] = float(there.mean[number])
                row["time_above_s"] = max(times)
                row["times_above_s"] = times
        return rows

    def _contour(self, contour: Contour) -> dict[str, Any]:
        (upstream, downstream), (_, offshore) = contour.bounds(self.waters)
        return {
            "excess_temperature_k": contour.rise,
            "area_m2": contour.patch.area,
            "length_m": contour.length,
            "width_m": contour.width,
            "offshore_m": max(0.0, offshore),
            "alongshore_m": downstream - upstream,
            "downstream_m": max(0.0, downstream),
            "upstream_m": max(0.0, -upstream),
            "depth_m": contour.depth,
            "volume_m3": contour.volume,
            "closed": contour.closed,
            **self._blocked(contour),
        }


def _disagreement(methods: Mapping[str, Any]) -> list[dict[str, Any]]:
    """For each rise, the least and greatest of the models' areas. Where one is open, their ratio is a lower bound."""
    rows = []
    for isotherms in zip(*(method["isotherms"] for method in methods.values()), strict=True):
        areas = [each["area_m2"] for each in isotherms]
        closed = all(each["closed"] for each in isotherms)
        least = min(isotherms, key=lambda each: each["area_m2"])
        comparable = len(areas) > 1 and least["closed"] and least["area_m2"]
        rows.append(
            {
                "excess_temperature_k": isotherms[0]["excess_temperature_k"],
                "least_area_m2": min(areas),
                "greatest_area_m2": max(areas),
                "ratio": max(areas) / min(areas) if comparable else None,
                "closed": closed,
            }
        )
    return rows
