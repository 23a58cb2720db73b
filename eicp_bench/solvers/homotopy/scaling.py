"""Balancing, and the choice of a centre.

Positive diagonal R and C leave the eigenvalues of R P(λ) C and the supports of its eigenvectors as
they are, and the path of R P C from e is a path of P from the centre Ce. C first evens out the
diagonal of the leading matrix and then matches each row's norm to its column's; R brings the rows
to unit size. A restart multiplies C by random factors.

On the path, Σ gᵢxᵢ(RPCx)ᵢ = 0. With g = C/R this says that λ is the Rayleigh quotient of P, which
bounds λ whenever the leading matrix is strictly copositive.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from eicp_bench.core.matrix import Array, Mask, Matrix
from eicp_bench.core.problem import Problem

_SWEEPS = 40


class Shape(NamedTuple):
    """What a path needs to know of R P C beside products. Matrices have a row per power of λ."""

    diagonals: Array
    off_diagonals: Array  # the 2-norm of each row without its diagonal entry
    constrained: Mask
    g: Array


@dataclass(frozen=True, eq=False)
class Start:
    """A scaling R P C, and the λ and ν at which its path begins."""

    rows: Array
    columns: Array
    eigenvalue: float
    nu: float
    shape: Shape


class Scaler:
    """The sizes of a problem's entries, from which any number of starts are made."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.constrained = problem.constrained
        self.diagonals = np.array([sign * matrix.diagonal() for sign, matrix in problem.terms])
        # For each power of λ whose matrix is not diagonal: a unit, and the squares in that unit.
        self.squares = {
            k: squares
            for k, (_, matrix) in enumerate(problem.terms)
            if (squares := _off_diagonal_squares(matrix))
        }

    @cached_property
    def balanced(self) -> tuple[Array, Array]:
        """(R, C) that give the leading matrix a unit diagonal, and rows the norm of columns."""
        lead = np.abs(self.diagonals[-1])
        even = lead.max() / lead if lead.all() else np.ones(len(lead))
        left, right = even, even  # the squares of R and C
        own = (self.diagonals * even) ** 2
        for _ in range(_SWEEPS):
            rows, columns = np.zeros(len(lead)), np.zeros(len(lead))
            for k, (unit, squares) in self.squares.items():
                across, down = left * (squares @ right), right * (left @ squares)
                total, diagonal = across.sum(), own[k] / unit / unit
                rows += (across + diagonal) / total
                columns += (down + diagonal) / total
            ratio = np.where((rows > 0) & (columns > 0), rows / columns, 1.0)
            if not 10 < max(ratio.max(), 1 / ratio.min()) < math.inf:
                break
            factor = ratio**0.35
            left, right = left / factor, right * factor
        return np.sqrt(left), np.sqrt(right)

    def start(self, left: Array, columns: Array, target: float) -> Start | None:
        """The start on which λ is the Rayleigh quotient of diag(left) P diag(columns).

        Of two roots it takes the one nearer to `target`; None means that neither is real.
        """
        centre = columns * self.constrained
        images = np.array([sign * (matrix @ centre) for sign, matrix in self.problem.terms])
        images *= self.constrained
        eigenvalue = _root(images @ left, target)
        diagonals, rest = self.diagonals * columns, np.zeros_like(self.diagonals)
        for k, (unit, squares) in self.squares.items():
            rest[k] = unit * np.sqrt(squares @ (columns * columns))
        powers = np.power(eigenvalue, np.arange(len(rest)))
        sizes = np.abs(powers) @ rest + np.abs(powers @ diagonals)
        sizes += 1e-8 * (np.abs(powers) @ np.abs(diagonals))
        rows = 1 / np.where(sizes > 0, sizes, sizes.max() or 1.0)
        g = left / rows
        shape = Shape(rows * diagonals, rows * rest, self.constrained, g / (g @ self.constrained))
        # ν² must outweigh the residual at the centre, or the path is not near it.
        nu = math.sqrt(1 + np.abs(rows * (powers @ images)).max()) / 2
        return Start(rows, columns, eigenvalue, nu, shape) if math.isfinite(nu) else None


def _off_diagonal_squares(matrix: Matrix) -> tuple[float, Matrix] | None:
    if sparse.issparse(matrix):
        if matrix.nnz == np.count_nonzero(matrix.diagonal()):
            return None
        squares = abs(matrix - sparse.diags_array(matrix.diagonal()))
        entries = squares.data
    else:
        entries = squares = np.abs(matrix)
        np.fill_diagonal(squares, 0.0)
    if not (unit := float(entries.max())):
        return None
    entries /= unit
    entries *= entries
    return unit, squares


def _root(coefficients: Array, target: float) -> float:
    """The real root nearest to the target of a polynomial of degree 1 or 2, or NaN."""
    c, b, a = [*(coefficients / np.abs(coefficients).max()).tolist(), 0.0][:3]
    if not a:
        return -c / b if b else math.nan
    if not (discriminant := b * b - 4 * a * c) >= 0:
        return math.nan
    half = -(b + math.copysign(math.sqrt(discriminant), b)) / 2
    low, high = sorted((half / a, c / half if half else 0.0))
    return high if target >= (low + high) / 2 else low
