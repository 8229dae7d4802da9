"""A sieve curve: reading it, checking it, and cutting it into classes."""

from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import Self

import numpy as np

from ...core.arrays import Floats
from ...core.errors import InputError
from ...core.messages import Message
from ...inputs.tables import Column, read_table

FINES_DIAMETER = 75e-6
"""Published: soil tests count what passes the 75 µm sieve as fines, in m."""

_BOUNDARIES = FINES_DIAMETER * 2.0 ** np.arange(-4, 7)
"""Chosen: classes an octave wide, from 4.7 µm to 4.8 mm, with one boundary at the fines'."""

_SMALLEST, _LARGEST = 1e-7, 0.5  # m
_FINEST_EXPECTED = 5e-4  # m, chosen: the clay of a test, 1 µm, is 1 mm when its millimetres are read as metres
_ROUNDING = 1e-9

_DIAMETER_NAMES = ("size", "grain size", "particle size", "sieve size", "opening", "粒径", "ふるい目")
_PASSING_NAMES = (
    *("share passing", "percent passing", "percentage passing", "% passing", "finer", "percent finer", "% finer"),
    *("通過質量百分率", "通過百分率", "通過率", "加積通過率"),
)
_PAN_NAMES = ("pan", "receiver", "受皿", "受け皿")
"""The last row of a laboratory's sheet: the sum of what passed the finest sieve, which that sieve's row gives too."""

_COLUMNS = (
    Column("diameter", "m", _DIAMETER_NAMES, fallbacks=("sieve", "d", "ふるい"), totals=_PAN_NAMES),
    Column("passing", "", _PASSING_NAMES, fallbacks=("share", "percent", "cumulative")),
)


@dataclass(frozen=True)
class SieveCurve:
    """The share of the mass, from 0 to 1, that is finer than each of some rising diameters, in m."""

    diameters: Floats
    passing: Floats
    warnings: list[Message]

    @classmethod
    def of(cls, grading: list[tuple[float, float]] | Path) -> Self:
        """From a table file or pairs, in either order of size. Shares that run above 1 are per cent."""
        if isinstance(grading, Path):
            table = read_table(grading, _COLUMNS)
            diameters = table.numbers["diameter"]
            passing = table.numbers["passing"]
            places = [table.place(row) for row in range(len(diameters))]
        else:
            diameters, passing = np.array(grading, dtype=float).T
            places = [f"grains.grading, pair {number}" for number in range(1, len(grading) + 1)]
        order = np.argsort(diameters, kind="stable")
        if len(order) > 1 and diameters[order[0]] == passing[order[0]] == 0:  # the pan, which nothing passes
            order = order[1:]
        warnings = []
        if passing.max() > 1 + _ROUNDING:
            passing = passing / 100
            warnings.append(
                Message(
                    "turbidity.grading_in_per_cent",
                    "The shares passing in grains.grading run above 1, and are read as per cent.",
                    grade="assumption",
                )
            )
        _check(diameters[order], passing[order], [places[row] for row in order])
        if (finest := float(diameters[order[0]])) > _FINEST_EXPECTED:
            warnings.append(
                Message(
                    "turbidity.grading_without_fines",
                    "The finest size in grains.grading is {finest:g} mm, where a soil test goes down to 0.075 mm. A "
                    "bare number is in metres: if the sizes are millimetres, write that unit.",
                    grade="serious",
                    finest=1000 * finest,
                )
            )
        return cls(diameters[order], np.minimum(passing[order], 1.0), warnings)

    def classes(self) -> list[tuple[float, float]]:
        """The share and the geometric mean diameter of each class between the finest and the coarsest sieve.

        Between two sieves the curve is straight on a logarithmic scale of size.
        """
        sieves = np.log(self.diameters)
        inner = [edge for edge in np.log(_BOUNDARIES) if sieves[0] < edge < sieves[-1]]
        found = []
        for low, high in pairwise([sieves[0], *inner, sieves[-1]]):
            sizes = np.array([low, *sieves[(low < sieves) & (sieves < high)], high])
            shares = np.diff(np.interp(sizes, sieves, self.passing))
            if shares.sum() > _ROUNDING:
                mean = np.average((sizes[1:] + sizes[:-1]) / 2, weights=shares)
                found.append((float(shares.sum()), float(np.exp(mean))))
        return found


def _check(diameters: Floats, passing: Floats, places: list[str]) -> None:
    for row, (diameter, share, place) in enumerate(zip(diameters, passing, places, strict=True)):
        if not _SMALLEST <= diameter <= _LARGEST:
            raise InputError(
                f"{place}: a diameter of {diameter:g} m must be from {_SMALLEST:g} to {_LARGEST:g} m. A bare number "
                'is in metres: head the column "diameter (mm)", or write "2 mm".'
            )
        if not 0 <= share <= 1 + _ROUNDING:
            raise InputError(f"{place}: the share passing, {100 * share:g} %, must be from 0 to 100 %.")
        if row and diameter == diameters[row - 1]:
            raise InputError(f"{place}: the diameter {1000 * diameter:g} mm is given twice. Remove one.")
        if row and share < passing[row - 1]:
            raise InputError(
                f"{place}: {100 * share:g} % passes {1000 * diameter:g} mm, but {100 * passing[row - 1]:g} % passes "
                f"the finer {1000 * diameters[row - 1]:g} mm. Give the cumulative share that passes each sieve, and "
                "not the share that it retains."
            )
