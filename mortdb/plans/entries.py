"""Runs one entry of a plan, if what it rests on has changed."""

import json
from typing import Any

import sqlalchemy as sa

from mortdb.errors import MortdbError
from mortdb.estimation import registry
from mortdb.estimation.result import Result
from mortdb.estimation.rounding import rounded
from mortdb.estimation.runs import changes, running, stored
from mortdb.estimation.runs.functions import calling, code
from mortdb.estimation.runs.origin import Origin, latest_of
from mortdb.estimation.runs.staleness import has_inputs, is_current
from mortdb.plans import taken_values, validating
from mortdb.plans.outcome import Step
from mortdb.plans.plan import Entry, Plan
from mortdb.plans.taken_values import Taken
from mortdb.report.headlines import leading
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
    with store.reading() as connection:
        content = running.query(connection, entry.analysis, options, origin)
        is_same = (
            earlier is not None
            and earlier.analysis == entry.analysis
            and not stored.revised_since(earlier)
            and has_inputs(connection, earlier, content)
        )
    if (
        earlier
        and is_same
        and _options_today(earlier) == options.model_dump(mode="json")
        and _has_the_same_origin(store, earlier, origin)
    ):
        return None
    result = running.compute(entry.analysis, options, content)
    _warn_of_unused(entry, plan, result)
    taken.explain(result)
    return running.save(store, result, content, origin)


def _options_today(earlier: sa.Row[Any]) -> dict[str, Any] | None:
    """With the defaults of any options that have been added since."""
    try:
        return running.checked(earlier.analysis, json.loads(earlier.options)).model_dump(
            mode="json"
        )
    except MortdbError:
        return None


def _has_the_same_origin(store: Store, earlier: sa.Row[Any], origin: Origin) -> bool:
    """Other entries to choose from are no reason to run again, unless one would be chosen."""
    was = Origin.of(earlier)
    if was is None or was.values != origin.values:
        return False
    if was.uses == origin.uses:
        return True
    with store.reading() as connection:
        return is_current(connection, earlier)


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
        with store.reading() as connection:
            if is_current(connection, earlier):
                return None
    return calling.estimate(store, own, arguments, origin)
