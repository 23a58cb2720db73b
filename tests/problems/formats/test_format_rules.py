"""What each reader forgives, and what it refuses with which words."""

import gzip
import io
import pickle
import struct
import sys
import tracemalloc
import zipfile

import numpy as np
import pytest
import scipy.io
from scipy import sparse

from eicp_bench import InputError, read_matrix
from eicp_bench.problems.formats import market, packing, scan, source, split_variable, write_matrix
from eicp_bench.problems.text import decode

GENERAL = "%%MatrixMarket matrix coordinate real general\n"
SYMMETRIC = "%%MatrixMarket matrix coordinate real symmetric\n"
SKEW = "%%MatrixMarket matrix coordinate real skew-symmetric\n"
PATTERN = "%%MatrixMarket matrix coordinate pattern general\n"
SQUARE = [[1, 2.5], [3, 4]]


def boeing(kind, formats, *lines):
    return "\n".join(["title", " 3 1 1 1", kind, formats, *lines, ""])


def diagonal(form, *values):
    return boeing("RUA 2 2 2 0", f"(3I2) (2I2) {form}", " 1 2 3", " 1 2", *values)


def octave(kind, body, name="A"):
    return f"# name: {name}\n# type: {kind}\n{body}\n\n"


def saved(save, *arguments, **options):
    stream = io.BytesIO()
    save(stream, *arguments, **options)
    return stream.getvalue()


def zipped(stream, members):
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)


