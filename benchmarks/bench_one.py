"""One eigenpair by `auto`, against LU factorisations and the general-purpose solvers."""

import statistics
from collections.abc import Iterator

from scipy.linalg import lu_factor

from benchmarks.measure import Figure, seconds
from eicp_bench import Problem, Status, generate, solve


def figures() -> Iterator[Figure]:
    """The three ratios."""
    yield against_lu(1000, seeds=10)
    yield against_peer("ipopt", 100, seeds=9, time_limit=8, at_least=10)
    yield against_peer("scip", 30, seeds=9, time_limit=10, at_least=1000)


def against_lu(n: int, seeds: int) -> Figure:
    """The median cost in factorisations of the same matrix, the check included."""
    ratios = []
    for problem in _problems(n, seeds):
        _auto_seconds(problem, repeats=1)
        whole = seconds(lambda problem=problem: solve(problem))
        lu = seconds(lambda problem=problem: lu_factor(problem.A, check_finite=False), repeats=5)
        ratios.append(whole / lu)
    detail = f"median of {seeds} seeds; the worst is {max(ratios):.3g}; one LU takes {lu:.3g} s"
    what = f"auto on RAND(-1,1,{n}): time"
    return Figure(what, statistics.median(ratios), "LU", at_most=20, detail=detail)


def against_peer(peer: str, n: int, seeds: int, time_limit: float, at_least: float) -> Figure:
    """The ratio of median times. A peer that gives no answer counts with the time it spent."""
    what = f"auto against {peer} on RAND(-1,1,{n})"
    ours, theirs = [], []
    for problem in _problems(n, seeds):
        ours.append(_auto_seconds(problem, repeats=9))
        theirs.append(solve(problem, peer, time_limit=time_limit, threads=1))
        if theirs[-1].status == Status.SKIPPED:
            return Figure(what, float("nan"), "× faster", detail=theirs[-1].message)
    our, their = statistics.median(ours), statistics.median(result.seconds for result in theirs)
    solved = sum(result.status == Status.SOLVED for result in theirs)
    detail = (
        f"medians of {seeds} seeds: {1e3 * our:.3g} ms and {their:.3g} s; "
        f"{peer} solved {solved} within {time_limit:g} s each"
    )
    return Figure(what, their / our, "× faster", at_least=at_least, detail=detail)


def _problems(n: int, seeds: int) -> Iterator[Problem]:
    return (generate(f"RAND(-1,1,{n})", seed) for seed in range(seeds))


def _auto_seconds(problem: Problem, repeats: int) -> float:
    results = [solve(problem) for _ in range(repeats)]
    if any(r.status != Status.SOLVED or r.solutions[0].error > 1e-10 for r in results):
        raise RuntimeError(f"auto has no accurate answer to {problem}")
    return statistics.median(result.seconds for result in results)
