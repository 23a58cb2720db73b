"""Cut a problem into parts whose spectra add up to its own."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from eicp_bench.core.matrix import Array, Indices
from eicp_bench.core.problem import Problem
from eicp_bench.solvers.spectrum.pencil import Pencil


@dataclass(frozen=True, eq=False)
class Orthant:
    """A pencil with a sign chosen for each free variable, so that all of x is nonnegative."""

    pencil: Pencil
    M: Array
    twins: Indices  # for each index the twin before it, or −1
    scale: float  # a typical size of λ


def blocks(problem: Problem, connection: str = "weak") -> list[Indices]:
    """The diagonal blocks, smallest first: of a block diagonal form, or a triangular if strong."""
    if any(isinstance(matrix, np.ndarray) and matrix.all() for _, matrix in problem.terms):
        return [np.arange(problem.n)]
    graph = sum(sparse.csr_array(matrix != 0) for _, matrix in problem.terms)
    labels = connected_components(graph, connection=connection)[1]
    order = np.argsort(labels, kind="stable")
    return sorted(np.split(order, np.flatnonzero(np.diff(labels[order])) + 1), key=len)


def orthants(pencil: Pencil) -> Iterator[Orthant]:
    """One for each choice of signs. Rows turn with their columns, as a free wᵢ is zero anyway."""
    M, twins = pencil.M, _twins(pencil)
    lengths = [float(np.median(np.abs(term).max(axis=1))) or 1.0 for term in (M[0], M[-1])]
    scale = float(np.clip(lengths[0] / lengths[1], 1e-280, 1e280)) ** (1 / pencil.degree)
    for choice in product((1.0, -1.0), repeat=int(pencil.free.sum())):
        signs = np.ones(pencil.n)
        signs[pencil.free] = choice
        yield Orthant(pencil, M * signs * signs[:, None], twins, scale)


def _twins(pencil: Pencil) -> Indices:
    M, before = pencil.M, np.full(pencil.n, -1, dtype=np.intp)
    if pencil.free.any() or pencil.integers is not None:
        return before
    last_of_class: dict[bytes, list[int]] = {}
    for j in range(pencil.n):
        lasts = last_of_class.setdefault((np.sort(M[:, j]) + 0.0).tobytes(), [])
        for i in reversed(lasts[-8:]):
            swap = np.arange(pencil.n)
            swap[[i, j]] = j, i
            if (M[:, i] == M[:, j, swap]).all() and (M[:, :, i] == M[:, swap, j]).all():
                before[j] = i
                lasts.remove(i)
                break
        lasts.append(j)
    return before