# The content, its matrix, and a part of the warning, if there must be one.
READ = [
    (GENERAL + "1 1 1\n1 1 1.5-103\n", [[1.5e-103]], "line 3: has Fortran exponents"),
    (GENERAL + "1 1 1\n1 1 1e-400\n", [[0]], ""),
    (GENERAL + "1 1 1\n1.0 1.000e+00 −2 % note\n", [[-2]], ""),
    (GENERAL + "1 2 2\n1 1 1,500\n1 2 0,5\n", [[1.5, 0.5]], "decimal commas"),
    (GENERAL + "1 1 2\n1 1 2\n\n1 1 3\n", [[5]], "line 5: (1,1) is listed again"),
    (GENERAL + "1 4 4\n1 1 1e+00\n1 2 2e+00\n1 3 3e+00\n1 4 4e+0", [[1, 2, 3, 4]], "cut off"),
    (PATTERN + "1 1 2\n1 1\n1 1\n", [[1]], "count once"),
    (SYMMETRIC + "2 2 1\n1 2 3\n", [[0, 3], [3, 0]], "above the diagonal"),
    (SYMMETRIC + "2 2 3\n2 1 1\n2 1 2\n1 2 3\n", [[0, 3], [3, 0]], "both triangles"),
    (SKEW + "2 2 1\n1 2 3\n", [[0, 3], [-3, 0]], "above the diagonal"),
    ("% first\n" + SYMMETRIC + "2 2 1\n2 1 3\n", [[0, 3], [3, 0]], ""),
    (f"\x1b[32m{SYMMETRIC}\x1b[0m2 2 1\n2 1 3\n", [[0, 3], [3, 0]], "colours"),
    (f"```\n{SYMMETRIC}2 2 1\n2 1 3\n```\n", [[0, 3], [3, 0]], "code fences"),
    (GENERAL.strip() + " by Zoë\n1 1 1\n1 1 7\n\x1a", [[7]], "after the banner"),
    ("2 2 3\n1 1 1\n2 1 3\n1 2 2\n", [[1, 2], [3, 0]], "no Matrix Market banner"),
    ("3 3 2\n1 2 3\n2 1 5\n", [[3, 3, 2], [1, 2, 3], [2, 1, 5]], ""),
    (diagonal("(2E8.1)", " 1.5E 02-2.0-100"), np.diag([150, -2e-100]), ""),
    (diagonal("(2F5.2)", "  150 -2.5"), np.diag([1.5, -2.5]), "scaled as the format says"),
    (diagonal("(1P,2F6.1)", "  15.0 2.0E0"), np.diag([1.5, 2]), "scaled as the format says"),
    (diagonal("(2(1X,F4.1))", " 10.5 -2.0".ljust(72) + "CARD0007"), np.diag([10.5, -2]), ""),
    (diagonal("(2E20.12)", "1.5 2.5"), np.diag([1.5, 2.5]), ""),
    (
        boeing("RSE 3 2 4 6", "(3I2) (4I2) (6F3.0)", " 1 3 5", " 1 2 3 2", " 1. 2. 3. 4. 5. 6."),
        [[1, 2, 0], [2, 9, 5], [0, 5, 4]],
        "",
    ),
    (
        boeing("RUE 2 1 2 4", "(2I2) (2I2) (4F3.0)", " 1 3", " 2 1", " 1. 2. 3. 4."),
        [[4, 2], [3, 1]],
        "",
    ),
    (octave("diagonal matrix", "# rows: 2\n# columns: 2\n3\n4"), np.diag([3, 4]), ""),
    (octave("bool matrix", "# ndims: 2\n 2 2\n 1\n 1\n 0\n 1"), [[1, 0], [1, 1]], ""),
    (octave("permutation matrix", "# size: 3\n# orient: c\n2\n3\n1"), np.eye(3)[:, [1, 2, 0]], ""),
    (
        octave("scalar struct", "# ndims: 2\n 1 1\n# length: 2", "Problem")
        + octave("cell", "# rows: 1\n# columns: 1", "notes")
        + octave("matrix", "# rows: 2\n# columns: 2\n 9 9\n 9 9", "<cell-element>")
        + octave("matrix", "# rows: 2\n# columns: 2\n 1 2.5\n 3 4")
        + octave("matrix", "# rows: 2\n# columns: 2\n 8 8\n 8 8"),
        SQUARE,
        "",
    ),
    ("7\n", [[7]], ""),
    ("sep=;\n1;2,5;\n;;\n3;4;\n", SQUARE, "decimal commas"),
    ("1, 2.5\n3, 4", SQUARE, ""),
    ("1 2,5\n3 4\n", SQUARE, "decimal commas"),
    ("1 2.5;\n3 4;\n", SQUARE, ""),
    ("１,２．５\n3,4\n", SQUARE, ""),
    (",,\n,1,2.5\n,3,4\n", SQUARE, ""),
    ("Stiffness of the beam\n\n1 2.5\n3 4\n", SQUARE, "line 1: text above the table"),
    ("Author,me\n1,2,3\n2,5,6\n3,8,9\n", [[1, 2, 3], [2, 5, 6], [3, 8, 9]], "text above"),
    ('"V1" "V2"\n"1" 1 2.5\n"2" 3 4\n', SQUARE, ""),
    ("   0    1\n0  1  2.5\n1  3  4.0\n", SQUARE, ""),
    ("| a | b |\n|---|---|\n| 1 | 2.5 |\n| 3 | 4 |\n", SQUARE, ""),
    ("0,1\n1,2.5\n3,4\n", SQUARE, "only counts the columns"),
    (",17,40\n17,1,2.5\n40,3,4\n", SQUARE, "taken as labels"),
    ("0,1,2\n1,0,1\n2,1,0\n", [[0, 1, 2], [1, 0, 1], [2, 1, 0]], ""),
    ('"4,123",0\n0,"1,500.25"\n', np.diag([4123, 1500.25]), "thousands"),
    ("4.123;0\n0;1.500,25\n", np.diag([4123, 1500.25]), "thousands"),
    ("4\u00a0123 0\n0 1'500.25\n", np.diag([4123, 1500.25]), "thousands"),
    ("1.500,0\n0,2\n", np.diag([1.5, 2]), ""),
    (saved(np.save, np.eye(2, dtype=bool)), np.eye(2), ""),
    (saved(scipy.io.savemat, {"G": sparse.eye_array(2, dtype=bool).tocsc()}), np.eye(2), ""),
    (gzip.compress(gzip.compress(b"1,2.5\n3,4\n")), SQUARE, ""),
]

