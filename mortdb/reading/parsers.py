"""Chooses how to read each column, from its declaration and from all of its cells."""

import re
from collections.abc import Collection, Mapping
from dataclasses import replace
from functools import partial

from mortdb.reading import extraction, plus_ages
from mortdb.reading import vocabulary as lists
from mortdb.reading.cells import Parser, QuestionError, acoustic, dates, numbers, positions, words
from mortdb.reading.cells.zones import find_zone
from mortdb.reading.files.page import EPOCHS
from mortdb.reading.layout import headers
from mortdb.reading.layout.columns import Column, Layout
from mortdb.schema import ageing, common, fish, sampling, tagging, telemetry
from mortdb.schema.fields import Field, Kind
from mortdb.schema.own_columns import OwnField
from mortdb.wording import in_latin_letters, listed, quoted

_NUMERIC = (Kind.NUMBER, Kind.INTEGER)
_TOO_MANY_FOR_CHANCE = 3
# R and pandas write 1.0 for a whole number in a column that has blanks.
_NUMBERED = (sampling.TRIP_ID, sampling.STATION_NO, sampling.ANGLER, sampling.RIG_NO)
_ACOUSTIC = {field.name for field in (*tagging.TRANSMITTER_SLOTS, telemetry.BEACON)}


def _holds_names(field: Field) -> bool:
    """Whether a cell such as NA could be a real value."""
    if field.codes:
        return lists.grows_on_sight(field.codes)
    return field.kind in (Kind.TEXT, Kind.NOTE, Kind.ID, Kind.TAG)


def _identifies_a_fish(field: Field) -> bool:
    return field.kind is Kind.TAG or field is fish.FISH_ID


