"""What the entries of a matrix show at a glance. A dense one is read in blocks, never copied."""

from collections.abc import Iterator

import numpy as np
from scipy import sparse

from eicp_bench.core.matrix import Array, Matrix, nonzeros, row_blocks

_ROUNDING = 8 * np.finfo(np.float64).eps
_TILE = 256  # a square of this side and its mirror image stay in the processor's cache


def is_symmetric(matrix: Matrix) -> bool:
    """Whether aᵢⱼ = aⱼᵢ up to rounding, relative to |aᵢⱼ| + √|aᵢᵢaⱼⱼ|."""
    root = np.sqrt(np.abs(matrix.diagonal()))
    if sparse.issparse(matrix):
        matrix = sparse.csr_array(matrix)
        gap = (matrix - matrix.T).tocoo()
        if not gap.nnz:
            return True
        size = np.abs(matrix[gap.row, gap.col]) + root[gap.row] * root[gap.col]
        return bool((np.abs(gap.data) <= _ROUNDING * size).all())
    for rows, columns in _tiles(len(root)):
        tile, mirror = matrix[rows, columns], matrix[columns, rows].T
        if not np.array_equal(tile, mirror):
            size = np.abs(tile) + np.outer(root[rows], root[columns])
            if not (np.abs(tile - mirror) <= _ROUNDING * size).all():
                return False
    return True


def is_diagonal(matrix: Matrix) -> bool:
    """Whether every entry off the diagonal is zero."""
    if not sparse.issparse(matrix) and matrix[0, 1:].any():
        return False
    count = nonzeros(matrix)
    return count <= matrix.shape[0] and count == int(np.count_nonzero(matrix.diagonal()))


def is_metzler(matrix: Matrix) -> bool:
    """Whether no entry off the diagonal is negative."""
    negative = matrix.diagonal() < 0
    if sparse.issparse(matrix):
        return bool(np.count_nonzero(matrix.data < 0) == negative.sum())
    return all(
        np.count_nonzero(matrix[rows] < 0) == negative[rows].sum()
        for rows in row_blocks(len(negative))
    )


def symmetric_part(matrix: Matrix, factor: float = 1.0) -> Matrix:
    """A new matrix factor·(M + Mᵀ)/2."""
    half = factor / 2
    if sparse.issparse(matrix):
        return sparse.csr_array(half * matrix + half * matrix.T)
    part: Array = np.empty(matrix.shape)
    for rows, columns in _tiles(len(matrix)):
        tile = half * matrix[rows, columns] + half * matrix[columns, rows].T
        part[rows, columns], part[columns, rows] = tile, tile.T
    return part


def _tiles(n: int) -> Iterator[tuple[slice, slice]]:
    """The squares that cover the lower triangle."""
    for i in range(0, n, _TILE):
        for j in range(0, i + 1, _TILE):
            yield slice(i, i + _TILE), slice(j, j + _TILE)
