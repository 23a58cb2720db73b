"""Reading a clean Matrix Market file: against SciPy's unchecked reader, and as the file grows."""

import tempfile
import tracemalloc
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import scipy.io
from scipy import sparse

from benchmarks.measure import Figure, seconds
from eicp_bench import read_matrix

ENTRIES = 5_000_000
PER_COLUMN = 25


def _write(path: Path, entries: int) -> None:
    """Random rows and full-precision values, column after column as the collections list them."""
    n = entries // PER_COLUMN
    matrix = sparse.random_array((n, n), density=entries / n**2, format="csc", rng=0)
    matrix.data -= 0.5
    scipy.io.mmwrite(path, matrix, symmetry="general")
    assert np.array_equal(read_matrix(path).data, matrix.tocsr().data)  # and compiles the scan


def _peak_bytes(path: Path) -> int:
    tracemalloc.start()
    read_matrix(path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def figures(entries: int = ENTRIES) -> Iterator[Figure]:
    """Linear growth is 10 times; the targets leave room for the processor's caches."""
    with tempfile.TemporaryDirectory() as folder:
        large, small = Path(folder, "large.mtx"), Path(folder, "small.mtx")
        _write(large, entries)
        _write(small, entries // 10)
        theirs = seconds(lambda: scipy.io.mmread(large, spmatrix=False), 5)
        ours, ours_small = (
            seconds(lambda: read_matrix(large), 5),
            seconds(lambda: read_matrix(small), 5),
        )
        peak, peak_small = _peak_bytes(large), _peak_bytes(small)
        megabytes = large.stat().st_size / 1e6
    what = f"read_matrix on {entries:,} entries"
    detail = f"{ours:.2f} s and {theirs:.2f} s for {megabytes:.0f} MB"
    yield Figure(f"{what}, over scipy.io.mmread", ours / theirs, "×", at_most=3, detail=detail)
    detail = f"{ours:.2f} s and {ours_small:.3f} s"
    yield Figure(f"{what}, time over a tenth", ours / ours_small, "×", at_most=15, detail=detail)
    detail = f"{peak / 1e6:.0f} MB and {peak_small / 1e6:.0f} MB traced"
    yield Figure(f"{what}, memory over a tenth", peak / peak_small, "×", at_most=11, detail=detail)
