"""The resolved jet at both values of the closure's constant, and the band between them."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from ....core.arrays import Floats
from ....core.messages import Message
from ....meshes import Grid
from ...mixture.effort import grid_error
from ...mixture.fields import hexahedra
from .problem import ResolvedProblem
from .surface import Surface

EARLIER = 0.75
"""Chosen: the surface is also kept at this share of the run, to see whether it has become steady."""

# All chosen.
_STEADY_TEMPERATURE = 0.03
_STEADY_AREA = 0.05
_MOST_GRID_ERROR = 0.15
_CLEAR_OF_OUTLET = 4  # half-widths of the opening: the shore's temperature is read beyond these


@dataclass(frozen=True, eq=False, kw_only=True)
class Run:
    """One resolved solution.

    Attributes:
        c_1: The closure's C₁ε.
        surface, earlier: The top layer at the end, and at three quarters of the time.
        lines: The computed part's grid lines in x, y and z, in m.
        excess_temperature, velocity, eddy_viscosity: Its fields at the end, by x, y and z, in K, m/s and m²/s.
        heat_balance_error: The share of the discharged heat that is not accounted for.
    """

    c_1: float
    surface: Surface
    earlier: Surface
    lines: tuple[Floats, ...]
    excess_temperature: Floats
    velocity: Floats
    eddy_viscosity: Floats
    heat_balance_error: float
    steps: int

    def grid(self) -> Grid:
        """The fields for `meshes.write_vtu`."""
        fields = {
            "excess_temperature_k": self.excess_temperature,
            "velocity_m_s": self.velocity,
            "eddy_viscosity_m2_s": self.eddy_viscosity,
        }
        return hexahedra(self.lines, fields)


def _band(runs: Sequence[Run], measure: Callable[[Surface], float]) -> list[float]:
    values = [measure(run.surface) for run in runs]
    return [min(values), max(values)]


@dataclass(frozen=True, eq=False)
class Band:
    """The `runs` of a `problem` at each C₁ε and, with `resolved.grid_check`, the same on a `coarser` grid."""

    problem: ResolvedProblem
    runs: list[Run]
    coarser: list[Run]

    @cached_property
    def summary(self) -> dict[str, Any]:
        """What the jet's summary holds under `resolved`. A pair is the least and the greatest of the two runs."""
        problem = self.problem
        summary = {
            "stations": [self._station(self.runs, distance) for distance in problem.case.stations],
            "isotherms": [self._isotherm(self.runs, rise) for rise in problem.case.solve.isotherms],
            "shore_excess_temperature_k": _band(self.runs, lambda top: top.on_shore(_CLEAR_OF_OUTLET * top.mouth)),
            "distance_m": problem.distance,
            "duration_s": problem.duration,
            "heat_balance_error": max(run.heat_balance_error for run in self.runs),
            "cells": problem.effort.cells,
            "steps": sum(run.steps for run in self.runs),
        }
        if self.coarser:
            summary["grid_check"] = self._grid_check(summary)
        return summary

    def _station(self, runs: Sequence[Run], distance: float) -> dict[str, Any]:
        if distance > self.problem.distance:
            return {"distance_m": distance, "excess_temperature_k": None, "steady": None}
        return {
            "distance_m": distance,
            "excess_temperature_k": _band(runs, lambda top: top.on_axis(distance)),
            "steady": self._is_steady(runs, lambda top: top.on_axis(distance), _STEADY_TEMPERATURE),
        }

    def _isotherm(self, runs: Sequence[Run], rise: float) -> dict[str, Any]:
        is_steady = self._is_steady(runs, lambda top: top.area(rise), _STEADY_AREA)
        is_empty = rise >= self.problem.case.outlet.excess_temperature
        return {
            "excess_temperature_k": rise,
            "area_m2": [0.0, 0.0] if is_empty else _band(runs, lambda top: top.area(rise)),
            "closed": is_empty or (is_steady and all(run.surface.is_inside(rise) for run in runs)),
        }

    @staticmethod
    def _is_steady(runs: Sequence[Run], measure: Callable[[Surface], float], tolerance: float) -> bool:
        pairs = [(measure(run.surface), measure(run.earlier)) for run in runs]
        return all(abs(last - earlier) <= tolerance * last for last, earlier in pairs)

    def _grid_check(self, own: dict[str, Any]) -> dict[str, Any]:
        case = self.problem.case
        coarser = {
            "stations": [self._station(self.coarser, distance) for distance in case.stations],
            "isotherms": [self._isotherm(self.coarser, rise) for rise in case.solve.isotherms],
        }

        def error(name: str, key: str, is_final: str) -> float | None:
            pairs = [(a[key], b[key]) for a, b in zip(own[name], coarser[name], strict=True) if a[is_final]]
            return max((grid_error(*ends) for a, b in pairs for ends in zip(a, b, strict=True)), default=None)

        return coarser | {
            "cells": self.coarser[0].excess_temperature.size,
            "temperature_error": error("stations", "excess_temperature_k", "steady"),
            "area_error": error("isotherms", "area_m2", "closed"),
        }

    @property
    def warnings(self) -> list[Message]:
        return [*self._limits(), *self._left_out(), *self._unsettled(), *self._grid_warnings()]

    def _limits(self) -> Iterator[Message]:
        yield Message(
            "jet.resolved_is_a_model",
            "The resolved jet is a model too, and no measurement of a jet has been compared with it. Its band spans "
            "two values of one constant of the k-ε closure, and is not a confidence interval. It has no wind, no "
            "sloping bed, and no build-up of warm water. In a current it depends strongly on the water's depth.",
            grade="caveat",
        )
        far = self.problem.case.far_field
        if far and (far.shoreline is not None or far.islands or far.tide or far.currents):
            yield Message(
                "jet.resolved_plain_site",
                "The resolved jet has a straight shore and the steady ambient.current. The shoreline, the islands and "
                "the tide of the far field do not enter it.",
                grade="assumption",
            )

    def _left_out(self) -> Iterator[Message]:
        if beyond := [f"{each['distance_m']:g}" for each in self.summary["stations"] if each["steady"] is None]:
            yield Message(
                "jet.resolved_stations_beyond",
                "The resolved jet is computed to {distance:.0f} m, so it has no value at {stations} m. A greater "
                "resolved.distance reaches further, and takes longer.",
                distance=self.problem.distance,
                stations=", ".join(beyond),
            )

    def _unsettled(self) -> Iterator[Message]:
        summary = self.summary
        if changing := [f"{each['distance_m']:g}" for each in summary["stations"] if each["steady"] is False]:
            yield Message(
                "jet.resolved_not_steady",
                "After {time:.0f} s the resolved jet's temperature at {stations} m is still changing. Increase "
                "resolved.duration.",
                grade="serious",
                time=self.problem.duration,
                stations=", ".join(changing),
            )
        if rises := [f"{each['excess_temperature_k']:g}" for each in summary["isotherms"] if not each["closed"]]:
            yield Message(
                "jet.resolved_open_isotherm",
                "The resolved areas above {rises} K are not final: they are still changing after {time:.0f} s, or "
                "reach the edge of the computed water. Take them as lower bounds, increase resolved.distance, or use "
                "the far field.",
                rises=", ".join(rises),
                time=self.problem.duration,
            )

    def _grid_warnings(self) -> Iterator[Message]:
        if not self.coarser and (not self.problem.is_half or self.problem.refine < 1):
            yield Message(
                "jet.resolved_grid_unchecked",
                "The resolved jet's grid error was not estimated. A bent or slanting jet, or a coarse grid, can come "
                "out too cool: on a test case, cells 1.5 times as fine raised the temperatures by up to 10 % and the "
                "areas by up to 30 %. Set resolved.grid_check = true.",
            )
        check = self.summary.get("grid_check", {})
        error = max(check.get("temperature_error") or 0.0, check.get("area_error") or 0.0)
        if error > _MOST_GRID_ERROR:
            yield Message(
                "jet.resolved_grid_error",
                "The grid check puts the resolved jet's error at up to {percent:.0f} %. Increase resolved.refine.",
                percent=100 * error,
            )
