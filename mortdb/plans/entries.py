"""Runs one entry of a plan, if what it rests on has changed."""

import json
from typing import Any

import sqlalchemy as sa

from mortdb.errors import EstimateError, MortdbError
from mortdb.estimation import inputs, registry
from mortdb.estimation.result import Result
from mortdb.estimation.rounding import rounded
from mortdb.estimation.runs import changes, running, stored
from mortdb.estimation.runs.functions import calling, code
from mortdb.estimation.runs.origin import Origin, latest_of
from mortdb.estimation.runs.staleness import is_current
from mortdb.plans import validating
from mortdb.plans.outcome import Step
from mortdb.plans.plan import Entry, Plan, Reference
from mortdb.report.headlines import leading
from mortdb.store.session import Store
from mortdb.wording import listed, quoted


def bring_up_to_date(store: Store, plan: Plan, entry: Entry, *, anyway: bool) -> Step:
    with store.reading() as connection:
        earlier, given, used = latest_of(connection, entry.name), dict(entry.options), {}
        for option, reference in entry.references.items():
            other = stored.result_of(stored.find(connection, reference.entry))
            given[option], used[reference.entry] = _value(reference, other), other.run_id
    origin = Origin(entry.name, validating.reads(entry, plan), used)
    run = _of_a_function if entry.function else _of_an_analysis
    if (result := run(store, plan, entry, given, origin, None if anyway else earlier)) is None:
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


def _value(reference: Reference, result: Result) -> float:
    named = [found for found in result.estimates if found.quantity == reference.quantity]
    wanted = {key: str(label) for key, label in reference.group.items()}
    for found in named:
        if {key: str(label) for key, label in found.group.items()} == wanted:
            return found.value
    if named:
        held = f"It has it for: {listed((found.stratum or 'all fish' for found in named), 30)}"
    else:
        held = f"It has: {listed(dict.fromkeys(found.quantity for found in result.estimates), 30)}"
    group = listed(f"{key}={label}" for key, label in wanted.items()) or "all fish"
    raise EstimateError(
        f"{reference.entry} has no {quoted(reference.quantity)} for {group}. {held}."
    )


def _of_an_analysis(
    store: Store,
    plan: Plan,
    entry: Entry,
    given: dict[str, Any],
    origin: Origin,
    earlier: sa.Row[Any] | None,
) -> Result | None:
    options = running.checked(
        entry.analysis, validating.with_paths(entry.analysis, given, plan.folder)
    )
    with store.reading() as connection:
        content = running.query(connection, entry.analysis, options, origin)
    if (
        earlier
        and (earlier.analysis, earlier.input_sha256) == (entry.analysis, inputs.digest(content))
        and _options_today(earlier) == options.model_dump(mode="json")
        and _has_the_same_origin(store, earlier, origin)
    ):
        return None
    result = running.compute(entry.analysis, options, content)
    _warn_of_unused(entry, plan, result)
    for option, reference in entry.references.items():
        result.notes.append(
            f"--{option.replace('_', '-')} is {reference.quantity} of {reference.entry}, run "
            f"{origin.values[reference.entry]}. Its uncertainty is not carried."
        )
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
    given: dict[str, Any],
    origin: Origin,
    earlier: sa.Row[Any] | None,
) -> Result | None:
    own = code.Code.named(entry.function or "", plan.folder)
    arguments = code.arguments(own.function(), given, plan.folder)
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
