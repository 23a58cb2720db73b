import math

import numpy as np
import pytest
from scipy import sparse

from eicp_bench import InputError, Problem, backward_error, generate


def planted(seed, degree=1):
    """A problem with a known solution: the constant term is corrected to fit it."""
    rng = np.random.default_rng(seed)
    n, eigenvalue = int(rng.integers(2, 9)), rng.uniform(0.5, 2) * rng.choice([-1, 1])
    support = np.arange(n) < rng.integers(2, n + 1)
    x, w = rng.uniform(0.3, 1, (2, n)) * [support, ~support]
    M = rng.uniform(-1, 1, (degree + 1, n, n))
    M[0] += np.outer(w - eigenvalue ** np.arange(degree + 1) @ (M @ x), x) / (x @ x)
    return M, eigenvalue, x


def problem_of(M):
    return Problem.linear(-M[0], M[1]) if len(M) == 2 else Problem.quadratic(*M[::-1])


@pytest.mark.parametrize("degree", [1, 2])
@pytest.mark.parametrize(
    ("size", "unit", "length"),
    [(1, 1, 1), (1e-150, 1, 1e200), (1e150, 1, 1e-200), (1, 1e100, 1), (1e-100, 1e-100, 1e-300)],
)
def test_exact_answers_pass_and_perturbed_ones_fail_at_any_scale(degree, size, unit, length):
    for seed in range(30):
        M, eigenvalue, x = planted(seed, degree)
        plain = problem_of(M)
        problem = problem_of(size * M / (float(unit) ** np.arange(degree + 1))[:, None, None])
        assert backward_error(problem, eigenvalue * unit, x * length) < 1e-14
        moved = x * np.where(np.arange(len(x)) == 0, 1.01, 1)
        for wrong_eigenvalue, wrong_x in [(eigenvalue * 1.01, x), (eigenvalue, moved)]:
            error = backward_error(problem, wrong_eigenvalue * unit, wrong_x * length)
            assert error > 1e-5
            assert error == pytest.approx(backward_error(plain, wrong_eigenvalue, wrong_x))


def test_the_printed_answer_to_seeger_50_is_refused_at_every_vertex():
    problem = generate("Seeger(50)")
    assert [backward_error(problem, 0.0, x) for x in np.eye(50)] == [1.0] * 50


def test_reference_values_on_a_graded_matrix():
    problem, e = generate("SeegerPCosta(50)"), np.eye(50)
    assert backward_error(problem, -4, e[0]) == 0
    assert backward_error(problem, -4, e[0] + 1e-30) == 0
    assert backward_error(problem, -4.1, e[0]) == pytest.approx(0.1 / 8.1)
    assert backward_error(problem, -5, e[0] + 2.0**-51 * e[49]) == pytest.approx(1 / 9)


def test_a_product_that_underflows_is_not_taken_for_zero():
    assert backward_error(Problem.linear([[0.0]], [[1e-200]]), 1e-200, [1.0]) == 1


@pytest.mark.parametrize(
    ("eigenvalue", "x"), [(1, [0, 0]), (1, [-1, -1]), (math.nan, [1, 0]), (1, [math.inf, 0])]
)
def test_no_answer_has_infinite_error(eigenvalue, x):
    assert backward_error(Problem.linear(np.eye(2)), eigenvalue, x) == math.inf


def test_a_free_variable_may_be_negative_but_its_row_must_vanish():
    A = [[0.0, -1.0], [-1.0, 0.0]]
    assert backward_error(Problem.linear(A, free=[1]), 1, [1, -1]) == 0
    assert backward_error(Problem.linear(A), 0, [1, 0]) == 0
    assert backward_error(Problem.linear(A, free=[1]), 0, [1, 0]) == 1


def test_sparse_and_dense_storage_agree():
    rng = np.random.default_rng(1)
    A, x = rng.normal(size=(400, 400)), rng.random(400)
    errors = [backward_error(Problem.linear(M), 30.0, x) for M in (A, sparse.coo_array(A))]
    assert errors[0] == pytest.approx(errors[1])


@pytest.mark.parametrize(("x", "cause"), [([1, 2, 3], "shape"), ([1j, 1], "complex")])
def test_a_malformed_vector_is_named(x, cause):
    with pytest.raises(InputError, match=cause):
        backward_error(Problem.linear(np.eye(2)), 1.0, x)
