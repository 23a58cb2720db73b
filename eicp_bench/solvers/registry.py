"""Solvers by name. A built-in one is imported only when it is asked for."""

from importlib import import_module

from eicp_bench.core.contract import Solver
from eicp_bench.core.errors import InputError, unknown_name

# name -> module of this package; each module lists what it offers in SOLVERS
BUILT_IN = {
    "auto": "auto",
    "homotopy": "homotopy",
    "certified": "certified",
    "exhaustive": "exhaustive",
    "enumerative": "enumerative",
    "hybrid": "enumerative",
    "parametric": "parametric",
    "sequential": "sequential",
    "newton": "newton",
    "stationary": "stationary",
    "dfp": "dfp",
    "splitting-a1": "splitting",
    "splitting-a2": "splitting",
    "splitting-b1": "splitting",
    "splitting-b2": "splitting",
    "spg": "gradient",
    "sbas": "gradient",
    "scip": "scip",
    "ipopt": "ipopt",
}


def built_in(name: str) -> Solver:
    """The built-in solver of this name."""
    offered: tuple[Solver, ...] = import_module(f"{__package__}.{BUILT_IN[name]}").SOLVERS
    return next(solver for solver in offered if solver.name == name)


def is_built_in(solver: Solver) -> bool:
    """Whether this is one of the package's own solvers."""
    return solver.name in BUILT_IN and built_in(solver.name) is solver


def solver_names() -> list[str]:
    """The name of every solver that can be asked for."""
    return list(BUILT_IN)


def find_solver(reference: object) -> Solver:
    """The solver that a name or a `Solver` stands for."""
    if isinstance(reference, Solver):
        return reference
    name = str(reference).strip().lower()
    if name not in BUILT_IN:
        raise InputError(unknown_name("solver", reference, solver_names()))
    return built_in(name)
