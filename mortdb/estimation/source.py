"""Runs an analysis's queries under the user's filters."""

from collections.abc import Iterable, Sequence

import sqlalchemy as sa

from mortdb.errors import EstimateError
from mortdb.estimation.inputs import Table
from mortdb.estimation.options import Options, flag
from mortdb.reading.vocabulary import Vocabulary
from mortdb.schema.codes import CODE_LISTS
from mortdb.schema.views import views
from mortdb.schema.views.declaration import counts_as
from mortdb.store.readonly import plain
from mortdb.wording import quoted, suggestion

FILTERS = Options.filters()
_PLAIN = frozenset([type(None), str, int, float])
_NOT_GROUPS = ("has_error", "count", "catch_key", "fish_key", "source_id", "source_row_no")
CATCH_GROUPS = tuple(
    column.name
    for view in views()
    for column in view.columns
    if view.name == "catch" and column.name not in _NOT_GROUPS
)


class Source:
    """`chosen_runs` are the stored runs to use in place of the latest, best first."""

    def __init__(
        self, connection: sa.Connection, options: Options, chosen_runs: Sequence[int] = ()
    ) -> None:
        self.connection, self._options, self.chosen_runs = connection, options, chosen_runs
        self._vocabulary = Vocabulary(connection)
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

    def columns(self, alias: str, *names: str, without: Iterable[str] = ()) -> str:
        """SQL for the named columns and those of --by, each once."""
        chosen = dict.fromkeys((*names, *self._options.by))
        return ", ".join(f"{alias}.{name}" for name in chosen if name not in without)

    def table(self, query: str) -> Table:
        found = self.connection.execute(sa.text(query), self._parameters)
        rows = [[c if type(c) in _PLAIN else plain(c) for c in row] for row in found.all()]
        return Table(list(found.keys()), rows)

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
