"""Tables of numbers as spreadsheets, pandas, R, MATLAB and NumPy save them.

The delimiter is the first of tab, semicolon, bar and comma that splits the last lines into
numbers, or else blanks. Titles and the labels of rows and columns are left out, but only where
they cannot be values.
"""

import csv
import io
import re
from array import array
from collections import Counter, deque
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain, islice

import numpy as np

from eicp_bench.core.matrix import Array
from eicp_bench.problems.formats.numerals import Numerals, is_number
from eicp_bench.problems.formats.source import Source, quoted

_Row = tuple[int, list[str]]  # the number of its line, and its cells

_BLANKS = " "
_DELIMITERS = ("\t", ";", "|", ",", _BLANKS)
_SAMPLE_LINES = 8
_MAX_TITLES = 20
_DECLARED = re.compile(r'"?sep=(.)"?\n', re.IGNORECASE)
# Comments, and the rule of a Markdown table. #DIV/0! or #N/A before a number is a cell.
_COMMENT = re.compile(r'\s*"?(%|//|#(?![A-Z#¡¿][^\s,;]*[,;\t] *"?-?\d))|(?=.*---)[-|: ]+$')
# A no-break space between digits groups thousands, and must not split the number.
_BETWEEN_WORDS = re.compile(r"(?:[ \t]|(?<!\d)\s|\s(?!\d{3}))+")
_MISSING = re.compile(r"#.*|n/?a|<na>|null|none|true|false", re.IGNORECASE)
_TOTAL = re.compile(r"(grand )?totals?|sum(me|a)?|soma|all|gesamt", re.IGNORECASE)


@dataclass(frozen=True)
class _Layout:
    headings: _Row | None
    row_labels: bool
    width: int  # with the label


def read_delimited(text: bytes, source: Source, thousands: str = "") -> Array:
    """Read UTF-8 text whose lines end with a line feed."""
    delimiter = _delimiter(text, source)
    layout, rows = _layout(_rows(text, delimiter, source), delimiter, source)
    # Semicolons mark the countries where 1.500 is fifteen hundred.
    numerals = Numerals(source, doubt_points=delimiter == ";", thousands=thousands)
    values, labels = array("d"), []
    for line, cells in rows:
        if len(cells) != layout.width:
            found, usual = len(cells) - layout.row_labels, layout.width - layout.row_labels
            raise source.error(f"line {line} has {found} values, the others {usual}")
        if layout.row_labels:
            labels.append((line, cells.pop(0).strip()))
        values.extend(numerals.read(cells, line))
    if not thousands and numerals.thousands_mark():
        return read_delimited(text, source, numerals.thousands_mark())
    numerals.finish()
    matrix = np.asarray(values).reshape(-1, layout.width - layout.row_labels)
    source.check_size(matrix.shape[0], matrix.shape[1], matrix.size)
    _check_labels(layout, labels, matrix.shape, source)
    return _without_counting(matrix, layout, source)


def _lines(text: bytes) -> Iterator[tuple[int, str]]:
    for number, raw in enumerate(io.BytesIO(text), 1):
        line = raw.decode()
        if not (line.isspace() or _COMMENT.match(line) or _DECLARED.fullmatch(line)):
            yield number, line


def _split(line: str, delimiter: str) -> list[str]:
    """The cells of a line, without the empty ones at its end."""
    if '"' in line:
        line = line.strip().replace("\t", " ") if delimiter == _BLANKS else line
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    elif delimiter == _BLANKS:
        cells = line.split() if line.isascii() else _BETWEEN_WORDS.split(line.strip())
        cells[-1:] = [cell.removesuffix(";") for cell in cells[-1:]]
    else:
        cells = line.split(delimiter)
    while cells and not cells[-1].strip():
        cells.pop()
    return cells


def _delimiter(text: bytes, source: Source) -> str:
    if declared := _DECLARED.match(text[:16].decode(errors="ignore")):
        return declared[1] if declared[1] in _DELIMITERS else _BLANKS
    sample = deque((line for _, line in _lines(text) if re.search(r"\d", line)), _SAMPLE_LINES)
    if not sample:
        raise source.error("holds no numbers, so it is not a matrix in any known format")

    def fit(delimiter: str) -> float:
        """The share of numbers among the cells. The first of a line can only count against."""
        with source.decoding("CSV"):
            rows = [[cell.strip() for cell in _split(line, delimiter)[:50]] for line in sample]
        cells = [cell for row in rows for cell in row[1:]]
        cells += [row[0] for row in rows if row and not (is_number(row[0]) or _is_word(row[0]))]
        return sum(map(is_number, cells)) / max(1, sum(map(bool, cells)))

    # The first to fit mostly, not the best: commas would split `1,5;x,5` into more numbers.
    best = max(_DELIMITERS, key=lambda delimiter: min(fit(delimiter), 0.6))
    return best if fit(best) else next((d for d in _DELIMITERS[:-1] if d in sample[-1]), _BLANKS)


def _rows(text: bytes, delimiter: str, source: Source) -> Iterator[_Row]:
    """The rows that are not empty, without the empty columns to the left of them all."""

    def filled() -> Iterator[_Row]:
        with source.decoding("CSV"):
            for number, line in _lines(text):
                if cells := _split(line, delimiter):
                    yield number, cells

    top = [cells for _, cells in islice(filled(), _MAX_TITLES + 2)]
    top = [cells for cells in top if not _is_title(cells)] or top
    margin = min((next(k for k, cell in enumerate(row) if cell.strip()) for row in top), default=0)
    for number, cells in filled():
        yield number, cells if "".join(cells[:margin]).strip() else cells[margin:]