class ColumnReader:
    """`methods` says, for each column whose cells had a say in it, how it is being read."""

    def __init__(
        self, layout: Layout, cells: Mapping[str, list[str]], vocabulary: lists.Vocabulary | None
    ) -> None:
        self._layout, self._options, self._vocabulary = layout, layout.options, vocabulary
        self._page, self._cells = layout.grid.page, cells
        self.methods: dict[str, str] = {}
        fields = {key: column.match.field for key, column in layout.columns.items()}
        for field in fields.values():
            if vocabulary and field.codes and isinstance(field, OwnField):
                vocabulary.define(field.codes, field.choices)
        self._marks = {
            key: numbers.marks_shown(set(cells[key]) - self._page.numbers)
            for key, field in fields.items()
            if field.kind in _NUMERIC
        }
        telling = {key: field for key, field in fields.items() if not field.is_late}
        self._sheets_marks = set[str]().union(*(self._marks.get(key, ()) for key in telling))
        self._writes_na = any(
            "NA" in cells[key] for key, field in telling.items() if not _holds_names(field)
        )

    def missing(self, key: str, distinct: Collection[str]) -> set[str]:
        """The cells of a column that stand for no value."""
        column = self._layout.columns[key]
        field = column.match.field
        spellings = words.MISSING | words.NO_TAG if field.kind is Kind.TAG else words.MISSING
        missing = {cell for cell in distinct if cell.lower() in spellings}
        if not _holds_names(field):
            unusual = {cell for cell in distinct if self._is_no_value(cell, field)}
            missing, written = missing | unusual, unusual
        else:
            if "NA" in missing and not self._na_is_missing(key, field):
                missing.remove("NA")
                self._layout.notice(
                    column, 'has "NA", kept as text. Blank the cells if it means missing'
                )
            written = missing - {""}
        if written:
            self._layout.notice(
                column, f"has {listed(map(quoted, sorted(written)))}, read as blank"
            )
        return missing

    def _is_no_value(self, cell: str, field: Field) -> bool:
        """Words such as `unknown` are missing only where they can be nothing else."""
        if cell.lower() not in words.NO_VALUE or field.kind is Kind.SPECIES:
            return False
        if field.codes and self._vocabulary:
            return self._vocabulary.find(field.codes, cell) is None
        low, _ = field.limits or (0, 0)
        return not cell.startswith("-9") or float(cell) < low

    def _na_is_missing(self, key: str, field: Field) -> bool:
        if (key,) in self._layout.kind.needs:
            return False
        return self._writes_na or (_identifies_a_fish(field) and self._cells[key].count("NA") > 1)

    def parser(self, key: str, filled: Collection[str], factor: float | None = None) -> Parser:
        """`factor` is that of the unit which another column gives for these cells."""
        field, parse = self._layout.columns[key].match.field, self._parser(key, filled, factor)
        if isinstance(field, OwnField) and field.kind in (Kind.DATE, Kind.TIME):
            # They are stored in JSON.
            return lambda text: str(parse(text))
        return parse

    def _parser(self, key: str, filled: Collection[str], factor: float | None) -> Parser:
        column = self._layout.columns[key]
        column = replace(column, match=replace(column.match, factor=factor or column.match.factor))
        field = column.match.field
        if positions.axis_of(field):
            if column.match.style in (None, positions.PACKED) and positions.lack_a_side(
                filled, field
            ):
                self._layout.notice(
                    column,
                    "has minutes but no sign or letter, so it was read as east. "
                    "For west, map it to longitude_west",
                )
            return partial(positions.parse_position, field=field, style=column.match.style)
        if column.match.style == plus_ages.WITH_PLUS:
            if field.kind is Kind.BOOLEAN:
                return plus_ages.has_plus
            number = self._number_parser(column, filled)
            return lambda text: number(plus_ages.without_plus(text))
        if field.kind in _NUMERIC:
            return self._number_parser(column, filled)
        if field.kind in (Kind.DATE, Kind.INSTANT):
            return self._date_parser(column, filled)
        if field.kind is Kind.TIME:
            return dates.parse_time
        if field.kind is Kind.BOOLEAN:
            return words.parse_truth
        if self._vocabulary and (field.codes or field.kind is Kind.SPECIES):
            return self._code_parser(column, filled, self._vocabulary)
        return self._text_parser(column, filled)

    def _text_parser(self, column: Column, filled: Collection[str]) -> Parser:
        field = column.match.field
        if field in _NUMBERED:
            return lambda text: words.parse_text(re.sub(r"^(\d+)\.0$", r"\1", text), field)
        if not _identifies_a_fish(field):
            return partial(words.parse_text, field=field)
        if filled and all(text.endswith(".0") for text in filled):
            self._layout.notice(
                column, "ends in .0 throughout, as if it had been a number. That was kept"
            )
        disguised = (
            text for text in filled if not text.isascii() and in_latin_letters(text).isascii()
        )
        if example := next(disguised, None):
            self._layout.notice(
                column, f"has Cyrillic or Greek look-alike letters, as in {quoted(example)}, kept"
            )
        parse = partial(words.parse_text, field=field)
        if self._page.dates and not column.pattern:
            parse = partial(words.parse_id_unless_a_date, field=field, dates=self._page.dates)
        if field.name not in _ACOUSTIC:
            return parse
        if other := next((text for text in filled if acoustic.whole_code(text) != text), None):
            said = f"has {quoted(other)}, read as {acoustic.whole_code(other)} as detections are"
            self._layout.notice(column, said)
        return lambda text: acoustic.whole_code(parse(text))

    def _number_parser(self, column: Column, filled: Collection[str]) -> Parser:
        match = column.match
        mark = self._decimal_mark(column, filled)
        steps = [f"decimal {mark}"] * (mark == "comma") + [f"x {match.factor:g}"] * (
            match.factor != 1
        )
        self.methods[match.key] = "unit of each row" if column.factors else ", ".join(steps)
        parse = partial(
            numbers.parse_number,
            field=match.field,
            factor=match.factor,
            separator=self._page.separator,
        )
        if match.field is common.YEAR:
            self._notice_short_years(column, any(dates.full_year(text) != text for text in filled))
            return lambda text: parse(dates.full_year(text), mark=mark)
        return lambda text: parse(text, mark="point" if text in self._page.numbers else mark)

    def _decimal_mark(self, column: Column, filled: Collection[str]) -> str | None:
        match = column.match
        shown = self._marks[match.key] or self._sheets_marks
        if self._options.decimal or len(shown) == 1:
            return self._options.decimal or next(iter(shown))
        is_small_unit = match.field.unit in ("g", "mm") and match.factor == 1
        typed = [text for text in filled if text not in self._page.numbers]
        is_likely = is_small_unit and self._page.separator == ","
        mark = None if shown else numbers.thousands_mark(typed, is_likely=is_likely)
        if mark is None or (mark == "." and self._page.separator != ";"):
            return None
        example = quoted(next(text for text in typed if mark in text))
        self._layout.notice(column, f"has {example}, read as thousands. A fraction needs --decimal")
        return "point" if mark == "," else "comma"

    def _code_parser(
        self, column: Column, filled: Collection[str], known: lists.Vocabulary
    ) -> Parser:
        field = column.match.field
        name = field.codes or lists.SPECIES
        latin = {
            text: plain
            for text in filled
            if not text.isascii()
            and (plain := in_latin_letters(in_latin_letters(text).upper())).isascii()
            and known.find(name, text) is None
            and (field.kind is Kind.CODES or known.find(name, plain) is not None)
        }
        if latin:
            examples = listed(dict.fromkeys(map(quoted, latin.values())))
            self._layout.notice(
                column, f"has Cyrillic or Greek look-alike letters, read as {examples}"
            )
        if field is ageing.STRUCTURE:
            recoded = (new for table in self._options.recode.values() for new in table.values())
            own = headers.identity_of_read(column.match.block).get(field.name)
            for text in {own, *recoded}.intersection(filled):
                known.add(name, text or "")
        parse = known.parse_signs if field.kind is Kind.CODES else known.parse
        return lambda text: parse(name, words.parse_text(latin.get(text, text), field))

    def _date_parser(self, column: Column, filled: Collection[str]) -> Parser:
        options, match = self._options, column.match
        given = options.date_order or (match.style if match.style in dates.ORDERS else None)
        elsewhere = extraction.extract(self._layout, column, self._layout.grid.left_out).texts
        orders = (given,) if given else dates.likely_orders({*filled, *elsewhere})
        zone = "UTC" if match.style == "UTC" else options.timezone
        epoch = EPOCHS[options.epoch] if options.epoch else self._page.epoch
        calendar = dates.Calendar(
            orders, epoch or EPOCHS[1900], find_zone(zone) if zone else None, bool(given)
        )
        if len(orders) == 1 and any(map(dates.has_open_order, filled)):
            self.methods[match.key] = f"{orders[0]} order"
        self._notice_short_years(column, any(map(dates.has_short_year, filled)))
        if epoch is None and any(map(dates.is_serial, filled)):
            self._layout.notice(
                column,
                "has serial numbers, read as Excel's days from 1900. Those from an old Mac "
                "workbook need --epoch 1904",
            )
        if match.field.kind is Kind.DATE:
            return self._unless_half_converted(column, filled, calendar.date)
        if zone is None and any(map(dates.lacks_zone, filled)):
            self._layout.notice(
                column, "names no zone, so it was read as UTC. Local time needs --timezone"
            )
        return self._unless_half_converted(column, filled, calendar.instant)

    def _unless_half_converted(
        self, column: Column, filled: Collection[str], parse: Parser
    ) -> Parser:
        """A spreadsheet set for the other order turns 03/04/2021 into the wrong date, and leaves
        25/04/2021 as text. So text that it could not convert casts doubt on what it did."""
        converted = [text for text in filled if text in self._page.dates]
        left = [text for text in filled if dates.has_open_order(text)]
        swappable = [text for text in converted if text[5:7] != text[8:10]]
        if not (swappable and left) or any(text[8:10] > "12" for text in converted):
            return parse
        if any({"dmy", "mdy"} <= set(dates.likely_orders([text])) for text in left):
            return parse
        doubt = (
            "may have had its day and month swapped by the spreadsheet, "
            f"which left {quoted(left[0])} as text"
        )
        if self._options.date_order or len(swappable) < _TOO_MANY_FOR_CHANCE:
            self._layout.notice(column, f"has {swappable[0]}, read as it stands. It {doubt}")
            return parse

        def refuse(text: str) -> object:
            if text in swappable:
                remedy = "Check it against the original. If it is right, give --date-order."
                raise QuestionError(doubt, remedy)
            return parse(text)

        return refuse

    def _notice_short_years(self, column: Column, there_are_some: bool) -> None:
        if there_are_some:
            self._layout.notice(
                column, "has two-digit years, read as the latest that are not to come"
            )
