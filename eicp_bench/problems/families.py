"""The matrices of the papers' test problems. In the formulas, i and j count from 1."""

import numpy as np
from numpy.random import Generator
from scipy import linalg, sparse
from scipy.sparse.linalg import LinearOperator, eigsh

from eicp_bench.core.matrix import Array, Matrix, row_blocks
from eicp_bench.core.problem import Problem

_SEEGER_ADLY: dict[int, list[list[float]]] = {
    3: [[8, -1, 4], [3, 4, 0.5], [2, -0.5, 6]],
    4: [[100, 106, -18, -81], [92, 158, -24, -101], [2, 44, 37, -7], [21, 38, 0, 2]],
}
_RICH = [
    [788, -780, -256, 156, 191],
    [-548, 862, -190, 112, 143],
    [-456, -548, 1308, 110, 119],
    [-292, -374, -14, 1402, 28],
    [-304, -402, -66, 38, 1522],
]


def seeger_adly(n: int) -> Problem:
    """Adly and Seeger's examples with 9 and 23 eigenvalues."""
    return Problem.linear(0.0 - np.array(_SEEGER_ADLY[n]))


def rich(n: int) -> Problem:
    """An example of order 5 with 57 eigenvalues."""
    return Problem.linear(np.array(_RICH)[:n, :n])


def seeger_pcosta(n: int) -> Problem:
    """aᵢⱼ = −2^(i+j), which has 2ⁿ − 1 eigenvalues."""
    return Problem.linear(-_powers(4.0, n))


def seeger_vicente(n: int) -> Problem:
    """aᵢⱼ = −√6^(i+j), with the opposite sign in column 1 below the diagonal."""
    return _first_column_flipped(-_powers(6.0, n))


def seeger(n: int) -> Problem:
    """As `seeger_vicente`, with 3/2 for √6."""
    return _first_column_flipped(-_powers(2.25, n))


def _powers(square: float, n: int) -> Array:
    """s^(i+j) from s², so that the even powers of √6 are exact."""
    exponent = np.add.outer(np.arange(1, n + 1), np.arange(1, n + 1))
    # Repeated products and a square root round alike on every machine; pow need not.
    table = np.cumprod(np.full(n, square))
    powers: Array = table[exponent // 2 - 1] * np.where(exponent % 2, np.sqrt(square), 1.0)
    return powers


def _first_column_flipped(A: Array) -> Problem:
    A[1:, 0] *= -1
    return Problem.linear(A)


def rand(rng: Generator, low: float, high: float, n: int) -> Problem:
    """Entries uniform on [low, high]."""
    return Problem.linear(rng.uniform(low, high, (n, n)))


def block(rng: Generator, low: float, high: float, blocks: int, n: int) -> Problem:
    """Diagonal blocks of random sizes, with entries uniform on [low, high]."""
    cuts = np.sort(np.argsort(rng.random(n - 1))[: blocks - 1]) + 1
    sizes = np.diff([0, *cuts, n])
    return Problem.linear(linalg.block_diag(*(rng.uniform(low, high, (k, k)) for k in sizes)))


def rand_negative_definite(rng: Generator, n: int) -> Problem:
    """G + μI with G uniform on [1, 10], and μ that puts λmax of the symmetric part at −10."""
    return _shifted(rng.uniform(1, 10, (n, n)), "LA", -10.0)


def rand_positive_definite(rng: Generator, n: int) -> Problem:
    """G + μI with G uniform on [1, 10], and μ that puts λmin of the symmetric part at 1."""
    return _shifted(rng.uniform(1, 10, (n, n)), "SA", 1.0)


def _shifted(G: Array, end: str, target: float) -> Problem:
    n = len(G)

    def symmetric_part(x: Array) -> Array:
        product = np.zeros(n)
        for rows in row_blocks(n):  # G and its transpose in one pass through memory
            product[rows] += G[rows] @ x
            product += x[rows] @ G[rows]
        return product / 2

    if n <= 1000:
        extreme = np.linalg.eigvalsh((G + G.T) / 2)[-1 if end == "LA" else 0]
    else:
        operator = LinearOperator((n, n), symmetric_part, dtype=np.float64)
        extreme = eigsh(operator, 1, which=end, v0=G[0], ncv=60, tol=1e-4)[0][0]
    # Two decimals of μ are the same with every BLAS, and so is the matrix.
    G[np.diag_indices(n)] += round(target - float(extreme), 2)
    return Problem.linear(G)


def murty_matrix(n: int) -> Array:
    """1 on the diagonal and 2 below it: strictly copositive, but not positive definite."""
    return 2 * np.tri(n) - np.eye(n)


def toeplitz_band(bands: list[float], n: int) -> Matrix:
    """The sparse symmetric Toeplitz matrix with these values from the diagonal outwards."""
    offsets = [k for k in range(1 - len(bands), len(bands)) if abs(k) < n]
    values = [float(bands[abs(k)]) for k in offsets]
    return sparse.diags_array(values, offsets=offsets, shape=(n, n), format="csr")


def fathy(n: int) -> Problem:
    """LLᵀ for Murty's matrix L, scaled to a largest entry of 1."""
    L = murty_matrix(n)
    return Problem.linear(L @ L.T / (4 * n - 3))


def pentadiagonal(n: int) -> Problem:
    """Toeplitz (1, −4, 6, −4, 1) / 6."""
    return Problem.linear(toeplitz_band([1, -4 / 6, 1 / 6], n))


def tridiagonal(n: int) -> Problem:
    """Toeplitz (−1, 4, −1)."""
    return Problem.linear(toeplitz_band([4, -1], n))


def seeger_adly_quadratic(n: int) -> Problem:
    """Adly and Seeger's quadratic example with 12 eigenvalues."""
    C = np.array([[-2, 6, 0], [2, 16, 3], [0, 5, 0]])
    return Problem.quadratic(np.diag([2, 6, 10]), np.diag([7, 30, 20]), C[:n, :n])


def rand_quadratic(rng: Generator, low: float, high: float, n: int) -> Problem:
    """A = I, with B and −C uniform on [low, high]."""
    B = rng.uniform(low, high, (n, n))
    return Problem.quadratic(np.eye(n), B, -rng.uniform(low, high, (n, n)))


def many_roots_quadratic(n: int) -> Problem:
    """A = −I, B = 0 and cᵢⱼ = 2ʲ, which has 2ⁿ⁺¹ − 2 eigenvalues."""
    C = np.tile(np.ldexp(1.0, np.arange(1, n + 1)), (n, 1))
    return Problem.quadratic(np.diag(np.full(n, -1.0)), np.zeros((n, n)), C)
