"""What can be said of a problem without solving it. None stands for "too costly to decide"."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from eicp_bench.core.matrix import Matrix, nonzeros
from eicp_bench.core.problem import Problem
from eicp_bench.numerics.classes import is_positive_definite, is_symmetric
from eicp_bench.numerics.copositivity import is_s0, simplex_minimum

DENSE_ORDER = 600  # up to here, LPs and eigenvalues of dense copies take a few seconds
_FACTORED_ORDER = 4000
_FACTORED_NONZEROS = 500_000


@dataclass(frozen=True)
class Properties:
    """Of one matrix M. Definiteness and copositivity refer to xᵀMx."""

    nonzeros: int
    symmetric: bool
    positive_definite: bool | None
    negative_definite: bool | None
    strictly_copositive: bool | None
    negation_copositive: bool | None  # xᵀMx ≤ 0 for all x ≥ 0
    s0: bool | None  # Mx ≥ 0 for some x ≥ 0, x ≠ 0


def properties(M: Matrix) -> Properties:
    """Decide what is cheap to decide."""
    small, positive, negative = M.shape[0] <= DENSE_ORDER, _definite(M), _definite(-M)
    diagonal, ones, noise = M.diagonal(), np.ones(M.shape[0]), 1e-12 * max(M.max(), -M.min())

    strictly: bool | None = None
    if diagonal.min() <= 0 or M.sum() < -noise * len(ones):
        strictly = False
    elif positive or M.min() >= 0:
        strictly = True
    elif small:
        strictly = _is_positive(simplex_minimum(M), noise)

    never_positive: bool | None = None
    if negative or M.max() <= 0:
        never_positive = True
    elif diagonal.max() > 0 or M.sum() > noise * len(ones):
        never_positive = False
    elif small:
        never_positive = _is_positive(simplex_minimum(-M), noise)

    s0: bool | None = None
    if strictly or (M @ ones).min() >= 0 or M.min(axis=0).max() >= 0:
        s0 = True
    elif negative or (ones @ M).max() < 0:
        s0 = False
    elif small:
        s0 = is_s0(M)
    return Properties(
        nonzeros(M), is_symmetric(M), positive, negative, strictly, never_positive, s0
    )


def _definite(M: Matrix) -> bool | None:
    if M.diagonal().min() <= 0:
        return False
    if M.shape[0] <= _FACTORED_ORDER or (sparse.issparse(M) and M.nnz <= _FACTORED_NONZEROS):
        return is_positive_definite(M)
    dominant = (abs(M).sum(axis=0) + abs(M).sum(axis=1) < (4 - 1e-9) * M.diagonal()).all()
    return True if dominant else None


def _is_positive(bracket: tuple[float, float], noise: float) -> bool | None:
    return True if bracket[0] > noise else False if bracket[1] < -noise else None


def existence(problem: Problem, known: dict[str, Properties]) -> list[str]:
    """What the papers' existence theorems say, given the properties of A, B and C."""
    if problem.free:
        return []
    if problem.C is not None:
        return _quadratic_existence(known["A"], known["C"])
    A, B = known["A"], known["B"]
    if not B.strictly_copositive:
        return []
    said = ["there is a solution, as B is strictly copositive (asymmetric2009)"]
    if A.strictly_copositive:
        said.append("every eigenvalue is positive, as A is strictly copositive too")
    elif A.negation_copositive:
        said.append("no eigenvalue is positive, as xᵀAx ≤ 0 for all x ≥ 0")
    elif A.symmetric and B.symmetric and A.negation_copositive is False:
        said.append("one eigenvalue is positive, as A and B are symmetric and xᵀAx > 0 somewhere")
    if problem.b_is_identity and problem.A.min() > 0:
        said.append("it is the only one, as A is positive and B = I (spectrum2014)")
    return said


def _quadratic_existence(A: Properties, C: Properties) -> list[str]:
    both = "there is a positive and a negative eigenvalue, as {} (quadratic2014)"
    said = []
    if A.strictly_copositive and C.s0 is False:
        said.append(both.format("A is strictly copositive and C is not S0"))
    if C.strictly_copositive and A.s0 is False:
        said.append(both.format("C is strictly copositive and A is not S0"))
    if A.strictly_copositive and C.negation_copositive:
        said.append(
            "there is a solution, as the problem is co-regular and co-hyperbolic (enumerative2014)"
        )
    return said
