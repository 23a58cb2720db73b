"""Solutions at the vertices of the simplex, and the vertex that is nearest to being one.

x = eᵢ solves the problem if λ is a root of P(λ)ᵢᵢ and the rest of column i of P(λ) is
nonnegative, and zero in the free rows. Where i itself is free, −eᵢ may do instead.
"""

from collections.abc import Iterator

import numpy as np
from scipy import sparse

from eicp_bench.core.matrix import Array, Indices, Mask, Matrix, row_blocks, to_dense
from eicp_bench.core.problem import Problem
from eicp_bench.core.result import Solution

_ROUNDING = 8 * np.finfo(np.float64).eps  # relative to the terms that make up an entry of P(λ)


def vertex_solutions(problem: Problem) -> list[Solution]:
    """Every solution x = eᵢ (or −eᵢ at a free index), by ascending eigenvalue.

    Where P(λ)ᵢᵢ vanishes for every λ, a whole range of λ may do, and one member stands for it.
    The vectors are read-only views of one buffer, so that n of them take O(n) memory.
    """
    n = problem.n
    with np.errstate(all="ignore"):
        columns, roots = _candidates(problem)
        plus, minus = _admissible(problem, columns, roots)
    units = np.zeros((2, 2 * n - 1))
    units[:, n - 1] = 1.0, -1.0
    units.flags.writeable = False
    kept = np.flatnonzero(plus | minus)
    indefinite = ~np.any([matrix.diagonal() for _, matrix in problem.terms], axis=0)
    _, first = np.unique(columns[kept], return_index=True)
    kept = np.union1d(kept[first], kept[~indefinite[columns[kept]]])
    return [
        Solution(
            float(roots[k]) + 0.0, units[int(not plus[k]), n - 1 - columns[k] :][:n], error=0.0
        )
        for k in kept[np.lexsort((columns[kept], roots[kept]))]
    ]


def starting_vertex(problem: Problem) -> int:
    """The first i with the largest rᵢ = minⱼ (aᵢᵢbⱼᵢ − aⱼᵢbᵢᵢ), for a linear problem.

    This is the start of splitting2018. With bᵢᵢ > 0, eᵢ is a solution exactly if rᵢ = 0.
    """
    A, B = problem.A, problem.B
    a, b = A.diagonal(), B.diagonal()
    # Scaling by a power of two changes no comparison, and keeps the products finite.
    shrink = np.ldexp(1.0, -max(int(np.frexp(np.abs(d).max())[1]) for d in (a, b, np.ones(1))))
    a, b = a * shrink, b * shrink
    if problem.is_sparse:
        return int(np.argmax((B.multiply(a) - A.multiply(b)).min(axis=0).toarray()))
    margins = np.zeros(problem.n)
    for block in _combined_rows(B, a, A, -b) if sparse.issparse(B) else _combined_rows(A, -b, B, a):
        np.minimum(margins, block.min(axis=0), out=margins)
    return int(np.argmax(margins))


def unit_vector(n: int, index: int) -> Array:
    """The vertex e_index."""
    x = np.zeros(n)
    x[index] = 1.0
    return x


def _combined_rows(first: Matrix, u: Array, dense: Array, v: Array) -> Iterator[Array]:
    """Row blocks of first·diag(u) + dense·diag(v)."""
    n = len(u)
    if sparse.issparse(first):
        row_of = np.repeat(np.arange(n), np.diff(first.indptr))
        values = first.data * u[first.indices]
    for rows in row_blocks(n):
        block = dense[rows] * v
        if sparse.issparse(first):
            part = slice(first.indptr[rows.start], first.indptr[min(rows.stop, n)])
            block[row_of[part] - rows.start, first.indices[part]] += values[part]
        else:
            block += first[rows] * u
        yield block


def _candidates(problem: Problem) -> tuple[Indices, Array]:
    """Pairs (i, λ) with P(λ)ᵢᵢ = 0."""
    diagonals = np.array([sign * matrix.diagonal() for sign, matrix in problem.terms])
    columns, roots = ([part] for part in _real_roots(diagonals))
    if len(vanishing := np.flatnonzero(~diagonals.any(axis=0))):
        # The λ that suit such a column form closed ranges that end at roots of its entries.
        parts = [sign * sparse.csc_array(matrix[:, vanishing]) for sign, matrix in problem.terms]
        rows, places = sum(map(abs, parts[1:]), abs(parts[0])).nonzero()
        columns.append(vanishing)
        roots.append(np.zeros(len(vanishing)))
        if len(rows):
            entries, ends = _real_roots(np.array([part[rows, places] for part in parts]))
            pairs = np.unique(np.stack([vanishing[places[entries]], ends]), axis=1)
            pairs = pairs[:, pairs[1] != 0]
            columns.append(pairs[0].astype(np.intp))
            roots.append(pairs[1])
    return np.concatenate(columns), np.concatenate(roots)


def _real_roots(coefficients: Array) -> tuple[Indices, Array]:
    """The distinct real roots of each column's polynomial of degree at most 2, with its index."""
    if len(coefficients) == 2:
        roots = -coefficients[:1] / coefficients[1]
    else:
        # b² and ac may leave the range of floats, so both are taken relative to the larger.
        c, b, a = coefficients
        mean = np.sqrt(np.abs(a)) * np.sqrt(np.abs(c))
        unit = np.maximum(np.maximum(np.abs(b) / 2, mean), np.finfo(np.float64).tiny)
        square = (b / 2 / unit) ** 2
        discriminant = square - np.sign(a) * np.sign(c) * (mean / unit) ** 2
        double = np.abs(discriminant) <= _ROUNDING * square
        half = -(b / 2 + np.copysign(unit * np.sqrt(np.where(double, 0.0, discriminant)), b))
        roots = np.array([half / a, np.where(double, np.nan, c / half)])
    finite = np.isfinite(roots)
    return np.nonzero(finite)[1], roots[finite]


def _admissible(problem: Problem, columns: Indices, roots: Array) -> tuple[Mask, Mask]:
    """For each pair (i, λ), whether eᵢ is a solution, and whether −eᵢ is."""
    constrained = problem.constrained
    plus, minus = np.ones(len(columns), dtype=bool), ~constrained[columns]
    # A few rows refute most candidates of a dense problem, and the rest is never read.
    for rows in [slice(0, problem.n)] if problem.is_sparse else row_blocks(problem.n):
        if not len(live := np.flatnonzero(plus | minus)):
            break
        w: Matrix = 0
        size: Matrix = 0
        for k, (sign, matrix) in enumerate(problem.terms):
            block = matrix[rows][:, columns[live]]
            term = sign * (block if problem.is_sparse else to_dense(block))
            for _ in range(k):  # λ² alone could overflow
                term = term * roots[live]
            w, size = w + term, size + abs(term)
        for side, own, other in ((1.0, plus, minus), (-1.0, minus, plus)):
            row, place = (side * w + _ROUNDING * size < 0).nonzero()
            own[live[place]] = False
            other[live[place[~constrained[rows][row]]]] = False
    return plus, minus
