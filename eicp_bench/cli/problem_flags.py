"""The flags that name a problem, shared by `solve` and `inspect`."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import click

from eicp_bench.core.errors import InputError
from eicp_bench.core.matrix import Matrix, as_matrix
from eicp_bench.core.problem import Problem
from eicp_bench.problems.collection import locate
from eicp_bench.problems.formats import read_matrix
from eicp_bench.problems.graphs import graph_problem
from eicp_bench.problems.labels import parse_label
from eicp_bench.problems.variations import NAMED_B, vary

_FLAGS = [
    click.option("--A", "A", metavar="FILE", help="A matrix file, or a collection matrix."),
    click.option("--B", "B", metavar="FILE", help="The same, banded or murty. [default: I]"),
    click.option("--C", "C", metavar="FILE", help="Makes the problem w = (λ²A + λB + C)x."),
    click.option("--problem", "label", metavar="LABEL", help="A generated problem."),
    click.option("--graph", metavar="FILE", help="An adjacency matrix; A is its negative."),
    click.option("--seed", type=click.IntRange(0), metavar="N", help="For a random problem."),
    click.option("--negate", is_flag=True, help="Flip the sign of A."),
    click.option("--scale", type=click.Choice(["max"]), help="Divide A by its largest |entry|."),
    click.option("--free", metavar="LIST", help="Free variables, counted from 1: 1,2,5-8."),
]


def problem_flags(command: Callable[..., Any]) -> Callable[..., Any]:
    """Add the flags to a command, whose keywords then make a `ProblemFlags`."""
    for flag in reversed(_FLAGS):
        command = flag(command)
    return command


@dataclass(frozen=True)
class ProblemFlags:
    """The flags as typed."""

    A: str | None
    B: str | None
    C: str | None
    label: str | None
    graph: str | None
    seed: int | None
    negate: bool
    scale: str | None
    free: str | None

    def load(self) -> Problem:
        """Read or generate the problem. Its name says where each matrix came from."""
        if sum(source is not None for source in (self.A, self.label, self.graph)) != 1:
            raise InputError("give exactly one of --A FILE, --problem LABEL and --graph FILE")
        if self.C is not None and (self.A is None or self.B is None):
            raise InputError("--C needs --A and --B, for w = (λ²A + λB + C)x")
        if self.seed is not None and self.label is None:
            raise InputError("--seed applies to --problem only")
        problem, source = self._source()
        parts = [f"{source}, scaled" if self.scale else source]
        if self.negate:
            parts.append("negated")
        B: str | Matrix | None = self.B
        if self.B is not None and self.B.lower() not in NAMED_B:
            B = square_matrix(self.B, "B", problem.n)
        parts += [f"{name} = {file}" for name, file in (("B", self.B), ("C", self.C)) if file]
        if self.C is not None:
            C = square_matrix(self.C, "C", problem.n)
            problem = Problem.quadratic(problem.A, problem.B, C)
        elif self.B is None and problem.C is None and problem.b_is_identity:
            parts.append("B = I")
        free = None if self.free is None else _indices(self.free, problem.n)
        name = ", ".join(parts)
        return vary(problem, B=B, negate=self.negate, scale=self.scale, free=free, name=name)

    def _source(self) -> tuple[Problem, str]:
        if self.label is not None:
            recipe = parse_label(self.label)
            seed = f", seed {self.seed or 0}" if recipe.random else ""
            return recipe.build(self.seed), recipe.label + seed
        if self.graph is not None:
            adjacency = read_matrix(locate(self.graph, Path()))
            return graph_problem(adjacency, self.graph), f"A = −adjacency of {self.graph}"
        return Problem.linear(square_matrix(str(self.A), "A")), f"A = {self.A}"


def square_matrix(reference: str, role: str, order: int | None = None) -> Matrix:
    """Read a matrix, so that a complaint about it names its file."""
    matrix = as_matrix(read_matrix(locate(reference, Path())), f"{reference}: {role}")
    if order not in (None, matrix.shape[0]):
        raise InputError(
            f"{reference}: sizes differ: {role} has order {matrix.shape[0]}, A has order {order}"
        )
    return matrix


def restated(problem: Problem) -> str:
    """The problem's form and size, in one line."""
    form = "w = (λB − A)x" if problem.C is None else "w = (λ²A + λB + C)x"
    free = f", {len(problem.free)} free" if problem.free else ""
    return f"{form}, n = {problem.n}{free}"


def _indices(text: str, n: int) -> list[int]:
    indices: list[int] = []
    for part in filter(None, re.split(r"[,;\s]+", re.sub(r"\s*-\s*", "-", text))):
        if not (match := re.fullmatch(r"([0-9]{1,18})(?:-([0-9]{1,18}))?", part)):
            raise InputError(f"--free: {part!r} is neither an index nor a range such as 5-8")
        first, last = int(match[1]), int(match[2] or match[1])
        if not 1 <= first <= last <= n:
            raise InputError(f"--free: {part} is not within 1 to {n} in rising order")
        indices += range(first - 1, last)
    return indices
