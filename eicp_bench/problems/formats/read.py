"""Reading a matrix file: unpack it, tell its format by its content, and call that reader."""

import os
import re
import warnings
from pathlib import Path

from eicp_bench.core.errors import InputWarning
from eicp_bench.core.matrix import Matrix
from eicp_bench.problems.formats import market, packing
from eicp_bench.problems.formats.source import Source
from eicp_bench.problems.text import decode


def split_variable(reference: str | os.PathLike[str]) -> tuple[Path, str | None]:
    """Split `file.mat:name` into the file and the variable, unless a file has the whole name."""
    text = os.fspath(reference)
    file, _, variable = text.rpartition(":")
    named = re.search(r"\.\w+$", file) or os.path.isfile(file)
    if named and re.fullmatch(r"\w[^\\]*", variable) and not os.path.exists(text):
        return Path(file), variable
    return Path(text), None


def read_matrix(path: str | os.PathLike[str]) -> Matrix:
    """Read a real matrix as float64."""
    file, _ = split_variable(path)
    source = Source(str(file))
    data = file.read_bytes()
    data = packing.decompress(data, source) or data
    matrix = market.read_market(decode(data, source.name).encode(), source)
    for message in source.forgiven.values():
        warnings.warn(message, InputWarning, stacklevel=2)
    return matrix
