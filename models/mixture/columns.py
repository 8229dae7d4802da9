"""The part of vertical diffusion that is too fast for an explicit step, solved implicitly in each column.

A face's conductance is its diffusivity over the distance across it, in m/s. The explicit flux takes as much of that
as the step allows. The excess is left to `diffuse`, so thin layers do not shorten the step.
"""

import numpy as np
from numpy.typing import NDArray

from ...core.compiled import compiled
from .grid import ZERO, Offset, Singles, Z

_EXPLICIT_SHARE = 0.05
"""Chosen: the most of a cell that an explicit step exchanges through its top or its bottom.

With what `momentum.step_rates` allows for advection and horizontal diffusion, no scalar can then turn negative.
"""

_UNLIMITED = 1e30  # 1/s: finite, since a ghost multiplies it by 0


@compiled
def explicit_rate(axis: int, dt: float) -> np.float32:
    """The greatest explicit conductance over the size of a cell, in 1/s. Only the vertical has a limit."""
    return np.float32(min(_EXPLICIT_SHARE / dt, _UNLIMITED) if axis == Z else _UNLIMITED)


@compiled
def excess_of(conductance: float, size: float, rate: float) -> float:
    """What a conductance has beyond the explicit limit. `size` is that of the smaller of its two cells."""
    return max(conductance - size * rate, ZERO)


@compiled
def diffuse(
    values: NDArray, excess: Singles, inverse: Singles, layers: Offset, start: Offset, stop: Offset, dt: float
) -> None:
    """A backward Euler step of each column of a block, in place, by Thomas's algorithm.

    `excess` joins each value to the one below it. `inverse` is the reciprocal of the thickness that a value stands for,
    and 0 where the value is fixed. Both begin at the block's start. The arithmetic is in double precision.
    """
    columns = values[start:stop].reshape(-1, layers)
    conductances = excess[: stop - start].reshape(-1, layers)
    inverses = inverse[: stop - start].reshape(-1, layers)
    from_above = np.zeros(layers)
    for column in range(len(columns)):
        joins = conductances[column]
        first = len(joins)
        last = 0
        for layer in range(len(joins)):
            if joins[layer] > ZERO:
                first = min(first, layer - 1)
                last = layer
        if last == 0:
            continue
        q = columns[column]
        kept = 0.0  # 1 − from_above of the layer below: kept apart, so that nothing cancels
        below = 0.0
        for layer in range(first, last + 1):
            scale = np.float64(dt) * inverses[column, layer]
            down = scale * joins[layer]
            up = scale * joins[layer + 1] if layer < last else 0.0
            pivot = 1 / (1 + down * kept + up)
            from_above[layer] = up * pivot
            kept = (1 + down * kept) * pivot
            below = (q[layer] + down * below) * pivot
            q[layer] = below
        for layer in range(last - 1, first - 1, -1):
            q[layer] += from_above[layer] * q[layer + 1]
