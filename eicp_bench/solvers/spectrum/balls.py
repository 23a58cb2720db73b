"""Decide one root of one support in ball arithmetic, which is far cheaper than exact pivots.

If P_SS(λ) without one row and one column is regular, the eigenspace is a line, and solving that
system encloses x and w. This settles any close call but an exact zero or a multiple eigenvector.
"""

from typing import Any

import numpy as np
from flint import arb, arb_mat, ctx

from eicp_bench.core.matrix import Array, Indices
from eicp_bench.solvers.spectrum.algebraic import Root
from eicp_bench.solvers.spectrum.pencil import Pencil

_PRECISIONS = (256, 1024)


def ball_verdict(pencil: Pencil, support: Indices, root: Root) -> Array | bool:
    """x_S if the root is an eigenvalue, False if the support adds nothing, True if still open."""
    P = np.polynomial.polynomial.polyval(root.value, pencil.M[:, support[:, None], support])
    try:
        left, _, right = np.linalg.svd(np.nan_to_num(P, posinf=0, neginf=0))
    except np.linalg.LinAlgError:
        return True
    row, column = int(np.abs(left[:, -1]).argmax()), int(np.abs(right[-1]).argmax())
    for precision in _PRECISIONS:
        point = root.ball(precision)
        with ctx.workprec(precision):
            x, w = _enclose(pencil, support, point, row, column)
        if not x:
            continue
        signed = [entry for entry, j in zip(x, support, strict=True) if not pencil.free[j]] + w
        if any(entry > 0 for entry in signed) and any(entry < 0 for entry in signed):
            return False
        for sign in (1, -1):
            if all(sign * entry >= 0 for entry in signed) and all(e.rad() < 2.0**-80 for e in x):
                return np.array([0.0 if 0 in entry else sign * float(entry) for entry in x])
    return True


def _enclose(
    pencil: Pencil, support: Indices, point: Any, row: int, column: int
) -> tuple[list[Any], list[Any]]:
    """x_S with 1 in the place `column`, and the rest of w; nothing if the system looks singular."""
    columns, others = [pencil.column(j) for j in support], pencil.neighbours(support).tolist()
    rows = [[entries[i](point) for entries in columns] for i in np.delete(support, row)]
    side = arb_mat([[-entries.pop(column)] for entries in rows])
    try:
        x = arb_mat(rows).solve(side).entries()
    except ZeroDivisionError:
        return [], []
    x.insert(column, arb(1))
    return x, [
        sum(c[i](point) * entry for c, entry in zip(columns, x, strict=True)) for i in others
    ]
