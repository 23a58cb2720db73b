"""How the node solver's loops are compiled. Division by zero gives ∞ or NaN, as in NumPy.

The loops avoid array expressions and NumPy's helpers, which would triple the compilation time.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba.extending

Function = TypeVar("Function", bound=Callable[..., Any])
_INTERNAL = {"error_model": "numpy", "no_cfunc_wrapper": True}


def entry(function: Function) -> Function:
    """For a function that Python calls. It is compiled on first use and cached on disk."""
    jit = numba.njit(cache=True, nogil=True, error_model="numpy", no_cfunc_wrapper=True)
    return cast(Function, jit(function))


def allocating(function: Function) -> Function:
    """For a function that only compiled code calls, and that makes arrays."""
    return cast(Function, numba.extending.register_jitable(**_INTERNAL, _nrt=True)(function))


def loop(function: Function) -> Function:
    """The same for one that makes no array, and so need not count references."""
    return cast(Function, numba.extending.register_jitable(**_INTERNAL, _nrt=False)(function))
