"""The mixture solver against exact flows, its own symmetry and another program. `verify turbidity` runs these."""

import math
from collections.abc import Iterator, Sequence

from ..checks import Check, CheckGroup, Kind
from . import known_flows
from .grid import X, Y, Z


def second_order(name: str, source: str, coarse_error: float, fine_error: float) -> Check:
    """That an error falls as the square of the cell, between two grids of which one is twice as fine."""
    return Check(
        name=name,
        source=source,
        reference=2,
        result=math.log2(coarse_error / fine_error),
        tolerance=0.4,
        relative=False,
        kind=Kind.EXACT,
        basis="Under a half, so that second order is told from first and from third.",
    )


def mixture_order() -> Iterator[Check]:
    for words, plane in (("x and y", (X, Y)), ("y and z", (Y, Z)), ("z and x", (Z, X))):
        coarse, fine = (known_flows.taylor_green(count, count * count // 4, plane) for count in (32, 64))
        for field, before, after in zip(("velocity", "dye"), coarse, fine, strict=True):
            name = f"Mixture: order in space of the {field}, turning in {words}"
            yield second_order(name, "Taylor-Green vortex, graded grid", before, after)
    errors = [known_flows.internal_wave(count, count * count) for count in (16, 32)]
    yield second_order("Mixture: order in space of a wave along all three axes", "Linear internal wave", *errors)
    coarse, fine = (known_flows.thin_layers(count) for count in (16, 32))
    for field, before, after in zip(("dye", "velocity"), coarse, fine, strict=True):
        name = f"Mixture: order in space of the {field}, diffusing through thin layers"
        yield second_order(name, "Decay of a cosine, graded grid", abs(before - 1), abs(after - 1))


def mixture_conservation() -> Iterator[Check]:
    yield Check(
        name="Mixture: share on the bed after half the time of settling",
        source="w t / h",
        reference=0.5,
        result=known_flows.settled_share(0.5),
        tolerance=1e-5,
        kind=Kind.EXACT,
        basis="A flux is rounded to single precision.",
    )
    quarter, whole = (known_flows.falling_load(whole) for whole in (False, True))
    for flow in (quarter, whole):
        flow.advance(12.0)
    yield Check(
        name="Mixture: budgets of a load that falls, settles and leaves",
        source="Conservation of mass",
        reference=0,
        result=whole.balance_error,
        tolerance=1e-12,
        relative=False,
        kind=Kind.EXACT,
        basis="Rounding in double precision, over some hundred steps.",
    )
    columns, rows, _ = quarter.grid.shape
    yield Check(
        name="Mixture: a quarter against the whole, greatest difference over the peak",
        source="Symmetry, with two baffles",
        reference=0,
        result=float(abs(whole.values[:, columns:, rows:] - quarter.values).max() / quarter.values.max()),
        tolerance=1e-3,
        relative=False,
        kind=Kind.EXACT,
        basis="Rounding in single precision, which an unstable flow may amplify ten thousand times.",
    )


def lock_exchange_checks(name: str, froude_numbers: Sequence[float]) -> Iterator[Check]:
    """Of the no-slip and the free-slip front. `name` has a field for the wall."""
    for wall, reference, froude in zip(("no-slip", "free-slip"), (0.406, 0.477), froude_numbers, strict=True):
        yield Check(
            name=name.format(wall=wall),
            source="Härtel and others (2000), as quoted by Fluidity; the viscosity and Schmidt number are from memory",
            reference=reference,
            result=froude,
            tolerance=0.03,
            kind=Kind.ANOTHER_PROGRAM,
            basis="One cell of 3 mm, over the 0.1 m of travel to which the speed is fitted.",
        )


def mixture_currents() -> Iterator[Check]:
    froude_numbers = known_flows.lock_froude_numbers(rows=32)
    yield from lock_exchange_checks("Mixture: Froude number of a lock exchange's {wall} front", froude_numbers)
    height = 0.2  # of the depth: the top of the logarithmic layer
    yield Check(
        name="Mixture: eddy viscosity of a steady current over u* h, at a fifth of the depth",
        source="The law of the wall under a linear stress: κ (z/h) (1 − z/h), with κ = 0.41",
        reference=0.41 * height * (1 - height),
        result=known_flows.open_channel(height),
        tolerance=0.2,
        disagreement="On 20 layers the k-ε model falls short here, as in the two-fluid solver, where it just passes.",
        pinned=0.0521,
        kind=Kind.EXACT,
        basis="The k-ε constants imply κ = 0.433 (6 %), and the height is only four cells: half a cell is 13 % of it.",
    )


CHECKS: list[CheckGroup] = [mixture_order, mixture_conservation, mixture_currents]
