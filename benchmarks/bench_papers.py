"""The papers' own methods: the main table as a user runs it, and `hybrid` on the hard families."""

import csv
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks.measure import Figure, seconds
from eicp_bench import Result, Status, generate, solve


def figures() -> Iterator[Figure]:
    """Wall times, since these targets are stated in seconds."""
    with tempfile.TemporaryDirectory() as scratch:
        yield _table1(Path(scratch), "first", "`run table1` on first use, with compilation")
        yield _table1(Path(scratch), "second", "`run table1`, compiled")
    for n in (10, 30, 50, 100):
        problems = [generate(f"RAND(-1,1,{n})", seed) for seed in range(10)]
        results = [solve(problem, "hybrid", time_limit=60) for problem in problems]
        yield _solved(f"`hybrid` on RAND(-1,1,{n}), 10 seeds", results, 9)
    labels = [f"RANDQ(0,{high},{n})" for high in (1, 10, 100) for n in (5, 10, 20, 30, 40, 50)]
    results = [solve(generate(label), "hybrid", time_limit=60) for label in labels]
    yield _solved("`hybrid` on the 18 RANDQ problems of enumerative2014", results, 18)


def _table1(scratch: Path, name: str, what: str) -> Figure:
    command = [sys.executable, "-m", "eicp_bench", "run", "table1", "--out", str(scratch / name)]
    environment = os.environ | {"NUMBA_CACHE_DIR": str(scratch / "compiled")}
    took = seconds(lambda: subprocess.run(command, env=environment, capture_output=True), 1)
    with (scratch / name / "runs.csv").open(encoding="utf-8") as file:
        rows = [row for row in csv.DictReader(file) if row["subproblems"]]
    solved = sum(row["status"] == Status.SOLVED for row in rows)
    nodes = sum(int(row["nodes"]) for row in rows)
    detail = f"{solved} of {len(rows)} `parametric` jobs solved, {nodes:,} nodes"
    return Figure(what, took, "s", at_most=60, detail=detail)


def _solved(what: str, results: list[Result], needed: int) -> Figure:
    solved = sum(result.status == Status.SOLVED for result in results)
    slowest = max(result.seconds for result in results)
    return Figure(
        what, solved, "solved", at_least=needed, detail=f"the slowest took {slowest:.2g} s"
    )
