"""Runs one entry of a plan, if what it rests on has changed."""

import json
from dataclasses import replace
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


def bring_up_to_date(store: Store, plan: Plan, entry: Entry, *, anyway: bool) -> Step:
    with store.reading() as connection:
        earlier = latest_of(connection, entry.name)
        sources = {
            reference.entry: stored.result_of(stored.find(connection, reference.entry))
            for reference in entry.references.values()
        }
    taken = taken_values.take(entry, sources)
    used = {name: result.run_id for name, result in sources.items()}
    origin = Origin(entry.name, validating.reads(entry, plan), used)
    run = _of_a_function if entry.function else _of_an_analysis
    if (result := run(store, plan, entry, taken, origin, None if anyway else earlier)) is None:
        return Step(
            "estimate", entry.name, "unchanged", "up to date", run_id=earlier and earlier.id
        )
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


def _of_an_analysis(
    store: Store,
    plan: Plan,
    entry: Entry,
    taken: Taken,
    origin: Origin,
    earlier: sa.Row[Any] | None,
) -> Result | None:
    options = running.checked(
        entry.analysis, validating.with_paths(entry.analysis, taken.options, plan.folder)
    )
    with checkpoints.reading(store) as connection:
        is_alike = earlier is not None and _is_alike(connection, earlier, entry, options, origin)
        has_one_origin = earlier is not None and Origin.of(earlier) == origin
        known = earlier and is_alike and has_one_origin and staleness.known(connection, earlier)
        if known and known.is_current:
            return None
        asked = running.query(connection, entry.analysis, options, origin)
        if earlier and is_alike and asked.is_what_was_given(connection, earlier):
            if has_one_origin:
                point = replace(asked.point, subject=grounds.subject(earlier.id))
                checkpoints.of(connection).new.append(point)
            return None
    result = running.compute(entry.analysis, options, asked.content)
    _warn_of_unused(entry, plan, result)
    taken.explain(result)
    return running.save(store, result, asked.content, origin, asked.point)


def _options_today(earlier: sa.Row[Any]) -> dict[str, Any] | None:
    """With the defaults of any options that have been added since."""
    try:
        return running.checked(earlier.analysis, json.loads(earlier.options)).model_dump(
            mode="json"
        )
    except MortdbError:
        return None


def _is_alike(
    connection: sa.Connection, earlier: sa.Row[Any], entry: Entry, options: Options, origin: Origin
) -> bool:
    """In all but its rows. Other entries to choose from are no reason to run again, unless one
    would be chosen."""
    was = Origin.of(earlier)
    return (
        earlier.analysis == entry.analysis
        and not stored.revised_since(earlier)
        and _options_today(earlier) == options.model_dump(mode="json")
        and was is not None
        and was.values == origin.values
        and (was.uses == origin.uses or staleness.is_current(connection, earlier))
    )


def _warn_of_unused(entry: Entry, plan: Plan, result: Result) -> None:
    used = {found.group.get("analysis") for found in result.estimates if found.quantity == "run"}
    for other in (one for one in plan.entries if one.name in entry.uses):
        if other.analysis not in used:
            result.warnings.append(
                f"it is told to use {other.name}, but took nothing from it. Check that their "
                "species agree."
            )


def _of_a_function(
    store: Store,
    plan: Plan,
    entry: Entry,
    taken: Taken,
    origin: Origin,
    earlier: sa.Row[Any] | None,
) -> Result | None:
    own = code.Code.named(entry.function or "", plan.folder)
    arguments = code.arguments(own.function(), taken.options, plan.folder)
    if (
        earlier
        and earlier.analysis == registry.FUNCTION
        and json.loads(earlier.options) == code.as_options(own, arguments)
        and Origin.of(earlier) == origin
    ):
        with checkpoints.reading(store) as connection:
            if staleness.is_current(connection, earlier):
                return None
    return calling.estimate(store, own, arguments, origin)
