"""What the pattern and the signs of a problem settle at a glance, at any size."""

import numpy as np
from scipy import sparse

from eicp_bench.core.contract import Request
from eicp_bench.core.matrix import Array, signed_and_absolute_product
from eicp_bench.core.problem import Problem
from eicp_bench.core.result import Solution
from eicp_bench.numerics.structure import is_diagonal, is_metzler
from eicp_bench.numerics.vertex import vertex_solutions
from eicp_bench.solvers.auto.smaller import strong_components

_EPSILON = float(np.finfo(np.float64).eps)


def vertex_in_range(problem: Problem, request: Request) -> Solution | None:
    """The solution x = eᵢ with the largest eigenvalue in the interval, if there is one."""
    if problem.degree == 1 and problem.b_is_identity and not problem.free:
        # A positive entry off the diagonal rules its column out, and a few rows often do for all.
        rows = problem.A[:64] > 0 if isinstance(problem.A, np.ndarray) else None
        if rows is not None:
            np.fill_diagonal(rows, False)
            if rows.any(axis=0).all():
                return None
    pairs = reversed(vertex_solutions(problem))
    return next((pair for pair in pairs if request.contains(pair.eigenvalue)), None)


def has_one_eigenvalue(problem: Problem) -> bool:
    """Whether Perron and Frobenius show that there is exactly one eigenvalue.

    If A is irreducible and not negative off its diagonal, every solution has full support, and
    only one eigenvalue has a positive eigenvector.
    """
    if problem.free or not (_has_positive_diagonal_b(problem) and is_metzler(problem.A)):
        return False
    dense_and_full = isinstance(problem.A, np.ndarray) and problem.A.all()
    return bool(dense_and_full or strong_components(sparse.csr_array(problem.A != 0))[0] == 1)


def discs_miss(problem: Problem, request: Request) -> bool:
    """Whether the interval avoids Gershgorin's discs of B⁻¹A, which hold every eigenvalue."""
    if request.interval is None or not _has_positive_diagonal_b(problem):
        return False
    a, b = problem.A.diagonal(), problem.B.diagonal()
    sums = signed_and_absolute_product(problem.A, np.ones(problem.n))[1]
    radii = sums * _margin(problem) + (sums - np.abs(a))
    return _avoids(request, (a - radii) / b, (a + radii) / b)


def perron_bounds_miss(problem: Problem, request: Request, x: Array) -> bool:
    """For a problem with one eigenvalue: whether x shows that it lies outside the interval."""
    lower, upper, _ = _perron_bounds(problem, x)
    return _avoids(request, np.array(lower), np.array(upper))


def perron_bounds_meet(problem: Problem, x: Array) -> bool:
    """For a problem with one eigenvalue: whether x pins it down.

    A small error does not, since a weakly coupled part has a pair that is nearly a solution.
    """
    lower, upper, size = _perron_bounds(problem, x)
    return upper - lower <= 1e-8 * size


def _perron_bounds(problem: Problem, x: Array) -> tuple[float, float, float]:
    """The range of (Ax)ᵢ / (Bx)ᵢ, which holds the eigenvalue for any x > 0 (Collatz and
    Wielandt), and the size of the terms in those quotients."""
    if not (x > 1e-150).all():
        return -np.inf, np.inf, 0.0
    signed, absolute = signed_and_absolute_product(problem.A, x)
    slack, scale = absolute * _margin(problem), problem.B.diagonal() * x
    lower, upper = (signed - slack) / scale, (signed + slack) / scale
    return float(lower.min()), float(upper.max()), float((absolute / scale).min())


def _avoids(request: Request, lows: Array, highs: Array) -> bool:
    lower, upper = request.interval or (-np.inf, np.inf)
    return bool(((highs < lower) | (lows > upper)).all())


def _margin(problem: Problem) -> float:
    """Covers the rounding of a sum of n terms, and the give at the ends of an interval."""
    return 2 * problem.n * _EPSILON + 2e-12


def _has_positive_diagonal_b(problem: Problem) -> bool:
    return problem.degree == 1 and bool((problem.B.diagonal() > 0).all()) and is_diagonal(problem.B)
