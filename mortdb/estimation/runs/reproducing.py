"""Computes a stored run again from its stored inputs, and compares the numbers."""

import json
import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import sqlalchemy as sa

from mortdb.errors import MortdbError
from mortdb.estimation import inputs, registry
from mortdb.estimation.result import Result
from mortdb.estimation.runs import running, stored
from mortdb.estimation.runs.functions import calling
from mortdb.estimation.runs.functions.record import Record
from mortdb.schema.runs import estimate
from mortdb.store.session import Store
from mortdb.wording import shown

# Another machine's arithmetic moves an optimiser's last digits.
TOLERANCE = 1e-6

_NUMBERS = ("value", "se", "lower", "upper")
_Numbers = dict[tuple[str, str | None], list[tuple[float | None, ...]]]


@dataclass(frozen=True)
class Reproduction:
    """`version` made the run. `differences` is empty if each of its `compared` estimates came out
    the same. `result` is what was computed now. `revised` says how the analysis has been revised
    since the run's `revision`, if it has."""

    run_id: int
    name: str
    version: str
    compared: int
    differences: list[str]
    result: Result
    revision: int = 1
    revised: str | None = None


def reproduce(store: Store, which: int | str, *, run_stored_code: bool = False) -> Reproduction:
    with store.reading() as connection:
        row = stored.find(connection, which)
        query = estimate.select().where(estimate.c.run_id == row.id).order_by(estimate.c.id)
        in_the_view = _numbers(connection.execute(query))
    then, now = stored.result_of(row), _recompute(store, row.id, trusted=run_stored_code)
    held, again = _numbers(then.estimates), _numbers(now.estimates)
    _forget_later_limits(again, held)
    found = [*_differences(held, again), *_differences(in_the_view, again)]
    differences = list(dict.fromkeys(found))
    made = row.id, row.name, row.version, len(then.estimates)
    return Reproduction(*made, differences, now, then.revision, stored.revised_since(row))


def _recompute(store: Store, run_id: int, *, trusted: bool) -> Result:
    with store.reading() as connection:
        row: sa.Row[Any] = stored.find(connection, run_id)
        content = stored.inputs_of(connection, row)
    if inputs.digest(content) != row.input_sha256:
        raise MortdbError(f"The stored inputs of run {run_id} do not match their hash.")
    if row.analysis == registry.FUNCTION:
        result = calling.replay(
            store,
            row.options,
            Record.decode(content),
            lambda step: _recompute(store, step, trusted=trusted),
            trusted=trusted,
        )
    else:
        options = running.checked(row.analysis, json.loads(row.options))
        try:
            result = running.compute(row.analysis, options, content)
        except KeyError as error:
            raise MortdbError(
                f"Run {run_id} was made by mortdb {row.version}, and its stored inputs lack "
                f"{error}, which {row.analysis} now needs. Use the release that made it."
            ) from error
    return replace(result, run_id=run_id, name=row.name)


def _numbers(estimates: Any) -> _Numbers:
    found: _Numbers = {}
    for one in estimates:
        numbers = tuple(getattr(one, name) for name in _NUMBERS)
        found.setdefault((one.quantity, one.stratum), []).append(numbers)
    return found


def _forget_later_limits(now: _Numbers, then: _Numbers) -> None:
    """A later release may give limits to an estimate that had none."""
    for key in now.keys() & then.keys():
        if all(limit is None for _, *limits in then[key] for limit in limits):
            now[key] = [(value, None, None, None) for value, *_ in now[key]]


def _differences(then: _Numbers, now: _Numbers) -> Iterator[str]:
    """An estimate that only a later release gives is no difference."""
    for key, held in then.items():
        name = " ".join(filter(None, key))
        if len(now.get(key, ())) != len(held):
            yield f"{name} is no longer given"
            continue
        for old, new in zip(held, now[key], strict=True):
            for part, was, is_now in zip(_NUMBERS, old, new, strict=True):
                if not _is_same(was, is_now):
                    yield f"{name}: {part} was {shown(was)}, and is now {shown(is_now)}"


def _is_same(one: float | None, other: float | None) -> bool:
    if one is None or other is None:
        return one is other
    return math.isclose(one, other, rel_tol=TOLERANCE, abs_tol=1e-12)
