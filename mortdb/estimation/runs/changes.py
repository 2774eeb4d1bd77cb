"""What differs between two runs of one estimate: why it was run again, and what moved."""

import json
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import sqlalchemy as sa

from mortdb.estimation import inputs, registry, revisions
from mortdb.estimation.conditions import discreet
from mortdb.estimation.result import Estimate, Label, Result
from mortdb.estimation.rounding import told_apart
from mortdb.estimation.runs import stored
from mortdb.estimation.runs.functions.record import Record
from mortdb.estimation.runs.origin import Origin
from mortdb.estimation.tables import Table
from mortdb.wording import counted, listed, shown

MOVES_TOLD = 3
# The quantities that analyses are run for, which are told before their by-products.
FOREMOST = frozenset(
    ["F", "M", "Z", "index", "Linf", "K", "t0", "discard_mortality", "selectivity", "SPR", "F_SPR"]
)

_NOUNS = {
    "fish": ("fish", "fish"),
    "releases": ("release", "releases"),
    "recaptures": ("recapture", "recaptures"),
    "ages": ("aged fish", "aged fish"),
    "reads": ("age read", "age reads"),
    "trips": ("trip", "trips"),
    "cards": ("catch card", "catch cards"),
    "set_aside": ("row set aside", "rows set aside"),
}
# Its fish are also tallied in another table.
_REPEATS = {"unaged"}
# Tables that stand for one fact each. They are told only if nothing else has changed.
_FACTS = {
    "latest": "another last date on record",
    "where": "other rows that --where could not judge",
    "conversions": "other conversions of length",
    "changed_since_classifying": "whether fates are classified up to date",
}
_SAME = 1e-9


@dataclass(frozen=True)
class Move:
    """`is_beyond` says that the new value lies outside the earlier interval."""

    quantity: str
    group: dict[str, Label]
    before: float
    after: float
    lower_before: float | None
    upper_before: float | None
    is_beyond: bool

    @property
    def name(self) -> str:
        return Estimate(self.quantity, self.group, self.after).name

    @property
    def size(self) -> tuple[bool, bool, bool, float]:
        """For ranking: in widths of the earlier interval, or else as a share of the value."""
        first = self.is_beyond, self.quantity in FOREMOST
        lower, upper, change = self.lower_before, self.upper_before, abs(self.after - self.before)
        if lower is not None and upper is not None and upper > lower:
            return *first, True, change / (upper - lower)
        return *first, False, change / max(abs(self.before), abs(self.after))

    def __str__(self) -> str:
        labels = ("(blank)" if label is None else str(label) for label in self.group.values())
        before, after = told_apart(self.before, self.after)
        text = f"{' '.join([self.quantity, *labels])} {before} → {after}"
        if not self.is_beyond:
            return text
        is_above = self.after > self.before
        limit = (self.upper_before if is_above else self.lower_before) or 0
        side = "above its upper" if is_above else "below its lower"
        passed = f"{side} limit, {told_apart(limit, self.after)[0]}"
        return f"{text} (BEYOND THE EARLIER INTERVAL: {passed})"


@dataclass(frozen=True)
class Change:
    """`moves` has the largest first. `added` and `dropped` name the estimates that only one has."""

    causes: list[str]
    moves: list[Move]
    added: list[str]
    dropped: list[str]
    new_warnings: list[str]

    @property
    def is_beyond(self) -> bool:
        return any(move.is_beyond for move in self.moves)

    def __str__(self) -> str:
        parts = [listed(self.causes, 6) or "the same inputs", *map(str, self.moves[:MOVES_TOLD])]
        if rest := self.moves[MOVES_TOLD:]:
            beyond = sum(move.is_beyond for move in rest)
            parts.append(f"{len(rest):,} more moved" + f", {beyond:,} beyond it" * bool(beyond))
        parts += [f"now gives {listed(self.added, 3)}"] * bool(self.added)
        parts += [f"no longer gives {listed(self.dropped, 3)}"] * bool(self.dropped)
        return "; ".join(parts if len(parts) > 1 else [*parts, "no estimate moved"])


def between(connection: sa.Connection, earlier: sa.Row[Any], later: sa.Row[Any]) -> Change:
    old, new = stored.result_of(earlier), stored.result_of(later)
    was, now = _by_name(old), _by_name(new)
    moves = (_move(was[key], found) for key, found in now.items() if key in was)
    return Change(
        causes=list(dict.fromkeys(_causes(connection, earlier, later))),
        moves=sorted(filter(None, moves), key=lambda move: move.size, reverse=True),
        added=[key for key in now if key not in was],
        dropped=[key for key in was if key not in now],
        new_warnings=[warning for warning in new.warnings if warning not in old.warnings],
    )


