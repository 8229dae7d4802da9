"""The momentum of the water: an explicit predictor, its projection, and the step that the result allows.

The hydrostatic pressure bears the water's weight, so only its horizontal gradient is a force. Pressures are over the
density. In the kernels, `s` is the stride along the component in hand, and `t` a stride across it.
"""

import numpy as np

from ...core.compiled import compiled
from .columns import diffuse, excess_of, explicit_rate
from .grid import (
    EXCESS,
    GRADIENT,
    HALF,
    INVERSE,
    JOIN,
    ONE,
    QUARTER,
    SHARE,
    SIZE,
    THINNESS,
    TWO,
    ZERO,
    Offset,
    Offsets,
    Singles,
    X,
    Y,
    Z,
)
from .transport import van_leer

COURANT = 0.4
"""Chosen: the share of a cell that may flow out of it in a step. Van Leer's limiter allows up to a half."""

DIFFUSION_MARGIN = 3
"""Chosen: explicit diffusion needs 1/dt above 2 ν (1/dx² + 1/dy²). The rest allows for a varying viscosity."""

BUOYANCY_STEPS = 2
"""Chosen: the fewest steps in the time √(cell / reduced gravity)."""


@compiled
def edge_shear(u: Singles, v: Singles, along: Singles, across: Singles, n: Offset, s: Offset, t: Offset) -> float:
    """∂u/∂t + ∂v/∂s on the edge at the low sides of cell n. No gradient is taken across a side or a baffle."""
    join_across = max(across[JOIN, n], across[JOIN, n - s])
    join_along = max(along[JOIN, n], along[JOIN, n - t])
    return (u[n] - u[n - t]) * join_across + (v[n] - v[n - s]) * join_along


@compiled
def _normal_flux(
    flux: Singles,
    excess: Singles,
    rate: float,
    u: Singles,
    eddy_viscosity: Singles,
    viscosity: float,
    along: Singles,
    s: Offset,
    start: Offset,
    stop: Offset,
    dt: float,
) -> None:
    """The flux of u along its own axis, at the centre of cell n − s."""
    for n in range(start, stop + s):
        low = u[n - s]
        high = u[n]
        slope = (high - low) * along[INVERSE, n - s]
        before = along[INVERSE, n - s - s]
        after = along[INVERSE, n]
        slopes = (  # a wall is a mirror, behind which the slope is the same
            slope if (before == ZERO) & (low == ZERO) else (low - u[n - s - s]) * before,
            slope,
            slope if (after == ZERO) & (high == ZERO) else (u[n + s] - high) * after,
        )
        speed = HALF * (low + high)
        size = along[SIZE, n - s]
        conductance = TWO * (viscosity + eddy_viscosity[n - s]) * along[INVERSE, n - s]
        implicit = excess_of(conductance, size, rate)
        excess[n - start] = implicit
        stress = (conductance - implicit) * (high - low)
        flux[n - start] = speed * van_leer(speed, low, high, slopes, (size, size), dt) - stress


@compiled
def _shear_flux(
    flux: Singles,
    excess: Singles,
    rate: float,
    u: Singles,
    v: Singles,
    eddy_viscosity: Singles,
    viscosity: float,
    along: Singles,
    across: Singles,
    s: Offset,
    t: Offset,
    start: Offset,
    stop: Offset,
    dt: float,
) -> None:
    """The flux of u along the axis of v, on the edge at the low sides of cell n."""
    for n in range(start, stop + t):
        m = n - s
        low = u[n - t]
        high = u[n]
        join = max(across[JOIN, n], across[JOIN, m])
        slopes = (
            (low - u[n - t - t]) * max(across[JOIN, n - t], across[JOIN, m - t]),
            (high - low) * join,
            (u[n + t] - high) * max(across[JOIN, n + t], across[JOIN, m + t]),
        )
        share = along[SHARE, n]
        speed = share * v[m] + (ONE - share) * v[n]
        sizes = (across[SIZE, n - t], across[SIZE, n])
        carried = van_leer(speed, low, high, slopes, sizes, dt)
        around = (eddy_viscosity[n] + eddy_viscosity[m]) + (eddy_viscosity[n - t] + eddy_viscosity[m - t])
        effective = viscosity + QUARTER * around
        implicit = excess_of(effective * join, min(sizes[0], sizes[1]), rate)
        excess[n - start] = implicit
        stress = effective * edge_shear(u, v, along, across, n, s, t) - implicit * (high - low)
        flux[n - start] = speed * carried - stress


@compiled
def _accelerate(
    new: Singles,
    u: Singles,
    fluxes: Singles,
    hydrostatic: Singles,
    drive: float,
    axis: int,
    metrics: Singles,
    strides: Offsets,
    start: Offset,
    stop: Offset,
    dt: float,
) -> None:
    second, third = (axis + 1) % 3, (axis + 2) % 3
    s, t, r = strides[axis], strides[second], strides[third]
    ends, sides, others = fluxes[axis], fluxes[second], fluxes[third]
    joins, side_inverse, other_inverse = metrics[axis, JOIN], metrics[second, INVERSE], metrics[third, INVERSE]
    horizontal = ZERO if axis == Z else ONE
    for n in range(start, stop):
        m = n - start
        gain = (ends[m] - ends[m + s] + horizontal * (hydrostatic[n - s] - hydrostatic[n])) * joins[n] + drive
        gain += (sides[m] - sides[m + t]) * side_inverse[n] + (others[m] - others[m + r]) * other_inverse[n]
        new[n] = u[n] + (dt * gain if joins[n] > ZERO else ZERO)


