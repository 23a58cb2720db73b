"""Families of problems devised to break a solver. Every one has an eigenpair, by a theorem.

Each entry of FAMILIES maps a random generator and an order of at least 5 to a problem of about
that order.
"""

import numpy as np
from scipy import linalg, sparse

from eicp_bench import Problem

linear, quadratic = Problem.linear, Problem.quadratic


def uniform(rng, n):
    return rng.uniform(-1, 1, (n, n))


def scales(rng, n, decades):
    return 10.0 ** rng.uniform(-decades / 2, decades / 2, n)


def definite(rng, n, skew=0.0):
    """Positive definite, and nonsymmetric with `skew`."""
    G, K = uniform(rng, n), uniform(rng, n)
    return G @ G.T / n + 0.05 * np.eye(n) + skew * (K - K.T) / np.sqrt(n)


def scattered(rng, n, per_row=5):
    """Sparse, with a cycle of positive entries that rules out most vertex solutions."""
    rows = np.tile(np.arange(n), per_row)
    columns = np.concatenate([np.roll(np.arange(n), 1), rng.integers(n, size=(per_row - 1) * n)])
    values = np.concatenate([rng.uniform(0.1, 1, n), rng.uniform(-1, 1, (per_row - 1) * n)])
    return sparse.csr_array((values, (rows, columns)), shape=(n, n))


def similarity(rng, n):
    d = scales(rng, n, 12)
    return linear(d[:, None] * uniform(rng, n) / d)


def graded(rng, n):
    d = scales(rng, n, 6)
    return linear(d[:, None] * uniform(rng, n) * d)


def scaled_pencil(rng, n):
    d = scales(rng, n, 8)
    return linear(d[:, None] * uniform(rng, n) * d, d[:, None] * definite(rng, n) * d)


def correlated(sign):
    def build(rng, n):
        G = uniform(rng, n)
        return linear(G + sign * G.T)

    return build


def toeplitz(rng, n):
    return linear(linalg.toeplitz(rng.uniform(-1, 1, n), rng.uniform(-1, 1, n)))


def low_rank(rng, n):
    return linear(rng.standard_normal((n, 3)) @ rng.standard_normal((3, n)))


def repeated_blocks(rng, n):
    return linear(np.kron(np.eye(max(n // 5, 1)), uniform(rng, 5) + np.roll(np.eye(5), 1, 0)))


def planted(rng, n):
    """An eigenpair at which a third of the indices have xᵢ = wᵢ = 0."""
    kind = np.arange(n) % 3
    x, w, G = rng.random(n) * (kind == 0), rng.random(n) * (kind == 1), uniform(rng, n)
    return linear(G + np.outer(np.sqrt(n) * x - w - G @ x, x) / (x @ x))


def jordan(rng, n):
    """Copies of one positive block, chained into a defective eigenvalue."""
    k = max(n // 3, 1)
    return linear(np.kron(np.eye(k), rng.random((3, 3))) + np.eye(3 * k, k=3))


def convection(rng, n):
    """Convection and diffusion on a square grid, in a random flow."""
    m = round(np.sqrt(n))
    one, shift = sparse.eye_array(m), sparse.eye_array(m, k=1)
    A = sparse.diags_array(np.full(m * m, -4.0))
    for step in (sparse.kron(one, shift), sparse.kron(shift, one)):
        flow = sparse.diags_array(rng.uniform(-3, 3, m * m))
        A = A + step + step.T + flow @ (step - step.T)
    return linear(A)


def banded(rng, n):
    bands = [rng.uniform(-1, 1, n - abs(k)) + (k == 1) for k in range(-3, 4)]
    return linear(sparse.diags_array(bands, offsets=range(-3, 4)))


def sparse_scaled(rng, n):
    left, right = (sparse.diags_array(scales(rng, n, 4)) for _ in range(2))
    return linear(left @ scattered(rng, n) @ right)


def some(rng, n):
    return rng.choice(n, n // 2, replace=False)


FAMILIES = {
    "similarity scaled over 12 decades": similarity,
    "rows scaled over 8 decades": lambda rng, n: linear(
        scales(rng, n, 8)[:, None] * uniform(rng, n)
    ),
    "columns scaled over 8 decades": lambda rng, n: linear(uniform(rng, n) * scales(rng, n, 8)),
    "graded over 12 decades": graded,
    "entries over 10 decades": lambda rng, n: linear(uniform(rng, n) * scales(rng, (n, n), 10)),
    "A and B scaled": scaled_pencil,
    "shifted by 1e6": lambda rng, n: linear(uniform(rng, n) + 1e6 * np.eye(n)),
    "entries near 1e150": lambda rng, n: linear(1e150 * uniform(rng, n)),
    "symmetric": correlated(1.0),
    "nearly symmetric": correlated(0.5),
    "skew-symmetric": correlated(-1.0),
    "mostly negative": lambda rng, n: linear(uniform(rng, n) - 0.7),
    "Toeplitz": toeplitz,
    "circulant": lambda rng, n: linear(linalg.circulant(rng.uniform(-1, 1, n))),
    "orthogonal": lambda rng, n: linear(linalg.qr(uniform(rng, n))[0]),
    "Hessenberg": lambda rng, n: linear(np.triu(uniform(rng, n)) + np.eye(n, k=-1)),
    "rank 3": low_rank,
    "entries -1, 0, 1": lambda rng, n: linear(rng.integers(-1, 2, (n, n))),
    "repeated blocks": repeated_blocks,
    "no strict complementarity": planted,
    "defective": jordan,
    "sparse": lambda rng, n: linear(scattered(rng, n)),
    "sparse, entries -1 and 1": lambda rng, n: linear(scattered(rng, n).sign()),
    "sparse and scaled": sparse_scaled,
    "banded": banded,
    "convection": convection,
    "dense B": lambda rng, n: linear(uniform(rng, n), definite(rng, n)),
    "nonsymmetric B": lambda rng, n: linear(uniform(rng, n), definite(rng, n, skew=1.0)),
    "copositive B": lambda rng, n: linear(uniform(rng, n), 2 * np.tri(n) - np.eye(n)),
    "quadratic": lambda rng, n: quadratic(
        definite(rng, n), uniform(rng, n), -definite(rng, n, 1.0)
    ),
    "quadratic, sparse": lambda rng, n: quadratic(
        sparse.eye_array(n), scattered(rng, n), -abs(scattered(rng, n)) - sparse.eye_array(n)
    ),
    "mixed": lambda rng, n: linear(uniform(rng, n), free=some(rng, n)),
    "mixed, sparse": lambda rng, n: linear(scattered(rng, n), free=some(rng, n)),
    "mixed, quadratic": lambda rng, n: quadratic(
        np.eye(n), uniform(rng, n), -definite(rng, n), some(rng, n)
    ),
}
