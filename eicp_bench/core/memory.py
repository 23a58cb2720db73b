"""Whether dense work fits in this machine's memory."""

import contextlib
from functools import cache
from pathlib import Path

_CGROUP_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


@cache
def memory_bytes() -> int:
    """The physical memory, or the container's limit where that is lower."""
    import psutil

    total = int(psutil.virtual_memory().total)
    for path in _CGROUP_LIMITS:
        with contextlib.suppress(OSError, ValueError):
            total = min(total, int(Path(path).read_text()))
    return total


def dense_shortfall(n: int, copies: float) -> str | None:
    """Why `copies` dense matrices of order n do not fit in memory, or None if they do."""
    needed = 8.0 * copies * n * n
    if needed < 2**27 or needed <= 0.8 * memory_bytes():
        return None
    return (
        f"dense work at order {n} needs about {needed / 1e9:.3g} GB, "
        f"and this machine has {memory_bytes() / 1e9:.3g} GB"
    )
