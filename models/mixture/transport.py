"""Carrying the scalars. A flux is for a unit of area, and is kept in a scratch row that begins at its block's start.

Fluxes are computed in single precision, and the scalars add them up in double: nothing is lost to rounding.
"""

import numpy as np

from ...core.arrays import Floats
from ...core.compiled import compiled
from .columns import diffuse, excess_of, explicit_rate
from .grid import EXCESS, HALF, INVERSE, JOIN, SIZE, ZERO, Offset, Offsets, Singles, X, Y, Z

MOLECULAR, EDDY_SHARE, SETTLING, SURFACE_LOSS, WEIGHT = range(5)
"""The columns of a scalar's properties. Its diffusivity is MOLECULAR + EDDY_SHARE × the eddy viscosity."""

_NEGLIGIBLE = 1e-20  # a far tail is cut before it reaches the slow subnormal numbers


@compiled
def van_leer(
    speed: float, low: float, high: float, slopes: tuple[float, float, float], sizes: tuple[float, float], dt: float
) -> float:
    """The value that `speed` carries through a face in a step, between the values `low` and `high` on its two sides.

    `slopes` are those before, at and after the face, and `sizes` those of its two cells.
    """
    forward = speed > ZERO
    behind = slopes[0] if forward else slopes[2]
    ahead = slopes[1]
    is_monotone = (min(behind, ahead) > ZERO) | (max(behind, ahead) < ZERO)
    half_slope = behind * (ahead / (behind + ahead)) if is_monotone else ZERO
    added = half_slope * max((sizes[0] if forward else sizes[1]) - abs(speed) * dt, ZERO)
    value = low + added if forward else high - added
    return min(max(value, min(low, high)), max(low, high))


@compiled
def _flux(
    flux: Singles,
    excess: Singles,
    q: Floats,
    velocity: Singles,
    eddy_viscosity: Singles,
    properties: Singles,
    axis: int,
    metrics: Singles,
    s: Offset,
    start: Offset,
    stop: Offset,
    dt: float,
) -> None:
    """Advection, settling and diffusion through the faces across an axis, whose stride is `s`."""
    rate = explicit_rate(axis, dt)
    molecular = properties[MOLECULAR]
    eddy_share = properties[EDDY_SHARE]
    sinking = properties[SETTLING] if axis == Z else ZERO
    escaping = properties[SURFACE_LOSS] if axis == Z else ZERO
    for n in range(start, stop + s):
        low = np.float32(q[n - s])
        high = np.float32(q[n])
        slopes = (
            (low - np.float32(q[n - s - s])) * metrics[JOIN, n - s],
            (high - low) * metrics[JOIN, n],
            (np.float32(q[n + s]) - high) * metrics[JOIN, n + s],
        )
        speed = velocity[n] + (-sinking if metrics[INVERSE, n] > ZERO else escaping)
        sizes = (metrics[SIZE, n - s], metrics[SIZE, n])
        carried = van_leer(speed, low, high, slopes, sizes, dt)
        diffusivity = molecular + eddy_share * HALF * (eddy_viscosity[n - s] + eddy_viscosity[n])
        conductance = diffusivity * metrics[JOIN, n]
        implicit = excess_of(conductance, min(sizes[0], sizes[1]), rate)
        excess[n - start] = implicit
        flux[n - start] = speed * carried - (conductance - implicit) * (high - low)


@compiled
def _exchange(
    new: Floats, q: Floats, fluxes: Singles, metrics: Singles, strides: Offsets, start: Offset, stop: Offset, dt: float
) -> None:
    sx, sy, sz = strides[X], strides[Y], strides[Z]
    for n in range(start, stop):
        m = n - start
        gain = (np.float64(fluxes[X, m]) - fluxes[X, m + sx]) * metrics[X, INVERSE, n]
        gain += (np.float64(fluxes[Y, m]) - fluxes[Y, m + sy]) * metrics[Y, INVERSE, n]
        gain += (np.float64(fluxes[Z, m]) - fluxes[Z, m + sz]) * metrics[Z, INVERSE, n]
        value = q[n] + dt * gain
        new[n] = 0.0 if value < _NEGLIGIBLE else value


@compiled
def carry(
    new: Floats,
    old: Floats,
    crossed: Floats,
    velocity: Singles,
    eddy_viscosity: Singles,
    properties: Singles,
    dt: float,
    rim: Offsets,
    rim_blocks: Offsets,
    layers: Offset,
    metrics: Singles,
    strides: Offsets,
    blocks: Offsets,
    scratch: Singles,
) -> None:
    """Move every scalar from `old` to `new` in these blocks, and add what passes the box's sides to `crossed`.

    `rim` lists the faces on the sides. Those of a block and an axis begin at `rim_blocks[block, axis]`.
    """
    excess = scratch[EXCESS]
    for block in range(len(blocks) - 1):
        start, stop = blocks[block], blocks[block + 1]
        for row in range(len(old)):
            for axis in range(3):
                s = strides[axis]
                if s:
                    flux = scratch[axis]
                    own = properties[row]
                    _flux(
                        flux,
                        excess,
                        old[row],
                        velocity[axis],
                        eddy_viscosity,
                        own,
                        axis,
                        metrics[axis],
                        s,
                        start,
                        stop,
                        dt,
                    )
                    if row < len(crossed):
                        for face in range(rim_blocks[block, axis], rim_blocks[block + 1, axis]):
                            crossed[row, face] += np.float64(dt) * flux[rim[face] - start]
            _exchange(new[row], old[row], scratch, metrics, strides, start, stop, dt)
            diffuse(new[row], excess, metrics[Z, INVERSE, start:], layers, start, stop, dt)


@compiled
def weigh(weight: Singles, pressure: Singles, values: Floats, weights: Singles, dz: Singles, blocks: Offsets) -> None:
    """The water's reduced gravity from its scalars, and the hydrostatic pressure of that, over the density.

    `dz` is the thickness of each layer, ghosts included. An open side holds this pressure, so it must be 0 in the
    undisturbed water: at the lid of a heavy column, and at the bed of a light one.
    """
    layers = len(dz)
    for block in range(len(blocks) - 1):
        start, stop = blocks[block], blocks[block + 1]
        total = weight[start:stop]
        total[:] = ZERO
        for row in range(len(weights)):
            if weights[row]:
                each = weights[row]
                q = values[row, start:stop]
                for n in range(len(total)):
                    total[n] += each * np.float32(q[n])
        columns = total.reshape(-1, layers)
        pressures = pressure[start:stop].reshape(-1, layers)
        for column in range(len(columns)):
            above = ZERO
            for layer in range(layers - 2, 0, -1):
                own = columns[column, layer] * dz[layer]
                pressures[column, layer] = above + HALF * own
                above += own
            if above < ZERO:
                for layer in range(1, layers - 1):
                    pressures[column, layer] -= above
