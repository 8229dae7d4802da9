"""What a run will cost, the limit on that, and the watch for one that has run away."""

from dataclasses import dataclass

from ...core.errors import InputError
from ...core.resources import available_threads
from .flow import MixtureFlow
from .team import useful_threads

MAX_WORK = 1e12
"""Chosen, in cells times steps: about half a day on one core."""

MAX_BAFFLE_FACES = 6000
"""Chosen: their capacitance matrix then takes 0.3 GB, and some seconds to invert."""

GRID_CHECK_RATIO = 1.5
"""Chosen: the grid check's cells are this much larger, so it adds about a fifth to the time."""

# Measured, with what a model keeps of its run.
_SECONDS_A_CELL_STEP = 5.5e-8
_SECONDS_A_CELL_STEP_AND_SCALAR = 5e-9
_SECONDS_A_STEP = 1e-4
_SERIAL_SHARE = 0.4
_BYTES_A_CELL = 400
_BYTES_A_CELL_AND_SCALAR = 30
_BYTES_A_PAIR_OF_BAFFLE_FACES = 32

_RUNAWAY = 300  # chosen, times the estimated steps: a run that would still need so many at its present step is stopped


@dataclass(frozen=True, kw_only=True)
class Effort:
    """The size of one run. `steps` is an estimate."""

    cells: int
    steps: float
    scalars: int
    baffle_faces: int = 0

    @property
    def seconds(self) -> float:
        """By the clock, on the threads that are available."""
        each = _SECONDS_A_CELL_STEP + self.scalars * _SECONDS_A_CELL_STEP_AND_SCALAR
        share = _SERIAL_SHARE + (1 - _SERIAL_SHARE) / useful_threads(self.cells, available_threads())
        return self.steps * (_SECONDS_A_STEP + share * each * self.cells)

    @property
    def memory(self) -> float:
        """In bytes."""
        fields = self.cells * (_BYTES_A_CELL + self.scalars * _BYTES_A_CELL_AND_SCALAR)
        return fields + _BYTES_A_PAIR_OF_BAFFLE_FACES * self.baffle_faces**2

    def check(self, cure: str) -> None:
        """Refuse a run that is beyond the limit. `cure` is a sentence that names the keys to change."""
        if self.cells * self.steps > MAX_WORK or self.steps * _SECONDS_A_STEP > MAX_WORK * _SECONDS_A_CELL_STEP:
            raise InputError(
                f"this case needs about {self.steps:.2g} steps on {self.cells:,} cells, which would take "
                f"{self.seconds / 3600:,.0f} hours. The limit is {MAX_WORK:.0e} cells × steps. {cure}"
            )

    def watch(self, flow: MixtureFlow, end_time: float) -> None:
        """Stop a flow whose step has become too short to finish with."""
        if flow.steps > _RUNAWAY * self.steps or end_time - flow.time > _RUNAWAY**2 * self.steps * flow.stable_step:
            flow.stop(f"After {flow.steps:,} steps, the time step is down to {flow.stable_step:.2g} s.")


def grid_error(fine: float, coarse: float) -> float:
    """The error of a result as a share of it, from that on the check's grid, if it falls in proportion to the cell.

    That is Richardson's estimate at first order, which is what a sharp front and the time step allow.
    """
    return abs(fine - coarse) / (GRID_CHECK_RATIO - 1) / (max(abs(fine), abs(coarse)) or 1.0)
