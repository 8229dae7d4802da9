"""The sources of k and ε, the eddy viscosity that they give, and the bed's friction.

    Dk/Dt = diffusion + P + G − ε        Dε/Dt = diffusion + (ε/k) (C₁ P + C₃ max(G, 0) − C₂ ε)        ν_t = C_μ k²/ε

P = ν_t S² is the production by shear, and G = ν_t N²/σ that by buoyancy, which is positive in top-heavy water.
"""

import numpy as np

from ...core.arrays import Floats
from ...core.compiled import compiled
from .grid import HALF, INVERSE, JOIN, QUARTER, SIZE, TWO, ZERO, Offset, Offsets, Singles, X, Y, Z
from .k_epsilon import C_1, C_2, C_MU, KARMAN, LEAST_ENERGY
from .momentum import edge_shear

C_3 = C_1
"""As is usual, overturning feeds ε as shear does in the standard model, and a stable layering leaves it alone."""

_STEPS_IN_EDDY_LIFE = 5
"""Chosen: the fewest steps in the time k/ε. A current's eddy viscosity is then 2 % below its value for short steps."""


@compiled
def _strain(
    strain: Singles, shears: Singles, velocity: Singles, metrics: Singles, strides: Offsets, start: Offset, stop: Offset
) -> None:
    """S² in a block. A shear is squared on the edges, and then averaged."""
    sx, sy, sz = strides[X], strides[Y], strides[Z]
    for n in range(start, stop):
        along_x = (velocity[X, n + sx] - velocity[X, n]) * metrics[X, INVERSE, n]
        along_y = (velocity[Y, n + sy] - velocity[Y, n]) * metrics[Y, INVERSE, n]
        along_z = (velocity[Z, n + sz] - velocity[Z, n]) * metrics[Z, INVERSE, n]
        strain[n - start] = TWO * (along_x * along_x + along_y * along_y + along_z * along_z)
    for axis in range(3):
        other = (axis + 1) % 3
        s, t = strides[axis], strides[other]
        if s and t:
            u, v = velocity[axis], velocity[other]
            along, across = metrics[axis], metrics[other]
            for n in range(start, stop + s + t):
                shear = edge_shear(u, v, along, across, n, s, t)
                shears[n - start] = shear * shear
            for m in range(stop - start):
                strain[m] += QUARTER * ((shears[m] + shears[m + s]) + (shears[m + t] + shears[m + s + t]))


@compiled
def _bed_speed(velocity: Singles, strides: Offsets, n: Offset) -> float:
    u = velocity[X, n] + velocity[X, n + strides[X]]
    v = velocity[Y, n] + velocity[Y, n + strides[Y]]
    return HALF * np.sqrt(u * u + v * v)


@compiled
def _apply_sources(
    energy: Floats,
    dissipation: Floats,
    production: Singles,
    eddy_viscosity: Singles,
    weight: Singles,
    constants: tuple[float, float],
    depth: float,
    up: Singles,
    s: Offset,
    start: Offset,
    stop: Offset,
    dt: float,
) -> None:
    """Gains are explicit and losses implicit. No eddy is larger than the depth."""
    c_1, prandtl = constants
    diffusivity_share = np.float32(1 / prandtl)
    least_dissipation = C_MU**0.75 / depth
    for n in range(start, stop):
        overturning = HALF * ((weight[n] - weight[n - s]) * up[JOIN, n] + (weight[n + s] - weight[n]) * up[JOIN, n + s])
        buoyant = diffusivity_share * eddy_viscosity[n] * overturning
        gain = max(buoyant, ZERO)
        old_k = energy[n]
        old_epsilon = dissipation[n]
        inverse = 1 / max(old_k, LEAST_ENERGY)
        rate = old_epsilon * inverse
        shear = production[n - start]
        k = max((old_k + dt * (shear + gain)) / (1 + dt * (rate + (gain - buoyant) * inverse)), LEAST_ENERGY)
        epsilon = (old_epsilon + dt * rate * (c_1 * shear + C_3 * gain)) / (1 + dt * C_2 * rate)
        epsilon = max(epsilon, least_dissipation * k * np.sqrt(k))
        is_water = up[INVERSE, n] > ZERO
        energy[n] = k if is_water else old_k
        dissipation[n] = epsilon if is_water else old_epsilon


@compiled
def update_turbulence(
    new_viscosity: Singles,
    energy: Floats,
    dissipation: Floats,
    velocity: Singles,
    eddy_viscosity: Singles,
    weight: Singles,
    constants: tuple[float, float],
    depth: float,
    drag_coefficient: float,
    no_slip: bool,
    dt: float,
    layers: Offset,
    metrics: Singles,
    strides: Offsets,
    blocks: Offsets,
    scratch: Singles,
) -> None:
    """Produce and destroy k and ε for a step, in place.

    `constants` are C₁ and σ. With a `drag_coefficient` the bed has the logarithmic law.
    """
    production = scratch[0]
    up = metrics[Z]
    s = strides[Z]
    for block in range(len(blocks) - 1):
        start, stop = blocks[block], blocks[block + 1]
        _strain(production, scratch[1], velocity, metrics, strides, start, stop)
        for n in range(start, stop):
            production[n - start] *= eddy_viscosity[n]
        height = HALF * up[SIZE, start + s]
        for n in range(start + s, stop, layers):
            speed = _bed_speed(velocity, strides, n)
            if no_slip:
                production[n - start] += eddy_viscosity[n] * HALF * (speed / height) ** 2
            else:
                production[n - start] += (np.sqrt(drag_coefficient) * speed) ** 3 / (KARMAN * height)
        _apply_sources(
            energy, dissipation, production, eddy_viscosity, weight, constants, depth, up, s, start, stop, dt
        )
        if drag_coefficient:
            for n in range(start + s, stop, layers):
                if up[INVERSE, n] > ZERO:
                    dissipation[n] = C_MU**0.75 * energy[n] * np.sqrt(energy[n]) / (KARMAN * height)
        for n in range(start, stop):
            new_viscosity[n] = C_MU * energy[n] * energy[n] / dissipation[n] if up[INVERSE, n] > ZERO else 0.0


@compiled
def limit_step(rates: Singles, energy: Floats, dissipation: Floats, blocks: Offsets) -> None:
    """Raise the inverse of each cell's longest step to what the sources need, since they are split from transport."""
    for n in range(blocks[0], blocks[-1]):
        needed = np.float32(_STEPS_IN_EDDY_LIFE * dissipation[n] / energy[n])
        rates[n] = needed if needed > rates[n] else rates[n]


@compiled
def update_bed_drag(
    bed_drag: Singles,
    velocity: Singles,
    eddy_viscosity: Singles,
    viscosity: float,
    drag_coefficient: float,
    no_slip: bool,
    layers: Offset,
    metrics: Singles,
    strides: Offsets,
    blocks: Offsets,
) -> None:
    """The bed's stress over the density and the speed, in each lowest cell, in m/s."""
    for n in range(blocks[0] + strides[Z], blocks[-1], layers):
        if no_slip:
            bed_drag[n] = (viscosity + eddy_viscosity[n]) * TWO * metrics[Z, INVERSE, n]
        else:
            bed_drag[n] = drag_coefficient * _bed_speed(velocity, strides, n)
