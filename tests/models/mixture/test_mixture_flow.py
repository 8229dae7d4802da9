import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from nearfield.core.errors import ComputationError, InputError
from nearfield.models.mixture import known_flows, team
from nearfield.models.mixture.columns import diffuse
from nearfield.models.mixture.effort import Effort, grid_error
from nearfield.models.mixture.fields import area_above, hexahedra
from nearfield.models.mixture.flow import MixtureFlow
from nearfield.models.mixture.grid import GRADIENT, Baffle, Side, StaggeredGrid, X, Y, Z
from nearfield.models.mixture.physics import Inlet, Scalar, Water
from nearfield.models.mixture.pressure import PressureSolver

UPRIGHT = [Side.LOW_X, Side.HIGH_X, Side.LOW_Y, Side.HIGH_Y]


def uneven(random, count):
    return np.append(0, random.uniform(0.5, 2, count).cumsum())


def divergence(grid, velocity):
    faces = (grid.faces(velocity[axis], axis).astype(float) for axis in range(3) if axis in grid.axes)
    return sum(np.diff(u, axis=a) / grid.along(a, grid.sizes[a]) for a, u in zip(grid.axes, faces, strict=True))


@settings(max_examples=25)
@given(st.integers(0, 10**6), st.booleans(), st.sets(st.sampled_from(UPRIGHT)), st.integers(0, 3))
def test_the_projection_is_the_orthogonal_one_and_closes_the_baffles(seed, is_plane, open_sides, baffles):
    random = np.random.default_rng(seed)
    x, y, z = (uneven(random, count) for count in (9, 6, 5))
    sheets = [
        Baffle(x=x[random.integers(1, 9)], y=(-1, y[random.integers(2, 7)]), z=(0, z[random.integers(1, 5)]))
        for _ in range(baffles)
    ]
    open_sides = [side for side in open_sides if side.axis == X or not is_plane]
    grid = StaggeredGrid(x, None if is_plane else y, z, open_sides, sheets)
    gradient = grid.metrics[:, GRADIENT]
    free = gradient > 0
    before = (random.normal(size=free.shape) * free).astype(np.float32)
    after = before.copy()
    PressureSolver(grid, team.Team(grid, 1)).project(after)
    assert abs(divergence(grid, after)).max() < 2e-5
    assert not after[~free].any()
    overlap = 0.0  # of what was kept with what was taken away, weighted by the volume around each face
    for axis in grid.axes:
        kept, taken, inverse = (grid.faces(field[axis], axis) for field in (after, before - after, gradient))
        overlap += (kept * taken / np.where(inverse > 0, inverse, 1) * np.expand_dims(grid.areas(axis), axis)).sum()
    assert abs(overlap) < 1e-5 * grid.volumes.sum()


@settings(max_examples=8)
@given(st.sampled_from([0, 0.3, -0.3]), st.sampled_from(["log", "noslip", "slip"]), st.floats(0, 0.2), st.floats(-3, 9))
def test_budgets_close_and_a_dye_stays_within_its_bounds(current, bed, settling, weight):
    open_side = Side.LOW_X if current < 0 else Side.HIGH_X
    grid = StaggeredGrid(np.linspace(-8, 8, 17), np.linspace(0, 6, 7), np.linspace(0, 5, 7), [open_side])
    inlet = Inlet(side=Side.LID, spans=((-1, 1), (0, 2)), velocity=(0, 0, -1), values=[1, 1], width=2, duration=2.5)
    scalars = [Scalar(weight=weight, settling_velocity=settling), Scalar()]
    flow = MixtureFlow(grid, Water(current=current, bed=bed), scalars, inlet)
    flow.start()
    flow.advance(15)
    assert flow.released == pytest.approx([10, 10], rel=1e-6)
    assert flow.balance_error < 1e-12
    assert 0 <= flow.values[1].min() <= flow.values[1].max() < 1 + 1e-5


