"""An estimate of the condition number in the 1-norm, at the cost of a factorisation or two."""

import math

import numpy as np
from scipy import sparse
from scipy.linalg import lapack

from eicp_bench.core.matrix import Matrix
from eicp_bench.numerics.factor import factorise
from eicp_bench.numerics.structure import is_symmetric


def condition_estimate(matrix: Matrix) -> float:
    """A lower bound on ‖M‖₁‖M⁻¹‖₁ that is nearly always close; infinity if M is singular."""
    if not sparse.issparse(matrix):
        # LAPACK is given the transpose, whose ∞-norms are the 1-norms of the matrix.
        factor, _, singular = lapack.dgetrf(matrix.T)
        if singular:
            return math.inf
        reciprocal, _ = lapack.dgecon(factor, lapack.dlange("I", matrix.T), norm="I")
        return 1 / float(reciprocal) if reciprocal else math.inf
    from scipy.sparse.linalg import LinearOperator, onenormest

    try:
        solve = factorise(matrix)
        transposed = solve if is_symmetric(matrix) else factorise(matrix.T)
    except np.linalg.LinAlgError:
        return math.inf
    inverse = LinearOperator(matrix.shape, matvec=solve, rmatvec=transposed, dtype=np.float64)
    return float(abs(matrix).sum(axis=0).max() * onenormest(inverse, t=1))  # t = 1 is not random
