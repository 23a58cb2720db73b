"""The linear systems of a large path: GMRES, preconditioned by an old and partial factorisation.

An index that has clearly left the support has a column that is nearly diagonal, so only the block
of the other indices is factorised: in single precision if it is dense, and incompletely if it is
sparse but its factors would not be. The factors are kept from step to step until GMRES has spent
on them about what new ones would cost. Residuals come from the true matrix, so none of this limits
the accuracy that Newton's method reaches.
"""

from collections.abc import Callable
from contextlib import suppress

import numpy as np
from scipy import sparse
from scipy.linalg import lapack

from eicp_bench.core.matrix import Array, Indices, Matrix, row_blocks
from eicp_bench.core.problem import Problem
from eicp_bench.numerics.bordered import Solve, sparse_lu
from eicp_bench.solvers.homotopy.geometry import Jacobian
from eicp_bench.solvers.homotopy.scaling import Start

_COUPLED = 0.15  # a column is factorised if the rest of it is this large against its diagonal
_ITERATIONS = (10, 30, 30)  # with old factors, with new ones, and with the best to be had
_FILL_IN_FLOPS = 3e9


def fills_in(problem: Problem) -> bool:
    """Whether the problem is sparse, but in a pattern that makes complete factors too costly."""
    if not problem.is_sparse or problem.n**3 < _FILL_IN_FLOPS:
        return False
    from scipy.sparse.csgraph import reverse_cuthill_mckee

    pattern = sparse.csr_array(sum(abs(matrix) for _, matrix in problem.terms))
    rank = np.argsort(reverse_cuthill_mckee(pattern))
    rows, columns = pattern.nonzero()
    # A typical entry's distance from the diagonal is the size of the separators.
    separator = float(np.quantile(np.abs(rank[rows] - rank[columns]), 0.9))
    return bool(10 * separator**3 > max(_FILL_IN_FLOPS, 3000 * pattern.nnz))


class KrylovSystem:
    """A `path.System` for R P(λ) C, which is never formed."""

    jacobian: Jacobian

    def __init__(self, problem: Problem, start: Start) -> None:
        self.problem, self.start = problem, start
        self.incomplete = fills_in(problem)
        self.work = np.zeros(2, np.int64)  # the factorisations and the products so far
        self._factors: _Factors | None = None
        self._precondition: Solve | None = None

    def products(self, eigenvalue: float, x: Array) -> tuple[Array, Array]:
        """P(λ)x and P′(λ)x."""
        self.work[1] += 1
        scaled = self.start.columns * x
        w = slope = np.zeros(len(x))
        for sign, matrix in reversed(self.problem.terms):
            w, slope = eigenvalue * w + sign * (matrix @ scaled), eigenvalue * slope + w
        return self.start.rows * w, self.start.rows * slope

    def linearise(self, jacobian: Jacobian) -> None:
        """Make this the matrix of the solves that follow."""
        self.jacobian, self._precondition = jacobian, None

    def solve(self, right: Array, tolerance: float) -> Array:
        """Try the old factors, then new ones, then better ones of the whole matrix."""
        units = np.append(self.jacobian.units, [1.0, 1.0])
        failure = np.full(len(right), np.nan)
        if not np.isfinite(right).all():
            return failure
        for effort in range(0 if self._factors else 1, 3):
            with suppress(np.linalg.LinAlgError):
                precondition = self._preconditioner(effort)
                solution = gmres(
                    lambda v, M=precondition: M(self._apply(units * v)) / units,  # type: ignore[misc]
                    precondition(right) / units,
                    tolerance,
                    _ITERATIONS[effort] * (4 if self.incomplete else 1),
                )
                return units * solution
        return failure

    def _preconditioner(self, effort: int) -> Solve:
        if effort or self._factors is None:
            self._factors = self._precondition = None  # frees the old ones first
            self.work[0] += 1
            self._factors = _Factors(self, exact=effort == 2)
        if self._precondition is None:
            self._precondition = self._factors.bordered(self.jacobian)
        return self._precondition

    def _apply(self, v: Array) -> Array:
        J, y = self.jacobian, v[:-2]
        top = J.weights * self.products(J.eigenvalue, J.slopes * y)[0] + J.diagonal * y
        return np.concatenate([top + v[-2:] @ J.columns, J.rows @ v])


