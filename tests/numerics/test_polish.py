import numpy as np
import pytest
from scipy import sparse

from eicp_bench import Problem, backward_error, generate, solve
from eicp_bench.numerics.bordered import factorise_bordered
from eicp_bench.numerics.polish import polish


def _mixed():
    rng = np.random.default_rng(3)
    return Problem.linear(rng.uniform(-1, 1, (6, 6)) - 0.5, free=[0, 4])


@pytest.mark.parametrize(
    "problem",
    [generate("SeegerAdly(4)"), generate("Seeger(5)"), generate("SeegerAdlyQ(3)"), _mixed()],
    ids=repr,
)
def test_a_rough_pair_returns_to_its_own_eigenvalue(problem):
    rng = np.random.default_rng(0)
    pairs = solve(problem, "exhaustive", find="all").solutions
    assert pairs
    for pair in pairs:
        x = pair.x * (1 + 1e-5 * rng.standard_normal(problem.n)) + 1e-9 * rng.random(problem.n)
        polished = polish(problem, pair.eigenvalue * (1 + 1e-6), x)
        assert polished.eigenvalue == pytest.approx(pair.eigenvalue, rel=1e-9, abs=1e-12)
        assert backward_error(problem, polished.eigenvalue, polished.x) < 1e-12


def test_badly_scaled_pairs_with_errors_of_one_percent():
    problem, rng = generate("Seeger(50)"), np.random.default_rng(1)
    for _ in range(30):
        # Without the first index the matrix is −vvᵀ, and every support carries x = v.
        support = rng.choice(np.arange(1, 50), 4, replace=False)
        x = np.zeros(50)
        x[support] = 1.5**support
        exact = problem.A.diagonal()[support].sum()
        polished = polish(problem, 1.01 * exact, x * (1 + 0.01 * rng.standard_normal(50)))
        assert polished.error < 1e-12
        assert polished.eigenvalue == pytest.approx(exact, rel=1e-10)


def test_a_missing_index_enters_the_support():
    problem = Problem.linear([[2.0, 1.0], [1e-3, 1.0]])
    polished = polish(problem, 2.0, np.array([1.0, 0.0]))
    assert polished.eigenvalue == pytest.approx(1.5 + np.sqrt(0.251), rel=1e-14)


def test_a_large_sparse_pair():
    n = 3000
    problem = Problem.linear(sparse.eye_array(n, k=1) + sparse.eye_array(n, k=-1))
    x = np.sin(np.arange(1, n + 1) * np.pi / (n + 1)) + 1e-3
    polished = polish(problem, 2.0, x)
    assert polished.error < 1e-13
    assert polished.eigenvalue == pytest.approx(2 * np.cos(np.pi / (n + 1)), rel=1e-13)


def test_never_worse_than_the_input_which_is_left_alone():
    rng = np.random.default_rng(2)
    for _ in range(25):
        problem = Problem.linear(rng.integers(-1, 2, (4, 4)), rng.integers(-1, 2, (4, 4)))
        eigenvalue, x = rng.standard_normal(), rng.standard_normal(4)
        before = x.copy()
        polished = polish(problem, eigenvalue, x)
        assert polished.error <= backward_error(problem, eigenvalue, x)
        assert np.array_equal(x, before)


@pytest.mark.parametrize("form", [np.asarray, sparse.csr_array])
def test_bordered_systems_agree_with_numpy(form):
    rng = np.random.default_rng(4)
    A, B, C = rng.standard_normal((3, 7, 7))
    weights, diagonal, column, row = rng.standard_normal((4, 7))
    problem = Problem.quadratic(form(A), form(B), form(C))
    block = weights[:, None] * (4 * A + 2 * B + C) + np.diag(diagonal)
    matrix = np.block([[block, column[:, None]], [row, 0.0]])
    right = rng.standard_normal(8)
    solution = factorise_bordered(problem, 2.0, weights, diagonal, column, row, near=row)(right)
    assert solution == pytest.approx(np.linalg.solve(matrix, right))


def test_a_sparse_system_whose_anchor_cannot_move():
    problem, ones = Problem.linear(sparse.diags_array([0.0, 1.0])), np.ones(2)
    solve_it = factorise_bordered(problem, 1.0, ones, 0 * ones, ones, ones, np.array([1.0, 0.0]))
    assert solve_it(np.array([3.0, 2.0, 5.0])) == pytest.approx([1.0, 4.0, 2.0])
