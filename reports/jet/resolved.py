"""The resolved jet in a report, beside the integral models."""

from dataclasses import replace
from typing import Any

import matplotlib
import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from ...core.messages import text
from ...models.jet import Result
from ...models.jet.resolved.result import Band, Run
from ...models.mixture.fields import to_the_edges
from ..cartography import furnish
from ..figures import new_figure
from ..report import Report
from ..tables import Table, show
from .plots import COLOUR, TITLE

_BAND = {"color": "0.72", "lw": 0}
_WATER = "#eaf4fb"
_LAND = "#c9c6c0"
_FAINTEST = 0.02  # of the outlet's excess temperature: the section shows the depth that is warmer
_BANK = 0.08  # of the plan's length: the strip of land that is drawn
_PLACES = 200  # along the axis


def overview(result: Result, band: Band) -> list[Table]:
    """The tables that the command prints."""
    shown = [_stations(result, band), _isotherms(result, band)]
    return [table for table in shown if len(table)]


def write(result: Result, band: Band, report: Report) -> None:
    summary = band.summary
    if result.far_field is None:
        _answer(summary["isotherms"], report)
    report.heading(text("The resolved jet, beside the integral models"))
    report.text(
        text(
            "The flow was solved in three dimensions out to {distance:.0f} m, at two values of one constant of its "
            "turbulence model. Each range runs from the one result to the other. A size marked ≥ is a lower bound.",
            distance=summary["distance_m"],
        )
    )
    for table in overview(result, band):
        report.table(table)
    report.text(
        text(
            "Clear of the outlet, the water at the shore is warmed by up to {least:.2g} to {most:.2g} K.",
            least=summary["shore_excess_temperature_k"][0],
            most=summary["shore_excess_temperature_k"][1],
        )
    )
    report.csv(
        _in_full(summary["stations"], "excess_temperature_k", text("The resolved stations")), "resolved_stations.csv"
    )
    report.csv(_in_full(summary["isotherms"], "area_m2", text("The resolved isotherms")), "resolved_isotherms.csv")
    caption = text("The resolved band and the integral models. An open triangle marks a lower bound.")
    report.figure(comparison_figure(result, band), "resolved.png", caption)
    caption = text("The resolved jet at the surface, and in section below its axis, which is dashed in plan.")
    report.figure(field_figure(band), "resolved_fields.png", caption)
    for run in band.runs:
        description = text("The resolved jet with C₁ε = {constant:g}, for ParaView", constant=run.c_1)
        report.vtu(run.grid(), f"resolved-{round(100 * run.c_1)}.vtu", description)
    _accuracy(summary, report)
    report.method(
        text(
            "The resolved jet is a Boussinesq flow with the standard k-ε model and buoyancy, by finite volumes, "
            "marched in time from the start of the discharge. It has a straight shore, a flat bed and a rigid "
            "surface. The two runs have C₁ε = 1.44, the standard value, and 1.6, the usual repair for round jets "
            "(source unchecked)."
        )
    )


def _answer(isotherms: list[dict[str, Any]], report: Report) -> None:
    """The area above the lowest rise and, if that is only a lower bound, above the lowest whose area is final."""
    rows = sorted((row for row in isotherms if row["area_m2"][0]), key=lambda row: row["excess_temperature_k"])
    first_closed = next((row for row in rows if row["closed"]), None)
    for row in rows:
        if row is rows[0] or row is first_closed:
            area = _range(row["area_m2"], row["closed"])
            rise = row["excess_temperature_k"]
            report.answer(text("The resolved flow gives {area} m² above {rise:g} K.", area=area, rise=rise))


