"""runs.csv: one line per row, at full precision."""

import csv
import io
from collections.abc import Sequence

from eicp_bench.experiments.cells import escape_cell
from eicp_bench.experiments.rows import COLUMNS, Row


def runs_text(rows: Sequence[Row]) -> str:
    """The text of runs.csv. The counters follow in the order in which they first appear."""
    counters = list(dict.fromkeys(name for row in rows for name in row.counters))
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(map(_cell, [*COLUMNS, *counters]))
    for row in rows:
        values = [getattr(row, name) for name in COLUMNS] + list(map(row.counters.get, counters))
        writer.writerow(map(_cell, values))
    return text.getvalue()


def _cell(value: object) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    return "" if value is None else escape_cell(str(value))
