import csv
import json
import pickle
import re
from dataclasses import replace

import meshio
import numpy as np
import pytest

from nearfield.app import run
from nearfield.core.errors import InputError
from nearfield.inputs.cases import validate, with_value
from nearfield.models.jet import Case, mesh, solve
from nearfield.models.jet.resolved import solver
from nearfield.models.jet.resolved.problem import ResolvedProblem
from nearfield.models.jet.resolved.solver import simulate
from nearfield.models.jet.resolved.surface import Surface
from nearfield.models.mixture.grid import Side, X, Z

SMALL = {
    "model": "jet",
    "outlet": {"width": 10, "depth": 5, "velocity": 0.5, "excess_temperature": 8, "reduced_gravity": 0.01},
    "solve": {"stations": [60, 500], "isotherms": [1, 5, 9]},
    "resolved": {"refine": 0.3, "distance": 100},
}


def small(changes=()):
    data = SMALL
    for key, value in dict(changes).items():
        data = with_value(data, key, value)
    return validate(Case, data)


def one_run(changes=()):
    case = small(changes)
    return simulate(ResolvedProblem.of(case, case.outlet.reduced_gravity), c_1=1.44)


def codes(result):
    return {warning.code.removeprefix("jet.") for warning in result.summary["warnings"]}


@pytest.fixture(scope="module")
def still():
    return one_run()


def test_the_summary_and_the_files_hold_the_band(tmp_path, still):
    result = run(SMALL, tmp_path, changes={"resolved.grid_check": True})
    summary = json.loads(json.dumps(pickle.loads(pickle.dumps(result)).summary["resolved"], allow_nan=False))
    near, far = summary["stations"]
    assert still.surface.on_axis(60) == near["excess_temperature_k"][0] < near["excess_temperature_k"][1] < 8
    assert far["excess_temperature_k"] is None
    assert [each["closed"] for each in summary["isotherms"]] == [False, True, True]
    assert summary["isotherms"][2]["area_m2"] == [0, 0]
    assert summary["heat_balance_error"] < 1e-10
    check = summary["grid_check"]
    ends = np.array([near["excess_temperature_k"], check["stations"][0]["excess_temperature_k"]])
    assert check["cells"] < summary["cells"] / 2
    assert check["temperature_error"] == pytest.approx(2 * (np.ptp(ends, axis=0) / ends.max(axis=0)).max())
    assert {"resolved_is_a_model", "resolved_stations_beyond", "resolved_open_isotherm"} <= codes(result)
    assert "resolved_area_larger" not in codes(result)
    rows = list(csv.DictReader((tmp_path / "resolved_isotherms.csv").read_text().splitlines()))
    assert float(rows[1]["greatest_area_m2"]) == summary["isotherms"][1]["area_m2"][1]
    field = meshio.vtu.read(tmp_path / "resolved-144.vtu").cell_data["excess_temperature_k"][0]
    assert field == pytest.approx(still.excess_temperature.ravel(), abs=1e-6)


def test_the_whole_shore_is_the_mirrored_half(still):
    whole = one_run({"outlet.angle": 90.00001})
    assert whole.excess_temperature.size == 2 * still.excess_temperature.size
    assert whole.surface.values == pytest.approx(still.surface.values, abs=0.01)


def test_froude_scaling_holds(still):
    outlet = {"width": 40, "depth": 20, "velocity": 1, "excess_temperature": 2, "reduced_gravity": 0.01}
    large = one_run({"outlet": outlet, "resolved.distance": 400}).surface
    assert large.on_axis(240) / 2 == pytest.approx(still.surface.on_axis(60) / 8, rel=0.005)
    assert large.area(1.25) == pytest.approx(16 * still.surface.area(5), rel=0.01)


@pytest.mark.parametrize("changes", [{"outlet.angle": 60}, {"ambient": {"current": 0.2, "depth": 7, "width": 120}}])
def test_the_outlet_delivers_its_discharge_and_the_jet_leans_its_way(changes):
    case = small(changes)
    flow = ResolvedProblem.of(case, 0.01).first_state(1.44)
    flow.advance(100)
    assert flow.released[0] == pytest.approx(10 * 5 * 0.5 * 8 * 100, rel=1e-5)
    axis = one_run(changes).surface.axis
    assert np.interp(60, axis.distance, axis.x) > 15


def test_the_warm_sheet_in_a_current_spans_several_layers():
    """A sheet that lies within the top layer is given that layer's mean, which is too cool."""
    run = one_run({"ambient.current": 0.15, "resolved.refine": 0.5})
    second = replace(run.surface, values=run.excess_temperature[..., -2])
    assert second.at(100, 80) == pytest.approx(run.surface.at(100, 80), rel=0.1)
    assert run.surface.at(100, 80) > 2


