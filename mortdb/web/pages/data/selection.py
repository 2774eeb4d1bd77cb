"""The rows, columns and order that a page's address asks for."""

from collections.abc import Sequence
from itertools import zip_longest
from typing import Any, Self

import flask
import sqlalchemy as sa
from flask import request

from mortdb.errors import MortdbError
from mortdb.estimation.catch_columns import CHOICES
from mortdb.reading.vocabulary import Vocabulary
from mortdb.schema.fields import Kind
from mortdb.schema.own_columns import OwnField
from mortdb.store.confined import OPEN_VIEWS
from mortdb.store.marks import checkpoints
from mortdb.web.lab import lab
from mortdb.web.pages.common import Row, typed
from mortdb.web.pages.data.filters import Conditions, Filter
from mortdb.web.pages.data.tables import Column, Table, columns_of
from mortdb.wording import quoted

MOST_FILTERS = 20

_MOST_ROWS_REMEMBERED = 5_000
_MOST_ANSWERS_REMEMBERED = 100
_REMEMBERED: dict[tuple[object, ...], Sequence[Row]] = {}
# The filters that have controls of their own.
_SHORTCUTS = {"species": ("species", "is"), "from": ("date", "min"), "to": ("date", "max")}
_SETTINGS = ("show", "sort", "length", "width", "pool")
_SPECIES = """SELECT species FROM species s
    WHERE EXISTS (SELECT 1 FROM fish_record WHERE species = s.species)
        OR species IN (SELECT species FROM recapture WHERE link = 'orphan')
    ORDER BY lower(species)"""


class Selection:
    """With a `refusal`, the form can be shown again, but no rows."""

    def __init__(self, connection: sa.Connection, table: Table) -> None:
        self.connection, self.table = connection, table
        self.columns = columns_of(connection, table)
        self._vocabulary = Vocabulary(connection)
        self._conditions = Conditions(self._vocabulary)
        self.shortcuts = {name: typed(name) for name in _SHORTCUTS if typed(name)}
        given = zip_longest(*map(request.args.getlist, Filter._fields), fillvalue="")
        filters = (Filter(column, test, value.strip()) for column, test, value in given)
        self.filters = [one for one in filters if one.is_filled_in]
        self.chosen = request.args.getlist("show")
        self.sort, self.is_descending = typed("sort").removeprefix("-"), typed("sort")[:1] == "-"
        self.refusal: str | None = None
        try:
            self._read()
        except MortdbError as error:
            self.refusal = str(error)

    def _read(self) -> None:
        if len(self.filters) > MOST_FILTERS:
            del self.filters[MOST_FILTERS:]
            raise MortdbError(f"Use at most {MOST_FILTERS} conditions.")
        shortcuts = (Filter(*_SHORTCUTS[name], value) for name, value in self.shortcuts.items())
        for one in (*shortcuts, *self.filters):
            self._conditions.add(self._column(one.column), one.test, one.value)
        if self.sort:
            self._column(self.sort)

    def _column(self, name: str) -> Column:
        if name not in self.columns:
            raise MortdbError(f"This table has no column {quoted(name)} that your role may see.")
        return self.columns[name]

    def require_sound(self) -> Self:
        if self.refusal:
            raise MortdbError(self.refusal)
        return self

    @property
    def is_filtered(self) -> bool:
        return bool(self.shortcuts or self.filters)

    @property
    def asked_for(self) -> set[str]:
        """The names of the columns that the user chose, filtered or sorted by."""
        first = next(iter(self.columns))
        return {first, self.sort, *self.chosen, *(one.column for one in self.filters)}

    @property
    def shown(self) -> list[Column]:
        own = (name for name, one in self.columns.items() if isinstance(one.field, OwnField))
        names = self.asked_for.union(() if self.chosen else (*self.table.usual.split(), *own))
        return [column for name, column in self.columns.items() if name in names]

    @property
    def where(self) -> str:
        return " AND ".join(self._conditions.clauses) or "true"

    @property
    def source(self) -> str:
        return f"FROM {self.table.view} v WHERE {self.where}"

    @property
    def order(self) -> str:
        if not self.sort:
            return self.table.order
        column = self.columns[self.sort]
        is_text = str(column.arrow_type) == "string"
        key = f"lower({column.sql})" if is_text else f"({column.sql})"
        return f"{key} {'DESC' if self.is_descending else 'ASC'} NULLS LAST, {self.table.order}"

    def run(self, query: str, **options: Any) -> sa.CursorResult[*tuple[Any, ...]]:
        """For SQL that is made with `where` or `source`."""
        values = self._conditions.values
        return self.connection.execute(sa.text(query), values, execution_options=options)

    def rows(self, query: str) -> Sequence[Row]:
        """Short answers are remembered until the data change, so that turning a page does not
        count every row again."""
        marks = checkpoints.of(self.connection).marks
        key = (lab.mark, query, *self._conditions.values.values(), *sorted(marks.items()))
        if (found := _REMEMBERED.get(key)) is None:
            found = self.run(query).all()
            if marks and len(found) <= _MOST_ROWS_REMEMBERED:
                if len(_REMEMBERED) >= _MOST_ANSWERS_REMEMBERED:
                    _REMEMBERED.clear()
                _REMEMBERED[key] = found
        return found

    def species(self) -> list[str]:
        held = self.connection.scalars(sa.text(_SPECIES))
        return list(dict.fromkeys(filter(None, (*held, self.shortcuts.get("species")))))

    def suggestions(self) -> dict[str, Sequence[str]]:
        """The values that a column can have, where there is a list of them."""

        def of(column: Column) -> Sequence[str]:
            if column.field.codes:
                return self._vocabulary.words(column.field.codes)
            is_a_truth = column.field.kind is Kind.BOOLEAN
            return ("yes", "no") if is_a_truth else CHOICES.get(column.name, ())

        return {name: values for name, column in self.columns.items() if (values := of(column))}

    def url(self, endpoint: str | None = None, also: Sequence[Filter] = (), **changes: Any) -> str:
        """With the same filters and settings. A change to None removes one."""
        given: dict[str, Any] = {name: request.args.getlist(name) for name in _SETTINGS}
        given |= self.shortcuts | _as_arguments([*self.filters, *also])
        given |= {} if endpoint else request.view_args or {}
        return flask.url_for(endpoint or request.endpoint or "", **given | changes)

    def url_of(self, other: Table, endpoint: str, **values: Any) -> str:
        """With those of the filters that mean something in the other table."""
        names = self.columns if other is self.table else OPEN_VIEWS[other.view]
        given: dict[str, Any] = {
            name: value for name, value in self.shortcuts.items() if _SHORTCUTS[name][0] in names
        }
        shared = (one for one in self.filters if one.column in names)
        given |= _as_arguments([o for o in shared if o.column != "status" or other is self.table])
        return flask.url_for(endpoint, **given | values)


def _as_arguments(filters: Sequence[Filter]) -> dict[str, list[str]]:
    return {name: [getattr(one, name) for one in filters] for name in Filter._fields}