def _accuracy(summary: dict[str, Any], report: Report) -> None:
    report.text(
        text(
            "Each run has {cells:,} cells and lasts {time:,.0f} s. Its budget of heat closes to {error:.0e}.",
            cells=summary["cells"],
            time=summary["duration_s"],
            error=summary["heat_balance_error"],
        )
    )
    check = summary.get("grid_check")
    if check is None:
        report.text(text("The grid's error was not estimated. To have that, write grid_check = true under [resolved]."))
        return
    if (error := check["temperature_error"]) is not None:
        report.text(
            text("A coarser grid puts the temperatures' error at up to {percent:.0f} %.", percent=np.ceil(100 * error))
        )
    if (error := check["area_error"]) is not None:
        report.text(
            text("A coarser grid puts the closed areas' error at up to {percent:.0f} %.", percent=np.ceil(100 * error))
        )


def _range(pair: list[float] | None, closed: bool = True) -> str | None:
    if pair is None:
        return None
    least, most = (show(float(value), ".2g") for value in pair)
    if not closed:
        return text("≥ {size}", size=least)
    return least if least == most else text("{least} to {most}", least=least, most=most)


def _beside(title: str, columns: dict[str, Any], first_heading: str, result: Result) -> Table:
    first = next(iter(columns))
    headings = {first: first_heading, "resolved": text("Resolved")} | {name: TITLE[name] for name in result.jets}
    return Table(title, columns, dict.fromkeys(columns, ".2g") | {first: ".4g"}, headings=headings)


def _stations(result: Result, band: Band) -> Table:
    own = band.summary["stations"]
    columns = {
        "distance_m": [each["distance_m"] for each in own],
        "resolved": [_range(each["excess_temperature_k"]) for each in own],
    }
    for name, method in result.summary["methods"].items():
        columns[name] = [each["excess_temperature_k"] for each in method["stations"]]
    return _beside(text("Excess temperature on the axis (K)"), columns, text("Distance (m)"), result)


def _isotherms(result: Result, band: Band) -> Table:
    own = band.summary["isotherms"]
    columns = {
        "excess_temperature_k": [each["excess_temperature_k"] for each in own],
        "resolved": [_range(each["area_m2"], each["closed"]) for each in own],
    }
    for name, method in result.summary["methods"].items():
        columns[name] = [
            each["area_m2"] if each["closed"] else _range(2 * [each["area_m2"]], closed=False)
            for each in method["isotherms"]
        ]
    return _beside(text("Area at the surface above each rise (m²)"), columns, text("Rise (K)"), result)


def _in_full(rows: list[dict[str, Any]], paired: str, title: str) -> Table:
    """A list of the summary, with the pairs under one key as two columns."""
    columns = {key: [row[key] for row in rows] for key in (rows[0] if rows else ()) if key != paired}
    for end, word in enumerate(("least", "greatest")):
        columns[f"{word}_{paired}"] = [row[paired][end] if row[paired] else None for row in rows]
    return Table(title, columns)


def comparison_figure(result: Result, band: Band) -> Figure:
    """The temperature along the axis, and the area above each rise."""
    figure, (along, areas) = new_figure(1, 2, size=(9, 3.9))
    distances = np.linspace(0, band.problem.distance, _PLACES)
    curves = [[run.surface.on_axis(distance) for distance in distances] for run in band.runs]
    along.fill_between(distances, np.min(curves, axis=0), np.max(curves, axis=0), label=text("resolved"), **_BAND)
    for name, jet in result.jets.items():
        along.plot(jet.distance, jet.excess_temperature, color=COLOUR[name], label=TITLE[name])
    along.set(xlim=(0, distances[-1]), ylim=(0, None), xlabel=text("distance along the axis (m)"))
    along.set(ylabel=text("excess temperature on the axis (K)"))
    along.grid(True)
    figure.legend(loc="outside lower center", ncols=5, frameon=False)

    rows = band.summary["isotherms"]
    for place, row in enumerate(rows):
        least, most = row["area_m2"]
        if least:
            areas.fill_between([place - 0.4, place + 0.4], least, most, **(_BAND | {"lw": 1}))
            if not row["closed"]:
                areas.plot(place - 0.36, most, "^", color="0.3", mfc="w")
        for offset, (name, method) in zip(np.linspace(-0.2, 0.3, 4), result.summary["methods"].items(), strict=False):
            own = method["isotherms"][place]
            if own["area_m2"]:
                style = {"marker": "o"} if own["closed"] else {"marker": "^", "mfc": "w"}
                areas.plot(place + offset, own["area_m2"], color=COLOUR[name], **style)
    if areas.lines:
        areas.set_yscale("log")
    areas.set_xticks(range(len(rows)), [f"{row['excess_temperature_k']:g}" for row in rows])
    areas.set(xlabel=text("rise (K)"), ylabel=text("area above it (m²)"))
    areas.grid(True, axis="y")
    return figure


