import itertools

import numpy as np
import pytest
from scipy import linalg, optimize, sparse

from eicp_bench.core.problem import Problem
from eicp_bench.numerics import lcp
from eicp_bench.numerics.condition import condition_estimate
from eicp_bench.numerics.lcp import Pivoting
from eicp_bench.numerics.rayleigh import evaluate, line_search
from eicp_bench.numerics.shift import definite_pencil, negative_shift, positive_shift


def by_least_squares(M, q):
    R = linalg.cholesky(M)
    return optimize.nnls(R, -linalg.solve_triangular(R, q, trans="T"))[0]


def ill_conditioned(rng, n):
    G = rng.normal(size=(n, n)) * np.logspace(0, -2, n)
    return G @ G.T


@pytest.mark.parametrize("width", [0, 3, 199])
@pytest.mark.parametrize("store", [np.asarray, sparse.csr_array])
def test_a_run_of_lcps_matches_nonnegative_least_squares(width, store):
    rng = np.random.default_rng(width)
    L = np.triu(np.tril(rng.normal(size=(200, 200))), -width)
    M = L @ L.T + 0.1 * np.eye(200)
    solver = Pivoting(store(M))
    for q in rng.normal(size=(3, 200)):
        np.testing.assert_allclose(solver.solve(q)[0], by_least_squares(M, q), atol=1e-9)


def test_the_factors_are_kept_while_the_partition_stands():
    rng = np.random.default_rng(0)
    solver, q = Pivoting(ill_conditioned(rng, 30)), rng.normal(size=30)
    z, first = solver.solve(q)
    before = solver.work.factorisations
    again, second = solver.solve(2 * q)
    assert (first > 2, second, solver.work.factorisations) == (True, 2, before)
    np.testing.assert_allclose(again, 2 * z)


def cycles(M, q):
    """Whether plain block pivots from the usual start never end."""
    positive = q < 0
    for _ in range(2 ** len(q)):
        z = np.zeros(len(q))
        z[positive] = np.linalg.solve(M[np.ix_(positive, positive)], -q[positive])
        if not (wrong := np.where(positive, z, M @ z + q) < 0).any():
            return False
        positive = positive ^ wrong
    return True


def test_a_cycle_is_left():
    rng = np.random.default_rng(0)
    drawn = ((ill_conditioned(rng, 5), rng.normal(size=5)) for _ in itertools.count())
    for M, q in itertools.islice((pair for pair in drawn if cycles(*pair)), 5):
        z, count = Pivoting(M).solve(q)
        np.testing.assert_allclose(z, by_least_squares(M, q), rtol=1e-6)
        assert count < 30


def test_the_fall_back_alone_solves_degenerate_lcps(monkeypatch):
    monkeypatch.setattr(lcp, "_LONG_STALL", -1)
    rng = np.random.default_rng(1)
    for _ in range(40):
        M, kind = ill_conditioned(rng, 25) + 1e-4 * np.eye(25), rng.integers(3, size=25)
        z, w = rng.random(25) * (kind == 0), rng.random(25) * (kind == 1)
        np.testing.assert_allclose(Pivoting(M).solve(w - M @ z)[0], z, atol=1e-8)


def test_pivoting_watches_its_deadline():
    with pytest.raises(TimeoutError):
        Pivoting(np.eye(2) + 1, deadline=0).solve(-np.ones(2))


def test_the_line_search_beats_a_fine_grid():
    rng, inside = np.random.default_rng(2), 0
    for _ in range(50):
        G = rng.normal(size=(4, 4))
        problem = Problem.linear(G + G.T, ill_conditioned(rng, 4) + 0.1 * np.eye(4))
        start, end = (evaluate(problem, x) for x in rng.random((2, 4)))
        if (end.x - start.x) @ start.w < 0:
            grid = np.linspace(start.x, end.x, 200)
            best, found = (
                max(evaluate(problem, x).eigenvalue for x in grid),
                line_search(start, end),
            )
            assert best - 1e-12 <= evaluate(problem, found.x).eigenvalue <= best + 1e-2
            inside += found is not end
    assert inside > 3


@pytest.mark.parametrize("scale", [1e-100, 1, 1e100])
@pytest.mark.parametrize("n", [2, 60])
def test_shifts_pass_the_ends_of_the_range_narrowly(scale, n):
    rng = np.random.default_rng(n)
    G, B = rng.normal(size=(n, n)), ill_conditioned(rng, n) + np.eye(n)
    A = G + G.T - np.diag(2 * G.diagonal())
    low, *_, high = linalg.eigvalsh(A, B)
    pencil = definite_pencil(Problem.linear(scale * A, B))
    assert 0 < -negative_shift(pencil)[0] / scale - high < 0.05 * (high - low)
    assert 0 < positive_shift(pencil) / scale + low < 0.05 * (high - low)


@pytest.mark.parametrize("store", [np.asarray, sparse.csr_array])
def test_the_condition_estimate_is_in_the_1_norm(store):
    M = np.eye(30) + np.diag(np.full(29, 0.5), -1)
    M[0] += 1
    exact = np.linalg.cond(M, 1)
    assert 0.5 * exact <= condition_estimate(store(M)) <= exact * (1 + 1e-12)
    assert condition_estimate(store(np.ones((3, 3)))) == np.inf
