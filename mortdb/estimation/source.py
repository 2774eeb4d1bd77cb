"""Runs an analysis's queries under the user's filters."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import TypeVar, TypeVarTuple

import numpy as np
import sqlalchemy as sa

from mortdb.errors import EstimateError
from mortdb.estimation.options import Options, flag
from mortdb.estimation.sharing import Rows, shared
from mortdb.estimation.tables import Table
from mortdb.reading.vocabulary import Vocabulary
from mortdb.schema.codes import CODE_LISTS
from mortdb.schema.views import views
from mortdb.schema.views.declaration import counts_as
from mortdb.wording import quoted, suggestion

FILTERS = Options.filters()
CATCH = Rows(
    "catch",
    "c",
    ("c.catch_key",),
    (
        *("count", "date", "year", "study", "trip_id", "depth_m", "non_random", "sex"),
        *("tl_mm", "fl_mm", "max_tl_mm", "sl_mm", "weight_g", "gutted_weight_g"),
        *("fleet", "gear", "sector", "region", "gear_size", "hook_size", "hook_type"),
    ),
)

_T = TypeVar("_T")
_Ts = TypeVarTuple("_Ts")
_NAMED = re.compile(r"(.*\S)\s+AS\s+(\w+)", re.DOTALL)
_NOT_GROUPS = ("has_error", "count", "catch_key", "fish_key", "source_id", "source_row_no")
CATCH_GROUPS = tuple(
    column.name
    for view in views()
    for column in view.columns
    if view.name == "catch" and column.name not in _NOT_GROUPS
)


def _name_and_sql(column: str) -> tuple[str, str]:
    found = _NAMED.fullmatch(column)
    return (found[2], found[1]) if found else (column.partition(".")[2], column)


class Source:
    """`chosen_runs` are the stored runs to use in place of the latest, best first."""

    def __init__(
        self, connection: sa.Connection, options: Options, chosen_runs: Sequence[int] = ()
    ) -> None:
        self.connection, self._options, self.chosen_runs = connection, options, chosen_runs
        self._vocabulary, self._shared = Vocabulary(connection), shared(connection)
        self._parameters: dict[str, str] = {}
        self._applied: set[str] = set()

    def with_filters(self, **filters: str | None) -> "Source":
        """For other rows than those that the user's filters are about."""
        return Source(self.connection, self._options.model_copy(update=filters), self.chosen_runs)

    def species(self) -> str | None:
        """The one that the user has named, by its stored name."""
        self._applied.add("species")
        return self._options.species and self.known("species", self._options.species)

    def apply(self, *names: str) -> list[str]:
        """Checks these filters and counts them as used. Returns those that the user gave."""
        self._applied.update(names)
        given = [name for name in names if getattr(self._options, name) not in (None, False)]
        for name in given:
            if name != "certified_only":
                self._parameters[name] = self.known(name, getattr(self._options, name))
        return given

    def where(self, alias: str, *names: str) -> str:
        """SQL that applies the named filters (by default, all) to the aliased view."""
        conditions = ["true"]
        for name in self.apply(*names or FILTERS):
            if name == "certified_only":
                conditions.append(f"{alias}.trip_status = 'certified'")
                continue
            column = f"{alias}.{name}"
            broad = f" OR {counts_as(name, column)} = :{name}" if name == "sector" else ""
            conditions.append(f"({column} = :{name}{broad})")
        return " AND ".join(conditions)

    def named(self, alias: str, *names: str, without: Iterable[str] = ()) -> list[str]:
        """SQL for each of the named columns and those of --by, each once."""
        chosen = dict.fromkeys((*names, *self._options.by))
        return [f"{alias}.{name}" for name in chosen if name not in without]

    def columns(self, alias: str, *names: str, without: Iterable[str] = ()) -> str:
        """The same, with commas."""
        return ", ".join(self.named(alias, *names, without=without))

    def table(self, query: str, **lists: tuple[str, ...]) -> Table:
        return self._shared.table(self.connection, query, self._parameters | lists)

    def select(
        self,
        rows: Rows,
        columns: Iterable[str],
        filters: Iterable[str],
        *conditions: str,
        joins: Mapping[str, str] | None = None,
    ) -> Table:
        """Some columns of the rows that meet the filters and conditions. Each is SQL, as `c.date`
        or `... AS name`. Analyses of one species share whatever both select, so this is quicker
        than `table` for a row a fish."""
        where = self.where(rows.alias, "species")
        others = self.apply(*(name for name in filters if name != "species"))
        tests = [*(self.where(rows.alias, name) for name in others), *conditions]
        named = list(map(_name_and_sql, columns))
        expressions = [*(sql for _, sql in named), *(f"({test})" for test in tests)]
        found = self._shared.columns(
            self.connection, rows, where, expressions, joins or {}, self._parameters
        )
        table = Table.of(zip((name for name, _ in named), found[: len(named)], strict=True))
        if not tests:
            return table
        return table.take(np.logical_and.reduce([one.meets(bool) for one in found[len(named) :]]))

    def once(self, work: "Callable[[Source, *_Ts], _T]", *given: *_Ts) -> _T:
        """For what several analyses work out alike, from the species and what is `given` alone."""
        key = work, self._options.species, given
        return self._shared.once(self.connection, key, lambda: work(self, *given))

    def unapplied_filters(self) -> list[str]:
        given = (name for name in FILTERS if getattr(self._options, name))
        return [flag(name) for name in given if name not in self._applied]

    def spelled(self, name: str, given: object) -> str:
        """A filter's value as it is stored, whichever of its spellings was given."""
        list_name = name.rpartition("_")[2]
        is_coded = isinstance(given, str) and list_name in CODE_LISTS
        word = is_coded and self._vocabulary.find(list_name, str(given))
        return str(word or (list(given) if isinstance(given, tuple) else given) or "").casefold()

    def known(self, list_name: str, text: str) -> str:
        if word := self._vocabulary.find(list_name, text):
            return word
        raise EstimateError(
            f"{flag(list_name)} {quoted(text)} is not in this database."
            f"{suggestion(text, self._vocabulary.words(list_name))} "
            f"It has: {', '.join(self._vocabulary.words(list_name)) or 'none'}."
        )