def _is_word(cell: str) -> bool:
    """Whether a cell is text that cannot be a value, not even a missing or mistyped one."""
    cell = cell.strip()
    if is_number(cell) or _MISSING.fullmatch(cell):
        return False
    return re.match(r"\W*[^\W\d]|.*[^\W\d]{2}", cell) is not None


def _is_title(cells: list[str]) -> bool:
    filled = [cell for cell in cells if cell.strip()]
    return len(filled) == 1 and _is_word(filled[0])


def _layout(rows: Iterator[_Row], delimiter: str, source: Source) -> tuple[_Layout, Iterator[_Row]]:
    """What the top of the table shows, and the rows that hold values."""
    top = list(islice(rows, _MAX_TITLES + _SAMPLE_LINES))
    width = _usual_width(top[-_SAMPLE_LINES:], source)
    while len(top) > 1 and _is_above_table([cells for _, cells in top], width, delimiter):
        source.forgive("text above the table is ignored", top.pop(0)[0])
    first, *below = (cells for _, cells in top)
    worded = width > 1 and all(_is_word(cells[0]) for cells in below)
    if below and _lacks_corner(first, below, width):
        return _Layout(top[0], True, width), chain(top[1:], rows)
    named = _is_word(first[0]) and all(map(_is_word, first[1:]))
    has_corner = not first[0].strip() or (_is_word(first[0]) and not worded)
    if not below or not (named or has_corner):
        return _Layout(None, worded and _is_word(first[0]), width), chain(top, rows)
    if len(first) != width:
        raise source.error(f"has {len(first)} headings above {width} columns", top[0][0])
    return _Layout(top[0], worded or not named, width), chain(top[1:], rows)


def _usual_width(rows: list[_Row], source: Source) -> int:
    widths = Counter(len(cells) for _, cells in rows if is_number(cells[-1].strip()))
    if not widths:
        line, cells = rows[-1]
        cause = f"{quoted(cells[-1].strip())} is not a number"
        raise source.error(f"{cause}, so this is not a matrix in any known format", line)
    return max(widths, key=lambda width: (widths[width], width))


def _lacks_corner(first: list[str], below: list[list[str]], width: int) -> bool:
    """Whether the first row heads the columns but not the labels, as R and `print` write it."""
    labels = [cells[0] for cells in below]
    if len(first) != width - 1 or not (all(map(_is_word, first)) or _counts(first)):
        return False
    square = len(below) == len(first) or _SAMPLE_LINES <= len(below) < len(first)
    return square and (all(map(_is_word, labels)) or _counts(labels))


def _is_above_table(top: list[list[str]], width: int, delimiter: str) -> bool:
    """Whether the first row is a title or a note: it begins with a word, and heads nothing."""
    first, following, *_ = top
    filled = [cell for cell in first if cell.strip()]
    if not _is_word(filled[0]) or _lacks_corner(first, top[1:], width):
        return False
    if not following[0].strip() or all(map(_is_word, following)):
        return True
    if len(filled) == 1:
        return len(first) < width or width != 2
    is_row = _is_word(following[0]) and all(is_number(cell.strip()) for cell in first[1:])
    return not is_row and (len(first) < width or (len(first) > width and delimiter == _BLANKS))


def _counts(labels: list[str]) -> bool:
    """Whether the labels are 0, 1, 2, … or 1, 2, 3, …"""
    try:
        return _is_count(np.array([float(label) for label in labels]))
    except ValueError:
        return False


def _is_count(values: Array) -> bool:
    return any(np.array_equal(values, first + np.arange(len(values))) for first in (0, 1))


def _check_labels(
    layout: _Layout, labels: list[tuple[int, str]], shape: tuple[int, ...], source: Source
) -> None:
    """Refuse labels that may be values, that mark totals, or that order the two sides unlike."""
    for line, label in labels[-1:]:
        if _TOTAL.fullmatch(label):
            raise source.error(f"the row {quoted(label)} seems to hold totals; remove it", line)
    if layout.headings is None:
        return
    line, cells = layout.headings
    down, across = [label for _, label in labels], [cell.strip() for cell in cells[-shape[1] :]]
    if down and down != across and sorted(down) == sorted(across):
        raise source.error("rows and columns have the same labels in another order", line)
    counted = _counts(across) and (_counts(down) or all(map(_is_word, down)))
    if counted or not any(map(is_number, across)):
        return
    if down != across or len(set(down)) < len(down) or not all(map(str.isdecimal, down)):
        corner = quoted(cells[0].strip()) if cells[0].strip() else "empty"
        fix = "if this line holds labels, number them 1, 2, 3 or remove them"
        raise source.error(f"value 1 is {corner}, not a number; {fix}", line)
    source.forgive("the first row and the first column are taken as labels", line)


def _without_counting(matrix: Array, layout: _Layout, source: Source) -> Array:
    """Drop a first row or column 0, 1, 2, … that is one too many for a square matrix."""
    rows, columns = matrix.shape
    if layout.headings is None and rows == columns + 1 > 2 and _is_count(matrix[0]):
        source.forgive("the first row only counts the columns, and is left out")
        return matrix[1:]
    if not layout.row_labels and columns == rows + 1 > 2 and _is_count(matrix[:, 0]):
        source.forgive("the first column only counts the rows, and is left out")
        return matrix[:, 1:].copy()
    return matrix
