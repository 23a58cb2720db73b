"""The matrix polynomial that a search works on, both in floats and exactly.

Every float is a rational number, so the exact form is the problem as given, times a positive
constant. Free variables whose equations do not depend on λ are eliminated exactly; only then are
the floats rounded, each to its last place.
"""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from itertools import product
from typing import Any

import numpy as np
from flint import fmpq_mat, fmpz_mat, fmpz_poly

from eicp_bench.core.contract import Request
from eicp_bench.core.matrix import Array, Indices, Mask, principal, to_dense
from eicp_bench.core.problem import Problem
from eicp_bench.solvers.spectrum.algebraic import Polynomial

ROUNDOFF = 2.0**-53
TINY = 2.0**-960  # covers whatever underflow can lose
_MOST_CONDENSED = 600  # beyond this, one exact solve outlasts any deadline


class OutOfTime(Exception):
    """The deadline passed in the middle of a computation."""


@dataclass(frozen=True, eq=False)
class Pencil:
    """P(λ) = Σ λᵏ M[k]. `lift` turns (λ, x) into the x of the problem that it came from."""

    M: Array
    free: Mask
    lift: Callable[[float, Array], Array]
    integers: Any = None  # M as Python integers, where the floats are rounded
    _columns: dict[int, list[Polynomial]] = field(default_factory=dict)

    @property
    def n(self) -> int:
        """The order."""
        return len(self.free)

    @property
    def degree(self) -> int:
        """The highest power of λ."""
        return len(self.M) - 1

    @cached_property
    def pattern(self) -> Mask:
        """True where P(λ) is not identically zero."""
        pattern: Mask = np.any(self.M != 0, axis=0)
        return pattern

    @cached_property
    def has_diagonal_lead(self) -> bool:
        """Whether the leading coefficient is diagonal and regular."""
        leading = self.M[-1]
        return bool(np.count_nonzero(leading) == np.count_nonzero(leading.diagonal()) == self.n)

    def neighbours(self, support: Indices) -> Indices:
        """The indices off the support whose wᵢ is not identically zero."""
        return np.setdiff1d(np.flatnonzero(self.pattern[:, support].any(axis=1)), support)

    def disconnected(self, supports: Indices) -> Mask:
        """Where P_SS is block diagonal, so that a lone eigenvector has a smaller support."""
        if self.free.any() or self.pattern.all():
            return np.zeros(len(supports), dtype=bool)
        k = supports.shape[1]
        links = self.pattern[supports[:, :, None], supports[:, None, :]]
        reach = (links | links.swapaxes(1, 2) | np.eye(k, dtype=bool)).astype(np.float32)
        for _ in range((k - 1).bit_length()):
            reach = np.minimum(reach @ reach, 1)
        disconnected: Mask = (reach[:, 0] == 0).any(axis=1)
        return disconnected

    def column(self, j: int) -> list[Polynomial]:
        """A column of the exact form, as integer polynomials in λ."""
        if j not in self._columns:
            if self.integers is None:
                entries = _as_integers(self.M[:, :, j], self._shift)
            else:
                entries = self.integers[:, :, j]
            self._columns[j] = [fmpz_poly(entry) for entry in entries.T.tolist()]
        return self._columns[j]

    @cached_property
    def _shift(self) -> int:
        return _integer_shift(self.M)


def pencil_of(problem: Problem, request: Request, indices: Indices | None = None) -> Pencil:
    """The problem, or its principal part on `indices`, with free variables condensed if it can."""
    kept = np.arange(problem.n) if indices is None else indices
    M = np.stack([sign * to_dense(principal(matrix, kept)) for sign, matrix in problem.terms])

    def lift(_: float, x: Array) -> Array:
        whole = np.zeros(problem.n)
        whole[kept] = x
        return whole

    pencil = Pencil(M, ~problem.constrained[kept], lift)
    with suppress(OverflowError):
        return _condensed(pencil, request) or pencil
    return pencil


def _condensed(pencil: Pencil, request: Request) -> Pencil | None:
    """The Schur complement of the free block, if that is a polynomial of the same degree."""
    M, f, c = pencil.M, np.flatnonzero(pencil.free), np.flatnonzero(~pencil.free)
    if not 0 < len(f) <= _MOST_CONDENSED or not len(c):
        return None
    if M[1:, f].any() and M[1:, :, f].any():
        return None
    whole = _as_integers(M, _integer_shift(M))
    square, powers, solved = fmpz_mat(whole[0][np.ix_(f, f)].tolist()), range(len(M)), []
    varying = powers if M[1:, f].any() else range(1)
    for k, j in product(varying, c):
        if request.expired():
            raise OutOfTime
        try:
            solved.append(square.solve(fmpz_mat(whole[k, f, j, None].tolist())).entries())
        except ZeroDivisionError:
            return None
    numerators, denominator = fmpq_mat(solved).numer_denom()
    parts = _python_integers(numerators).reshape(len(varying), len(c), len(f))
    integers = whole[:, c[:, None], c] * int(denominator)
    for k in powers:
        left, right = (0, k) if len(varying) > 1 else (k, 0)
        integers[k] -= whole[left][np.ix_(c, f)] @ parts[right].T
    rounded = (integers / (1 << int(np.abs(integers).max()).bit_length())).astype(np.float64)
    if np.any((np.abs(rounded) < TINY) & (integers != 0)):
        return None
    maps = [(part.T / int(denominator)).astype(np.float64) for part in parts]

    def lift(eigenvalue: float, x: Array) -> Array:
        both = np.empty(pencil.n)
        both[c], both[f] = x, -sum(eigenvalue**k * (z @ x) for k, z in enumerate(maps))
        return pencil.lift(eigenvalue, both)

    return Pencil(rounded, np.zeros(len(c), dtype=bool), lift, integers)


def _integer_shift(M: Array) -> int:
    """The least power of two that makes every entry whole."""
    mantissa, exponent = np.frexp(M[M != 0])
    digits = np.ldexp(mantissa, 53).astype(np.int64)
    lowest_bit = np.frexp(digits & -digits)[1] + exponent - 54
    return -int(lowest_bit.min()) if lowest_bit.size else 0


def _as_integers(values: Array, shift: int) -> Any:
    def whole(value: float) -> int:
        mantissa, exponent = math.frexp(value)
        digits, places = int(math.ldexp(mantissa, 53)), exponent - 53 + shift
        return digits << places if places >= 0 else digits >> -places

    return np.frompyfunc(whole, 1, 1)(values)


def _python_integers(matrix: Any) -> Any:
    return np.array([int(entry) for entry in matrix.entries()], dtype=object)
