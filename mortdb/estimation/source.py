"""Runs an analysis's queries under the user's filters."""

import copy
import re
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from functools import partial
from typing import TypeVar, TypeVarTuple

import numpy as np
import sqlalchemy as sa

from mortdb.errors import EstimateError
from mortdb.estimation.catch_columns import BUILT_IN, NOT_GROUPS
from mortdb.estimation.criteria import Criterion
from mortdb.estimation.options import Options, flag
from mortdb.estimation.sharing import Rows, shared
from mortdb.estimation.subsets import Subset
from mortdb.estimation.tables import Table
from mortdb.reading.vocabulary import Vocabulary
from mortdb.schema.codes import CODE_LISTS
from mortdb.schema.fields import Kind
from mortdb.schema.sampling import TRIP_DETAILS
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
_OptionsT = TypeVar("_OptionsT", bound=Options)
_Ts = TypeVarTuple("_Ts")
_NAMED = re.compile(r"(.*\S)\s+AS\s+(\w+)", re.DOTALL)
CATCH_GROUPS = tuple(name for name in BUILT_IN if name not in NOT_GROUPS)
# Those that a trip has whether or not it caught anything.
TRIP_GROUPS = (
    *("study", "year", "month", "trip_type"),
    *(one.name for one in TRIP_DETAILS if one.kind is not Kind.NUMBER and one.name != "anglers"),
)
# In place of "where" among the filters: only its conditions on trips, stations and rigs.
WHERE_FISHED = "where fished"
# The input that says what --where left out for a blank, and what it could not narrow.
REMARKS = "where"


def _name_and_sql(column: str) -> tuple[str, str]:
    found = _NAMED.fullmatch(column)
    return (found[2], found[1]) if found else (column.partition(".")[2], column)


def _fish_in(rows: Table) -> int:
    return int(np.nansum(rows["count"].cells(float))) if "count" in rows.columns else len(rows)


