"""Writing Matrix Market files that read back to the same bits."""

import bz2
import gzip
import os
import secrets
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from io import BufferedIOBase
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse

from eicp_bench.core.matrix import Matrix
from eicp_bench.problems.formats.assemble import Entries, dense_matrix, real_values, sparse_matrix
from eicp_bench.problems.formats.source import Source

_LINES_AT_ONCE = 2**16


def write_matrix(path: str | os.PathLike[str], matrix: Any, comment: str = "") -> None:
    """Write a dense matrix as an array and a sparse one as coordinates.

    Each value has the fewest digits that identify it. A name that ends in `.gz` or `.bz2` is
    compressed. The file appears whole or not at all.
    """
    path, source = Path(path), Source(str(path))
    if sparse.issparse(matrix):
        stored = matrix.tocsr().tocoo()
        entries = Entries(stored.row, stored.col, real_values(stored.data, source))
        matrix = sparse_matrix(stored.shape, entries, source)
    else:
        matrix = dense_matrix(np.asarray(matrix), source)
    with _replacing(path) as file:
        for text in _texts(matrix, comment):
            file.write(text.encode())


def _texts(matrix: Matrix, comment: str) -> Iterator[str]:
    size = f"{matrix.shape[0]} {matrix.shape[1]}"
    if sparse.issparse(matrix):
        stored = matrix.tocoo()
        kind, size, line = "coordinate", f"{size} {stored.nnz}", "{} {} {!r}\n"
        fields = [stored.row + 1, stored.col + 1, stored.data]
    else:
        kind, line, fields = "array", "{!r}\n", [matrix.ravel(order="F")]
    yield f"%%MatrixMarket matrix {kind} real general\n"
    yield from (f"% {text}".rstrip() + "\n" for text in comment.splitlines())
    yield size + "\n"
    for start in range(0, len(fields[0]), _LINES_AT_ONCE):
        block = (field[start : start + _LINES_AT_ONCE].tolist() for field in fields)
        yield "".join(map(line.format, *block))


@contextmanager
def _replacing(path: Path) -> Iterator[BufferedIOBase]:
    partial = path.with_name(f".{secrets.token_hex(8)}.part")
    try:
        with ExitStack() as stack:
            file: BufferedIOBase = stack.enter_context(partial.open("xb"))
            if path.suffix == ".gz":
                file = stack.enter_context(gzip.GzipFile("", "wb", 6, file, mtime=0))
            elif path.suffix == ".bz2":
                file = stack.enter_context(bz2.BZ2File(file, "wb"))
            yield file
        partial.replace(path)
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from None
    finally:
        if partial.exists():
            partial.unlink()
