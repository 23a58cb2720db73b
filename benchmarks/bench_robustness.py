"""How often `auto` reaches an error of 1e-10."""

from collections import Counter
from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np

from benchmarks.families import FAMILIES
from benchmarks.measure import Figure
from eicp_bench import Problem, Status, generate, read_matrix, solve
from eicp_bench.problems.collection import MissingMatrix, locate

_RANDOM = [
    ("RAND(-1,1,5)", 200),
    ("RAND(-1,1,30)", 200),
    ("RAND(-1,1,100)", 200),
    ("RAND(-1,1,1000)", 10),
    ("RAND(-1,1,5000)", 1),
    ("RANDQ(0,100,50)", 50),
]
_COLLECTION = (  # noqa: SIM905
    "bcsstk02 bcsstk04 bcsstk05 bcsstk10 bcsstk27 s1rmq4m1 s1rmt3m1 s2rmq4m1 "
    "bfw62a ck104 olm100 rw136 fs_183_1 gre__115 impcol_c west0167"
).split()


def figures() -> Iterator[Figure]:
    """The papers' problems, then the families that were devised to break it."""
    for label, seeds in _RANDOM:
        yield success(label, ((f"seed {k}", generate(label, k)) for k in range(seeds)))
    yield collection()
    for n, seeds in [(5, 100), (30, 100), (100, 30), (400, 3)]:
        yield families(n, seeds)


def collection() -> Figure:
    """The papers' matrices with both signs."""
    what = f"{len(_COLLECTION)} collection matrices, both signs"
    try:
        matrices = {name: read_matrix(locate(name, Path())) for name in _COLLECTION}
    except MissingMatrix as missing:
        return Figure(what, float("nan"), "%", detail=str(missing))
    signs = {"+": 1, "-": -1}
    cases = (
        (s + name, Problem.linear(signs[s] * A)) for name, A in matrices.items() for s in signs
    )
    return success(what, cases)


def families(n: int, seeds: int) -> Figure:
    """Every hard family at one order."""
    cases = (
        (f"{name}, seed {seed}", build(np.random.default_rng(seed), n))
        for name, build in FAMILIES.items()
        for seed in range(seeds)
    )
    return success(f"{len(FAMILIES)} hard families at n = {n}", cases)


def success(what: str, cases: Iterable[tuple[str, Problem]]) -> Figure:
    """The share that is solved accurately, the methods that answered, and the first misses."""
    methods, missed, worst = Counter[str](), [], 0.0
    for name, problem in cases:
        result = solve(problem, time_limit=60)
        if result.status == Status.SOLVED and result.solutions[0].error <= 1e-10:
            methods[result.solver] += 1
            worst = max(worst, result.solutions[0].error)
        else:
            missed.append(name)
    total = methods.total() + len(missed)
    by = ", ".join(f"{name} {count}" for name, count in methods.most_common())
    detail = f"{methods.total()} of {total} ({by}); largest error {worst:.1e}"
    if missed:
        detail += f"; missed: {'; '.join(missed[:5])}"
    return Figure(
        f"auto on {what}", 100 * methods.total() / total, "%", at_least=100, detail=detail
    )
