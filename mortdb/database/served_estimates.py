"""What the web app does with estimates and the plan. A method that takes a job is its work."""

import json
import threading
from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import sqlalchemy as sa

from mortdb import progress
from mortdb.database import Database
from mortdb.database.jobs import Job, Jobs
from mortdb.errors import MortdbError
from mortdb.estimation import registry
from mortdb.estimation.runs import staleness, stored
from mortdb.estimation.runs.origin import Origin
from mortdb.plans import editing
from mortdb.plans.outcome import Step
from mortdb.plans.plan import DEFAULT_FILE, Entry, Plan
from mortdb.store.location import Target
from mortdb.store.marks import checkpoints


class ServedEstimates(Database):
    """By default the plan is beside a SQLite database, or else in the working folder."""

    def __init__(self, target: Target = None, plan: Path | None = None) -> None:
        super().__init__(target)
        file = self._store.location.path
        self.plan_path = (plan or (file.parent if file else Path()) / DEFAULT_FILE).absolute()
        self.jobs = Jobs()
        self._editing = threading.Lock()

    def plan_entries(self) -> dict[str, bool]:
        """The name of each, and whether it was added in the web app."""
        plan = editing.read(self.plan_path)
        added = editing.added_names(plan)
        return {entry.name: entry.name in added for entry in plan.entries}

    def run_whole_plan(self, job: Job) -> None:
        if not self.plan_path.exists():
            raise MortdbError("There is no plan yet. Keep an estimate current to start one.")
        self._run(job, editing.read(self.plan_path))

    def compute_suggested(self, job: Job, species: str | None = None) -> None:
        """An entry that the plan already has is left as it is."""
        job.doing = "Trying the analyses that the data support"
        hoped_for = {one.name for one in self.suggest(species=species) if one.is_preferred}
        tried = self.suggest(species=species, tried=True)
        if (found := [one for one in tried if one.is_preferred]) and not job.is_stopping:
            wanted = [(one.name, one.analysis, one.options) for one in found]
            self._run_entries(job, self._keep(wanted, is_known_by_name=True))
        job.steps += [
            Step("plan", one.name, "unchanged", f"not estimated. {one.lacks}")
            for one in tried
            if one.lacks and one.name in hoped_for
        ]

    def keep_current(self, job: Job, key: int, instead_of: str | None = None) -> int | None:
        """Puts a run's analysis and options in the plan. Returns the run of that entry."""
        with self._store.reading() as connection:
            row = stored.find(connection, key)
        _require_repeatable(row)
        options = json.loads(row.options)
        if name := instead_of:
            with self._editing:
                plan = editing.read(self.plan_path)
                editing.change(plan, _table(name, row.analysis, options))
        else:
            name = row.name if row.upstream else f"{options.get('species') or ''} {row.analysis}"
            (name,) = self._keep([(name, row.analysis, options)], is_known_by_name=False)
        self._run_entries(job, [name])
        return _run_of(job, name)

    def stop_keeping(self, name: str) -> None:
        with self._editing:
            editing.remove(editing.read(self.plan_path), name)

    def refresh(self, job: Job, keys: Iterable[int]) -> None:
        """Makes again those of the runs that are stale, each after those that it may read."""
        with self._store.reading() as connection:
            rows = [row for row in stored.latest(connection) if row.id in set(keys)]
        planned = self.plan_entries() if any(row.upstream for row in rows) else {}
        if names := [row.name for row in rows if row.upstream and row.name in planned]:
            self._run_entries(job, names)
        others = [row for row in rows if not (row.upstream and row.name in planned)]
        for done, row in enumerate(sorted(others, key=lambda row: _depth(row.analysis))):
            if job.is_stopping:
                return
            with progress.working(f"Estimating {row.name}") as reached:
                reached(done / len(others))
                job.steps.append(self._refreshed(row))

    def estimate_again(self, job: Job, key: int) -> int | None:
        with self._store.reading() as connection:
            row = stored.find(connection, key)
        if row.upstream and row.name in self.plan_entries():
            self._run_entries(job, [row.name])
            return _run_of(job, row.name)
        return self._again(row)

    def _refreshed(self, row: sa.Row[Any]) -> Step:
        try:
            with checkpoints.reading(self._store) as connection:
                is_current = staleness.is_current(connection, row)
            if is_current:
                return Step("estimate", row.name, "unchanged", "up to date", run_id=row.id)
            return Step("estimate", row.name, "done", "estimated again", run_id=self._again(row))
        except MortdbError as error:
            return Step("estimate", row.name, "failed", str(error))

    def _again(self, row: sa.Row[Any]) -> int:
        from mortdb.estimation.runs.running import estimate

        _require_repeatable(row)
        return estimate(self._store, row.analysis, json.loads(row.options), Origin.of(row)).run_id

    def _keep(
        self, wanted: Iterable[tuple[str, str, Mapping[str, Any]]], *, is_known_by_name: bool
    ) -> list[str]:
        """Returns the name that each has in the plan."""
        with self._editing:
            plan, names, new = editing.read(self.plan_path), list[str](), []
            taken = {entry.name for entry in plan.entries}
            for name, analysis, options in wanted:
                table = _table(name, analysis, options)
                alike = (
                    entry.name
                    for entry in plan.entries
                    if entry.analysis == analysis
                    and ((is_known_by_name and entry.name == name) or _says(entry, table))
                )
                if (held := next(alike, None)) is None:
                    held = name if name not in taken and " " not in name else None
                    taken.add(held := held or editing.free_name(name, taken))
                    new.append(table | {"name": held})
                names.append(held)
            if new:
                editing.add(plan, new)
        return names

    def _run_entries(self, job: Job, names: Collection[str]) -> None:
        """And those that they read. The plan's inboxes, outputs and commands are left alone."""
        from mortdb.plans.validating import reads

        plan, wanted, before = editing.read(self.plan_path), set(names), set[str]()
        while wanted != before:
            before = set(wanted)
            for entry in (entry for entry in plan.entries if entry.name in before):
                wanted |= {*entry.needs, *reads(entry, plan)}
        entries = tuple(entry for entry in plan.entries if entry.name in wanted)
        # A plan is remembered by its text, and this part must not pass for the whole.
        text = f"{plan.text}\n# Only {sorted(wanted)}"
        part = replace(plan, text=text, entries=entries, inboxes=(), outputs=(), commands={})
        self._run(job, part)

    def _run(self, job: Job, plan: Plan) -> None:
        from mortdb.plans.running import Watcher, run_plan

        job.doing, job.share = "Checking the data", None
        watcher = Watcher(job.steps.append, lambda: job.is_stopping)
        run_plan(self._as_lab, plan, watcher, anyway=False)


def _run_of(job: Job, name: str) -> int | None:
    return next((step.run_id for step in job.steps if step.name == name and step.run_id), None)


def _require_repeatable(row: sa.Row[Any]) -> None:
    origin = Origin.of(row)
    if row.analysis == registry.FUNCTION or (origin and (origin.values or origin.step_of)):
        raise MortdbError(
            f"{row.name} depends on code or values in a plan that this server does not have. "
            "Ask the analyst to run that plan."
        )


def _depth(analysis: str) -> int:
    return max((1 + _depth(one) for one in registry.READS.get(analysis, ())), default=0)


def _table(name: str, analysis: str, options: Mapping[str, Any]) -> dict[str, Any]:
    """As a plan has it: only the options that differ from the defaults."""
    model = registry.find(analysis).options
    defaults = model.model_construct().model_dump(mode="json")
    given = model.checked(options).model_dump(mode="json").items()
    own = {key.replace("_", "-"): value for key, value in given if value != defaults.get(key)}
    return {"name": name, "analysis": analysis, **own}


def _says(entry: Entry, table: Mapping[str, Any]) -> bool:
    try:
        return not entry.needs and _table(table["name"], entry.analysis, entry.options) == table
    except MortdbError:
        return False
