import numpy as np
import pytest
from scipy.sparse.csgraph import connected_components

from eicp_bench import InputError, generate, read_matrix, solve
from eicp_bench.core.bundled import bundled
from eicp_bench.problems.labels import parse_label, recipe
from eicp_bench.problems.variations import named_b, vary


def test_the_deterministic_problems_have_their_reference_spectra(spectra):
    for label, expected in spectra.items():
        found = solve(generate(label), "exhaustive", find="all").solutions
        assert [pair.eigenvalue for pair in found] == pytest.approx(expected, rel=1e-9), label


@pytest.mark.parametrize(("n", "printed"), [(5, 2.3449), (10, 4.3634), (30, 12.4646)])
def test_fathy_has_the_printed_perron_root(n, printed):
    assert np.linalg.eigvalsh(generate(f"Fathy({n})").A)[-1] == pytest.approx(printed, abs=5e-5)


def test_a_random_problem_depends_on_its_label_and_seed_alone():
    first = generate("RAND(-1,1,4)", 3).A
    np.testing.assert_array_equal(generate(" rand( -1.0, 1e0 , 4 ) ", 3).A, first)
    assert not np.allclose(generate("RAND(-1,1,4)", 4).A, first)
    assert not np.allclose(generate("RAND(-10,10,4)", 3).A, 10 * first)


def test_the_random_stream_is_the_one_that_stored_results_were_made_with():
    first_row = generate("Block(0,1,2,5)").A[0, :3]
    assert first_row == pytest.approx([0.7896573, 0.14524226, 0.86327423])


@pytest.mark.parametrize("n", [30, 1100])
def test_the_definite_families_have_their_margins(n):
    for label, end, margin in [("RANDPD", 0, 1), ("RANDND", -1, -10)]:
        A = generate(f"{label}({n})").A
        assert np.linalg.eigvalsh((A + A.T) / 2)[end] == pytest.approx(margin, abs=0.01)


def test_block_has_the_number_of_blocks_asked_for():
    assert connected_components(generate("Block(0,1,20,50)").A)[0] == 20


def test_named_matrices_and_variations():
    assert named_b("murty", 3).tolist() == [[1, 0, 0], [2, 1, 0], [2, 2, 1]]
    assert named_b("banded", 6).toarray()[0].tolist() == [10, -1, -1, -1, -1, 0]
    varied = vary(generate("SeegerAdly(3)"), negate=True, scale="max", free=[2])
    assert (varied.A[0].tolist(), varied.free) == ([1, -0.125, 0.5], (2,))


@pytest.mark.parametrize("label", ["SeegerVicente(390)", "Seeger(860)", "SlidingBlock(3,1,40,20)"])
def test_a_recipe_knows_its_order(label):
    assert generate(label).n == parse_label(label).n


@pytest.mark.parametrize(
    ("label", "cause"),
    [
        ("SeegerAdley(3)", "did you mean 'SeegerAdly'"),
        ("SeegerAdly(5)", "from 3 to 4"),
        ("RAND(20)", r"RAND\(low,high,n\)"),
        ("RAND(1,0,5)", "low must be at most high"),
        ("RAND(0,1,2.5)", "whole number"),
        ("RAND(0,nan,2)", "finite"),
        ("RAND(0,1,10000000)", "GB"),
        ("Block(0,1,6,5)", "more blocks"),
        ("SlidingBlock(0,1,2,2)", "positive"),
        ("RAND(0,1,5", "not a problem label"),
    ],
)
def test_a_bad_label_names_its_cause(label, cause):
    with pytest.raises(InputError, match=cause):
        generate(label)


def test_aliases_and_keyword_parameters_give_the_canonical_label():
    assert parse_label("adlyseegerq(3)").label == "SeegerAdlyQ(3)"
    assert recipe("rand", {"n": 5, "high": 0.5, "low": -1}).label == "RAND(-1,0.5,5)"


@pytest.mark.parametrize(
    ("file", "label", "role"),
    [
        ("seeger_adly_3.mtx", "SeegerAdly(3)", "A"),
        ("rand_20.mtx", "RAND(-1,1,20)", "A"),
        ("quadratic/C.mtx", "SeegerAdlyQ(3)", "C"),
        ("sliding_block/B.mtx", "SlidingBlock(1,1,2,2)", "B"),
    ],
)
def test_the_sample_files_are_what_the_generators_make(file, label, role):
    difference = read_matrix(bundled("instances") / file) - getattr(generate(label), role)
    assert abs(difference).max() < 1e-15
