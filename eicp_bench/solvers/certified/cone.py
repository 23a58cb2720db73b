"""The linear relaxation of a node, and the proof that it is empty.

For λ in [l, u], P(λ) is a positive combination of its Bernstein control matrices: P(l) and P(u),
and for a quadratic one more. An infinite end has the leading coefficient instead. So a solution
gives weights z ≥ 0, not all zero, with Σ zⱼaⱼ = 0, where the aⱼ are the columns of those matrices
and of −I. Branching deletes columns, and a y with aⱼᵀy > 0 for all that are left ends the node.

y comes from minimising Σ max(0, 1 − aⱼᵀy)² + ε‖y‖², by rank-one updates of the inverse Gram
matrix of the active columns. The residuals z are the projection of (1, …, 1) on the cone, and
the minimum, its mass, measures how large the cone is. Only `separates` has to be right.
"""

import math

from eicp_bench.core.matrix import Array, Indices
from eicp_bench.solvers.certified.workspace import (
    CROSS,
    FRESH,
    LEVERAGE,
    MASS,
    MIXED,
    MOVE,
    PIVOTS,
    POSITIVE,
    STOP,
    ZERO,
    Cone,
    Flags,
    Y,
    Z,
    inner,
)
from eicp_bench.solvers.spectrum.pencil import ROUNDOFF, TINY

_RIDGE = 1e-7
_COLUMN_LENGTH = 1.3  # against 1 for a column of −I
_SETTLED = 1e-4  # a move that changes the mass by less than this share is not worth making
_LARGEST_SCALE = 2.0**200


@inner
def _homogeneous(end: float) -> tuple[float, float]:
    """(α, β) of moderate size with α/β = end, exactly."""
    if math.isinf(end):
        return math.copysign(1.0, end), 0.0
    beta = math.ldexp(1.0, -max(math.frexp(end)[1], 0))
    return end * beta, beta


@inner
def set_interval(cone: Cone, lower: float, upper: float) -> None:
    """Compute the columns, their errors and the signs of P on the interval."""
    M, groups, n = cone.M, len(cone.M), len(cone.signs)
    gamma = 2 * (n + 32) * ROUNDOFF
    for group in range(groups):
        first, second = (upper if group == groups - 1 else lower), (upper if group else lower)
        (a, b), (c, d) = _homogeneous(first), _homogeneous(second)
        weights, sizes = (b, a, 0.0), (b, abs(a), 0.0)
        if groups == 3:
            weights = (b * d, (a * d + b * c) / 2, a * c)
            sizes = (b * d, (abs(a * d) + abs(b * c)) / 2, abs(a * c))
        # At an infinite end the lower powers are absent, and not merely small.
        lowest = int(b == 0) + int(groups == 3 and d == 0)
        for j in range(n):
            for i in range(n):
                value = error = 0.0
                for k in range(lowest, groups):
                    if M[k, j, i] != 0:
                        value += weights[k] * M[k, j, i]
                        error += (gamma * sizes[k] + TINY) * abs(M[k, j, i]) + TINY
                cone.columns[group * n + j, i], cone.errors[group * n + j, i] = value, error
    _find_signs(cone)
    _equilibrate(cone)


@inner
def _find_signs(cone: Cone) -> None:
    n = len(cone.signs)
    for j in range(n):
        for i in range(n):
            above = below = False
            for column in range(j, len(cone.columns), n):
                value, error = cone.columns[column, i], cone.errors[column, i]
                if error != 0:
                    above, below = above or not value < -error, below or not value > error
            cone.signs[i, j] = MIXED if above and below else int(above) - int(below)


@inner
def _equilibrate(cone: Cone) -> None:
    """Scale rows and columns by positive numbers, which changes no cone."""
    columns, errors, rows, n = cone.columns, cone.errors, cone.scratch[0], len(cone.signs)
    for _ in range(2):
        for i in range(n):
            rows[i] = 0.0
        for j in range(len(columns)):
            for i in range(n):
                rows[i] += abs(columns[j, i])
        for i in range(n):
            rows[i] = 1 / max(rows[i], 1 / _LARGEST_SCALE)
        for j in range(len(columns)):
            length = 0.0
            for i in range(n):
                length += (columns[j, i] * rows[i]) ** 2
            scale = min(_COLUMN_LENGTH / math.sqrt(length), _LARGEST_SCALE)
            for i in range(n):
                factor = max(rows[i] * scale, 1 / _LARGEST_SCALE**4)
                columns[j, i] *= factor
                errors[j, i] = errors[j, i] * factor + (TINY if errors[j, i] != 0 else 0.0)


@inner
def _multiply(matrix: Array, listed: Indices, count: int, vector: Array, out: Array) -> None:
    """The products of the listed rows with the vector, four at a time."""
    for spare in range(count, count + 3):
        listed[spare] = listed[0]
    for place in range(0, count, 4):
        a, b = matrix[listed[place]], matrix[listed[place + 1]]
        c, d = matrix[listed[place + 2]], matrix[listed[place + 3]]
        p = q = r = s = 0.0
        for i in range(matrix.shape[1]):
            p += a[i] * vector[i]
            q += b[i] * vector[i]
            r += c[i] * vector[i]
            s += d[i] * vector[i]
        out[listed[place]], out[listed[place + 1]] = p, q
        out[listed[place + 2]], out[listed[place + 3]] = r, s


