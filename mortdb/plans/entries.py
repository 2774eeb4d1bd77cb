"""Runs one entry of a plan, if what it rests on has changed."""

import json
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import sqlalchemy as sa

from mortdb.errors import MortdbError
from mortdb.estimation import registry
from mortdb.estimation.options import Options
from mortdb.estimation.result import Result
from mortdb.estimation.rounding import rounded
from mortdb.estimation.runs import changes, grounds, running, staleness, stored
from mortdb.estimation.runs.functions import calling, code
from mortdb.estimation.runs.origin import Origin, latest_of
from mortdb.plans import taken_values, validating
from mortdb.plans.outcome import Step
from mortdb.plans.plan import Entry, Plan
from mortdb.plans.taken_values import Taken
from mortdb.report.headlines import leading
from mortdb.store.marks import checkpoints
from mortdb.store.session import Store

Work = Callable[[], Result]


def bring_up_to_date(store: Store, plan: Plan, entry: Entry, *, anyway: bool) -> Step:
    with checkpoints.reading(store) as connection:
        earlier = latest_of(connection, entry.name)
        sources = {
            reference.entry: stored.result_of(stored.find(connection, reference.entry))
            for reference in entry.references.values()
        }
        taken = taken_values.take(entry, sources)
        used = {name: result.run_id for name, result in sources.items()}
        job = _Job(
            store, plan, entry, taken, Origin(entry.name, validating.reads(entry, plan), used)
        )
        find = job.of_a_function if entry.function else job.of_an_analysis
        work = find(connection, None if anyway else earlier)
    if work is None:
        return Step(
            "estimate", entry.name, "unchanged", "up to date", run_id=earlier and earlier.id
        )
    result = work()
    if earlier is None:
        firsts = (
            f"{found.name} {rounded(found)[0]}" for found in leading(result)[: changes.MOVES_TOLD]
        )
        said, change, warnings = "; ".join(["first run", *firsts]), None, result.warnings
    else:
        with store.reading() as connection:
            change = changes.between(connection, earlier, stored.find(connection, result.run_id))
        said, warnings = str(change), change.new_warnings
    remarks = tuple(f"Warning: {warning}" for warning in warnings)
    return Step("estimate", entry.name, "done", said, remarks, result.run_id, change)


@dataclass(frozen=True)
class _Job:
    """Each method gives the work to be done once the transaction is over, or None if the
    `earlier` run stands."""

    store: Store
    plan: Plan
    entry: Entry
    taken: Taken
    origin: Origin

    def of_an_analysis(self, connection: sa.Connection, earlier: sa.Row[Any] | None) -> Work | None:
        entry, origin = self.entry, self.origin
        options = running.checked(
            entry.analysis,
            validating.with_paths(entry.analysis, self.taken.options, self.plan.folder),
        )
        options = running.canonical(connection, options)
        earlier = earlier if earlier and _is_alike(earlier, entry, options, origin) else None
        has_one_origin = earlier is not None and Origin.of(earlier) == origin
        known = staleness.known(connection, earlier) if earlier and has_one_origin else None
        if known and known.is_current:
            return None
        asked = running.query(connection, entry.analysis, options, origin)
        if earlier and asked.is_what_was_given(connection, earlier):
            if has_one_origin:
                point = replace(asked.point, subject=grounds.subject(earlier.id))
                checkpoints.of(connection).new.append(point)
            # Other entries to choose from are no reason to run again, unless one would be chosen.
            if has_one_origin or staleness.is_current(connection, earlier):
                return None

        def work() -> Result:
            result = asked.computed(entry.analysis)
            _warn_of_unused(entry, self.plan, result)
            self.taken.explain(result)
            return running.save(self.store, result, asked.content, origin, asked.point)

        return work

    def of_a_function(self, connection: sa.Connection, earlier: sa.Row[Any] | None) -> Work | None:
        own = code.Code.named(self.entry.function or "", self.plan.folder)
        arguments = code.arguments(own.function(), self.taken.options, self.plan.folder)
        if (
            earlier
            and earlier.analysis == registry.FUNCTION
            and json.loads(earlier.options) == code.as_options(own, arguments)
            and Origin.of(earlier) == self.origin
            and staleness.is_current(connection, earlier)
        ):
            return None
        return lambda: calling.estimate(self.store, own, arguments, self.origin)


def _options_today(earlier: sa.Row[Any]) -> dict[str, Any] | None:
    """With the defaults of any options that have been added since."""
    try:
        return running.checked(earlier.analysis, json.loads(earlier.options)).model_dump(
            mode="json"
        )
    except MortdbError:
        return None


def _is_alike(earlier: sa.Row[Any], entry: Entry, options: Options, origin: Origin) -> bool:
    """In its analysis, its options and the runs that those were taken from."""
    return (
        earlier.analysis == entry.analysis
        and not stored.revised_since(earlier)
        and _options_today(earlier) == options.model_dump(mode="json")
        and (was := Origin.of(earlier)) is not None
        and was.values == origin.values
    )


def _warn_of_unused(entry: Entry, plan: Plan, result: Result) -> None:
    used = {found.group.get("analysis") for found in result.estimates if found.quantity == "run"}
    for other in (one for one in plan.entries if one.name in entry.uses):
        if other.analysis not in used:
            result.warnings.append(
                f"it is told to use {other.name}, but took nothing from it. Check that their "
                "species agree."
            )
