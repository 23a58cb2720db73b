import numpy as np
import pytest
from scipy import sparse

from eicp_bench.core.check import backward_error
from eicp_bench.core.problem import Problem
from eicp_bench.numerics.projection import project_simplex
from eicp_bench.numerics.vertex import starting_vertex, vertex_solutions

STORAGE = {"dense": np.asarray, "sparse": sparse.csr_array}


def by_brute_force(problem):
    found = set()
    for i, x in enumerate(np.eye(problem.n)):
        for root in np.roots(problem.coefficients()[::-1, i, i]):
            signs = (1, -1) if i in problem.free else (1,)
            if abs(root.imag) < 1e-7 and any(
                backward_error(problem, round(root.real, 13), sign * x) < 1e-7 for sign in signs
            ):
                found.add((i, round(root.real, 6)))
    return found


@pytest.mark.parametrize("store", STORAGE.values(), ids=STORAGE)
@pytest.mark.parametrize("degree", [1, 2])
@pytest.mark.parametrize("free", [(), (1,)])
def test_vertex_solutions_match_brute_force(store, degree, free):
    rng, total = np.random.default_rng(degree), 0
    for _ in range(40):
        matrices = rng.integers(-3, 4, (degree + 1, 3, 3)) * (rng.random((degree + 1, 3, 3)) < 0.5)
        np.fill_diagonal(matrices[1], rng.choice([-5, 1, 7], 3))
        build = Problem.linear if degree == 1 else Problem.quadratic
        problem = build(*map(store, matrices), free=free)
        pairs = vertex_solutions(problem)
        found = [(int(np.flatnonzero(pair.x)[0]), round(pair.eigenvalue, 6)) for pair in pairs]
        assert sorted(found) == sorted(by_brute_force(problem))
        assert all(backward_error(problem, pair.eigenvalue, pair.x) < 1e-14 for pair in pairs)
        total += len(pairs)
    assert total > 20


@pytest.mark.parametrize("store", STORAGE.values(), ids=STORAGE)
def test_a_diagonal_entry_that_always_vanishes_gives_one_member_of_its_range(store):
    # Column 1 is (0, λ − 2, 5 − λ); the others have a negative entry.
    A = np.array([[0, 1, 1], [2, 1, 0], [-5, 0, 1]])
    B = np.array([[0, 0, 0], [1, 1, 0], [-1, 0, 1]])
    (pair,) = vertex_solutions(Problem.linear(store(A), store(B)))
    assert 2 <= pair.eigenvalue <= 5
    assert list(pair.x) == [1, 0, 0]


def test_many_vertex_solutions_share_their_memory():
    pairs = vertex_solutions(Problem.linear(sparse.diags_array(np.arange(20_000.0, 0, -1))))
    assert [pair.eigenvalue for pair in pairs] == list(range(1, 20_001))
    assert list(np.flatnonzero(pairs[0].x)) == [19_999]
    assert np.shares_memory(pairs[0].x, pairs[1].x)


@pytest.mark.parametrize("store_a", STORAGE.values(), ids=STORAGE)
@pytest.mark.parametrize("store_b", STORAGE.values(), ids=STORAGE)
@pytest.mark.parametrize("n", [1, 7, 300])
def test_the_starting_vertex_follows_the_formula(store_a, store_b, n):
    rng = np.random.default_rng(n)
    A, B = rng.normal(size=(2, n, n)) * (rng.random((2, n, n)) < 0.6)
    B += 5 * np.eye(n)
    margins = [min(A[i, i] * B[:, i] - A[:, i] * B[i, i]) for i in range(n)]
    assert starting_vertex(Problem.linear(store_a(A), store_b(B))) == np.argmax(margins)


@pytest.mark.parametrize("scale", [1e-3, 1, 1e20])
def test_the_projection_satisfies_its_variational_inequality(scale):
    for v in scale * np.random.default_rng(0).normal(size=(30, 9)):
        x = project_simplex(v)
        assert x.min() >= 0
        assert x.sum() == pytest.approx(1, abs=1e-14)
        assert (v - x).max() <= (v - x) @ x + 1e-14 * max(scale, 1)


@pytest.mark.parametrize("unit", [1e-200, 1e-100, 1e100, 1e200])
def test_quadratic_vertices_do_not_depend_on_the_unit_of_the_eigenvalue(unit):
    A, B, C = np.eye(2), np.array([[1.0, 1.0], [-1.0, 0.0]]), np.array([[-2.0, 0.0], [0.0, -9.0]])
    found = vertex_solutions(Problem.quadratic(A / unit, B, C * unit))
    assert [pair.eigenvalue / unit for pair in found] == pytest.approx([-2, 3])
