"""The state of the water and its time step.

    div u = 0        Du/Dt = −∇p − b e_z + div((ν + ν_t)(∇u + ∇uᵀ))        b = Σ weight × q
    ∂q/∂t + div((u − w_s e_z) q − (D + ν_t/σ) ∇q) = 0

The density differs from the ambient water's only in the weight b (Boussinesq). The lid is rigid.
"""

import math
from collections.abc import Callable, Sequence
from typing import NoReturn

import numpy as np
from threadpoolctl import ThreadpoolController

from ...core.arrays import Floats
from ...core.errors import ComputationError
from ...core.resources import available_threads
from . import closure, momentum, transport
from .boundaries import Boundaries, Rim
from .grid import Singles, StaggeredGrid, Z
from .k_epsilon import SIGMA_EPSILON, SIGMA_K, bed_drag_coefficient
from .physics import Inlet, Scalar, Water
from .pressure import PressureSolver
from .team import Share, Team

# All of these are chosen.
_FIRST_STEP = 0.1  # of the stable one: the water has yet to feel its weight
_STEP_GROWTH = 1.5  # the most from one step to the next
_SLOWEST_RATE = 1e-9  # 1/s: it gives still water a step


class MixtureFlow:
    """Water that carries any number of scalars. Set the first fields, call `start`, and then `advance` or `step`.

    Fields are laid out as `StaggeredGrid` describes, and are in SI units. At first the water is the ambient one.

    Attributes:
        velocity: Its three components, each on its own faces.
        eddy_viscosity: ν_t.
        weight: The reduced gravity b.
        rim: What has crossed the sides of the box.
        time, steps, stable_step: The time reached, the number of steps taken, and the longest next step.
    """

    def __init__(
        self,
        grid: StaggeredGrid,
        water: Water,
        scalars: Sequence[Scalar],
        inlet: Inlet | None = None,
        threads: int | None = None,
    ) -> None:
        self.grid = grid
        self.water = water
        self.scalars = scalars
        self.inlet = inlet
        self.time = 0.0
        self.steps = 0
        self.stable_step = math.inf

        rows = [
            (water.diffusivity, 1 / water.prandtl, each.settling_velocity, each.surface_loss, each.weight)
            for each in scalars
        ]
        if water.turbulent:
            rows += [(water.viscosity, 1 / sigma, 0.0, 0.0, 0.0) for sigma in (SIGMA_K, SIGMA_EPSILON)]
        self._properties = np.array(rows, dtype=np.float32).reshape(-1, 5)
        self._weights = self._properties[:, transport.WEIGHT].copy()
        self._carried = grid.field(len(rows), dtype=float)
        self.velocity: Singles = grid.field(3)
        self.eddy_viscosity: Singles = grid.field()
        self.weight: Singles = grid.field()
        self._hydrostatic = grid.field()
        self._bed_drag = grid.field()
        self._rates = grid.field()

        self._layout = (grid.metrics, grid.strides)  # as the kernels take it
        self._layers = np.uint64(grid.padded_shape[Z])
        self._thicknesses = np.pad(grid.sizes[Z], 1).astype(np.float32)
        drag = bed_drag_coefficient(grid.sizes[Z][0] / 2, water.roughness) if water.bed == "log" else 0.0
        self._bed_law = (drag, water.bed == "noslip")
        self._libraries = ThreadpoolController()
        self._team = Team(grid, threads or available_threads())
        with self._libraries.limit(limits=1):
            self._pressure = PressureSolver(grid, self._team)
        self.rim = Rim(grid, len(scalars))
        self._boundaries = Boundaries(grid, water, inlet)
        self._boundaries.fill(self.velocity, self._carried)

    @property
    def values(self) -> Floats:
        """The scalars in the cells of water, by scalar, x, y and z. It is a view, which the next step outdates."""
        return self.grid.inside(self._carried[: len(self.scalars)])

    @property
    def contents(self) -> Floats:
        """How much of each scalar is in the water, as its value times m³."""
        return (self.values @ self.grid.sizes[Z] * self.grid.areas(Z)).sum(axis=(1, 2))

    @property
    def released(self) -> Floats:
        """How much of each scalar was there at the start, or has come through the inlet."""
        if self.inlet is None:
            return self._first_contents
        return self._first_contents - self.rim.left(self.inlet.side)[:, self._boundaries.opening].sum(axis=1)

    @property
    def balance_error(self) -> float:
        """The share of what was released that is not accounted for, for the worst scalar."""
        gone = sum(self.rim.left(side).sum(axis=(1, 2)) for side in self.rim.sides)
        missing = abs(self.contents + gone - self._first_contents)
        return float((missing / np.where(self.released > 0, self.released, 1.0)).max(initial=0.0))

    @property
    def _inlet_is_open(self) -> bool:
        return self.inlet is not None and self.time < self.inlet.duration

    def start(self) -> None:
        """Open the inlet, and make the first velocity conserve volume."""
        self._first_contents = self.contents
        self._next_carried = self._carried.copy()
        self._next_velocity = self.velocity.copy()
        self._next_viscosity = self.eddy_viscosity.copy()
        with self._libraries.limit(limits=1):
            self.step(0.0)
        self.steps = 0
        self.stable_step *= _FIRST_STEP

    def advance(self, until: float, after_step: Callable[[], None] = lambda: None) -> None:
        """Take stable steps up to a time, landing on it and on the inlet's closing."""
        with self._libraries.limit(limits=1):  # the team shares out the matrix products itself
            while self.time < until:
                landing = min(until, self.inlet.duration) if self.inlet and self._inlet_is_open else until
                steps = math.ceil((landing - self.time) / self.stable_step)
                self.step((landing - self.time) / steps, landing if steps == 1 else None)
                after_step()

    def step(self, dt: float, time: float | None = None) -> None:
        """Take a step of `dt` seconds. `time` is the time after it, where rounding must not move that."""
        single = np.float32(dt)
        self._team.run(lambda share: self._move_scalars(share, single))
        self._carried, self._next_carried = self._next_carried, self._carried
        self.eddy_viscosity, self._next_viscosity = self._next_viscosity, self.eddy_viscosity
        self.time = self.time + dt if time is None else time
        self.steps += 1

        self._team.run(lambda share: self._predict(share, single))
        self.velocity, self._next_velocity = self._next_velocity, self.velocity
        self._boundaries.set_velocities(self.velocity, self._inlet_is_open, dt)
        self._pressure.project(self.velocity)

        self._team.run(self._find_rates)
        rate = float(self._rates.max())
        if not math.isfinite(rate):
            self.stop("The velocity is no longer finite.")
        self.stable_step = min(1 / max(rate, _SLOWEST_RATE), _STEP_GROWTH * self.stable_step)

    def _move_scalars(self, share: Share, dt: np.float32) -> None:
        water = self.water
        new = self._next_carried
        layout = (*self._layout, share.blocks)
        state = (self.velocity, self.eddy_viscosity)
        rim = (self.rim.faces, self.rim.blocks[share.bounds])
        old = self._carried
        transport.carry(
            new, old, self.rim.crossed, *state, self._properties, dt, *rim, self._layers, *layout, share.scratch
        )
        transport.weigh(self.weight, self._hydrostatic, new, self._weights, self._thicknesses, share.blocks)
        if water.turbulent:
            closure.update_turbulence(
                self._next_viscosity,
                new[-2],
                new[-1],
                *state,
                self.weight,
                (float(water.c_1), float(water.prandtl)),
                self.grid.depth,
                *self._bed_law,
                dt,
                self._layers,
                *layout,
                share.scratch,
            )
        viscosity = np.float32(water.viscosity)
        closure.update_bed_drag(self._bed_drag, *state, viscosity, *self._bed_law, self._layers, *layout)

    def _predict(self, share: Share, dt: np.float32) -> None:
        momentum.predict(
            self._next_velocity,
            self.velocity,
            self.eddy_viscosity,
            np.float32(self.water.viscosity),
            self._hydrostatic,
            self._bed_drag,
            np.float32(self._boundaries.drive),
            dt,
            self._layers,
            *self._layout,
            share.blocks,
            share.scratch,
        )

    def _find_rates(self, share: Share) -> None:
        molecular = np.float32(max(self.water.viscosity, self.water.diffusivity))
        drift = np.float32(max((each.settling_velocity + each.surface_loss for each in self.scalars), default=0))
        state = (self.velocity, self.eddy_viscosity, self.weight)
        momentum.step_rates(self._rates, *state, molecular, drift, *self._layout, share.blocks)
        if self.water.turbulent:
            closure.limit_step(self._rates, self._carried[-2], self._carried[-1], share.blocks)

    def stop(self, reason: str) -> NoReturn:
        """Raise `ComputationError` with the time, and the place that sets the step. `reason` is a whole sentence."""
        cell = np.unravel_index(self.grid.inside(self._rates).argmax(), self.grid.shape)
        place = ", ".join(f"{'xyz'[axis]} = {self.grid.centres[axis][cell[axis]]:.4g} m" for axis in self.grid.axes)
        raise ComputationError(f"the flow diverged at t = {self.time:.4g} s, near {place}. {reason} Try another grid.")
