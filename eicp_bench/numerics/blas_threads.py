"""Keeps NumPy's and SciPy's BLAS from fighting over the cores.

Their wheels each bring an OpenBLAS, whose threads spin for a while after every call. Code that
alternates between the two then runs about three times slower than on one thread.
"""

import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import cache
from pathlib import Path
from typing import Any

from threadpoolctl import ThreadpoolController

_LOCK = threading.Lock()


@cache
def _numpy_pools() -> Any:
    """The BLAS that NumPy's wheel brought; none if it shares the system's."""
    pools = ThreadpoolController()
    folders = {pool.filepath: Path(pool.filepath).parts[-3:-1] for pool in pools.lib_controllers}
    own = [path for path, parts in folders.items() if {"numpy", "numpy.libs"} & set(parts)]
    return pools.select(filepath=own)


@contextmanager
def threads_for_scipy() -> Iterator[None]:
    """Leave the cores to SciPy's factorisations, by giving NumPy's products one thread."""
    with ExitStack() as stack:
        if _LOCK.acquire(blocking=False):  # a second caller would restore the first one's limit
            stack.callback(_LOCK.release)
            stack.enter_context(_numpy_pools().limit(limits=1))
        yield