class _Factors:
    """An approximate inverse of the leading block, with λ's column in the place of the anchor's.

    The block itself is singular at an eigenpair. Exchanging one unknown for λ makes it regular.
    """

    def __init__(self, system: KrylovSystem, exact: bool) -> None:
        problem, start, J = system.problem, system.start, system.jacobian
        left, right = J.weights * start.rows, J.slopes * start.columns
        powers = J.eigenvalue ** np.arange(problem.degree + 1)
        self.diagonal = J.diagonal + J.weights * J.slopes * (powers @ start.shape.diagonals)
        coupling = J.weights * J.slopes * (np.abs(powers) @ start.shape.off_diagonals)
        keep = coupling >= (1e-12 if exact else _COUPLED) * np.abs(self.diagonal)
        self.anchor = int(np.abs(J.rows[0, :-2]).argmax())
        keep[[self.anchor, np.abs(J.columns[0]).argmax()]] = True
        self.kept, self.dropped = np.flatnonzero(keep), np.flatnonzero(~keep)
        unit = np.zeros(problem.n)
        unit[self.anchor] = 1.0
        anchor_column = left * problem.apply(J.eigenvalue, right * unit) + J.diagonal * unit
        place = int(np.searchsorted(self.kept, self.anchor))
        if problem.is_sparse:
            matrix = self._sparse(problem, J, left, right, place)
            dropping = (0.003 if exact else 0.02) if system.incomplete else 0.0
            self.solve_kept = sparse_lu(matrix[self.kept], dropping)
            self.below = matrix[self.dropped]
        else:
            kind = np.float64 if exact else np.float32
            self.solve_kept, self.below = self._dense(problem, J, left, right, place, kind)
        self.anchor_line = self._line(anchor_column, self.anchor)

    def bordered(self, J: Jacobian) -> Solve:
        """An approximate inverse of the whole matrix, with the borders of this Jacobian."""
        lines = np.array([self.anchor_line, self._line(J.columns[1], -1)])
        inverse = np.linalg.inv(J.rows @ lines.T)

        def solve(right: Array) -> Array:
            point = self._solve(right[:-2])
            point += inverse @ (right[-2:] - J.rows @ point) @ lines
            return point

        return solve

    def _solve(self, right: Array) -> Array:
        """The solution of the first n equations in which the anchor and ν do not move."""
        point, size = np.zeros(len(right) + 2), np.abs(right).max() or 1.0
        part = self.solve_kept(right[self.kept] / size)
        point[self.kept] = part
        rest = right[self.dropped] / size - self.below @ part
        point[self.dropped] = rest / self.diagonal[self.dropped]
        point[-2], point[self.anchor] = point[self.anchor], 0.0
        point *= size
        return point

    def _line(self, column: Array, unknown: int) -> Array:
        """The solution of the first n homogeneous equations in which this unknown is 1."""
        line = self._solve(-column)
        line[unknown] = 1.0
        return line

    def _sparse(
        self, problem: Problem, J: Jacobian, left: Array, right: Array, place: int
    ) -> Matrix:
        matrix = sparse.diags_array(left) @ problem.at(J.eigenvalue) @ sparse.diags_array(right)
        # The small shift keeps the factors regular at a multiple eigenvalue.
        matrix = (matrix + sparse.diags_array(J.diagonal + 1e-13)).tocsc()[:, self.kept]
        parts = [matrix[:, :place], sparse.csc_array(J.columns[:1].T), matrix[:, place + 1 :]]
        return sparse.hstack(parts, format="csc").tocsr()

    def _dense(
        self, problem: Problem, J: Jacobian, left: Array, right: Array, place: int, kind: type
    ) -> tuple[Solve, Matrix]:
        order, count = np.concatenate([self.kept, self.dropped]), len(self.kept)
        matrix = _gathered(problem, J.eigenvalue, order, self.kept, left, right, kind)
        np.einsum("ii->i", matrix[:count])[:] += J.diagonal[self.kept] + 1e-13
        matrix[:, place] = J.columns[0][order]
        getrf, getrs = lapack.get_lapack_funcs(("getrf", "getrs"), (matrix,))
        factors, pivots, info = getrf(matrix[:count].T, overwrite_a=True)
        if info:
            raise np.linalg.LinAlgError("the matrix is singular")
        return lambda v: getrs(factors, pivots, v.astype(kind), trans=1)[0], matrix[count:]


def _gathered(
    problem: Problem,
    eigenvalue: float,
    rows: Indices,
    columns: Indices,
    left: Array,
    right: Array,
    kind: type,
) -> Matrix:
    """These rows and columns of diag(left) P(λ) diag(right), as a dense array."""
    result: Matrix = np.zeros((len(rows), len(columns)), kind)
    for k, (sign, matrix) in enumerate(problem.terms):
        scales, across = sign * np.power(eigenvalue, k) * left[rows], right[columns]
        if sparse.issparse(matrix):
            part = matrix[rows][:, columns].tocoo()
            result[part.row, part.col] += scales[part.row] * part.data * across[part.col]
            continue
        for block in row_blocks(problem.n):
            part = matrix[rows[block]].take(columns, axis=1)
            part *= across
            part *= scales[block, None]
            result[block] += part
    return result


def gmres(apply: Callable[[Array], Array], right: Array, tolerance: float, limit: int) -> Array:
    """GMRES from zero, without restarts. Raises LinAlgError if `limit` products do not suffice.

    SciPy's spends one more product on each call, and most calls here need only a few.
    """
    if not (size := np.linalg.norm(right)):
        return right
    basis, hessenberg = np.empty((limit + 1, len(right))), np.zeros((limit + 1, limit))
    normal = np.ones(limit + 1)  # spans the left null space of the Hessenberg matrix
    basis[0] = right / size
    for k in range(1, limit + 1):
        v = apply(basis[k - 1])
        for _ in range(2):
            overlap = basis[:k] @ v
            v -= overlap @ basis[:k]
            hessenberg[:k, k - 1] += overlap
        hessenberg[k, k - 1] = rest = np.linalg.norm(v) + 1e-100
        if not np.isfinite(rest):
            break
        basis[k], normal[k] = v / rest, -(normal[:k] @ hessenberg[:k, k - 1]) / rest
        if (reduction := 1 / np.linalg.norm(normal[: k + 1])) <= tolerance:
            weights = lapack.dgels(hessenberg[: k + 1, :k], np.eye(k + 1, 1))[1][:k, 0]
            # A poor preconditioner inflates the right side, so the solution has a say too.
            if reduction <= tolerance * np.linalg.norm(weights):
                solution: Array = size * weights @ basis[:k]
                return solution
    raise np.linalg.LinAlgError("GMRES did not converge")
