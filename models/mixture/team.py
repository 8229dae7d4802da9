"""Sharing a grid's blocks among threads.

The kernels free Python's lock, and a block's arithmetic is the same whoever does it. So the result does not depend on
the number of threads. Plain threads compile nothing more, and are safe in a forked process or beside another run.
"""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from .grid import THINNESS, Offsets, Singles, StaggeredGrid, X

_LEAST_CELLS_A_THREAD = 25_000
"""Measured: with fewer, waking a thread takes about as long as its share of a stage."""


@dataclass(frozen=True, eq=False)
class Share:
    """One thread's part of the grid.

    Attributes:
        bounds: Its part of `StaggeredGrid.blocks`.
        blocks: The flat indices there, between which its blocks lie.
        slabs: Its slabs of water, counted from the first.
        scratch: Rows that each have room for the fluxes of a block.
    """

    bounds: slice
    blocks: Offsets
    slabs: slice
    scratch: Singles


def useful_threads(cells: int, threads: int) -> int:
    """How many of these threads a grid of this size can keep busy."""
    return max(1, min(threads, cells // _LEAST_CELLS_A_THREAD))


class Team:
    """Up to `threads` threads, of which the caller's is one. The others end when the team is dropped."""

    def __init__(self, grid: StaggeredGrid, threads: int) -> None:
        blocks = len(grid.blocks) - 1
        count = min(useful_threads(grid.cells, threads), blocks)
        slab = int(grid.strides[X])
        slabs = np.minimum(grid.blocks.astype(int) // slab - grid.ghosts[X][0], grid.shape[X])
        room = int(np.diff(grid.blocks).max()) + 2 * slab
        cuts = [int(abs(slabs - part * grid.shape[X] / count).argmin()) for part in range(count)]
        self.shares = [
            Share(
                bounds=slice(first, last + 1),
                blocks=grid.blocks[first : last + 1],
                slabs=slice(slabs[first], slabs[last]),
                scratch=np.zeros((THINNESS + 1, room), np.float32),
            )
            for first, last in pairwise(sorted({*cuts, blocks}))
        ]
        self._helpers = ThreadPoolExecutor(max(count - 1, 1), thread_name_prefix="nearfield")

    def run(self, work: Callable[[Share], None]) -> None:
        """Do `work` on every share, and return when all of it is done."""
        others = [self._helpers.submit(work, share) for share in self.shares[1:]]
        work(self.shares[0])
        for other in others:
            other.result()
