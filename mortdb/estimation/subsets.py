"""Turns the conditions of --where into SQL, for the fish and for the fishing that caught them.

Values are always bound. The only names that reach the SQL are those of `catch_columns`.
"""

import re
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any

import sqlalchemy as sa

from mortdb.estimation.catch_columns import catch_columns
from mortdb.estimation.criteria import Criterion, Value, criteria_of
from mortdb.estimation.sharing import shared
from mortdb.estimation.tables import Table
from mortdb.schema.fields import Kind
from mortdb.schema.fish import MEASUREMENTS
from mortdb.schema.views.declaration import Spelling
from mortdb.wording import listed

# From the largest part of the fishing to the smallest, each with what tells its rows apart.
FISHING = {
    "trips": ("study", "trip_id"),
    "stations": ("study", "trip_id", "station_no"),
    "rigs": (),
}
# Sheets that have some of the catch's columns, and what their rows are called.
_SHEETS = {"effort": "effort rows", "catch_cards": "catch cards"}
_NAMED = re.compile(
    rf"\b(FROM|JOIN)\s+({'|'.join([*FISHING, *_SHEETS])})\b(\s+(?:AS\s+)?[a-z]\w*)?"
)
# Trips, stations or rigs have columns of these names too, but the catch's are the fish's own.
_OF_THE_FISH = ("notes", "has_error", "bait", "fishing_depth")
_PARTS = ("stations", "rigs")
_UNITS = {"otolith_ages": "aged fish", "recaptures": "recaptures"}


@dataclass
class Account:
    """What became of the conditions. `lost` counts rows by their kind and their blank column."""

    applied: set[Criterion] = field(default_factory=set)
    lost: dict[tuple[str, str], int] = field(default_factory=dict)
    warnings: set[str] = field(default_factory=set)


