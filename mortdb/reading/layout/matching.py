"""Settles which header gives each of our columns. A sheet in which that is in doubt is refused."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace

from mortdb.errors import Fault, InputError
from mortdb.reading.cells import CellError, numbers
from mortdb.reading.layout import headers, kinds, qualifiers, split_columns
from mortdb.reading.layout.columns import Column, Layout, absent, chosen_rows
from mortdb.reading.layout.grid import Grid
from mortdb.reading.layout.headers import Match, Unclear
from mortdb.reading.options import IGNORE, LoadOptions, Selection
from mortdb.schema import common
from mortdb.schema.fields import Kind
from mortdb.schema.sheets import CATCH, SheetKind, is_repeatable
from mortdb.wording import quoted

CLASS_BOUND = re.compile(r"\d+(?:[.,]\d+)?(?:[Ee]\+\d\d?)?")
_ONLY_A_CLASS = re.compile(
    rf"X?[<>]?=? ?{CLASS_BOUND.pattern}( ?[-\u2013] ?{CLASS_BOUND.pattern}|\+)?"
)


def classes_across(grid: Grid) -> list[str]:
    """The headers that are numbers or ranges. R puts an X before them."""
    return [header for header in grid.headers if _ONLY_A_CLASS.fullmatch(header)]


def lay_out(grid: Grid, kind: SheetKind, options: LoadOptions) -> Layout:
    options = headers.exactly(options, grid.labels)
    plan = _Plan(grid, kind, options)
    columns = plan.columns()
    if not plan.faults:
        for group in kinds.lacking(kind, columns):
            problem = f"a sheet of {kind.name} needs a column for {' or '.join(group)}"
            remedy = (
                f"Add one, point to it with --map THEIRS={group[0]}, or give every row one value "
                f"with --set {group[0]}=VALUE. For another kind of sheet, use --as."
            )
            plan.refuse(None, problem, remedy)
    if plan.faults:
        raise InputError([*plan.faults, *grid.faults])
    used = {position for column in columns.values() for position in column.sources}
    used |= {*plan.qualifiers.positions.values()}
    unread = {
        label: n for n, label in enumerate(grid.labels) if n not in used and grid.is_filled(n)
    }
    return Layout(grid, kind, options, columns, unread, classes=plan.classes)


class _Plan:
    def __init__(self, grid: Grid, kind: SheetKind, options: LoadOptions) -> None:
        self._grid, self._kind, self._options = grid, kind, options
        self.faults: list[Fault] = []
        self.qualifiers = qualifiers.Qualifiers(grid, kind, options)
        self.classes: dict[str, tuple[str, object]] = {}

    def refuse(self, label: str | None, problem: str, remedy: str) -> None:
        self.faults.append(self._grid.fault(problem, remedy, self._grid.header_row, label))

    def columns(self) -> dict[str, Column]:
        named = [*self._unfolded(), *self._extracted(), *self._mapped(), *self._across()]
        taken = {(column.match.key, column.match.part) for column in named}
        spoken_for = {n for column in named if not column.pattern for n in column.positions}
        found = [
            column
            for column in self._recognised(spoken_for, {column.match.key for column in named})
            if (column.match.key, column.match.part) not in taken
        ]
        given = Counter((column.match.key, column.match.part) for column in (*named, *found))
        found = [c for c in found if not c.match.field.is_late or given[c.match.key, None] == 1]
        pieces: dict[str, dict[str | None, Column]] = defaultdict(dict)
        for column in (*named, *found):
            slots, part = pieces[column.match.key], column.match.part
            # Beside the whole value, a part that is given twice is not worth asking about.
            if part and given[column.match.key, part] > 1 and given[column.match.key, None]:
                continue
            slots[part] = self._both(slots[part], column) if part in slots else column
        columns = {}
        for key, slots in pieces.items():
            if slots and (joined := self._joined(key, pieces)):
                columns[key] = joined
        self._add_year(columns, pieces)
        self._add_constants(columns, self._options)
        for column in list(columns.values()):
            identity = Selection(constants=headers.identity_of_read(column.match.block))
            self._add_constants(columns, identity, column.match.block)
        for name in {name for name, _ in self.classes.values()}:
            if name in columns:
                self.refuse(
                    columns[name].label, f"gives {name}, as do the headers", "Leave it out."
                )
            for field in (one for one in CATCH.fields if one.name in (name, common.COUNT.name)):
                columns.setdefault(field.name, Column("the classes", Match(field)))
        for number, block in enumerate(self._options.unfold, start=1):
            self._add_constants(columns, block, _block_name(number))
        return columns

    def _ours(self, label: str, name: str) -> Match | Unclear | None:
        """The column that the user has named for a header."""
        if (match := headers.recognise(name, self._kind)) is None:
            problem = f"--map names {quoted(name)}, which is not a column of {self._kind.name}"
            near = headers.near_column(name, self._kind)
            self.refuse(label, problem, f"See docs/reference/sheets.md.{near}")
        return match

    def _qualified(self, position: int, match: Match | Unclear | None) -> list[Column]:
        label = self._grid.labels[position]
        found = self.qualifiers.settle(match, position) if match else []
        if found is None and isinstance(match, Unclear):
            remedy = f'Say what it is, as in --map "{label}={match.example}", or add '
            self.refuse(label, match.problem, f"{remedy}{_ignore(label)}.")
        return [
            Column(label, one.match, (position,), own_rows=one.rows, factors=one.factors)
            for one in found or ()
        ]

    def _by_header(self, header: str, name: str) -> list[Column]:
        if (position := self._grid.position_of(header)) is None:
            self.faults.append(absent(self._grid, header))
            return []
        return self._qualified(position, self._ours(self._grid.labels[position], name))

    def _unfolded(self) -> Iterator[Column]:
        for number, block in enumerate(self._options.unfold, start=1):
            rows = chosen_rows(self._grid, block) if block.where or block.unless else None
            for header, name in block.mapping.items():
                for column in filter(self._can_repeat, self._by_header(header, name)):
                    match = replace(column.match, block=_block_name(number))
                    yield replace(column, match=match, only_rows=rows)

    def _across(self) -> Iterator[Column]:
        if (across := self._options.across) is None:
            return
        if self._kind is not CATCH or not (found := across.headers or classes_across(self._grid)):
            problem = "the profile reads classes across the top, but this is no catch that has them"
            self.refuse(None, problem, "Name their headers in `across`.")
            return
        for header in found:
            for count in self._by_header(header, common.COUNT.name):
                match = replace(count.match, block=f"#class {count.label}")
                yield replace(count, match=match)
                if not self.faults:
                    self._add_class(match.key, count.positions[0], across.column)

    def _add_class(self, key: str, position: int, name: str) -> None:
        """A range stands for its lower bound."""
        label = self._grid.labels[position]
        for column in self._qualified(position, self._ours(label, name))[:1]:
            field, number = column.match.field, CLASS_BOUND.search(label)
            try:
                if field.kind not in (Kind.NUMBER, Kind.INTEGER) or number is None:
                    raise CellError(f"is no value of {field.name}", "Leave it out of `across`.")
                text = number[0].replace(",", ".")
                value = numbers.parse_number(text, field, column.match.factor, "point", None)
                self.classes[key] = field.name, value
            except CellError as error:
                self.refuse(label, f"the class {error.problem}", error.remedy)

    def _can_repeat(self, column: Column) -> bool:
        if not (can := is_repeatable(name := column.match.field.name, self._kind)):
            problem = f"the profile unfolds {name}, which is not part of a recapture or a read"
            self.refuse(column.label, problem, "Move it out of [[unfold]].")
        return can

    def _extracted(self) -> Iterator[Column]:
        for name, extract in self._options.extract.items():
            for column in self._by_header(extract.header, name):
                yield replace(column, pattern=extract.pattern or "(?s)(.*)")

    def _mapped(self) -> Iterator[Column]:
        for position, label in enumerate(self._grid.labels):
            name = headers.mapped_to(label, self._options.mapping)
            if name and name != IGNORE and name not in qualifiers.NAMES:
                yield from self._qualified(position, self._ours(label, name))

    def _recognised(self, spoken_for: set[int], named_keys: set[str]) -> Iterator[Column]:
        grid, mapping = self._grid, self._options.mapping
        for position, (header, label) in enumerate(zip(grid.headers, grid.labels, strict=True)):
            is_mapped = headers.mapped_to(label, mapping) or headers.mapped_to(header, mapping)
            if self._options.only_mapped or is_mapped or position in spoken_for:
                continue
            match = headers.recognise(header, self._kind)
            is_wanted = isinstance(match, Unclear) and match.example not in named_keys
            if isinstance(match, Match) or (is_wanted and grid.is_filled(position)):
                yield from self._qualified(position, match)

    def _both(self, first: Column, second: Column) -> Column:
        """Two columns for one value are one, if no row gives them different values."""
        (position,), field = second.positions, second.match.field
        if not self._grid.is_filled(position):
            return first
        if not any(map(self._grid.is_filled, first.positions)):
            return second
        is_another_name = (
            field.kind is Kind.SPECIES and second.label == self._grid.headers[position]
        )
        if field.name == common.NOTES.name or is_another_name:
            return first
        clashes = (
            number
            for number, cells in self._grid.rows.items()
            for other in first.positions
            if cells[position] and cells[other] not in ("", cells[position])
        )
        is_alike = first.match == second.match and first.own_rows == second.own_rows
        if is_alike and (clash := next(clashes, None)) is None:
            return replace(first, positions=(*first.positions, position))
        where = f", and differ in row {clash}" if is_alike else ""
        problem = f"this and {quoted(first.label)} both give {field.name}{where}"
        self.refuse(second.label, problem, f"Leave one out, as in {_ignore(second.label)}.")
        return first

    def _joined(self, key: str, pieces: Mapping[str, Mapping[str | None, Column]]) -> Column | None:
        slots = dict(pieces[key])
        field = next(iter(slots.values())).match.field
        if key == common.DATE.name and (year := pieces.get(common.YEAR.name)):
            slots["year"] = year[None]
        zones = [other["zone"] for other in pieces.values() if "zone" in other]
        if field.kind is Kind.INSTANT and zones:
            slots["zone"] = zones[0]
        has_year = key == common.DATE.name and bool(split_columns.constant_year(self._options))
        whole, parts = split_columns.arrange(field, slots, has_year=has_year)
        if not parts:
            return whole and replace(whole, match=replace(whole.match, part=None))
        members = list(filter(None, (whole, *parts.values())))
        return Column(
            whole.label if whole else " + ".join(member.label for member in members),
            replace(next(m.match for m in members if m.match.key == key), part=None),
            whole.positions if whole else (),
            {part: member.positions[0] for part, member in parts.items()},
            only_rows=members[0].only_rows,
        )

    def _add_year(
        self, columns: dict[str, Column], pieces: Mapping[str, Mapping[str | None, Column]]
    ) -> None:
        """A year of capture is the row's year where there is no whole date."""
        of_the_date = pieces.get(common.DATE.name, {})
        if common.YEAR in self._kind.fields and "year" in of_the_date and None not in of_the_date:
            columns.setdefault(
                common.YEAR.name, replace(of_the_date["year"], match=Match(common.YEAR))
            )

    def _add_constants(
        self, columns: dict[str, Column], selection: Selection, block: str | None = None
    ) -> None:
        for name, value in selection.constants.items():
            match = (
                self._ours(f"set {name}", name) if block else headers.recognise(name, self._kind)
            )
            if block and isinstance(match, Unclear):
                self.refuse(f"set {name}", match.problem, f"Name it as in {match.example}.")
            if not isinstance(match, Match) or match.part:
                continue
            match = replace(match, block=block or match.block)
            held = columns.get(match.key, Column(f"--set {name}", match))
            if held.match.factor != match.factor or held.factors:
                remedy = "Give --set in the unit of the file's own column."
                self.refuse(None, f"--set {name} is in another unit", remedy)
            if held.constant is None and (block is None or self._can_repeat(held)):
                columns[match.key] = replace(held, constant=value)


def _block_name(number: int) -> str:
    return f"#unfold{number}"


def _ignore(label: str) -> str:
    return f'--map "{label}={IGNORE}"'
