"""Chooses how to read each column, from its declaration and from all of its cells."""

from collections.abc import Collection, Mapping
from functools import partial

from mortdb.intake import vocabulary as lists
from mortdb.intake.cells import Parser, dates, numbers, words
from mortdb.intake.layout import Column, Layout
from mortdb.intake.options import LoadOptions
from mortdb.schema.codes import CODE_LISTS, Growth
from mortdb.schema.fields import Field, Kind
from mortdb.wording import listed, quoted

_NUMERIC = (Kind.NUMBER, Kind.INTEGER)


def _holds_names(field: Field) -> bool:
    """Whether a cell such as NA could be a real value."""
    if field.codes:
        return CODE_LISTS[field.codes].growth is Growth.ON_SIGHT
    return field.kind in (Kind.TEXT, Kind.NOTE, Kind.ID, Kind.TAG)


class ColumnReader:
    def __init__(
        self,
        layout: Layout,
        cells: Mapping[str, list[str]],
        options: LoadOptions,
        vocabulary: lists.Vocabulary | None,
    ) -> None:
        self._layout, self._options, self._vocabulary = layout, options, vocabulary
        self._cells = cells
        fields = {key: column.match.field for key, column in layout.columns.items()}
        self._marks = {
            key: numbers.marks_shown(set(cells[key]))
            for key, field in fields.items()
            if field.kind in _NUMERIC
        }
        self._writes_na = any(
            "NA" in cells[key] for key, field in fields.items() if not _holds_names(field)
        )

    def missing(self, key: str) -> set[str]:
        """The cells of a column that stand for no value."""
        column, cells = self._layout.columns[key], self._cells[key]
        field, distinct = column.match.field, set(cells)
        spellings = words.MISSING | words.NO_TAG if field.kind is Kind.TAG else words.MISSING
        missing = {cell for cell in distinct if cell.lower() in spellings}
        if not _holds_names(field):
            return missing
        if "NA" in missing and not self._na_is_missing(key, field):
            missing.remove("NA")
            self._notice(column, 'has "NA", kept as text. Blank the cells if it means missing')
        if written := sorted(missing - {""}):
            self._notice(column, f"has {listed(map(quoted, written))}, read as blank")
        return missing

    def _na_is_missing(self, key: str, field: Field) -> bool:
        if (key,) in self._layout.kind.needs:
            return False
        identifies_a_fish = field.kind is Kind.TAG or key == "fish_id"
        return self._writes_na or (identifies_a_fish and self._cells[key].count("NA") > 1)

    def parser(self, key: str, filled: Collection[str]) -> Parser:
        column = self._layout.columns[key]
        field = column.match.field
        if field.kind in _NUMERIC:
            return partial(
                numbers.parse_number,
                field=field,
                factor=column.match.factor,
                mark=self._decimal_mark(key),
                separator=self._layout.grid.separator,
            )
        if field.kind in (Kind.DATE, Kind.INSTANT):
            return self._date_parser(column, filled)
        if field.kind is Kind.TIME:
            return dates.parse_time
        if field.kind is Kind.BOOLEAN:
            return words.parse_truth
        if (known := self._vocabulary) and (field.codes or field.kind is Kind.SPECIES):
            parse = known.parse_signs if field.kind is Kind.CODES else known.parse
            return lambda text: parse(field.codes or lists.SPECIES, words.parse_text(text, field))
        return partial(words.parse_text, field=field)

    def _decimal_mark(self, key: str) -> str | None:
        shown = self._marks[key] or set[str]().union(*self._marks.values())
        return self._options.decimal or (next(iter(shown)) if len(shown) == 1 else None)

    def _date_parser(self, column: Column, filled: Collection[str]) -> Parser:
        given = self._options.date_order
        orders = (given,) if given else dates.likely_orders(filled)
        if any(map(dates.has_short_year, filled)):
            self._notice(column, "has two-digit years, read as the latest that are not to come")
        if column.match.field.kind is Kind.DATE:
            return partial(dates.parse_date, orders=orders)
        zone = "UTC" if column.match.in_utc else self._options.timezone
        if zone is None and any(map(dates.lacks_zone, filled)):
            self._notice(
                column, "names no zone, so it was read as UTC. Local time needs --timezone"
            )
        return partial(dates.parse_instant, orders=orders, zone=zone or "UTC")

    def _notice(self, column: Column, text: str) -> None:
        self._layout.grid.notices.append(f"column {quoted(column.label)} {text}.")
