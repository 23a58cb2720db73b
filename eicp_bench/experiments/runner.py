"""Carry out a plan: reuse what is stored, run the rest, cross-check, and write the folder."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

from eicp_bench.core.result import Status
from eicp_bench.experiments.crosscheck import cross_check
from eicp_bench.experiments.jobs import Instance, Job, Outcome
from eicp_bench.experiments.plan import Plan, Slot
from eicp_bench.experiments.pool import Executor
from eicp_bench.experiments.provenance import describe_run, machines_in
from eicp_bench.experiments.records import Record
from eicp_bench.experiments.rows import Row, Run
from eicp_bench.experiments.store import Store


@dataclass(frozen=True)
class Finished:
    """How a run ended. After an interrupt, `run` holds the rows that were done."""

    run: Run
    ran: int
    interrupted: bool
    changed: bool  # whether the folder held another run before


def waiting(plan: Plan, store: Store) -> dict[str, Slot]:
    """The selected jobs without a result, by key. A crash is no result, and is tried again."""
    slots: dict[str, Slot] = {}
    for slot in plan.slots:
        if slot.selected and slot.job:
            stored = store.records.get(slot.job.key)
            if stored is None or stored.outcome.status == Status.CRASHED:
                slots.setdefault(slot.job.key, slot)
    return slots


def forget_selected(plan: Plan, store: Store) -> None:
    """Drop the results of the selected jobs; if all are selected, drop everything."""
    selected = [slot.job.key for slot in plan.slots if slot.selected and slot.job]
    store.forget(list(store.records) if plan.is_whole else selected)


def carry_out(
    plan: Plan, store: Store, executor: Executor, on_row: Callable[[Row], None]
) -> Finished:
    """Run the waiting jobs and replace the folder's run, also after an interrupt."""
    slots = waiting(plan, store)
    reused = any(s.job.key in store.records and s.job.key not in slots for s in plan.slots if s.job)
    machines: list[Mapping[str, Any]] = []
    ran, workers, interrupted = 0, 0, False

    def deliver(job: Job, outcome: Outcome) -> None:
        nonlocal ran
        record = Record(slots[job.key].row, job.key, outcome)
        store.add(record)
        ran += 1
        if outcome.machine and outcome.machine not in machines:
            machines.append(outcome.machine)
        on_row(record.row())

    try:
        if jobs := [slot.job for slot in slots.values() if slot.job]:
            workers = executor.run(jobs, plan.plugin_files, deliver)
    except KeyboardInterrupt:
        interrupted = True
    earlier = machines_in(store.provenance) if reused else []
    machines += [machine for machine in earlier if machine not in machines]
    provenance = describe_run(machines, workers)
    if not ran and reused and store.provenance:
        provenance = dict(store.provenance)
    records = _records(plan, store)
    rows = [record.row() for record in records]
    run = Run(plan.spec.name, rows, plan.spec.data(), provenance)
    return Finished(run, ran, interrupted, changed=store.finish(run, records))


def _records(plan: Plan, store: Store) -> list[Record]:
    """Every row that has a result, in the spec's order and cross-checked."""
    records: list[Record] = []
    instances: list[Instance | None] = []
    begun = {slot.row.entry for slot in plan.slots if slot.job and slot.job.key in store.records}
    for slot in plan.slots:
        if slot.job and slot.job.key in store.records:
            records.append(replace(store.records[slot.job.key], asked=slot.row))
            instances.append(slot.job.instance)
        elif not slot.job and (slot.selected or slot.row.entry in begun):
            records.append(Record(slot.row, "", Outcome(slot.row.status, message=slot.row.message)))
            instances.append(None)
    return cross_check(records, instances)
