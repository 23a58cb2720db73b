"""The path of a small problem, compiled: `path` as it stands, over dense LU factorisations.

At order 30 a Newton step takes microseconds, far less than NumPy's overhead.
"""

import inspect
from collections.abc import Callable
from typing import Any, NamedTuple

import numba
import numpy as np
from numba.extending import overload_method, register_jitable
from numpy.typing import NDArray

from eicp_bench.core.matrix import Array
from eicp_bench.numerics.cache_stamp import stamped
from eicp_bench.solvers.homotopy import path
from eicp_bench.solvers.homotopy.geometry import Decorator, Jacobian

_OPTIONS: dict[str, Any] = {"error_model": "numpy", "no_cfunc_wrapper": True}
_VECTORISED = _OPTIONS | {"fastmath": {"reassoc", "contract"}}
_compilable: Decorator = register_jitable(**_VECTORISED)


class DenseSystem(NamedTuple):
    """A `path.System` whose methods are the functions below."""

    coefficients: Array
    factors: Array
    pivots: NDArray[np.int64]
    work: NDArray[np.int64]  # the factorisations and the products so far


def dense_system(coefficients: Array) -> DenseSystem:
    """The system for P(λ) = Σ λᵏ coefficients[k]."""
    order = coefficients.shape[1] + 2
    pivots, work = np.empty(order, np.int64), np.zeros(2, np.int64)
    return DenseSystem(coefficients, np.empty((order, order)), pivots, work)


def products(system: DenseSystem, eigenvalue: float, x: Array) -> tuple[Array, Array]:
    """P(λ)x and P′(λ)x, by Horner's rule."""
    M, n = system.coefficients, len(x)
    w, slope = np.empty(n), np.empty(n)
    for i in range(n):
        w[i] = slope[i] = 0.0
        for k in range(len(M) - 1, -1, -1):
            total = 0.0
            for j in range(n):
                total += M[k, i, j] * x[j]
            slope[i] = slope[i] * eigenvalue + w[i]
            w[i] = w[i] * eigenvalue + total
    system.work[1] += 1
    return w, slope


def linearise(system: DenseSystem, jacobian: Jacobian) -> None:
    """Form the matrix and factorise it."""
    M, J, n = system.coefficients, system.factors, len(jacobian.slopes)
    eigenvalue, slopes = jacobian.eigenvalue, jacobian.slopes
    square = eigenvalue * eigenvalue if len(M) == 3 else 0.0
    for i in range(n):
        weight = jacobian.weights[i]
        for j in range(n):
            entry = M[0, i, j] + eigenvalue * M[1, i, j] + square * M[-1, i, j]
            J[i, j] = weight * entry * slopes[j]
        J[i, i] += jacobian.diagonal[i]
        J[i, n], J[i, n + 1] = jacobian.columns[0, i], jacobian.columns[1, i]
    for j in range(n + 2):
        J[n, j], J[n + 1, j] = jacobian.rows[0, j], jacobian.rows[1, j]
    _eliminate(J, system.pivots)
    system.work[0] += 1


def solve(system: DenseSystem, right: Array, tolerance: float) -> Array:
    """Substitute forward and back, in place."""
    J, order = system.factors, len(right)
    for i in range(order):
        p = system.pivots[i]
        total, right[p] = right[p], right[i]
        for j in range(i):
            total -= J[i, j] * right[j]
        right[i] = total
    for i in range(order - 1, -1, -1):
        total = right[i]
        for j in range(np.uint64(i + 1), np.uint64(order)):
            total -= J[i, j] * right[j]
        right[i] = total / J[i, i]
    return right


@_compilable
def _eliminate(J: Array, pivots: NDArray[np.int64]) -> None:
    """LU with partial pivoting, in place. A zero pivot shows as NaN in the solutions.

    Four columns are eliminated at a time, so that the rest is read a quarter as often.
    """
    order = len(J)
    for first in range(0, order, 4):
        end = min(first + 4, order)
        for k in range(first, end):
            p = k
            for i in range(k + 1, order):
                p = i if abs(J[i, k]) > abs(J[p, k]) else p
            pivots[k] = p
            for j in range(order if p != k else 0):
                J[k, j], J[p, j] = J[p, j], J[k, j]
            for i in range(first, k):
                factor = J[k, i]
                for j in range(np.uint64(end), np.uint64(order)):  # unsigned, so it vectorises
                    J[k, j] -= factor * J[i, j]
            inverse = 1 / J[k, k]
            for i in range(k + 1, order):
                factor = J[i, k] = J[i, k] * inverse
                for j in range(np.uint64(k + 1), np.uint64(end)):
                    J[i, j] -= factor * J[k, j]
        for i in range(end, order):
            a, b, c, d = J[i, first], J[i, first + 1], J[i, first + 2], J[i, first + 3]
            for j in range(np.uint64(end), np.uint64(order if a or b or c or d else end)):
                J[i, j] -= (
                    a * J[first, j] + b * J[first + 1, j] + c * J[first + 2, j] + d * J[end - 1, j]
                )


def _template(function: Callable[..., Any]) -> Callable[..., Any]:
    """What numba's `overload` wants: a function of the same arguments that returns `function`."""

    def choose(*arguments: Any) -> Callable[..., Any]:
        return function

    choose.__signature__ = inspect.signature(function)  # type: ignore[attr-defined]
    return choose


def _register() -> None:
    for method in (products, linearise, solve):
        register = overload_method(numba.types.NamedTuple, method.__name__, jit_options=_VECTORISED)
        register(_template(method))


_register()
advance = numba.njit(cache=True, **_OPTIONS)(stamped(path.advance))
