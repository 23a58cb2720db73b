"""`eicp-bench generate`."""

from pathlib import Path

import click

from eicp_bench.core.errors import InputError
from eicp_bench.problems.formats import write_matrix
from eicp_bench.problems.labels import generate, parse_label
from eicp_bench.problems.variations import NAMED_B


@click.command()
@click.argument("label")
@click.option("--out", type=Path, required=True, metavar="DIR", help="Where the files go.")
@click.option("--seed", type=click.IntRange(0), default=0, metavar="N", help="If it is random.")
@click.option("--B", "B", type=click.Choice(NAMED_B, False), help="Use this B.")
@click.option("--force", is_flag=True, help="Replace the matrices that DIR already holds.")
def command(label: str, out: Path, seed: int, B: str | None, force: bool) -> None:
    """Write a generated problem as A.mtx, with B.mtx and C.mtx where it has them."""
    recipe = parse_label(label)
    paths = {name: out / f"{name}.mtx" for name in "ABC"}
    if not force and (taken := [path for path in paths.values() if path.exists()]):
        raise InputError(f"{taken[0]} exists; choose another folder, or add --force")
    problem = generate(label, seed, B=B)
    plain = problem.C is None and problem.b_is_identity
    matrices = {"A": problem.A, "B": None if plain else problem.B, "C": problem.C}
    source = recipe.label + f", seed {seed}" * recipe.random
    out.mkdir(parents=True, exist_ok=True)
    flags = []
    for name, matrix in matrices.items():
        if matrix is None:
            paths[name].unlink(missing_ok=True)  # it would belong to another problem
        else:
            write_matrix(paths[name], matrix, f"{name} of {source}")
            flags.append(f"--{name} {paths[name]}")
    if problem.free:
        flags.append(f"--free {problem.free[0] + 1}-{problem.free[-1] + 1}")
    click.echo(f"wrote {source}; solve it with:\neicp-bench solve {' '.join(flags)}")