REFUSED = [
    (GENERAL + "1 1 1\n1 1 1.5x\n", "line 3: '1.5x' is not a number"),
    (GENERAL + "1 1 1\n1 1 1_0\n", "'1_0' is not a number"),
    (GENERAL + "1 1 1\n1 1 5%\n", "'5%' is not a number"),
    (GENERAL + "1 1 1\n1 1 1.5e\n", "'1.5e' is not a number"),
    (GENERAL + "1 1 1\n1 1 1-2\n", "'1-2' is not a number"),
    (GENERAL + "1 1 1\n1 1 1,500\n", "'1,500' may mean 1.5 or 1500"),
    (GENERAL + "1 1 1\n1 1 1e999\n", "line 3: infinite entry"),
    (GENERAL + "1 1 2\n1 1 1e308\n1 1 1e308\n", "sum to an infinite entry"),
    (GENERAL + "1 1 1\n1 1 2 3\n", "line 3: expected 'row column value'"),
    (GENERAL + "1 1 1\n1 1\n", "line 3: expected 'row column value'"),
    (GENERAL + "2 2 1\n1 1.5 3\n", "'1.5' is not a whole number"),
    (GENERAL + "2 2 2\n1 1 1\n% x\n1 3 1\n", "line 5: column index 3 is outside 1 to 2"),
    (GENERAL + "2 2 1\n4294967297 1 1\n", "row index 4294967297 is outside"),
    (GENERAL + "2 2\n", "line 2: expected the size line"),
    (GENERAL + "9 9 600000000\n", "past the size limit"),
    (GENERAL, "ends before the size line"),
    (GENERAL.replace("general", "symetric") + "1 1 0\n", "unknown symmetry 'symetric'"),
    (GENERAL.strip() + " symmetric\n1 1 0\n", "five words"),
    (PATTERN + "1 1 1\n1 1 7\n", "as this is a pattern"),
    (SYMMETRIC + "3 3 3\n2 1 1\n1 2 1\n3 1 5\n", "line 5: declared symmetric, but (1,3) and (3,1)"),
    (SYMMETRIC + "2 3 0\n", "2 rows and 3 columns"),
    (SKEW + "2 2 1\n1 1 3\n", "(1,1) is not zero"),
    (SKEW + "2 2 2\n1 2 3\n2 1 3\n", "are not opposite"),
    ("%%MatrixMarket matrix array real general\n2 2\n1 2\n3 4\n", "one value a line"),
    ("2 2 3\n1 1 1\n2 1 3\n2 2 2\n", "may be symmetric or not"),
    (diagonal("(2E20.12)", "5 2.5"), "line 7: '5' means 5e-12"),
    (diagonal("(2E8.1)", "     1.0********"), "line 7: '********' is not a number"),
    (diagonal("(2E8.1)", "     1.0     NaN"), "line 7: NaN entry"),
    (diagonal("(2E8.1)", "     1.0     2.0     3.0"), "more values than the header promises"),
    (diagonal("(1E8.1)", " 1.0E+10", " 2.0E+10")[:-2], "ends in the middle of its values"),
    (diagonal("(2E8.1)"), "ends after 0 of its 2 values"),
    (diagonal("(2A8)"), "line 4: cannot read the Fortran format '(2A8)'"),
    (boeing("PUA 2 2 2 0", "(3I2) (2I2)", " 1 2 4", " 1 2"), "pointers span 3 entries"),
    (boeing("PUA 2 2 2 0", "(3I2) (2I2)", " 0 1 2", " 0 1"), "pointers do not rise"),
    (octave("complex matrix", "# rows: 1\n# columns: 1\n (1,2)"), "complex"),
    (octave("matrix", "# rows: 2\n# columns: 2\n 1 2"), "promises 2 lines"),
    ("1.500;2\n3;4\n", "line 1: '1.500' may mean 1.5 or 1500"),
    ("1,,3\n4,5,6\n7,8,9\n", "line 1: value 2 is empty"),
    (",2.5,3\n2.5,5,6\n3,6,9\n", "line 1: value 1 is empty"),
    ("1O,2\n3,4\n", "line 1: '1O' is not a number"),
    ("#N/A,2\n3,4\n", "line 1: '#N/A' is not a number"),
    ("nan,nan\n3,4\n", "line 1: NaN entry"),
    ("1/3,2\n1/7,4\n", "'1/3' is not a number"),
    ("1+2i,2\n3,4\n", "complex"),
    ("a,b,c\n1,2,\n3,4,\n5,6,\n", "3 headings above 2 columns"),
    (",b,a\na,1,2\nb,3,4\n", "same labels in another order"),
    (",a,b,All\na,1,2,3\nb,3,4,7\nAll,4,6,10\n", "line 4: the row 'All' seems to hold totals"),
    ("Dear colleague,\nplease find attached\n", "not a matrix in any known format"),
    ("\n \n", "is empty"),
    ("<!DOCTYPE html>\n<html>404</html>", "an HTML page"),
    (b"1,2\n3,4\0\0\0", "line 2: holds a NUL byte"),
    (gzip.compress(b"1,2\n3,4\n")[:-6], "damaged or incomplete gzip"),
    (saved(zipped, {"[Content_Types].xml": ""}), "save the sheet as CSV"),
    (saved(zipped, {"K.mtx": "1", "M.mtx": "2"}), "several files (K.mtx, M.mtx)"),
    (pickle.dumps(np.eye(2)), "pickle"),
    (saved(np.save, sparse.eye_array(2)), "save_npz"),
    (saved(np.save, np.ones(3)), "a vector, not a matrix"),
    (saved(np.save, np.ones((2, 2, 2))), "3 dimensions"),
    (saved(np.save, np.eye(2) * 1j), "complex"),
    (saved(np.save, np.array([["1", "2"], ["3", "4"]])), "not numbers"),
    (saved(np.save, np.diag([1, np.inf])), "infinite entry at (2,2)"),
    (saved(scipy.io.savemat, {"A": sparse.csc_array(np.eye(2) * 1j)}), "complex"),
    (saved(scipy.io.savemat, {"A": np.eye(2), "B": np.eye(2)}), "A (2×2), B (2×2); choose one"),
    (saved(scipy.io.savemat, {"text": "abc"}), "no numeric matrix"),
]