class Source:
    """`chosen_runs` are the stored runs to use in place of the latest, best first.

    --where is one of the `FILTERS` of fish. Its conditions on the fishing also narrow any trips,
    stations, rigs, effort and catch cards that a query of `table` names.
    """

    def __init__(
        self, connection: sa.Connection, options: Options, chosen_runs: Sequence[int] = ()
    ) -> None:
        self.connection, self._options, self.chosen_runs = connection, options, chosen_runs
        self._vocabulary, self._shared = Vocabulary(connection), shared(connection)
        self._parameters: dict[str, str] = {}
        self._applied: set[str] = set()
        self.subset = Subset(connection, options.where)
        self._uncounted: dict[str, tuple[str | None, str]] = {}
        if named := self._sole_species():
            self.subset.criteria.remove(named)
            self._options = options.model_copy(update={"species": named.stored[0]})

    def _sole_species(self) -> Criterion | None:
        """--where species=gag is --species gag, which some analyses take to mean more."""
        for one in self._on_species() if self._options.species is None else ():
            if one.condition.operator == "=" and len(one.condition.values) == len(one.stored) == 1:
                return one
        return None

    def _on_species(self) -> list[Criterion]:
        return [one for one in self.subset.criteria if one.column == "species"]

    def _on_others(self) -> list[Criterion]:
        return [one for one in self.subset.criteria if one.column != "species"]

    def canonical(self, options: _OptionsT) -> _OptionsT:
        """With --where as a run stores it, whatever its order and spelling."""
        where = tuple(str(one.condition) for one in self.subset.criteria)
        return options.model_copy(update={"where": where, "species": self._options.species})

    def with_filters(self, **filters: str | None) -> "Source":
        """For other rows than those that the user's filters are about."""
        options = self._options.model_copy(update={**filters, "where": ()})
        other = Source(self.connection, options, self.chosen_runs)
        changed = [k for k, value in filters.items() if value != getattr(self._options, k, None)]
        other.subset = copy.copy(self.subset)
        other.subset.criteria = [one for one in self.subset.criteria if one.column not in changed]
        return other

    def admits(self, species: str) -> bool:
        is_named = self.species() in (None, species)
        return is_named and all(one.admits(species) for one in self._on_species())

    def species(self) -> str | None:
        """The one that the user has named, by its stored name."""
        self._applied.add("species")
        return self._options.species and self.known("species", self._options.species)

    def apply(self, *names: str) -> list[str]:
        """Checks these filters and counts them as used. Returns those that the user gave."""
        self._applied.update(names)
        plain = (name for name in names if name not in ("where", WHERE_FISHED))
        given = [name for name in plain if getattr(self._options, name) not in (None, False)]
        for name in given:
            if name != "certified_only":
                self._parameters[name] = self.known(name, getattr(self._options, name))
        return given

    def where(self, alias: str, *names: str, view: str | None = None) -> str:
        """SQL that applies the named filters (by default, all) to the aliased view. --where judges
        each row by its row of the catch; but if the `view` is named, by the columns that it has."""
        names, conditions = names or FILTERS, ["true"]
        if "species" in names and (on_species := self._on_species()):
            conditions.append(self.subset.sql("catch", alias, on_species))
        if "where" in names and (on_others := self._on_others()):
            conditions.append(self.subset.sql(view, alias, on_others))
            self._uncounted[conditions[-1]] = view, alias
        if WHERE_FISHED in names and (of_the_fishing := self.subset.of_the_fishing()):
            conditions.append(self.subset.sql(view, alias, of_the_fishing))
        for name in self.apply(*names):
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
        def read(sql: str) -> Table:
            parameters = self._parameters | self.subset.parameters | lists
            return self._shared.table(self.connection, sql, parameters)

        def count(test: str, lenient: Collection[Criterion]) -> int:
            wider = self.subset.sql(*self._uncounted[test], self._on_others(), lenient)
            return _fish_in(read(self.subset.narrowed(query).replace(test, wider)))

        for test in (test for test in self._uncounted if test in query):
            self.subset.count_fish(
                self._uncounted[test][0], self._on_others(), partial(count, test)
            )
        self.subset.count_fishing(query, read)
        return read(self.subset.narrowed(query))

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
        view, alias, filters = rows.view, rows.alias, tuple(filters)
        where = self.where(alias, "species")
        others = self.apply(*(name for name in filters if name != "species"))
        tests = [*(self.where(alias, name) for name in others), *conditions]
        criteria = self.subset.of_the_fishing() if WHERE_FISHED in filters else []
        criteria = self._on_others() if "where" in filters else criteria

        def read(named: Sequence[tuple[str, str]], lenient: Collection[Criterion] = ()) -> Table:
            every = [*tests, *[self.subset.sql(view, alias, criteria, lenient)] * bool(criteria)]
            expressions = [*(sql for _, sql in named), *(f"({test})" for test in every)]
            parameters = self._parameters | self.subset.parameters
            found = self._shared.columns(
                self.connection, rows, where, expressions, joins or {}, parameters
            )
            table = Table.of(zip((name for name, _ in named), found[: len(named)], strict=True))
            are_met = [one.meets(bool) for one in found[len(named) :]]
            return table.take(np.logical_and.reduce(are_met)) if every else table

        table = read(
            [
                (name, self.subset.value(view, alias, name) if sql == f"{alias}.{name}" else sql)
                for name, sql in map(_name_and_sql, columns)
            ]
        )
        self.subset.warn_if_by_size(view, self._options.by)
        if criteria:
            counts = [("count", f"{alias}.count")]
            self.subset.count_fish(view, criteria, lambda lenient: _fish_in(read(counts, lenient)))
        return table

    def once(self, work: "Callable[[Source, *_Ts], _T]", *given: *_Ts) -> _T:
        """For what several analyses work out alike, from the species and what is `given` alone."""
        key = work, self._options.species, tuple(self._on_species()), given
        return self._shared.once(self.connection, key, lambda: work(self, *given))

    def unapplied_filters(self) -> list[str]:
        given = (name for name in FILTERS if name != "where" and getattr(self._options, name))
        idle = (one for one in self.subset.criteria if one not in self.subset.account.applied)
        return [
            *(flag(name) for name in given if name not in self._applied),
            *(f"--where {quoted(one.condition)}" for one in idle),
        ]

    def notices(self) -> list[str]:
        """For an export, what a result would say of --where."""
        return [
            f"Warning: {text}" if rows is None else f"Left out: {rows:,} {text}."
            for text, rows in self.subset.remarks().in_order().rows
        ]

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
