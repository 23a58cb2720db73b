"""All eigenvalues, the smallest or largest, or the proof that an interval has none.

The search branches on xᵢ = 0 or wᵢ = 0 and on intervals of λ, and drops a node only with a
certificate that it has checked, rounding included. A leaf is one support, decided as in
`exhaustive`. No tolerance separates eigenvalues.
"""

import math

from pydantic import Field

from eicp_bench.core.contract import FINDS, Options, Request, Solver
from eicp_bench.core.errors import NotApplicable
from eicp_bench.core.memory import dense_shortfall
from eicp_bench.core.problem import Problem
from eicp_bench.core.result import Result

_DENSE_COPIES = 60


class CertifiedOptions(Options):
    """The settings of `certified`."""

    max_nodes: int | None = Field(None, ge=1, description="stop after about this many nodes")
    forms: bool = Field(True, description="try to refute large subtrees with a quadratic form")


def prefers_exhaustive(problem: Problem) -> bool:
    """Whether `exhaustive` is likely to prove the spectrum sooner than `certified`."""
    return problem.n - len(problem.free) <= 8


def run(problem: Problem, request: Request, options: CertifiedOptions) -> Result:
    """Search each diagonal block in turn."""
    from eicp_bench.solvers.certified.parts import blocks
    from eicp_bench.solvers.certified.search import OutOfNodes, Search
    from eicp_bench.solvers.spectrum.exact import OutOfTime
    from eicp_bench.solvers.spectrum.ledger import Ledger
    from eicp_bench.solvers.spectrum.pencil import pencil_of

    parts = blocks(problem)
    if reason := dense_shortfall(len(parts[-1]), _DENSE_COPIES):
        raise NotApplicable(reason)
    ledger = Ledger(request)
    ledger.counters.update(nodes=0, pivots=0, forms=0, form_steps=0)
    search = Search(ledger, options.max_nodes or math.inf, options.forms)
    for part in parts:
        try:
            search.cover(pencil_of(problem, part))
        except (OutOfTime, OutOfNodes) as stop:
            left = search.open_intervals() if part is parts[-1] else [ledger.window]
            return ledger.result(
                left, "max_nodes was reached" if isinstance(stop, OutOfNodes) else ""
            )
        if ledger.satisfied:
            break
    return ledger.result()


def warm_up() -> None:
    """Compile the search, or load it from the cache."""
    run(Problem.linear([[1.0, -1.0], [2.0, 1.0]]), Request("all"), CertifiedOptions())


SOLVERS = (
    Solver(
        "certified",
        run,
        CertifiedOptions,
        "branch and bound with checked prunes; a proven spectrum or extreme",
        finds=FINDS,
        quadratic=True,
        mixed=True,
        interval=True,
        warm_up=warm_up,
    ),
)