@pytest.fixture(params=["small", "large"])
def either_size(request, monkeypatch):
    """Large Matrix Market files take another way, which must end the same."""
    if request.param == "large":
        monkeypatch.setattr(market, "SCAN_FROM_BYTES", 0)


@pytest.mark.parametrize(("content", "matrix", "warning"), READ, ids=range(len(READ)))
def test_read(read, either_size, content, matrix, warning):
    result = read(content)
    assert np.array_equal(result.matrix, matrix), result
    assert warning in result.warnings if warning else not result.warnings


@pytest.mark.parametrize(("content", "cause"), REFUSED, ids=range(len(REFUSED)))
def test_refused(read, either_size, tmp_path, content, cause):
    assert cause in read(content).error.removeprefix(str(tmp_path))


@pytest.mark.parametrize("piece", [1, 100, 2**18])
def test_a_fault_in_any_line_of_a_large_file_is_seen(read, monkeypatch, piece):
    monkeypatch.setattr(market, "SCAN_FROM_BYTES", 0)
    monkeypatch.setattr(scan, "PIECE_BYTES", piece)
    for odd in range(40):
        lines = [f"1 {k + 1} {'1.5D+03' if k == odd else 1500}\n" for k in range(40)]
        assert np.array_equal(read(GENERAL + "1 40 40\n" + "".join(lines)).matrix, [[1500] * 40])
    assert "line 43" in read(GENERAL + "1 40 40\n" + "1 1 1\n" * 40 + "x" * 200).error


def test_a_large_clean_file_goes_to_scipy(read, monkeypatch):
    monkeypatch.setattr(market, "SCAN_FROM_BYTES", 0)
    monkeypatch.delattr(market, "_read_with_numpy")
    result = read(SYMMETRIC + "2 2 3\r\n 1 1\t1.\r\n\r\n2  1 -.25E+1 \r\n2 2 4")
    assert np.array_equal(result.matrix, [[1, -2.5], [-2.5, 4]])


