"""The proof that SciPy's Matrix Market reader is safe on a text.

That reader is fast, but takes the longest prefix of a token that is a number and ignores the
rest of the line. It is given only text in which each line is exactly the expected plain numbers.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

_NEWLINE, _TAB, _SPACE, _PLUS, _MINUS, _POINT, _ZERO, _NINE, _LOWER_E, _UPPER_E = b"\n\t +-.09eE"
_MAX_INDEX_DIGITS = 9

_Function = TypeVar("_Function", bound=Callable[..., Any])


def _compiled(function: _Function) -> _Function:
    return cast(_Function, numba.njit(cache=True, inline="always")(function))


@_compiled
def _after_blanks(text: NDArray[np.uint8], at: int) -> int:
    while text[np.uint64(at)] == _SPACE or text[np.uint64(at)] == _TAB:
        at += 1
    return at


@_compiled
def _after_digits(text: NDArray[np.uint8], at: int) -> int:
    while _ZERO <= text[np.uint64(at)] <= _NINE:  # unsigned, to skip the test for negative indices
        at += 1
    return at


@_compiled
def _after_number(text: NDArray[np.uint8], at: int) -> int:
    """The end of the plain decimal number at `at`, or -1."""
    start = at + (text[at] == _MINUS)
    at = _after_digits(text, start)
    if text[at] == _POINT:
        start += 1
        at = _after_digits(text, at + 1)
    if at == start:
        return -1
    if text[at] != _LOWER_E and text[at] != _UPPER_E:
        return at
    start = at + 1 + ((text[at + 1] == _MINUS) | (text[at + 1] == _PLUS))
    at = _after_digits(text, start)
    return at if at > start else -1


@_compiled
def count_plain_lines(text: NDArray[np.uint8], indices: int, values: int) -> int:
    """The number of lines, if each is blank or `indices` integers and `values` numbers; else -1.

    Blank lines are not counted. The text must end with a line feed, which stops every loop.
    """
    if len(text) == 0 or text[-1] != _NEWLINE:
        return -1
    at = count = 0
    while at < len(text):
        at = _after_blanks(text, at)
        if text[at] != _NEWLINE:
            for field in range(indices + values):
                end = _after_digits(text, at) if field < indices else _after_number(text, at)
                if end <= at or (field < indices and end - at > _MAX_INDEX_DIGITS):
                    return -1
                at = _after_blanks(text, end)
                if at == end and text[at] != _NEWLINE:
                    return -1
            if text[at] != _NEWLINE:
                return -1
            count += 1
        at += 1
    return count
