"""The error of an answer, which does not change when the matrices or x are rescaled.

With x clipped to the cone and scaled to ‖x‖∞ = 1, each wᵢ is compared with the size of the
terms that make it up:

    w = P(λ)x,   s = Σ |λ|ᵏ |Mₖ| |x|,   ρ = |x|ᵀs / xᵀx,   rᵢ = wᵢ / max(sᵢ, ρ).

e(x) is the largest of |rᵢ| where i is free or xᵢ > 0, and of −rᵢ elsewhere. The error is the
smaller of e(x) and e(x̂), where x̂ drops each constrained xᵢ < rᵢ as noise.
"""

import math
from typing import Any

import numpy as np

from eicp_bench.core.errors import InputError
from eicp_bench.core.matrix import Array, Mask, signed_and_absolute_product
from eicp_bench.core.problem import Problem
from eicp_bench.core.result import Solution


def backward_error(problem: Problem, eigenvalue: float, x: Any) -> float:
    """The error of the pair: 0 if exact, at most 1, and ∞ if x is zero or anything not finite."""
    return measured(problem, eigenvalue, x).error


def measured(problem: Problem, eigenvalue: float, x: Any) -> Solution:
    """The pair with its error, and with the vector that earned that error scaled to Σ|xᵢ| = 1."""
    if np.iscomplexobj(x) or np.iscomplexobj(eigenvalue):
        if np.any(np.imag(x)) or np.imag(eigenvalue):
            raise InputError("the eigenvalue and x must be real, but are complex")
        eigenvalue, x = np.real(eigenvalue), np.real(x)
    eigenvalue, vector = float(eigenvalue) + 0.0, np.asarray(x, dtype=np.float64)
    if vector.shape not in ((problem.n,), (problem.n, 1)):
        raise InputError(f"x has shape {vector.shape}, but the problem has order {problem.n}")
    vector = vector.ravel()
    if not (math.isfinite(eigenvalue) and np.isfinite(vector).all()):
        return Solution(eigenvalue, vector, math.inf)
    constrained = problem.constrained
    vector = np.where(constrained & (vector <= 0), 0.0, vector)
    if not vector.any():
        return Solution(eigenvalue, vector, math.inf)
    vector /= np.abs(vector).max()
    error, r = _worst_residual(problem, eigenvalue, vector, constrained)
    noise = constrained & (vector > 0) & (vector < r)
    if noise.any() and (cleaned := np.where(noise, 0.0, vector)).any():
        cleaned /= np.abs(cleaned).max()
        cleaned_error, _ = _worst_residual(problem, eigenvalue, cleaned, constrained)
        if cleaned_error <= error:
            error, vector = cleaned_error, cleaned
    return Solution(eigenvalue, vector / np.abs(vector).sum(), error)


def relative_residual(problem: Problem, eigenvalue: float, x: Array) -> Array:
    """The vector r, for an x of moderate size that is not zero."""
    # Powers of two are kept apart, so that λᵏMₖx neither overflows nor vanishes.
    mantissa, exponent = math.frexp(eigenvalue)
    parts = []
    for k, (sign, matrix) in enumerate(problem.terms):
        if k == 1 and problem.b_is_identity:
            signed, absolute = x, np.abs(x)
        else:
            signed, absolute = signed_and_absolute_product(matrix, x)
        if (weight := sign * mantissa**k) and (largest := absolute.max()):
            parts.append((k * exponent, math.frexp(largest)[1], weight, signed, absolute))
    w, s = np.zeros(len(x)), np.zeros(len(x))
    top = max((power + size for power, size, *_ in parts), default=0)
    for power, _, weight, signed, absolute in parts:
        w += weight * np.ldexp(signed, power - top)
        s += abs(weight) * np.ldexp(absolute, power - top)
    scale = np.maximum(s, np.abs(x) @ s / (x @ x))
    r: Array = np.divide(w, scale, out=np.zeros(len(x)), where=scale != 0)
    return r


def _worst_residual(
    problem: Problem, eigenvalue: float, x: Array, constrained: Mask
) -> tuple[float, Array]:
    with np.errstate(all="ignore"):
        r = relative_residual(problem, eigenvalue, x)
        if not np.isfinite(r).all():  # entries near the largest float: a smaller x makes room
            r = relative_residual(problem, eigenvalue, x / 2.0 ** problem.n.bit_length())
    worst = float(np.where(constrained & (x == 0), np.maximum(-r, 0.0), np.abs(r)).max())
    return (worst if math.isfinite(worst) else math.inf), r
