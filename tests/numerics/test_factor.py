import numpy as np
import pytest
from numpy.linalg import LinAlgError
from scipy import sparse

from eicp_bench.core.matrix import as_matrix, to_dense
from eicp_bench.numerics.classes import is_positive_definite, is_symmetric
from eicp_bench.numerics.factor import factorise
from eicp_bench.numerics.structure import is_metzler, symmetric_part

N = 400


def graph_laplacians():
    """Singular semidefinite matrices, one for each route through `factorise`."""
    rng = np.random.default_rng(0)
    path = sparse.diags_array([np.ones(N - 1)] * 2, offsets=[-1, 1]).tocsr()
    order = rng.permutation(N)
    star = sparse.coo_array((np.ones(N - 1), (np.zeros(N - 1, int), np.arange(1, N))), (N, N))
    graphs = {"band": path, "shuffled band": path[order][:, order], "wide": star + star.T}
    matrices = {name: sparse.diags_array(g.sum(axis=1)) - g for name, g in graphs.items()}
    matrices["diagonal"] = sparse.diags_array(np.arange(N, dtype=float))
    matrices["dense"] = matrices["wide"].toarray()
    return matrices


SINGULAR = graph_laplacians()
each_structure = pytest.mark.parametrize("singular", SINGULAR.values(), ids=SINGULAR)


def plus(matrix, shift):
    return as_matrix(matrix + shift * sparse.eye_array(N), "M")


@each_structure
@pytest.mark.parametrize("definite", [False, True])
@pytest.mark.parametrize("skew", [0, 0.01])
def test_solves(singular, definite, skew):
    matrix = plus(singular + skew * sparse.triu(singular), 1.0)
    before = to_dense(matrix).copy()
    solve = factorise(matrix, definite=definite)
    for shape in [(N,), (N, 3)]:
        b = np.random.default_rng(1).normal(size=shape)
        np.testing.assert_allclose(matrix @ solve(b), b, atol=1e-10)
    assert np.array_equal(to_dense(matrix), before)


@each_structure
def test_an_indefinite_matrix_is_refused_only_when_asked(singular):
    matrix, b = plus(singular, -1e-3), np.arange(N, dtype=float)
    np.testing.assert_allclose(matrix @ factorise(matrix)(b), b, atol=1e-5)
    with pytest.raises(LinAlgError):
        factorise(matrix, definite=True)


@each_structure
def test_a_singular_matrix_is_refused(singular):
    with pytest.raises(LinAlgError):
        factorise(singular @ sparse.diags_array(np.arange(N, dtype=float)))


@each_structure
def test_definiteness_is_decided_on_both_sides_of_singular(singular):
    verdicts = [is_positive_definite(plus(0.1 * singular, s)) for s in (-1e-11, 0, 1e-11, 1)]
    assert verdicts == [False, False, True, True]


@pytest.mark.parametrize("store", [np.asarray, sparse.csr_array])
def test_structure(store):
    G = np.random.default_rng(2).random((300, 300))
    S = G + G.T
    assert np.array_equal(to_dense(symmetric_part(store(G), 2.0)), S)
    assert is_symmetric(store(S * (1 + 2e-16 * np.triu(S > 1))))
    assert is_metzler(store(S - 9 * np.eye(300)))
    S[299, 3] = -1e-20
    assert not is_symmetric(store(S))
    assert not is_metzler(store(S))
    assert is_positive_definite(store(np.array([[1.0, 9], [-9, 1]])))
    assert not is_positive_definite(store(np.array([[1.0, 0], [2, 1]])))
