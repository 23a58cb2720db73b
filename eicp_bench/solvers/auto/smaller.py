"""Smaller problems whose solutions extend to a large sparse one."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from eicp_bench.core.matrix import Array, Indices, Matrix, to_dense
from eicp_bench.core.problem import Problem
from eicp_bench.numerics.polish import restricted

_CONDENSED_ENTRIES = 5e7  # the most in the dense map from the kept variables to the others


@dataclass(frozen=True, eq=False)
class Smaller:
    """A problem, and the map from its x to that of the whole."""

    problem: Problem
    extend: Callable[[Array], Array]


def closed_part(problem: Problem) -> Indices | None:
    """The smallest set of indices, not all free, whose columns are zero outside it.

    None if that is the set of all indices.
    """
    graph = sparse.coo_array(sum(abs(matrix) for _, matrix in problem.terms))
    count, labels = strong_components(graph)
    sizes = np.bincount(labels).astype(float)
    sizes[labels[graph.col[labels[graph.row] != labels[graph.col]]]] = np.inf
    sizes[np.bincount(labels, problem.constrained) == 0] = np.inf
    if count == 1 or np.isinf(sizes.min()):
        return None
    return np.flatnonzero(labels == sizes.argmin())


def on_part(problem: Problem, part: Indices) -> Smaller:
    """The problem on a closed part. Its solutions, padded with zeros, solve the whole."""

    def extend(x: Array) -> Array:
        whole = np.zeros(problem.n)
        whole[part] = x
        return whole

    return Smaller(restricted(problem, part), extend)


def condensable(problem: Problem) -> Indices | None:
    """The free indices whose equations do not involve λ, if they are most but not all."""
    if not problem.free:
        return None
    idle = ~problem.constrained
    for _, matrix in problem.terms[1:]:
        idle &= abs(matrix) @ np.ones(problem.n) == 0
    count = int(idle.sum())
    fits = count * (problem.n - count) <= _CONDENSED_ENTRIES
    return np.flatnonzero(idle) if fits and problem.n / 2 < count < problem.n else None


def condensed(problem: Problem, gone: Indices) -> Smaller:
    """The problem that is left when these variables are solved for, as in static condensation.

    Up to rounding it has the same eigenvalues. Raises LinAlgError if their block is singular.
    """
    from eicp_bench.numerics.factor import factorise

    kept = np.setdiff1d(np.arange(problem.n), gone)
    rows = problem.terms[0][1][gone]
    basis = np.zeros((problem.n, len(kept)))
    basis[kept, np.arange(len(kept))] = 1.0
    basis[gone] = -factorise(rows[:, gone])(to_dense(rows[:, kept]))
    if not np.isfinite(basis).all():
        raise np.linalg.LinAlgError("the block is singular")
    A, B = problem.A[kept] @ basis, problem.B[kept] @ basis
    C = None if problem.C is None else problem.C[kept] @ basis
    free = tuple(np.flatnonzero(~problem.constrained[kept]).tolist())
    return Smaller(Problem(A, B, C, free), basis.dot)


def strong_components(graph: Matrix) -> tuple[int, Indices]:
    """The number of strongly connected components, and that of each index."""
    from scipy.sparse.csgraph import connected_components

    count, labels = connected_components(graph, connection="strong")
    return count, labels