@settings(max_examples=8)
@given(st.integers(0, 10**6), st.floats(-3, 9), st.booleans())
def test_layers_of_any_thinness_keep_the_budget_and_the_bounds(seed, weight, has_baffle):
    thicknesses = np.sort(10 ** np.random.default_rng(seed).uniform(-2, 0, 8))[::-1]
    z = np.append(0, thicknesses.cumsum())
    baffles = [Baffle(x=3, y=(0, 3), z=(z[3], z[-1]))] * has_baffle
    grid = StaggeredGrid(np.linspace(0, 8, 9), np.linspace(0, 6, 7), z, [Side.HIGH_X], baffles)
    inlet = Inlet(side=Side.LOW_Y, spans=((0, 2), (z[2], z[-1])), velocity=(0, 1, 0), values=[1], width=2)
    flow = MixtureFlow(grid, Water(viscosity=0.05, diffusivity=0.05), [Scalar(weight=weight)], inlet)
    flow.start()
    flow.advance(5)
    assert flow.balance_error < 1e-12
    assert 0 <= flow.values.min() <= flow.values.max() < 1 + 1e-4
    assert abs(divergence(grid, flow.velocity)).max() < 1e-3


@given(st.integers(0, 10**6))
def test_the_implicit_columns_solve_their_linear_systems(seed):
    random = np.random.default_rng(seed)
    layers, dt = 7, 0.5
    excess, inverse = (np.float32(10 ** random.uniform(-2, 3, (3, layers))) for _ in range(2))
    excess *= random.random(excess.shape) < 0.6
    excess[:, 0] = 0
    inverse *= random.random(inverse.shape) < 0.8  # the others are fixed
    before = random.normal(size=excess.shape)
    after = before.copy()
    diffuse(after.ravel(), excess.ravel(), inverse.ravel(), *np.uint64([layers, 0, after.size]), np.float32(dt))
    differences = np.diff(np.eye(layers), axis=0)
    for joins, scale, old, new in zip(excess, inverse, before, after, strict=True):
        matrix = np.eye(layers) + dt * scale[:, None] * (differences.T * joins[1:] @ differences)
        assert new == pytest.approx(np.linalg.solve(matrix, old), abs=1e-8)


def test_thin_layers_do_not_shorten_the_step():
    steps = []
    for layers in (4, 400):
        grid = StaggeredGrid(np.linspace(0, 10, 11), None, np.linspace(0, 1, layers + 1), [Side.HIGH_X])
        flow = MixtureFlow(grid, Water(turbulent=False, viscosity=0.01, bed="slip", current=1.0), [])
        flow.start()
        flow.advance(10)
        steps.append(flow.steps)
    assert steps[1] == steps[0]


def test_the_result_is_the_same_on_any_number_of_threads(monkeypatch):
    monkeypatch.setattr(team, "_LEAST_CELLS_A_THREAD", 1)
    flows = [known_flows.falling_load(whole=True, threads=count, refine=2) for count in (1, 2, 3)]
    assert [len(flow._team.shares) for flow in flows] == [1, 2, 3]
    for flow in flows:
        flow.advance(4)
        assert np.array_equal(flow.velocity, flows[0].velocity)
        assert np.array_equal(flow.values, flows[0].values)
        assert np.array_equal(flow.rim.crossed, flows[0].rim.crossed)


def test_a_plane_is_the_same_as_a_box_that_is_even_along_y():
    flows = []
    for y in (None, np.array([0.0, 1, 3, 4])):
        grid = StaggeredGrid(np.linspace(0, 20, 21), y, np.linspace(0, 5, 9), [Side.HIGH_X], [Baffle(x=8, z=(0, 2))])
        inlet = Inlet(side=Side.LID, spans=((0, 1), (-9, 9)), velocity=(0, 0, -1), values=[0.2], width=2, duration=2)
        flows.append(MixtureFlow(grid, Water(), [Scalar(weight=16, settling_velocity=0.02)], inlet))
        flows[-1].start()
        for _ in range(300):
            flows[-1].step(0.02)
    plane, box = (flow.values[0] for flow in flows)
    assert box == pytest.approx(np.repeat(plane, 3, axis=Y), abs=1e-4 * plane.max())