def _by_name(result: Result) -> dict[str, Estimate]:
    return {found.name: found for found in result.estimates if found.quantity != "run"}


def _move(old: Estimate, new: Estimate) -> Move | None:
    if math.isclose(old.value, new.value, rel_tol=_SAME, abs_tol=_SAME**2):
        return None
    # Limits that coincide are those of a value fixed by definition, and are no interval.
    is_beyond = old.lower != old.upper and (
        (old.lower is not None and new.value < min(old.lower, old.value))
        or (old.upper is not None and new.value > max(old.upper, old.value))
    )
    return Move(new.quantity, new.group, old.value, new.value, old.lower, old.upper, is_beyond)


def _causes(connection: sa.Connection, earlier: sa.Row[Any], later: sa.Row[Any]) -> Iterator[str]:
    if earlier.analysis != later.analysis:
        yield f"now by {later.analysis}, not {earlier.analysis}"
        return
    old, new = json.loads(earlier.options), json.loads(later.options)
    if later.analysis != registry.FUNCTION:
        wheres = [options.pop("where", []) for options in (old, new)]
        if wheres[0] != wheres[1]:
            yield "where " + " → ".join(" and ".join(map(discreet, x)) or "any" for x in wheres)
    for name in (name for name in new if name in old and old[name] != new[name]):
        yield f"{name.replace('_', '-')} {shown(old[name])} → {shown(new[name])}"
    was, now = (Origin.of(row) or Origin(row.name) for row in (earlier, later))
    yield from _new_runs(was.values, now.values)
    if (was_by := stored.revision_of(earlier)) != (now_by := stored.revision_of(later)):
        yield revisions.between(later.analysis, was_by, now_by)
    if earlier.version != later.version:
        yield f"mortdb {earlier.version} → {later.version}"
    if earlier.input_sha256 != later.input_sha256:
        contents = [stored.inputs_of(connection, row) for row in (earlier, later)]
        if later.analysis == registry.FUNCTION:
            yield from _of_a_function(connection, *map(Record.decode, contents))
        else:
            before, after = map(inputs.decode, contents)
            found = list(_of_tables(before, after, earlier.version != later.version))
            yield from [cause for cause in found if cause not in _FACTS.values()] or found


def _new_runs(old: Mapping[str, int], new: Mapping[str, int]) -> Iterator[str]:
    return (f"a new run of {name}" for name, run_id in new.items() if old.get(name) != run_id)


def _of_a_function(connection: sa.Connection, old: Record, new: Record) -> Iterator[str]:
    if old.files != new.files:
        yield "its code or files were edited"
        return
    yield from _new_runs(old.results, new.results)
    for was, now in zip(old.queries, new.queries, strict=False):
        yield from _of_rows(("row", "rows"), *(Table(one.columns, one.rows) for one in (was, now)))
    for steps in zip(old.steps, new.steps, strict=False):
        yield from _causes(connection, *(stored.find(connection, step) for step in steps))


def _of_tables(old: inputs.Inputs, new: inputs.Inputs, of_two_releases: bool) -> Iterator[str]:
    """A later release may read more tables, which is no change in the data."""
    names = (old.keys() & new.keys() if of_two_releases else old.keys() | new.keys()) - _REPEATS
    for name in sorted(names, key=lambda name: (name not in _NOUNS, name)):
        empty = Table({**old, **new}[name].columns, [])
        was, now = old.get(name, empty), new.get(name, empty)
        if name == "runs":
            yield from _of_runs(was, now)
        elif name in _FACTS:
            yield from [_FACTS[name]] * (was.rows != now.rows)
        else:
            subject = name.replace("_", " ")
            yield from _of_rows(_NOUNS.get(name, (f"{subject} row", f"{subject} rows")), was, now)


def _of_runs(old: Table, new: Table) -> Iterator[str]:
    was, now = ({row[1]: (row[2], row[3]) for row in table.rows} for table in (old, new))
    for analysis in sorted(was.keys() | now.keys(), key=str):
        if analysis not in now:
            yield f"no run of {analysis}"
        elif analysis not in was or was[analysis][0] != now[analysis][0]:
            yield f"a new run of {analysis}"
        elif was[analysis] != now[analysis]:
            yield f"its run of {analysis} is {'now' if now[analysis][1] else 'no longer'} stale"


def _of_rows(noun: tuple[str, str], old: Table, new: Table) -> Iterator[str]:
    """Rows have no key, so one that went and one that came are told as one that changed."""
    came, went = inputs.came_and_went(old, new, (one for one in new.columns if one in old.columns))
    if came > went:
        yield counted(came - went, *(f"new {word}" for word in noun))
    if went > came:
        yield counted(went - came, *noun) + " fewer"
    if came and went:
        yield counted(min(came, went), *noun) + " changed"