@pytest.mark.parametrize(
    "content",
    [
        saved(scipy.io.savemat, {"K": np.eye(2), "M": SQUARE}),
        saved(scipy.io.savemat, {"Problem": {"A": np.eye(2), "M": SQUARE}}),
        saved(np.savez, K=np.eye(2), M=SQUARE),
        saved(zipped, {"x/K.csv": "1,0\n0,1", "x/M.csv": "1,2.5\n3,4"}),
    ],
    ids=["mat", "struct", "npz", "zip"],
)
def test_choosing_a_variable(read, content):
    assert np.array_equal(read(content, variable="M").matrix, SQUARE)
    assert "unknown" in read(content, variable="Q").error


def test_a_plain_file_has_no_variables(read):
    assert "leave out ':A'" in read("1,2\n3,4\n", "m.csv", "A").error


def test_split_variable(tmp_path):
    assert split_variable("d/k.mat:S.A") == (type(tmp_path)("d/k.mat"), "S.A")
    for whole in ("C:\\data\\k.mat", "C:k.mat", "k.mat", "run.1:/k.mtx"):
        assert split_variable(whole)[1] is None
    (tmp_path / "at 10.30:15").write_text("1")
    assert split_variable(tmp_path / "at 10.30:15")[1] is None


def test_paths_that_are_no_files(tmp_path):
    with pytest.raises(InputError, match=r"absent\.mtx: no such file"):
        read_matrix(tmp_path / "absent.mtx")
    with pytest.raises(InputError, match="is a folder"):
        read_matrix(tmp_path)


def test_version_7_3_without_h5py_names_the_extra(read, monkeypatch):
    monkeypatch.setitem(sys.modules, "h5py", None)
    assert "`hdf5`" in read(b"MATLAB 7.3".ljust(512) + b"\x89HDF\r\n\x1a\n").error


def oversized():
    zeros = np.zeros((2000, 2000))
    header = {"descr": "<f8", "fortran_order": False, "shape": (10**5, 10**5)}
    yield gzip.compress(zeros.tobytes(), 1)
    yield saved(np.savez_compressed, A=zeros)
    yield saved(scipy.io.savemat, {"A": zeros}, do_compression=True)
    yield saved(zipped, {"m.mtx": zeros.tobytes()})
    yield saved(np.lib.format.write_array_header_1_0, header)
    yield "%%MatrixMarket matrix array real general\n100000 100000\n1\n"
    yield boeing("RUA 90000000 90000000 1 0", "(3I2) (2I2) (2E8.1)", " 1")
    yield octave("sparse matrix", "# nnz: 0\n# rows: 90000000\n# columns: 2")
    small = saved(scipy.io.savemat, {"A": sparse.csc_array((77, 2))})
    yield small.replace(struct.pack("=ii", 77, 2), struct.pack("=ii", 2**31 - 1, 2))


def test_past_a_limit_nothing_large_is_allocated(read, monkeypatch):
    monkeypatch.setattr(source, "MAX_UNPACKED_BYTES", 2**24)
    monkeypatch.setattr(packing, "KEEP_BYTES", 2**20)
    for content in oversized():
        tracemalloc.start()
        error = read(content).error
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        assert "size limit" in error
        assert peak < 2**23


def test_a_size_line_alone_allocates_nothing(read, either_size):
    assert "fewer entries" in read(GENERAL + "20000000 20000000 500000000\n1 1 1\n").error


def test_content_too_large_to_keep_at_first_is_unpacked_again(read, monkeypatch):
    monkeypatch.setattr(packing, "KEEP_BYTES", 4)
    assert np.array_equal(read(gzip.compress(b"1,2.5\n3,4\n")).matrix, SQUARE)


def test_a_refused_write_leaves_the_old_file(tmp_path):
    write_matrix(tmp_path / "m.mtx", SQUARE)
    with pytest.raises(InputError, match="NaN entry"):
        write_matrix(tmp_path / "m.mtx", [[np.nan]])
    assert np.array_equal(read_matrix(tmp_path / "m.mtx"), SQUARE)


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"]
)
def test_decode(encoding):
    assert decode("name: João\r\nλ: 1\rb\n".encode(encoding), "f") == "name: João\nλ: 1\nb\n"


def test_decode_warns_when_it_assumes_a_code_page():
    with pytest.warns(UserWarning, match="f, line 2: is not UTF-8"):
        assert decode("a\nJoão €".encode("cp1252"), "f") == "a\nJoão €"
