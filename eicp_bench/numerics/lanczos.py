"""Estimates of the extreme eigenvalues of a symmetric pencil, from a few products."""

from collections.abc import Callable

import numpy as np
from scipy.linalg import eigvalsh_tridiagonal, norm

from eicp_bench.core.matrix import Array, Matrix
from eicp_bench.numerics.factor import Solve


def ritz_range(
    product: Callable[[Array], Array], B: Matrix, solve: Solve, steps: int
) -> tuple[float, float]:
    """The least and the largest Ritz value of Sv = θBv after some Lanczos steps.

    `product` multiplies by the symmetric S, and `solve` divides by the positive definite B. Both
    values lie within the true range. Unlike ARPACK's, the cost is known in advance.
    """
    v = np.random.default_rng(0).normal(0.5, 1.0, B.shape[0]) / np.sqrt(B.diagonal())
    v /= np.sqrt(v @ (B @ v))
    previous, diagonal, beside = np.zeros(len(v)), [], [0.0]
    for _ in range(min(steps, 2 * len(v))):
        Sv = product(v)
        diagonal.append(float(v @ Sv))
        r = solve(Sv) - diagonal[-1] * v - beside[-1] * previous
        size = norm(r, check_finite=False)  # scaled apart, so that its square cannot overflow
        length = float(size * np.sqrt((r / size) @ (B @ (r / size)))) if size else 0.0
        if not length > 1e-12 * max(abs(diagonal[-1]), beside[-1]):
            break
        beside.append(length)
        previous, v = v, r / length
    values = eigvalsh_tridiagonal(diagonal, beside[1 : len(diagonal)])
    return float(values[0]), float(values[-1])
