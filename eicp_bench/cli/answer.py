"""A checked result as text and as JSON."""

import json
import math
import textwrap
from typing import Any

import numpy as np

from eicp_bench.cli.problem_flags import restated
from eicp_bench.core.contract import Find
from eicp_bench.core.problem import Problem
from eicp_bench.core.result import Interval, Result, Solution, Status

_SHOWN_ENTRIES = 8
_PROVEN = {
    "all": "the list is proven complete",
    "min": "proven to be the smallest",
    "max": "proven to be the largest",
}


def as_json(problem: Problem, result: Result) -> str:
    """Strict JSON: a number that is not finite becomes null."""
    solutions = [
        {"eigenvalue": pair.eigenvalue, "x": pair.x.tolist(), "error": pair.error}
        for pair in result.solutions
    ]
    data = {
        "status": str(result.status),
        "solver": result.solver,
        "seconds": result.seconds,
        "complete": bool(result.complete),
        "counters": dict(result.counters),
        "solutions": solutions,
        "message": result.message,
        "open_intervals": list(result.open_intervals),
        "problem": f"{problem.name}: {restated(problem)}",
    }
    return json.dumps(_plain(data))


def _plain(value: Any) -> Any:
    if isinstance(value, dict):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    return value if isinstance(value, int | str) else str(value)


def as_text(problem: Problem, result: Result, find: Find, interval: Interval | None) -> str:
    """The problem restated, the outcome and the eigenpairs."""
    lines = [("problem", problem.name), ("", restated(problem))]
    if interval:
        lines.append(("interval", _span(interval)))
    took = f" in {result.seconds:.3g} s" if math.isfinite(result.seconds) else ""
    lines += [("solver", result.solver + took), ("status", _status(result, find))]
    if result.message:
        lines.append(("note", result.message))
    if spans := result.open_intervals:
        more = f" and {len(spans) - 6} more" if len(spans) > 6 else ""
        lines.append(("undecided", ", ".join(map(_span, spans[:6])) + more))
    counters = [
        f"{key}={value:.6g}" if isinstance(value, float) else f"{key}={value}"
        for key, value in result.counters.items()
    ]
    if counters:
        lines.append(("counters", "  ".join(counters)))
    if find == "all":
        lines.append(("count", str(len(result.solutions))))
        return "\n".join([labelled(lines), *_spectrum(result)])
    for pair in result.solutions:
        vertex = " (a vertex)" if pair.support == 1 < problem.n else ""
        lines += [
            ("eigenvalue", f"{pair.eigenvalue:.15g}"),
            ("error", f"{pair.error:.1e}"),
            ("support", f"{pair.support} of {problem.n}{vertex}"),
            ("x", _entries(pair)),
        ]
    return labelled(lines)


def labelled(lines: list[tuple[str, str]]) -> str:
    """Two columns that fit in 80."""
    return "\n".join(
        textwrap.fill(
            text or "-",
            80,
            initial_indent=f"{label:<12}",
            subsequent_indent=" " * 12,
            break_long_words=False,
            break_on_hyphens=False,
        )
        for label, text in lines
    )


def _status(result: Result, find: Find) -> str:
    if result.status != Status.SOLVED or find == "one":
        return str(result.status)
    unproven = "not proven complete" if find == "all" else f"not proven to be the {find}imum"
    return f"solved; {_PROVEN[find] if result.complete else unproven}"


def _spectrum(result: Result) -> list[str]:
    rows = [
        f"{pair.eigenvalue:>24.15g}  {pair.error:>8.1e}  {pair.support:>7}"
        for pair in result.solutions
    ]
    return ["", f"{'eigenvalue':>24}  {'error':>8}  {'support':>7}", *rows] if rows else []


def _entries(pair: Solution) -> str:
    largest = np.sort(np.argsort(-np.abs(pair.x), kind="stable")[:_SHOWN_ENTRIES])
    text = "  ".join(f"x{i + 1}={pair.x[i]:.6g}" for i in largest if pair.x[i])
    return text + "  (the largest; --json has all)" * (pair.support > _SHOWN_ENTRIES)


def _span(interval: Interval) -> str:
    return f"[{interval[0]:.9g}, {interval[1]:.9g}]"