@compiled
def predict(
    new: Singles,
    old: Singles,
    eddy_viscosity: Singles,
    viscosity: float,
    hydrostatic: Singles,
    bed_drag: Singles,
    drive: float,
    dt: float,
    layers: Offset,
    metrics: Singles,
    strides: Offsets,
    blocks: Offsets,
    scratch: Singles,
) -> None:
    """The velocity after advection, stresses and weight, and the force `drive` along x that keeps a current going.

    The bed's friction is implicit. `bed_drag` is its stress over the speed, in the lowest cells.
    """
    excess = scratch[EXCESS]
    inverse = scratch[THINNESS]
    for block in range(len(blocks) - 1):
        start, stop = blocks[block], blocks[block + 1]
        for axis in range(3):
            s = strides[axis]
            if not s:
                continue
            u = old[axis]
            along = metrics[axis]
            for other in range(3):
                t = strides[other]
                flux = scratch[other]
                rate = explicit_rate(other, dt)
                if other == axis:
                    _normal_flux(flux, excess, rate, u, eddy_viscosity, viscosity, along, s, start, stop, dt)
                elif t:
                    v = old[other]
                    across = metrics[other]
                    _shear_flux(
                        flux, excess, rate, u, v, eddy_viscosity, viscosity, along, across, s, t, start, stop, dt
                    )
            force = drive if axis == X else ZERO
            _accelerate(new[axis], u, scratch, hydrostatic, force, axis, metrics, strides, start, stop, dt)
            if axis != Z:
                for n in range(start + strides[Z], stop, layers):
                    if along[JOIN, n] > ZERO:
                        new[axis, n] /= ONE + dt * HALF * (bed_drag[n] + bed_drag[n - s]) * metrics[Z, INVERSE, n]
            thinness = metrics[Z, JOIN if axis == Z else INVERSE]
            for n in range(start, stop):
                inverse[n - start] = thinness[n] if along[JOIN, n] > ZERO else ZERO
            diffuse(new[axis], excess, inverse, layers, start, stop, dt)


@compiled
def divergence(result: Singles, velocity: Singles, metrics: Singles, strides: Offsets, blocks: Offsets) -> None:
    sx, sy, sz = strides[X], strides[Y], strides[Z]
    for n in range(blocks[0], blocks[-1]):
        result[n] = (
            (velocity[X, n + sx] - velocity[X, n]) * metrics[X, INVERSE, n]
            + (velocity[Y, n + sy] - velocity[Y, n]) * metrics[Y, INVERSE, n]
            + (velocity[Z, n + sz] - velocity[Z, n]) * metrics[Z, INVERSE, n]
        )


@compiled
def project(velocity: Singles, potential: Singles, metrics: Singles, strides: Offsets, blocks: Offsets) -> None:
    """Take the gradient of a potential from the velocity, in place."""
    for axis in range(3):
        s = strides[axis]
        if s:
            u = velocity[axis]
            gradient = metrics[axis, GRADIENT]
            for n in range(blocks[0], blocks[-1]):
                u[n] -= (potential[n] - potential[n - s]) * gradient[n]


@compiled
def step_rates(
    rates: Singles,
    velocity: Singles,
    eddy_viscosity: Singles,
    weight: Singles,
    molecular: float,
    drift: float,
    metrics: Singles,
    strides: Offsets,
    blocks: Offsets,
) -> None:
    """The inverse of the longest stable step in each cell. `drift` is the fastest settling or loss to the air."""
    sx, sy, sz = strides[X], strides[Y], strides[Z]
    for n in range(blocks[0], blocks[-1]):
        ix, iy, iz = metrics[X, INVERSE, n], metrics[Y, INVERSE, n], metrics[Z, INVERSE, n]
        outflow = (max(velocity[X, n + sx], ZERO) - min(velocity[X, n], ZERO)) * ix
        outflow += (max(velocity[Y, n + sy], ZERO) - min(velocity[Y, n], ZERO)) * iy
        outflow += (max(velocity[Z, n + sz], ZERO) - min(velocity[Z, n], ZERO) + drift) * iz
        diffusion = (molecular + eddy_viscosity[n]) * (ix * ix + iy * iy)
        rate = outflow * np.float32(1 / COURANT) + np.float32(DIFFUSION_MARGIN) * diffusion
        buoyant = np.float32(BUOYANCY_STEPS) * np.sqrt(abs(weight[n]) * max(ix, iy, iz))
        rates[n] = buoyant if buoyant > rate else rate  # a rate that is not a number stays so