class Subset:
    def __init__(self, connection: sa.Connection, texts: Sequence[str]) -> None:
        self._connection, self._shared = connection, shared(connection)
        self._spelling = Spelling(connection.dialect.name)
        self.criteria = criteria_of(connection, texts, self._held)
        self.account = Account(warnings={text for one in self.criteria for text in one.warnings})
        self._names = {
            one: [f"where_{n}_{m}" for m in range(len(one.stored))]
            for n, one in enumerate(self.criteria)
        }
        self.parameters: dict[str, Value] = {
            name: value
            for one, names in self._names.items()
            for name, value in zip(names, one.stored, strict=True)
        }

    def _table(self, query: str) -> Table:
        return self._shared.table(self._connection, query, {})

    def _columns(self, view: str) -> Collection[str]:
        return self._table(f"SELECT * FROM {view} LIMIT 0").columns

    def _held(self, column: str) -> set[str]:
        """A site at which nothing was caught is a site too."""
        others = (view for view in (*FISHING, *_UNITS) if column in self._columns(view))
        views = ["catch", *(others if self.level(column) else ())]
        found = (self._table(f"SELECT DISTINCT {column} FROM {view}") for view in views)
        return {str(one) for table in found for one in table.distinct(column) - {None}}

    def level(self, column: str) -> str | None:
        """The view of trips, stations or rigs that a column comes from; None if it is a fish's."""
        if column in _OF_THE_FISH or column.startswith("source_"):
            return None
        if column in ("start_time", "end_time"):
            return "rigs"
        has_it = (view for view in FISHING if column in self._columns(view))
        return "trips" if column == "trip_status" else next(has_it, None)

    def of_the_fishing(self) -> list[Criterion]:
        return [one for one in self.criteria if self.level(one.column)]

    def value(self, view: str, alias: str, column: str) -> str:
        """SQL for a column of the catch, in a view that has it or else has a `catch_key`."""
        if view == "trips" and column == "trip_status":
            return f"{alias}.status"
        if view == "catch" or column in self._columns(view):
            return f"{alias}.{column}"
        if column == "month":
            return self._spelling.month(f"{alias}.date")
        if column not in catch_columns(self._connection):
            return f"{alias}.{column}"
        return f"(SELECT its.{column} FROM catch its WHERE its.catch_key = {alias}.catch_key)"

    def sql(
        self,
        view: str | None,
        alias: str,
        criteria: Iterable[Criterion],
        lenient: Collection[Criterion] = (),
    ) -> str:
        """With no `view`, for any rows that have a `catch_key`. A blank meets the `lenient`."""
        if view is None:
            test = self.sql("catch", "chosen", criteria, lenient)
            return f"{alias}.catch_key IN (SELECT catch_key FROM catch chosen WHERE {test})"
        tests = (
            self._test(one, self.value(view, alias, one.column), one in lenient) for one in criteria
        )
        return f"({' AND '.join(tests) or 'true'})"

    def _test(self, criterion: Criterion, value: str, is_lenient: bool) -> str:
        self.account.applied.add(criterion)
        operator, compared = criterion.condition.operator, value
        if criterion.field.kind is Kind.TIME:
            compared = f"round({self._spelling.minutes(value)} * 60)"
        bound = ", ".join(f":{name}" for name in self._names[criterion])
        if criterion.condition.is_a_bound:
            test = f"{compared} {operator} {bound}"
        elif bound:
            test = f"{compared} {'IN' if operator == '=' else 'NOT IN'} ({bound})"
        else:
            test = "false" if operator == "=" else f"{value} IS NOT NULL"
        takes_blanks = operator == "=" if criterion.names_blanks else is_lenient
        return f"({test} OR {value} IS NULL)" if takes_blanks else test

    def narrowed(self, query: str, lenient: Collection[Criterion] = ()) -> str:
        """The query, with only the chosen trips, stations, rigs, effort and catch cards."""

        def chosen(found: re.Match[str]) -> str:
            view = found[2]
            test = (self._of_fishing if view in FISHING else self._of_a_sheet)(view, lenient)
            rows = f"(SELECT * FROM {view} chosen WHERE {test}){found[3] or ' ' + view}"
            return f"{found[1]} {rows}" if test else found[0]

        return _NAMED.sub(chosen, query) if self.criteria else query

    def _of_fishing(self, view: str, lenient: Collection[Criterion]) -> str:
        """A part is chosen if it and the larger parts that it is of meet their conditions, and some
        smaller part of it, or some fish, meets the rest."""
        levels = list(FISHING)
        own = {
            name: [one for one in self.criteria if self.level(one.column) == name]
            for name in levels
        }

        def keys(level: str, alias: str) -> str:
            return ", ".join(f"{alias}.{key}" for key in FISHING[level])

        def meeting(level: str, among: Sequence[str], alias: str) -> list[str]:
            return [
                self.sql(level, alias, own[name], lenient)
                if name == level
                else f"""({keys(name, alias)}) IN (SELECT {keys(name, "whole")} FROM {name} whole
                    WHERE {self.sql(name, "whole", own[name], lenient)})"""
                for name in among
                if own[name]
            ]

        place = levels.index(view) + 1
        tests = meeting(view, levels[:place], "chosen")
        if smaller := [name for name in levels[place:] if own[name]]:
            rest, picked = [one for name in smaller for one in own[name]], keys(view, "part")
            tests.append(f"""({keys(view, "chosen")}) IN (
                SELECT {picked} FROM {smaller[-1]} part
                WHERE {" AND ".join(meeting(smaller[-1], smaller, "part"))}
                UNION SELECT {picked} FROM catch part
                WHERE {self.sql("catch", "part", rest, lenient)})""")
        return " AND ".join(tests)

    def _of_a_sheet(self, view: str, lenient: Collection[Criterion]) -> str:
        """Effort is for all the fish together, so no condition on a fish bears on it."""
        about = self.of_the_fishing() if view == "effort" else self.criteria
        about = [one for one in about if one.column != "species"]

        def has(test: str) -> bool:
            return bool(len(self._table(f"SELECT 1 FROM {view} WHERE {test} LIMIT 1")))

        if not about or not has("true"):
            return ""
        names = {"month", *self._columns(view)} - {*_OF_THE_FISH}
        known = [
            one
            for one in about
            if one.column in names and has(f"{self.value(view, view, one.column)} IS NOT NULL")
        ]
        if lacking := sorted({one.column for one in about if one not in known}):
            self.account.warnings.add(
                f"the {_SHEETS[view]} have no {listed(lacking)}, so --where did not narrow them by "
                "that. Any figure that uses them takes them to suit this subset."
            )
        return self.sql(view, "chosen", known, lenient) if known else ""

    def warn_if_by_size(self, view: str | None, columns: Iterable[str]) -> None:
        if view == "otolith_ages" and {*columns} & {one.name for one in MEASUREMENTS}:
            self.account.warnings.add(
                "the aged fish are chosen or grouped by their size. That biases size at age and "
                "the shares of the ages, and is not corrected for."
            )

    def count_fish(
        self, view: str | None, criteria: Sequence[Criterion], count: Callable[..., int]
    ) -> None:
        """Counts those lost for a blank, in the first rows of that view that were asked for.
        `count` is given the conditions to be lenient with."""
        unit = _UNITS.get(view or "", "fish")
        self.warn_if_by_size(view, (one.column for one in criteria if not one.names_blanks))
        if all(unit != counted for counted, _ in self.account.lost):
            self._count(unit, criteria, count)

    def count_fishing(self, query: str, read: Callable[[str], Table]) -> None:
        """The same for the trips, effort rows or cards of a query."""
        views = {found[2] for found in _NAMED.finditer(query)} if self.criteria else ()

        def count(lenient: Collection[Criterion]) -> int:
            rows = read(self.narrowed(query, lenient))
            return len(rows.distinct("trip")) if "trip" in rows.columns else len(rows)

        if "trips" in views and re.search(r" AS trip\b", query):
            self._count("trips", self.of_the_fishing(), count)
            parts = {one.column for one in self.criteria if self.level(one.column) in _PARTS}
            if parts and "duration_h" in query:
                self.account.warnings.add(
                    f"--where {listed(sorted(parts))} chooses parts of trips. A trip counts whole "
                    "if any part of it is chosen, so a catch per trip or per hour of the whole "
                    "trip is too low."
                )
        elif len(views) == 1 and (view := next(iter(views))) in _SHEETS:
            self._count(_SHEETS[view], self.criteria, count)

    def _count(self, unit: str, criteria: Sequence[Criterion], count: Callable[..., int]) -> None:
        """A row with two blanks is counted under the first."""
        doubtful = [one for one in criteria if not one.names_blanks]
        counts = [count(doubtful[n:]) for n in range(len(doubtful) + 1)]
        lost = dict.fromkeys((one.column for one in doubtful), 0)
        for one, (before, after) in zip(doubtful, pairwise(counts), strict=True):
            lost[one.column] += before - after
        for column, number in lost.items():
            self.account.lost[unit, column] = max(number, self.account.lost.get((unit, column), 0))

    def remarks(self) -> Table:
        """What was left out, with its number; and warnings, which have none."""
        rows: list[list[Any]] = [
            [f"{unit} with no {column}, which --where needs", number]
            for (unit, column), number in self.account.lost.items()
            if number
        ]
        return Table(["remark", "rows"], [*rows, *([one, None] for one in self.account.warnings)])
