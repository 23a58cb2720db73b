"""What the benchmarks share: timing, and the record of one figure."""

import statistics
import time
from collections.abc import Callable
from dataclasses import dataclass


@dataclass(frozen=True)
class Figure:
    """One measured number, with the target that it is held to, if any."""

    what: str
    value: float
    unit: str
    at_most: float | None = None
    at_least: float | None = None
    detail: str = ""  # the raw measurements behind a ratio

    @property
    def target(self) -> str:
        """The target in words, marked if it was missed."""
        if self.at_most is not None:
            return f"≤ {self.at_most:g}" + ("" if self.value <= self.at_most else " (missed)")
        if self.at_least is not None:
            return f"≥ {self.at_least:g}" + ("" if self.value >= self.at_least else " (missed)")
        return ""


def seconds(work: Callable[[], object], repeats: int = 3) -> float:
    """The median wall time of `work`."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return statistics.median(times)
