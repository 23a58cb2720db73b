"""How the node solver's loops are compiled. Division by zero gives ∞ or NaN, as in NumPy.

The loops avoid array expressions and NumPy's helpers, which would triple the compilation time.
"""

from typing import cast

import numba.extending

from eicp_bench.core.matrix import Array
from eicp_bench.numerics.cache_stamp import Function, stamped

_INTERNAL = {"error_model": "numpy", "no_cfunc_wrapper": True}


def entry(function: Function) -> Function:
    """For a function that Python calls. It is compiled on first use and cached on disk."""
    jit = numba.njit(cache=True, nogil=True, error_model="numpy", no_cfunc_wrapper=True)
    return cast(Function, jit(stamped(function)))


def allocating(function: Function) -> Function:
    """For a function that only compiled code calls, and that makes arrays."""
    return cast(Function, numba.extending.register_jitable(**_INTERNAL, _nrt=True)(function))


def loop(function: Function) -> Function:
    """The same for one that makes no array, and so need not count references."""
    return cast(Function, numba.extending.register_jitable(**_INTERNAL, _nrt=False)(function))


def inlined(function: Function) -> Function:
    """The same for a loop so short that a call would cost more than its work."""
    jit = numba.extending.register_jitable(**_INTERNAL, _nrt=False, forceinline=True)
    return cast(Function, jit(function))


@inlined
def add_multiple(target: Array, factor: float, source: Array) -> None:
    """Add factor times the source to the start of the target."""
    for j in range(len(source)):
        target[j] += factor * source[j]