def field_figure(band: Band) -> Figure:
    """Each run in plan, over its section along the axis."""
    case = band.problem.case
    top = case.outlet.excess_temperature
    levels = sorted({rise for rise in case.solve.isotherms if rise < top}) or [top / 4, top / 2]
    colours = [_WATER, *matplotlib.colormaps["YlOrRd"](np.linspace(0.15, 0.75, len(levels)))]
    figure, panels = new_figure(2, len(band.runs), size=(9, 5.6), height_ratios=(2, 1), sharey="row", squeeze=False)

    left, right = band.runs[0].surface.x[[0, -1]]
    if case.ambient.current:  # upstream there is little to see
        warm = np.any([(run.surface.values > levels[0]).any(axis=1) for run in band.runs], axis=0)
        left = max(left, band.runs[0].surface.x[:-1][warm].min(initial=0.0) - _BANK * right)
    bank = _BANK * (right - left)

    def draw(axes: Any, across: Any, up: Any, values: Any) -> None:
        axes.contourf(across, up, values.T, [-top, *levels, 2 * top], colors=colours)
        axes.contour(across, up, values.T, levels, colors="0.2", linewidths=0.5)

    for run, plan, section in zip(band.runs, *panels, strict=True):
        surface = run.surface
        draw(plan, *to_the_edges(surface.x, surface.y, surface.values))
        shown = surface.axis.distance <= band.problem.distance
        plan.plot(surface.axis.x[shown], surface.axis.y[shown], "k--", lw=0.7)
        plan.axhspan(-bank, 0, color=_LAND)
        plan.axhspan(surface.y[-1], surface.y[-1] + bank, color=_LAND)
        offshore = surface.y[-1] + bank * surface.has_far_bank
        plan.set(xlim=(left, right), ylim=(-bank, offshore), aspect="equal")
        plan.set(xlabel=text("along the shore (m)"), title=text("C₁ε = {constant:g}", constant=run.c_1))
        furnish(plan, north=None)

        heights, below = _below_axis(run, shown)
        draw(section, surface.axis.distance[shown], heights, below)
        deepest = heights[(below > _FAINTEST * top).any(axis=0)].min(initial=-case.outlet.depth)
        section.set(ylim=(max(1.3 * deepest, heights[0]), 0), xlabel=text("distance along the axis (m)"))
    panels[0, 0].set(ylabel=text("offshore (m)"))
    panels[1, 0].set(ylabel=text("z (m)"))
    names = [text("above {rise:g} K", rise=rise) for rise in levels]
    handles = [
        Patch(facecolor=colour, edgecolor="0.2", label=name) for colour, name in zip(colours[1:], names, strict=True)
    ]
    figure.legend(handles=handles, loc="outside lower center", ncols=min(len(handles), 6), frameon=False)
    return figure


def _below_axis(run: Run, shown: Any) -> tuple[Any, Any]:
    """The heights of the layers, the bed and the surface, and the excess temperature there under the axis."""
    x, y, z = run.lines
    axis = run.surface.axis
    alongshore = abs(axis.x[shown]) if x[0] == 0 else axis.x[shown]
    layers = []
    for layer in np.moveaxis(run.excess_temperature, 2, 0):
        layers.append(replace(run.surface, x=x, y=y, values=layer).at(alongshore, axis.y[shown]))
    heights = np.concatenate([z[:1], (z[1:] + z[:-1]) / 2, z[-1:]])
    return heights, np.transpose([layers[0], *layers, layers[-1]])
