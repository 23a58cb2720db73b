"""`eicp-bench run`."""

import contextlib
import shutil
import signal
import sys
import threading
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import click

from eicp_bench.core.errors import InputError

if TYPE_CHECKING:
    from eicp_bench.experiments.plan import Plan
    from eicp_bench.experiments.pool import Executor, Pool
    from eicp_bench.experiments.rows import Row
    from eicp_bench.experiments.runner import Finished
    from eicp_bench.experiments.spec import Spec
    from eicp_bench.experiments.store import Store

_SHOWN_CRASHES = 5


@click.command("run")
@click.argument("configs", nargs=-1, required=True, metavar="CONFIG...")
@click.option(
    "--out",
    type=click.Path(path_type=Path),
    metavar="DIR",
    help="The result folder; with several configs, their parent. Default: results/<name>.",
)
@click.option(
    "--jobs", "-j", type=click.IntRange(min=1), metavar="N", help="Workers. Default: one per core."
)
@click.option(
    "--only", multiple=True, metavar="PATTERN", help="Run only problems with such a label: 'RAND*'."
)
@click.option("--fresh", is_flag=True, help="Run jobs again although their results are stored.")
@click.option("--dry-run", is_flag=True, help="Validate and list the jobs; write nothing.")
@click.option("--fetch", is_flag=True, help="Download missing collection matrices first.")
@click.option("--scheduler", metavar="ADDRESS", help="Run the jobs on this Dask cluster.")
@click.option("--no-report", is_flag=True, help="Write no plots and no report.html.")
def command(
    configs: tuple[str, ...],
    out: Path | None,
    jobs: int | None,
    only: tuple[str, ...],
    fresh: bool,
    dry_run: bool,
    fetch: bool,
    scheduler: str | None,
    no_report: bool,
) -> int:
    """Run experiment specs and write their tables.

    CONFIG is a YAML file, or a bundled config such as table1 (see `list configs`). Stored results
    are reused, so the same command resumes an interrupted run. The exit code is 1 if a job crashed.
    """
    from eicp_bench.experiments.pool import Pool
    from eicp_bench.experiments.spec import load_spec

    if scheduler and jobs:
        raise click.UsageError("--jobs is for local runs; a cluster uses all its workers")
    specs = [load_spec(config) for config in configs]
    folders = _folders(specs, out)
    with contextlib.ExitStack() as stack:
        stack.enter_context(_terminate_like_ctrl_c())
        pool = stack.enter_context(contextlib.closing(Pool(jobs)))
        plans = _plans(specs, only, fetch, pool)
        for plan in () if scheduler else plans:
            plan.require_memory()
        if dry_run:
            for plan in plans:
                _list_jobs(plan, folders[plan.spec.name], fresh)
            return 0
        executor: Executor = pool
        if scheduler:
            from eicp_bench.experiments.cluster import Cluster

            pool.close()
            executor = stack.enter_context(contextlib.closing(Cluster(scheduler)))
        crashes = [_run(p, folders[p.spec.name], executor, fresh, not no_report) for p in plans]
    return int(any(crashes))


def _folders(specs: Sequence["Spec"], out: Path | None) -> dict[str, Path]:
    first: dict[str, Spec] = {}
    for spec in specs:
        if (other := first.setdefault(spec.name.lower(), spec)) is not spec:
            cause = f"{other.path} and {spec.path} are both named {spec.name!r}"
            raise InputError(f"{cause}; give each its own name")
    if out and len(specs) == 1:
        return {specs[0].name: out}
    return {spec.name: (out or Path("results")) / spec.name for spec in specs}


def _plans(specs: Sequence["Spec"], only: Sequence[str], fetch: bool, pool: "Pool") -> list["Plan"]:
    from eicp_bench.experiments.plan import make_plan, selection

    chosen = [(spec, flags) for spec in specs if any(flags := selection(spec, only))]
    if not chosen:
        labels = ", ".join(entry.label for entry in specs[0].problems[:3])
        raise InputError(f"--only {' '.join(only)} matches no problem; labels look like {labels}")
    for spec, flags in chosen:
        wanted = [entry for entry, flag in zip(spec.problems, flags, strict=True) if flag]
        _require_matrices(replace(spec, problems=tuple(wanted)), fetch)
    return [make_plan(spec, flags, pool) for spec, flags in chosen]


def _require_matrices(spec: "Spec", fetch: bool) -> None:
    """Download the missing collection matrices, or name them all at once."""
    if not (references := spec.matrix_references()):
        return
    from eicp_bench.cli.fetch import fetch_with_progress
    from eicp_bench.problems.collection import MissingMatrix, locate

    missing: dict[str, None] = {}
    for reference, base in references:
        try:
            locate(reference, base)
        except MissingMatrix as error:
            missing[error.name] = None
        except InputError:
            continue  # planning reports it, with its line
    if missing and not fetch:
        names = " ".join(missing)
        raise InputError(
            f"{spec.path} needs matrices that are not on this machine; "
            f"add --fetch, or get them with: eicp-bench fetch {names}"
        )
    for name in missing:
        fetch_with_progress(name)


