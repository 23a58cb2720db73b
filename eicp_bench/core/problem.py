"""The one problem type: a matrix polynomial P(λ) and a set of free indices.

Find λ and x ≠ 0 such that w = P(λ)x has wᵢ = 0 at each free index, and xᵢ ≥ 0, wᵢ ≥ 0,
xᵢwᵢ = 0 at every other one.
"""

import operator
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from eicp_bench.core.errors import InputError
from eicp_bench.core.matrix import Array, Mask, Matrix, as_matrix, identity, is_identity, to_dense


@dataclass(frozen=True, eq=False, repr=False)
class Problem:
    """P(λ) = λB − A, or λ²A + λB + C. Build one with `linear` or `quadratic`.

    Each matrix is a read-only NumPy array or a SciPy CSR array; B = I is sparse. `free` counts
    from 0.
    """

    A: Matrix
    B: Matrix
    C: Matrix | None = None
    free: tuple[int, ...] = ()
    name: str = ""

    @classmethod
    def linear(
        cls, A: Any, B: Any = None, free: Iterable[int] = (), *, name: str = ""
    ) -> "Problem":
        """The problem w = (λB − A)x, with B = I by default."""
        A = as_matrix(A, "A")
        n = A.shape[0]
        B = _companion(identity(n) if B is None else B, "B", n)
        return cls(A, B, None, _free_indices(free, n), name)

    @classmethod
    def quadratic(
        cls, A: Any, B: Any, C: Any, free: Iterable[int] = (), *, name: str = ""
    ) -> "Problem":
        """The problem w = (λ²A + λB + C)x."""
        A = as_matrix(A, "A")
        n = A.shape[0]
        return cls(A, _companion(B, "B", n), _companion(C, "C", n), _free_indices(free, n), name)

    @property
    def n(self) -> int:
        """The order of the matrices."""
        return int(self.A.shape[0])

    @property
    def degree(self) -> int:
        """1 for a linear problem, 2 for a quadratic one."""
        return 1 if self.C is None else 2

    @property
    def terms(self) -> tuple[tuple[float, Matrix], ...]:
        """(sign, matrix) for each power of λ from 0; the sign spares a copy of −A."""
        if self.C is None:
            return (-1.0, self.A), (1.0, self.B)
        return (1.0, self.C), (1.0, self.B), (1.0, self.A)

    @property
    def is_sparse(self) -> bool:
        """Whether every matrix is stored sparse."""
        return all(sparse.issparse(matrix) for _, matrix in self.terms)

    @cached_property
    def b_is_identity(self) -> bool:
        """Whether B is exactly I."""
        return is_identity(self.B)

    @property
    def constrained(self) -> Mask:
        """True at each index that is not free."""
        mask = np.ones(self.n, dtype=bool)
        mask[list(self.free)] = False
        return mask

    def coefficients(self) -> Array:
        """A new dense array M with P(λ) = Σ λᵏ M[k]."""
        return np.stack([sign * to_dense(matrix) for sign, matrix in self.terms])

    def at(self, eigenvalue: float) -> Matrix:
        """A new matrix P(λ), sparse if the problem is."""
        if self.C is None:
            return eigenvalue * self.B - self.A
        return eigenvalue * eigenvalue * self.A + eigenvalue * self.B + self.C

    def apply(self, eigenvalue: float, x: Array) -> Array:
        """w = P(λ)x."""
        w: Array = eigenvalue * (self.B @ x)
        if self.C is None:
            w -= self.A @ x
        else:
            w += eigenvalue * eigenvalue * (self.A @ x) + self.C @ x
        return w

    def apply_derivative(self, eigenvalue: float, x: Array) -> Array:
        """P′(λ)x."""
        slope: Array = self.B @ x
        if self.C is not None:
            slope += 2 * eigenvalue * (self.A @ x)
        return slope

    def dense(self) -> "Problem":
        """The same problem with every matrix as a NumPy array."""
        C = None if self.C is None else to_dense(self.C)
        return replace(self, A=to_dense(self.A), B=to_dense(self.B), C=C)

    def copy(self) -> "Problem":
        """The same problem in memory of its own, which may be written to."""
        C = None if self.C is None else self.C.copy()
        return replace(self, A=self.A.copy(), B=self.B.copy(), C=C)

    def __repr__(self) -> str:
        kind = "linear" if self.C is None else "quadratic"
        name = f" {self.name}:" if self.name else ""
        free = f", {len(self.free)} free" if self.free else ""
        return f"<Problem{name} {kind}, n = {self.n}{free}>"


def _companion(value: Any, name: str, n: int) -> Matrix:
    matrix = as_matrix(value, name)
    if matrix.shape[0] != n:
        raise InputError(f"sizes differ: A has order {n}, but {name} has order {matrix.shape[0]}")
    return matrix


def _free_indices(free: Iterable[int], n: int) -> tuple[int, ...]:
    try:
        given = list(free)
        indices = sorted({operator.index(index) for index in given})
    except TypeError:
        raise InputError(f"free must be a list of whole numbers, not {free!r}") from None
    if any(isinstance(index, bool | np.bool_) for index in given):
        raise InputError("free must list indices, not be a mask of true and false")
    for index in indices:
        if not 0 <= index < n:
            raise InputError(f"free index {index} is outside 0 to {n - 1}")
    return tuple(indices)
