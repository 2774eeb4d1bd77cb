"""Runs a plan once: load, check, classify, estimate, write, and tell."""

import traceback
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import sqlalchemy as sa

from mortdb import progress
from mortdb.errors import MortdbError, UsageError
from mortdb.estimation.runs import staleness, stored
from mortdb.plans import checks_and_fates, inbox, outputs
from mortdb.plans.hooks import call_commands
from mortdb.plans.lab import Lab
from mortdb.plans.lock import only_run
from mortdb.plans.outcome import Outcome, Stage, Step
from mortdb.plans.plan import Entry, Plan
from mortdb.plans.settled import Settled
from mortdb.store.marks import checkpoints
from mortdb.store.session import Store

if TYPE_CHECKING:
    from mortdb.estimation.sharing import Shared


@dataclass(frozen=True)
class Watcher:
    """Is told each step as it ends. A run stops between steps once `is_stopping` says so."""

    tell: Callable[[Step], None] = lambda step: None
    is_stopping: Callable[[], bool] = lambda: False


def run_plan(
    connect: Callable[[], tuple[Lab, Store]], plan: Plan, watcher: Watcher, *, anyway: bool
) -> Outcome:
    """Only a faulty plan raises. The database is opened here, so that its being out of reach is a
    failure that someone is told of."""
    outcome = Outcome(str(plan.path))

    def steps() -> Iterator[Step]:
        lab, store = connect()
        yield from _Pass(lab, store, plan, watcher, anyway=anyway).steps()

    def note(some: Iterator[Step]) -> None:
        for step in some:
            outcome.steps.append(step)
            watcher.tell(step)

    try:
        note(_guarded("plan", plan.path.name, steps()))
    except _Unsound as unsound:
        outcome.steps.append(Step("plan", plan.path.name, "failed", str(unsound.error)))
        note(call_commands(plan, outcome))
        raise unsound.error from None
    note(call_commands(plan, outcome))
    return outcome


class _Unsound(BaseException):
    """Carries a plan's faults past the guards that turn other errors into failed steps."""

    def __init__(self, error: UsageError) -> None:
        self.error = error


def _guarded(stage: Stage, name: str, steps: Iterator[Step]) -> Iterator[Step]:
    """Not even a bug may stop the rest of a run that nobody is watching."""
    try:
        yield from steps
    except MortdbError as error:
        yield Step(stage, name, "failed", str(error))
    except Exception as error:
        where = traceback.extract_tb(error.__traceback__)[-1]
        place = f"{Path(where.filename).name}, line {where.lineno}"
        yield Step(
            stage, name, "failed", f"A fault in mortdb: {error!r}, at {place}. Please report it."
        )


class _Pass:
    def __init__(
        self, lab: Lab, store: Store, plan: Plan, watcher: Watcher, *, anyway: bool
    ) -> None:
        self._lab, self._store, self._plan, self._anyway = lab, store, plan, anyway
        self._is_stopping, self._failed = watcher.is_stopping, set[str]()
        self._settled = Settled(store, plan, anyway=anyway)
        self._subject = f"estimates of {plan.path}"

    def steps(self) -> Iterator[Step]:
        # A plan that is as it was at its last full run has been validated.
        if not self._settled.holds(self._subject):
            self._validate()
        with only_run(self._store.location, self._is_stopping):
            for one in self._plan.inboxes:
                yield from _guarded("inbox", one.folder.name, inbox.empty(one, self._lab.load))
            checked = checks_and_fates.check(self._lab, self._store)
            found = list(self._noting_failure("check", "check", checked))
            if not self._failed and self._settled.holds(self._subject) and self._are_all_current():
                yield from self._unchanged()
            else:
                yield from found
                yield from self._estimates()
            yield from self._outputs()

    def _validate(self) -> None:
        from mortdb.estimation.catch_columns import catch_columns
        from mortdb.plans.validating import require_sound

        with self._store.reading() as connection:
            columns = catch_columns(connection)
        try:
            require_sound(self._plan, columns)
        except UsageError as error:
            raise _Unsound(error) from error

    def _latest(self) -> dict[str, sa.Row[Any]]:
        names = {entry.name for entry in self._plan.entries}
        with self._store.reading() as connection:
            rows = stored.latest(connection)
        return {row.name: row for row in rows if row.upstream and row.name in names}

    def _unchanged(self) -> Iterator[Step]:
        for name, row in self._latest().items():
            yield Step("estimate", name, "unchanged", "up to date", run_id=row.id)

    def _are_all_current(self) -> bool:
        rows = self._latest().values()
        with checkpoints.reading(self._store) as connection:
            return all(staleness.is_current(connection, row) for row in rows)

    def _estimates(self) -> Iterator[Step]:
        from mortdb.estimation.sharing import Shared
        from mortdb.plans import validating

        if self._plan.classify:
            classified = checks_and_fates.classify(self._lab, self._store, self._plan.silent_days)
            yield from self._noting_failure("classify", "classify", classified)
        before = self._settled.as_things_stand(self._subject)
        shared = Shared(is_kept=True, afresh=self._anyway)
        for done, entry in enumerate(entries := validating.in_order(self._plan)):
            if self._is_stopping():
                return
            if missing := [name for name in entry.needs if name in self._failed]:
                self._failed.add(entry.name)
                yield Step("estimate", entry.name, "failed", f"Not run, since {missing[0]} failed.")
            else:
                steps = self._estimate(entry, shared, done / len(entries))
                yield from self._noting_failure("estimate", entry.name, steps)
        after = self._settled.as_things_stand(self._subject)
        if not self._failed and after.reads == before.reads:
            checkpoints.jot(self._store, [after])

    def _estimate(self, entry: Entry, shared: "Shared", share_done: float) -> Iterator[Step]:
        from mortdb.estimation.sharing import sharing
        from mortdb.plans.entries import bring_up_to_date

        with sharing(shared), progress.working(f"Estimating {entry.name}") as reached:
            reached(share_done)
            step = bring_up_to_date(self._store, self._plan, entry, anyway=self._anyway)
        yield step

    def _noting_failure(self, stage: Stage, name: str, steps: Iterator[Step]) -> Iterator[Step]:
        for step in _guarded(stage, name, steps):
            if step.state == "failed":
                self._failed.add(name)
            yield step

    def _outputs(self) -> Iterator[Step]:
        for output in self._plan.outputs:
            subject = f"output {output.out}"
            if self._is_stopping() or (self._settled.holds(subject) and output.out.exists()):
                continue
            point = self._settled.as_things_stand(subject, *filter(None, [output.what]))
            stage: Stage = "export" if output.what else "report"
            for step in _guarded(
                stage, output.out.name, outputs.write(self._lab, self._plan, output)
            ):
                checkpoints.jot(self._store, [replace(point, is_current=step.state == "done")])
                yield step