def _list_jobs(plan: "Plan", folder: Path, fresh: bool) -> None:
    from tabulate import tabulate

    from eicp_bench.experiments.runner import waiting
    from eicp_bench.experiments.store import Store

    store = Store(folder, fresh)
    if fresh:
        store.records.clear()
    to_run = waiting(plan, store)
    lines = []
    for slot in plan.slots:
        if slot.selected:
            state = "skip" if not slot.job else "run" if slot.job.key in to_run else "stored"
            lines.append([slot.row.problem, slot.row.n, slot.row.seed, slot.row.solver, state])
    headers = ["problem", "n", "seed", "solver", "state"]
    click.echo(tabulate(lines, headers, disable_numparse=True))
    click.echo(f"{plan.spec.name}: {len(lines)} jobs, {len(to_run)} to run, results in {folder}")


def _run(plan: "Plan", folder: Path, executor: "Executor", fresh: bool, report: bool) -> bool:
    """Run one plan, write and print its tables, and say whether a job crashed."""
    from eicp_bench.experiments.store import open_store, staging
    from eicp_bench.reports import outputs
    from eicp_bench.reports.probes import with_probes

    with open_store(folder, fresh) as store:
        finished = _execute(plan, store, executor, fresh)
        for name in outputs.REPORT_FILES if finished.changed else ():
            (folder / name).unlink(missing_ok=True)  # it shows the rows of another run
        probes = None if finished.interrupted else _probe(plan, finished, folder, executor, fresh)
        run = with_probes(finished.run, folder) if probes else finished.run
        with staging(folder, outputs.COMPARISON_FILES) as stage:
            outputs.write_tables(run, stage)
        if finished.interrupted or (probes and probes.interrupted):
            kept = f"{len(finished.run.rows)} of {len(plan.slots)} rows"
            click.echo(f"{folder} holds {kept}; run again to resume", err=True)
            raise click.Abort
        if report:
            with staging(folder, outputs.REPORT_FILES) as stage:
                outputs.write_report(run, stage)
    selected = {slot.row.problem for slot in plan.slots if slot.selected}
    shown = replace(run, rows=[row for row in run.rows if row.problem in selected])
    click.echo(outputs.terminal_table(shown, shutil.get_terminal_size((200, 0)).columns))
    rows = [row for row in finished.run.rows if row.problem in selected]
    statuses = ", ".join(f"{n} {status}" for status, n in Counter(r.status for r in rows).items())
    click.echo(f"Jobs: {len(rows)} ({finished.ran} run now); {statuses}. Results in {folder}")
    return _report_crashes([*rows, *(probes.run.rows if probes else ())])


def _execute(plan: "Plan", store: "Store", executor: "Executor", fresh: bool) -> "Finished":
    from eicp_bench.experiments.runner import carry_out, forget_selected, waiting

    if fresh:
        forget_selected(plan, store)
    with _progress(plan.spec.name, len(waiting(plan, store))) as on_row:
        return carry_out(plan, store, executor, on_row)


def _probe(
    plan: "Plan", finished: "Finished", folder: Path, executor: "Executor", fresh: bool
) -> "Finished | None":
    """Test the printed eigenvalues that the run leaves open, as a run of its own in a subfolder."""
    from eicp_bench.experiments.plan import make_plan
    from eicp_bench.experiments.store import open_store, remove_run
    from eicp_bench.reports.probes import SUBFOLDER, probe_spec

    if (spec := probe_spec(plan.spec, finished.run)) is None:
        remove_run(folder / SUBFOLDER)
        return None
    with open_store(folder / SUBFOLDER, fresh) as store:
        return _execute(make_plan(spec), store, executor, fresh and plan.is_whole)


def _report_crashes(rows: Sequence["Row"]) -> bool:
    crashed = [row for row in rows if row.status == "crashed"]
    for row in crashed[:_SHOWN_CRASHES]:
        click.echo(f"crashed: {row.solver} on {row.problem}: {row.message}", err=True)
    if len(crashed) > _SHOWN_CRASHES:
        click.echo(f"crashed: {len(crashed) - _SHOWN_CRASHES} more; see runs.csv", err=True)
    return bool(crashed)


@contextlib.contextmanager
def _progress(name: str, total: int) -> Iterator[Callable[["Row"], None]]:
    if not (total and sys.stderr.isatty()):
        yield lambda row: None
        return
    from rich import progress
    from rich.console import Console

    columns = (
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.MofNCompleteColumn(),
        progress.TimeElapsedColumn(),
        progress.TextColumn("{task.fields[tally]}", markup=False),
    )
    counts: Counter[str] = Counter()
    console = Console(stderr=True)
    with progress.Progress(*columns, console=console, transient=True, refresh_per_second=4) as bar:
        task = bar.add_task(name, total=total, tally="")

        def advance(row: "Row") -> None:
            counts[row.status] += 1
            tally = ", ".join(f"{count} {status}" for status, count in counts.items())
            bar.update(task, advance=1, tally=tally)

        yield advance


@contextlib.contextmanager
def _terminate_like_ctrl_c() -> Iterator[None]:
    """A batch system sends SIGTERM before it kills; that leaves time to write the rows."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    before = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, before)
