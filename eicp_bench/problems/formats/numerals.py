"""Numbers as Fortran, spreadsheets and people write them.

`2,5` and `1.500,25` can mean one thing only, but `1,500` is 1.5 or 1500. It is read only if the
rest of the file shows what its commas are for.
"""

import math
import re
from collections.abc import Sequence

from eicp_bench.problems.formats.assemble import not_finite
from eicp_bench.problems.formats.source import COMPLEX, Source, quoted

# Typographic minus signs, and the full-width forms of East Asian keyboards.
_TO_ASCII = str.maketrans("−–", "--") | {0xFEE0 + code: code for code in range(0x21, 0x7F)}
_NUMBER = re.compile(
    r"(?P<sign>[+-]?)(?:"
    r"(?P<whole>\d*)(?:(?P<mark>[.,])(?P<fraction>\d*))?"
    r"|(?P<groups>[1-9]\d{0,2}(?P<gap>[.,'’ \u00a0\u2009\u202f])\d{3}(?:(?P=gap)\d{3})*)"
    r"(?:(?!(?P=gap))(?P<last_mark>[.,])(?P<last_fraction>\d*))?"
    r")(?:(?P<letter>[eEdDqQ])(?P<exponent>[+-]?\d+)|(?P<bare_exponent>[+-]\d{3}))?",
    re.ASCII,
)
_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_NOT_FINITE = re.compile(r"[+-]?(nan|inf|infinity)", re.IGNORECASE | re.ASCII)
_COMPLEX = re.compile(r"\(?[-+\d.eE ]*\d\.?[ij]m?\)?")


def _match(token: str) -> re.Match[str] | None:
    match = _NUMBER.fullmatch(token.translate(_TO_ASCII))
    if match is None or not (match["whole"] or match["fraction"] or match["groups"]):
        return None
    return None if match["bare_exponent"] and not match["fraction"] else match


def is_number(token: str) -> bool:
    """Whether the token is a number of any kind, even one that no matrix may hold."""
    return bool(_match(token) or _NOT_FINITE.fullmatch(token) or _COMPLEX.fullmatch(token))


class Numerals:
    """Reads the numbers of one file; `finish` then checks that they agree on a decimal mark."""

    def __init__(self, source: Source, *, doubt_points: bool = False, thousands: str = "") -> None:
        """With `doubt_points`, `1.500` needs as much support from the file as `1,500`."""
        self._source = source
        self._doubted = ",." if doubt_points else ","
        self._thousands = thousands
        self._gaps: set[str] = set()
        self._proven: dict[str, tuple[str, int]] = {}  # by decimal mark, its first token and line
        self._assumed: dict[str, tuple[str, int]] = {}

    def read(self, tokens: Sequence[str], line: int) -> list[float]:
        """The finite values of the tokens of one line."""
        joined = "".join(tokens)
        settled = "." in self._proven or "." not in joined
        if settled and joined.isascii() and "_" not in joined:
            try:
                values = list(map(float, tokens))
                if math.isfinite(sum(values)):
                    return values
            except ValueError:
                pass
        return [self._read_one(token.strip(), line, k) for k, token in enumerate(tokens, 1)]

    def thousands_mark(self) -> str:
        """The mark that was taken as decimal but proved to group thousands, so read again."""
        return "".join(self._assumed.keys() & self._gaps - self._proven.keys())

    def finish(self) -> None:
        """Refuse the file if the meaning of a number is in doubt."""
        for mark, other in (".,", ",."):
            unsupported = mark in self._doubted and mark not in self._proven
            if mark in self._assumed and (unsupported or other in self._proven):
                token, line = self._assumed[mark]
                small, large = float(token.replace(mark, ".")), token.replace(mark, "")
                cause = f"{quoted(token)} may mean {small:g} or {large}"
                fix = "save the file with decimal points and no thousands separators"
                raise self._source.error(f"{cause}; {fix}", line)

    def _read_one(self, token: str, line: int, column: int) -> float:
        match = _match(token)
        if match is None:
            raise self._source.error(_fault(token, column), line)
        if match["mark"] == self._thousands and _THOUSANDS.fullmatch(match.string):
            return float(match.string.replace(self._thousands, ""))
        self._note_marks(match, line)
        whole = match["whole"] or re.sub(r"\D", "", match["groups"] or "0")
        fraction = match["fraction"] or match["last_fraction"] or "0"
        if match["bare_exponent"] or match["letter"] not in (None, "e", "E"):
            self._source.forgive("has Fortran exponents, such as 1.5D+03 for 1500", line)
        exponent = match["exponent"] or match["bare_exponent"] or "0"
        value = float(f"{match['sign']}{whole}.{fraction}e{exponent}")
        if math.isinf(value):
            raise self._source.error(f"infinite entry: {quoted(token)} is too large", line)
        return value

    def _note_marks(self, match: re.Match[str], line: int) -> None:
        token = match.string
        mark = match["mark"] or match["last_mark"] or {".": ",", ",": "."}.get(match["gap"])
        if mark:
            record = self._assumed if _THOUSANDS.fullmatch(token) else self._proven
            record.setdefault(mark, (token, line))
        if mark == ",":
            self._source.forgive("has decimal commas, such as 2,5 for 2.5", line)
        if match["gap"]:
            self._gaps.add(match["gap"])
            self._source.forgive("has thousands separators", line)


def _fault(token: str, column: int) -> str:
    if not token:
        return f"value {column} is empty; write 0 for a zero"
    if _NOT_FINITE.fullmatch(token):
        return not_finite(float(token))
    return COMPLEX if _COMPLEX.fullmatch(token) else f"{quoted(token)} is not a number"