def test_no_momentum_along_the_shore_comes_in_through_a_square_outlet():
    flow = ResolvedProblem.of(small({"ambient.current": 0.2}), 0.01).first_state(1.44)
    flow.advance(100)
    inside = flow.grid.between(X, -5, 5)[:, None] & flow.grid.between(Z, -5, 0)
    assert abs(flow.grid.inside(flow.velocity[X])[:, 0][inside]).max() > 0.05
    assert not flow.grid.side_ghosts(flow.velocity[[X, Z]], Side.LOW_Y)[:, inside].any()


def test_heat_loss_cools_the_water(still):
    assert one_run({"ambient.heat_loss": 1e-3}).surface.on_axis(90) < 0.97 * still.surface.on_axis(90)


def test_the_axis_is_measured_along_a_ridge():
    x, y = np.linspace(-100, 100, 201), np.linspace(0, 100, 101)
    across, out = np.meshgrid((x[1:] + x[:-1]) / 2, (y[1:] + y[:-1]) / 2, indexing="ij")
    arc = 50 * np.arctan2(out, 50 - across)  # along a circle that leaves the shore at right angles
    values = np.exp(-(((np.hypot(across - 50, out) - 50) / 8) ** 2) - arc / 400)
    surface = Surface(x=x, y=y, values=values, has_far_bank=False, mouth=1, heading=np.pi / 2)
    assert float(surface.at(50, 50)) == pytest.approx(np.exp(-np.pi / 16), rel=0.01)
    assert surface.on_axis(70) == pytest.approx(np.exp(-70 / 400), rel=0.01)
    assert np.interp(70, surface.axis.distance, surface.axis.x) == pytest.approx(50 - 50 * np.cos(1.4), abs=1.5)


def test_a_run_that_is_too_short_is_not_taken_for_steady():
    assert "resolved_not_steady" in codes(solve(small({"resolved.duration": 200})))


@pytest.mark.parametrize(
    ("changes", "is_told"),
    [
        ({"resolved.refine": 1}, False),
        ({"resolved.refine": 0.9}, True),
        ({"resolved.refine": 1, "ambient.current": 0.1}, True),
        ({"resolved.refine": 1, "outlet.angle": 60}, True),
        ({"resolved.grid_check": True, "ambient.current": 0.1}, False),
    ],
)
def test_a_grid_that_is_not_known_to_suffice_is_told(changes, is_told):
    assert ("resolved_grid_unchecked" in codes(solve(small(changes | {"resolved.duration": 5})))) == is_told


def test_an_area_beyond_the_leading_models_is_told_and_stands_in_the_conclusion(tmp_path):
    """In a shallow river the jet clings to the shore, where it has little cold water to mix with."""
    river = {"ambient": {"current": 0.1, "depth": 5, "width": 80}, "solve.isotherms": [3.5, 6]}
    summary = run(SMALL, tmp_path, changes=river | {"resolved.distance": 150, "solve.distance": 1000}).summary
    least = summary["resolved"]["isotherms"][0]["area_m2"][0]
    assert least > 1.2 * summary["methods"]["stolzenbach-harleman"]["isotherms"][0]["area_m2"]
    told = [each for each in summary["warnings"] if each.code == "jet.resolved_area_larger"]
    assert [(each.grade, each.values["rise"]) for each in told] == [("serious", 3.5)]
    answers = re.findall(
        r"The resolved flow gives (≥?).*? above (\S+) K", (tmp_path / "report.html").read_text("utf-8")
    )
    assert answers == [("≥", "3.5"), ("", "6")]


def test_the_integral_areas_are_flagged_where_the_resolved_flow_departs():
    alone = {"resolved": None}
    assert "areas_beyond_the_jet" in codes(solve(small(alone)))
    assert "areas_beyond_the_jet" not in codes(solve(small(alone | {"solve.isotherms": 7.5})))
    assert "areas_in_a_current" in codes(solve(small(alone | {"ambient.current": 0.1})))


def test_the_mesh_is_the_plan_of_the_cells(still):
    assert len(mesh(small())["resolved"].cells) == still.excess_temperature[..., 0].size


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"outlet.angle": 10}, "from 30 to 150"),
        ({"ambient.depth": 4}, "at least outlet.depth"),
        ({"ambient.width": 6}, "no room"),
        ({"resolved": {"refine": 10, "duration": 1e6}}, "resolved.refine"),
    ],
)
def test_what_cannot_be_resolved_is_refused(changes, words):
    with pytest.raises(InputError, match=words):
        solve(small(changes))


@pytest.mark.parametrize(("minutes", "corrections"), [(2, []), (10, [9.8])])
def test_a_run_that_is_slower_than_its_forecast_says_so_once(monkeypatch, minutes, corrections):
    said = []
    pace = solver._Pace(100, lambda stage, _: said.append(stage.values["time"]))
    for done in np.linspace(0, 1, 101):
        monkeypatch.setattr(solver, "monotonic", lambda done=done: 60 * minutes * done)
        pace.note(max(done, 1e-9))
    assert said == pytest.approx(corrections)
