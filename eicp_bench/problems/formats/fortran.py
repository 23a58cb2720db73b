"""Lines of numbers that a Fortran format such as `(16I5)` or `(1P,5D16.9)` wrote.

Fields may touch, so they are cut by width. Programs in other languages often miss the widths that
they declare, so a line whose words are the expected numbers is taken as that.
"""

import math
import re
from array import array
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from eicp_bench.problems.formats.assemble import not_finite
from eicp_bench.problems.formats.source import Source, quoted

Lines = Iterator[tuple[int, str]]

_MAX_FIELDS = 1000
_SCALE = re.compile(r"([+-]?\d{1,2})P,?")
_GROUP = re.compile(r"(\d{0,3})\(([^()]*)\)")
_EDIT = re.compile(r"(\d{0,4})(?:X|(I|ES|EN|[EDFG])([1-9]\d{0,2})(?:\.(\d{1,2}))?(?:E\d)?)")
_INTEGER = re.compile(r" *[+-]?[0-9]{1,18} *")
# Old compilers print a blank for the plus of an exponent, and all omit the E of a long one.
_REAL = re.compile(r" *([+-]?(?:\d+\.?\d*|\.\d+))(?:[EDQ]([+ -]? ?\d+)|([+-]\d+))? *", re.I | re.A)
_ORDINARY_REALS = re.compile(r"(?:\s*+[+-]?\d*+\.\d++[ED][+-]\d\d\d?+(?!\S))++\s*", re.I | re.A)
_ORDINARY_INTEGERS = re.compile(r"(?:\s*+\d{1,18}+(?!\S))++\s*", re.A)
_EXPONENT_LETTERS = str.maketrans("Dd", "Ee")


@dataclass(frozen=True)
class Format:
    """The columns of each field of a line, and how a field without a point or exponent is read."""

    fields: tuple[tuple[int, int], ...]
    integer: bool
    decimals: int
    scale: int


def parse_format(text: str, source: Source, line: int) -> Format:
    """Understand a format of numbers of one kind, with any repeats, groups and skips."""
    unknown = source.error(f"cannot read the Fortran format {quoted(text)}", line)
    items = "".join(text.upper().split())
    scale = int(match[1]) if (match := _SCALE.search(items)) else 0
    items = _SCALE.sub("", items)
    while group := _GROUP.search(items):
        repeated = ",".join([group[2]] * int(group[1] or 1))
        items = items[: group.start()] + repeated + items[group.end() :]
        if len(items) > 20 * _MAX_FIELDS:
            raise unknown
    fields: list[tuple[int, int]] = []
    kinds, column = set(), 0
    for item in filter(None, items.split(",")):
        edit = _EDIT.fullmatch(item)
        if edit is None or len(fields) > _MAX_FIELDS:
            raise unknown
        for _ in range(int(edit[1] or 1)):
            width = int(edit[3] or 1)
            if edit[2]:
                fields.append((column, column + width))
                kinds.add((True, 0) if edit[2] == "I" else (False, int(edit[4] or 0)))
            column += width
    if len(kinds) != 1:
        raise unknown
    return Format(tuple(fields), *kinds.pop(), scale)


def read_numbers(lines: Lines, form: Format, count: int, what: str, source: Source) -> NDArray[Any]:
    """The next `count` numbers, as int64 or float64 according to the format."""
    numbers: array[Any] = array("q" if form.integer else "d")
    aligned = False
    while len(numbers) < count:
        number, line = next(lines, (0, ""))
        if not number:
            raise source.error(f"the file ends after {len(numbers)} of its {count} {what}")
        wanted = min(len(form.fields), count - len(numbers))
        was_aligned, aligned = aligned, len(line.rstrip()) == form.fields[wanted - 1][1]
        if was_aligned and not aligned and not line.endswith("\n"):
            raise source.error(f"the file ends in the middle of its {what}", number)
        numbers.extend(_ordinary(line, form, wanted) or _read(line, form, wanted, source, number))
        if len(numbers) > count:
            raise source.error(f"more {what} than the header promises ({count})", number)
    return np.asarray(numbers)


def _ordinary(line: str, form: Format, wanted: int) -> list[Any] | None:
    """The short way through a line whose numbers are complete and stand apart."""
    if not (_ORDINARY_INTEGERS if form.integer else _ORDINARY_REALS).fullmatch(line):
        return None
    words = line.translate(_EXPONENT_LETTERS).split()
    numbers = list(map(int if form.integer else float, words))
    return numbers if len(numbers) == wanted and math.isfinite(sum(numbers)) else None


def _read(line: str, form: Format, wanted: int, source: Source, number: int) -> list[Any]:
    pattern = _INTEGER if form.integer else _REAL
    line = line.rstrip()
    words, fields = line.split(), [line[start:end] for start, end in islice(form.fields, wanted)]
    rest = line[form.fields[wanted - 1][1] : min(72, form.fields[-1][1])]  # then come card numbers
    overrun = line[form.fields[-1][1] : 72]
    fixed = all(map(pattern.fullmatch, fields)) and not (rest + overrun).strip()
    free = all(map(pattern.fullmatch, words))
    if not (fixed or free):
        suspects = words if len(words) == wanted else [field for field in fields if field.strip()]
        token = next((text for text in suspects if not pattern.fullmatch(text)), line).strip()
        raise source.error(_fault(token, form), number)
    tokens = words if free and (len(words) == wanted or not fixed) else fields
    widest = max(end - start for start, end in form.fields)
    if len(tokens) != wanted and any(len(token) > widest for token in tokens):
        raise source.error(f"{quoted(line)} does not fit the format in the header", number)
    if form.integer:
        return list(map(int, tokens))
    fortran = fixed and not any(field.endswith(" ") for field in fields)
    fortran = fortran and len(line) >= form.fields[wanted - 1][1]
    return [_real(token, form, fortran, source, number) for token in tokens]


def _real(token: str, form: Format, fortran: bool, source: Source, number: int) -> float:
    """The value of a field, by Fortran's rules if the line is laid out as Fortran does it."""
    match = _REAL.fullmatch(token)
    assert match is not None
    digits, exponent = match[1], (match[2] or match[3] or "").replace(" ", "")
    if len(exponent) > 6:
        raise source.error(_fault(token.strip(), form), number)
    shift = (0 if "." in digits else form.decimals) + (0 if exponent else form.scale)
    value = float(f"{digits}e{int(exponent or 0) - shift}")
    if shift and float(digits):
        if not fortran:
            cause = f"{quoted(token.strip())} means {value:g} in the header's Fortran format"
            raise source.error(f"{cause}; write it with a point and an exponent", number)
        source.forgive("values without a point or exponent are scaled as the format says", number)
    if math.isinf(value):
        raise source.error(not_finite(value), number)
    return value


def _fault(token: str, form: Format) -> str:
    if re.fullmatch(r"[+-]?(nan|inf|infinity)", token, re.I | re.A):
        return not_finite(float(token))
    return f"{quoted(token)} is not a {'whole ' if form.integer else ''}number of the stated format"
