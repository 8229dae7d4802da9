"""What the benchmarks share. Import it before NumPy: it holds the linear algebra to one thread."""

import os
import resource
import time
from collections.abc import Callable
from typing import Any

for _variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ[_variable] = "1"


def cpu_seconds(work: Callable[[], Any], repeats: int = 5, warm_up: bool = True) -> tuple[float, Any]:
    """The least CPU time of several calls, and the last result."""
    result = work() if warm_up else None
    times = []
    for _ in range(repeats):
        start = time.process_time()
        result = work()
        times.append(time.process_time() - start)
    return min(times), result


def peak_memory_gb() -> float:
    """The most memory that this process has held (Linux)."""
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 / 1e9


def verdict(name: str, value: float, at_most: float | None = None, at_least: float | None = None) -> None:
    """Print a figure beside its target."""
    met = (at_most is None or value <= at_most) and (at_least is None or value >= at_least)
    target = f"at most {at_most:g}" if at_most is not None else f"at least {at_least:g}"
    print(f"{name}: {value:.3g} (target {target}: {'met' if met else 'MISSED'})")


def within(name, value, reference, share):
    """The verdict on a value that should lie within this share of a reference."""
    verdict(f"{name}: {value:.4g} against {reference:.4g}, off by", abs(value / reference - 1), at_most=share)