def test_heat_leaves_through_the_lid_at_its_given_rate():
    lines = np.linspace(0, 1, 3)
    mixed = Water(turbulent=False, bed="slip", diffusivity=1.0)
    flow = MixtureFlow(StaggeredGrid(lines, lines, lines), mixed, [Scalar(surface_loss=0.01)])
    flow.values[0] = 1
    flow.start()
    flow.advance(20)
    assert flow.contents[0] == pytest.approx(np.exp(-0.2), rel=1e-3)
    assert flow.rim.left(Side.LID).sum() == pytest.approx(1 - flow.contents[0])


def test_layered_water_stays_at_rest():
    random = np.random.default_rng(1)
    grid = StaggeredGrid(*(uneven(random, 6) for _ in range(3)), UPRIGHT)
    flow = MixtureFlow(grid, Water(turbulent=False), [Scalar(weight=5)])
    flow.values[0] = 20 - grid.centres[Z]
    flow.start()
    flow.advance(5)
    assert not flow.velocity.any()


def test_a_light_layer_at_an_open_side_is_a_heavy_one_upside_down():
    """The layer meets one open side and not the other, so a wrong pressure there would pump the whole depth."""
    speeds = []
    for weight, layers in ((1, slice(None, 2)), (-1, slice(-2, None))):
        grid = StaggeredGrid(np.linspace(0, 20, 21), None, np.linspace(0, 4, 9), [Side.LOW_X, Side.HIGH_X])
        flow = MixtureFlow(grid, Water(turbulent=False, bed="slip"), [Scalar(weight=weight)])
        flow.values[0, 10:, :, layers] = 1
        flow.start()
        for _ in range(40):
            flow.step(0.1)
        speeds.append(grid.faces(flow.velocity[X], X))
    heavy, light = speeds
    assert abs(heavy).max() > 0.3
    assert light[..., ::-1] == pytest.approx(heavy, abs=1e-4)


def test_a_flow_that_is_no_longer_finite_stops_with_its_time():
    flow = known_flows.falling_load(whole=False)
    flow.advance(1)
    flow.grid.inside(flow.velocity[X])[3, 3, 3] = np.nan
    with pytest.raises(ComputationError, match=r"diverged at t = 1\.\d* s, near x = "):
        flow.advance(2)


def test_too_much_work_is_refused_with_the_cure():
    with pytest.raises(InputError, match=r"hours.*Coarsen it\."):
        Effort(cells=10**7, steps=1e6, scalars=1).check("Coarsen it.")


def test_the_grid_error_is_exact_for_an_error_in_proportion_to_the_cell():
    assert grid_error(fine=96, coarse=94) == pytest.approx(4 / 96)


def test_an_area_leaves_out_its_holes():
    lines = np.linspace(-3, 3, 121)
    centres = (lines[1:] + lines[:-1]) / 2
    ring = -abs(np.hypot(*np.meshgrid(centres, centres)) - 1.5)
    assert area_above(lines, lines, ring, -0.5) == pytest.approx(3 * np.pi, rel=1e-3)
    assert area_above(lines, lines, ring, -9) == pytest.approx(36)
    assert area_above(lines, lines, ring, 1) == 0


def test_hexahedra_are_right_handed_and_carry_their_own_values():
    lines = [np.array([0.0, 1, 3]), np.array([0.0, 2]), np.array([0.0, 1, 2, 4])]
    grid = hexahedra(lines, {"height": np.broadcast_to([0.5, 1.5, 3], (2, 1, 3))})
    corners = grid.points[grid.cells]
    assert np.linalg.det(corners[:, [1, 3, 4]] - corners[:, :1]).sum() == pytest.approx(24)
    assert grid.cell_data["height"] == pytest.approx(corners[..., 2].mean(axis=1))
