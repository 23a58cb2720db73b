"""Block principal pivoting for z ≥ 0, w = Mz + q ≥ 0, zᵀw = 0, with M symmetric positive definite.

Guess the set F where z is positive, solve M[F, F] z[F] = −q[F], and move every index with a
negative zᵢ or wᵢ to the other side. This seldom fails, but it can cycle. Then an active-set method
takes over, which lowers ½zᵀMz + qᵀz from each face to the next and so has to end.
"""

import math
import time
from dataclasses import dataclass

import numpy as np

from eicp_bench.core.matrix import Array, Mask, Matrix, principal, to_dense
from eicp_bench.numerics.factor import Solve, cholesky
from eicp_bench.numerics.structure import is_diagonal

_DENSE_ORDER = 160  # up to here, dense arithmetic beats the overhead of sparse
_LONG_STALL = 100  # block pivots in a row that leave no fewer wrong signs than the best one did
_ROUNDING = 1e-14


@dataclass
class Work:
    """What a run of LCPs has cost."""

    factorisations: int = 0
    solves: int = 0


class Pivoting:
    """Solves LCPs that share M, each from the partition and the factors of the last.

    `whole` solves with all of M, if the caller has those factors. `solve` raises TimeoutError
    after the deadline, and LinAlgError if M is not positive definite.
    """

    def __init__(
        self,
        M: Matrix,
        whole: Solve | None = None,
        *,
        work: Work | None = None,
        deadline: float = math.inf,
    ) -> None:
        self.work = work or Work()
        self.positive: Mask | None = None  # the set F of the last solution
        self._diagonal = M.diagonal() if is_diagonal(M) else None
        self._M = to_dense(M) if M.shape[0] <= _DENSE_ORDER else M
        self._root = np.sqrt(np.abs(M.diagonal()))
        self._whole, self._deadline = whole, deadline
        self._part: tuple[Mask, Solve] | None = None

    def solve(self, q: Array) -> tuple[Array, int]:
        """The solution, and the number of partitions examined, of which z = 0 is the first."""
        if self._diagonal is not None:
            return np.maximum(-q / self._diagonal, 0.0), 2
        if self.positive is None and self._whole is not None:
            # With the factors at hand a look is free, and F would grow only a layer a pivot.
            everything = np.ones(len(q), dtype=bool)
            if (z := self._face_minimum(everything, q)).min() >= 0:
                self.positive = everything
                return z, 2
        before = self.work.solves
        z = self._block_pivots(q < 0 if self.positive is None else self.positive, q)
        return z, 1 + self.work.solves - before

    def _block_pivots(self, positive: Mask, q: Array) -> Array:
        seen, fewest, stalled = set[bytes](), len(q) + 1, 0
        while True:
            z = self._face_minimum(positive, q)
            wrong = self._negative(z) | self._entering(positive, z, q)
            if not (count := int(np.count_nonzero(wrong))):
                self.positive = positive
                return np.maximum(z, 0.0)
            fewest, stalled = (count, 0) if count < fewest else (fewest, stalled + 1)
            if (key := np.packbits(positive).tobytes()) in seen or stalled > _LONG_STALL:
                return self._descend(np.maximum(z, 0.0), q)
            seen.add(key)
            positive = positive ^ wrong

    def _descend(self, z: Array, q: Array) -> Array:
        """The active-set method, from a feasible z."""
        positive, seen = z > 0, set[bytes]()
        while True:
            while (blocked := self._negative(target := self._face_minimum(positive, q))).any():
                z = self._towards(z, target, blocked, q)
                positive = positive & ~(blocked & (z == 0))
            z, self.positive = np.maximum(target, 0.0), positive
            entering = self._entering(positive, z, q)
            # Only rounding brings a face back, and then z is as good as the arithmetic allows.
            if (key := np.packbits(positive).tobytes()) in seen or not entering.any():
                return z
            seen.add(key)
            positive = positive | entering

    def _towards(self, z: Array, target: Array, blocked: Mask, q: Array) -> Array:
        """A feasible point no higher than z, at which a blocked entry is zero."""
        reach = np.where(blocked, z / np.where(blocked, z - target, 1.0), np.inf)
        first = float(reach.min())
        points = (
            np.where(reach <= t, 0.0, np.maximum(z + t * (target - z), 0.0))
            for t in (first, *(t for t in 0.5 ** np.arange(8) if t > first))
        )
        return min(points, key=lambda point: point @ (self._M @ point / 2 + q))

    def _negative(self, z: Array) -> Mask:
        weighted = self._root * z
        mask: Mask = weighted < -_ROUNDING * np.abs(weighted).max()
        return mask

    def _entering(self, positive: Mask, z: Array, q: Array) -> Mask:
        if positive.all():
            return ~positive
        slack = _ROUNDING * self._root * np.abs(self._root * z).max()
        mask: Mask = ~positive & (self._M @ z + q < -slack)
        return mask

    def _face_minimum(self, positive: Mask, q: Array) -> Array:
        if time.monotonic() > self._deadline:
            raise TimeoutError
        z = np.zeros(len(q))
        if positive.any():
            self.work.solves += 1
            z[positive] = self._factors(positive)(-q[positive])
        return z

    def _factors(self, positive: Mask) -> Solve:
        if self._whole is not None and positive.all():
            return self._whole
        if self._part is None or not np.array_equal(self._part[0], positive):
            self._part = None  # frees the old factors first
            self.work.factorisations += 1
            block = principal(self._M, np.flatnonzero(positive))
            self._part = positive, cholesky(block, overwrite=True)
        return self._part[1]
