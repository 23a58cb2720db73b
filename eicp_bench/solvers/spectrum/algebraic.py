"""Real algebraic numbers: a root is its minimal polynomial and its rank among the real roots.

Equality is therefore exact. Order and signs come from Arb's balls, whose precision is doubled
until they decide; a polynomial vanishes at the root only if the minimal polynomial divides it.
"""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache, total_ordering
from typing import Any, TypeAlias

from flint import arb, ctx, fmpq, fmpq_poly, fmpz_poly

Polynomial: TypeAlias = Any  # flint.fmpz_poly
Ball: TypeAlias = Any  # flint.arb

_FIRST_PRECISION = 128


@total_ordering
@dataclass(frozen=True)
class Root:
    """The real root number `rank`, from the left, of an irreducible integer polynomial."""

    coefficients: tuple[int, ...]  # from the constant on; coprime, and the last is positive
    rank: int = 0

    @classmethod
    def of(cls, number: Any) -> "Root":
        """A float or a rational number, exactly."""
        if isinstance(number, float):
            number = fmpq(*number.as_integer_ratio())
        return cls((-int(number.p), int(number.q)))

    def ball(self, precision: int) -> Ball:
        """An enclosure, good to about this many bits."""
        return _real_balls(self.coefficients, precision)[self.rank]

    @cached_property
    def value(self) -> float:
        """The nearest float."""
        return float(self.ball(_FIRST_PRECISION))

    def evaluate(self, polynomial: Polynomial, bits: int = 1) -> Ball:
        """The polynomial's value here: exactly zero, or else good to `bits` bits."""
        precision = _FIRST_PRECISION
        while polynomial:
            with ctx.workprec(precision):
                value = polynomial(self.ball(precision))
            if value.rel_accuracy_bits() > bits + 1:
                return value
            if precision == _FIRST_PRECISION and not fmpq_poly(polynomial) % self._minimal:
                break
            precision *= 2
        return arb(0)

    def sign(self, polynomial: Polynomial) -> int:
        """The sign of the polynomial here."""
        value = self.evaluate(polynomial)
        return 1 if value > 0 else -1 if value < 0 else 0

    @cached_property
    def _minimal(self) -> Any:
        return fmpq_poly(list(self.coefficients))

    def __lt__(self, other: "Root") -> bool:
        if self == other:
            return False
        mine, theirs = _apart(self, other)
        return bool(mine < theirs)


def real_roots(polynomial: Polynomial) -> tuple[Root, ...]:
    """The distinct real roots of a polynomial that is not zero, in no order."""
    return _roots_of(tuple(map(int, polynomial.coeffs())))


def between(lower: Root | None, upper: Root | None) -> Root:
    """A rational number strictly between the two; None is infinitely far."""
    if lower and upper:
        left, right = _apart(lower, upper)
        return Root.of((_ends(left)[1] + _ends(right)[0]) / 2)
    if lower:
        end = _ends(lower.ball(_FIRST_PRECISION))[1]
        return Root.of(end + abs(end) + 1)
    if upper:
        end = _ends(upper.ball(_FIRST_PRECISION))[0]
        return Root.of(end - abs(end) - 1)
    return Root.of(0.0)


def root_or_none(end: float) -> Root | None:
    """The end of an interval, or None if it is infinite."""
    return Root.of(float(end)) if math.isfinite(end) else None


def _apart(first: Root, second: Root) -> tuple[Ball, Ball]:
    precision = _FIRST_PRECISION
    while first.ball(precision).overlaps(second.ball(precision)):
        precision *= 2
    return first.ball(precision), second.ball(precision)


def _ends(ball: Ball) -> tuple[Any, Any]:
    middle, radius = (
        fmpq(mantissa) * fmpq(2) ** int(exponent)
        for mantissa, exponent in (ball.mid().man_exp(), ball.rad().man_exp())
    )
    return middle - radius, middle + radius


@lru_cache(maxsize=2**12)
def _roots_of(coefficients: tuple[int, ...]) -> tuple[Root, ...]:
    roots: list[Root] = []
    for factor, _ in fmpz_poly(list(coefficients)).factor()[1]:
        sign = 1 if factor[factor.degree()] > 0 else -1
        minimal = tuple(sign * int(coefficient) for coefficient in factor.coeffs())
        count = len(_real_balls(minimal, _FIRST_PRECISION))
        roots.extend(Root(minimal, rank) for rank in range(count))
    return tuple(roots)


@lru_cache(maxsize=2**12)
def _real_balls(coefficients: tuple[int, ...], precision: int) -> tuple[Ball, ...]:
    with ctx.workprec(precision):
        if len(coefficients) == 2:
            return (arb(fmpq(-coefficients[0], coefficients[1])),)
        # Arb isolates the roots, and gives the real ones an imaginary part of exactly zero.
        roots = fmpz_poly(list(coefficients)).complex_roots()
        return tuple(sorted(root.real for root, _ in roots if root.imag.is_zero()))