@inner
def _move(cone: Cone, inverse: Array, values: Array, j: int) -> None:
    """Make an active column inactive, or the reverse. `MOVE` is −1, +1, or 0 once deleted."""
    columns, listed, u, v = cone.columns, cone.listed, cone.scratch[0], cone.scratch[1]
    z, leverage, cross, move, y = (
        values[Z],
        values[LEVERAGE],
        values[CROSS],
        values[MOVE],
        values[Y],
    )
    n, first_slack, width = len(cone.signs), len(columns), len(inverse)
    if j >= first_slack:
        for i in range(width):
            u[i] = -inverse[j - first_slack, i]
    else:
        for i in range(width):
            listed[i] = i
        _multiply(inverse, listed, width, columns[j], u)
    count = 0
    for k in range(first_slack):
        listed[count], v[k] = k, 0.0
        count += move[k] != 0
    _multiply(columns, listed, count, u, v)
    slacks, last = v[first_slack:], v[first_slack - n :]
    for i in range(n):
        slacks[i] = -u[i]
    factor = move[j] / (1 + move[j] * v[j])
    step = factor * z[j]
    values[MASS, 0] += step * z[j]
    for k in range(first_slack + n):
        z[k] -= step * v[k]
        leverage[k] -= factor * v[k] * v[k]
    for i in range(n):
        cross[i] -= factor * v[i] * last[i]
        y[i] += step * u[i]
    for i in range(0, width, 2):
        row, next_row, a, b = inverse[i], inverse[i + 1], factor * u[i], factor * u[i + 1]
        for k in range(width):
            row[k] -= a * u[k]
            next_row[k] -= b * u[k]
    move[j] = -move[j]
    cone.counts[PIVOTS] += 1


@inner
def _deleted(cone: Cone, state: Flags, j: int) -> bool:
    """Whether the node has no use for column j: its variable is zero, or the column is."""
    n = len(state)
    if j >= len(cone.columns):
        return bool(state[j % n] == POSITIVE)
    if state[j % n] == ZERO:
        return True
    # A column that vanishes at an infinite end adds nothing at any finite λ.
    for i in range(n):
        if cone.errors[j, i] != 0:
            return False
    for i in range(n):
        if cone.signs[i, j % n] != 0:
            return True
    return False


@inner
def restart(cone: Cone, inverse: Array, values: Array, state: Flags) -> None:
    """Begin a fit from nothing: only the columns of −I are active."""
    columns, n = cone.columns, len(state)
    diagonal = 1 / (1 + _RIDGE)
    for i in range(len(inverse)):
        for k in range(len(inverse)):
            inverse[i, k] = diagonal if i == k < n else 0.0
    for j in range(len(columns)):
        total = square = cross = 0.0
        for i in range(n):
            total += columns[j, i]
            square += columns[j, i] ** 2
            cross += columns[j, i] * columns[j % n, i]
        values[Z, j], values[LEVERAGE, j] = 1 + diagonal * total, diagonal * square
        values[CROSS, j % n] = diagonal * cross
        values[MOVE, j] = 0.0 if _deleted(cone, state, j) else 1.0
    for i in range(n):
        j = len(columns) + i
        values[Z, j], values[LEVERAGE, j], values[MOVE, j] = 1 - diagonal, diagonal, -1.0
        values[Y, i] = -diagonal
    values[MASS, 0] = n * (1 - diagonal)
    cone.counts[FRESH] = 1


@inner
def _best_move(cone: Cone, values: Array) -> int:
    """The column whose move matters most; −1 if none does, −2 if y seems to separate."""
    z, leverage, move, gains = values[Z], values[LEVERAGE], values[MOVE], cone.scratch[2]
    m, blocking = len(cone.columns) + len(cone.signs), 0
    for k in range(m):
        pull = max(move[k] * z[k], 0.0)
        gains[k] = pull * pull / (1 + move[k] * leverage[k])
        blocking += abs(move[k]) * z[k] > 0.999
    if not blocking:
        return -2
    best, largest = -1, _SETTLED * values[MASS, 0]
    for k in range(m):
        if gains[k] > largest:
            best, largest = k, gains[k]
    return best


@inner
def refute(cone: Cone, inverse: Array, values: Array, state: Flags) -> bool:
    """Bring the fit up to date with the node, and say whether it proves the cone trivial."""
    n, groups, move, counts = len(state), len(cone.M), values[MOVE], cone.counts
    # A fresh fit first takes in columns, so that deleting the others leaves it regular.
    for stage in range(1 - counts[FRESH], 2):
        for group in range((groups + 1) * stage):
            for i in range(n):
                if state[i] == (ZERO if group < groups else POSITIVE):
                    if move[group * n + i] < 0 and not counts[STOP]:
                        _move(cone, inverse, values, group * n + i)
                    move[group * n + i] = 0.0
        for _ in range(8 * n + 32):
            j = _best_move(cone, values)
            if j == -2 and separates(cone, values[Y], move):
                return True
            if j < 0 or counts[STOP]:
                break
            _move(cone, inverse, values, j)
    return False


@inner
def separates(cone: Cone, y: Array, move: Array) -> bool:
    """Whether aⱼᵀy > 0 for every column that is not deleted, whatever the rounding was."""
    n, first_slack = len(cone.signs), len(cone.columns)
    for i in range(n):
        if move[first_slack + i] != 0 and not y[i] < 0:
            return False
    for j in range(first_slack):
        if move[j] != 0:
            column, errors, product, error = cone.columns[j], cone.errors[j], 0.0, 0.0
            for i in range(n):
                product += column[i] * y[i]
                error += errors[i] * abs(y[i])
            if not error + TINY < product < math.inf:
                return False
    return True
