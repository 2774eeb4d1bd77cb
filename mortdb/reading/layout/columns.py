"""Where each of our columns is in a sheet. A sheet in which that cannot be settled is refused."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field, replace

from mortdb.errors import Fault, FaultKind, InputError
from mortdb.reading.layout import headers, kinds, split_columns
from mortdb.reading.layout.grid import Grid
from mortdb.reading.layout.headers import Match, Unclear
from mortdb.reading.options import IGNORE, LoadOptions, Selection
from mortdb.schema import common
from mortdb.schema.fields import Kind
from mortdb.schema.sheets import SheetKind, is_repeatable
from mortdb.wording import listed, quoted


@dataclass(frozen=True)
class Column:
    """Where one of our columns comes from. A cell is the first filled of those at `positions`,
    or else its `parts` put together, or else the --set `constant`."""

    label: str
    match: Match
    positions: tuple[int, ...] = ()
    parts: Mapping[str, int] = field(default_factory=dict)
    constant: str | None = None
    pattern: str | None = None
    only_rows: Collection[int] | None = None

    @property
    def sources(self) -> list[int]:
        return [*self.positions, *self.parts.values()]


@dataclass(frozen=True)
class Layout:
    """The grid's first `made_columns` were worked out from the others, and not typed. `may_overlap`
    says that other loads are expected to give the same rows."""

    grid: Grid
    kind: SheetKind
    options: LoadOptions
    columns: dict[str, Column]
    unread: dict[str, int]
    made_columns: int = 0
    may_overlap: bool = False

    def typed(self, row: int, column: Column) -> str:
        cells = self.grid.rows[row]
        whole = next(filter(None, (cells[n] for n in column.positions)), "")
        parts = " ".join(filter(None, (cells[n] for n in column.parts.values())))
        return f"{whole} {parts}".strip() or column.constant or ""

    def notice(self, column: Column, text: str) -> None:
        self.grid.notices.append(f"column {quoted(column.label)} {text}.")

    def fault(
        self, row: int, key: str | None, problem: str, remedy: str, kind: FaultKind = "invalid"
    ) -> Fault:
        """A fault that shows the cell as typed, where the sheet has that column."""
        column = self.columns.get(key or "")
        if column is None:
            return self.grid.fault(problem, remedy, row, kind=kind)
        value = self.typed(row, column) or None
        return self.grid.fault(problem, remedy, row, column.label, value, kind)


def chosen_rows(grid: Grid, selection: Selection) -> set[int]:
    """The rows that pass `where` and `unless`."""
    chosen = set(grid.rows)
    for wanted, tests in ((True, selection.where), (False, selection.unless)):
        for header, values in tests.items():
            if (position := grid.position_of(header)) is None:
                raise InputError([_absent(grid, header)])
            folded = {value.casefold() for value in values}
            chosen = {n for n in chosen if (grid.rows[n][position].casefold() in folded) is wanted}
    return chosen


def _absent(grid: Grid, header: str) -> Fault:
    problem = f"the profile names the header {quoted(header)}, which is not there"
    return grid.fault(problem, f"The headers are: {listed(grid.labels, 99)}.", grid.header_row)


def lay_out(grid: Grid, kind: SheetKind, options: LoadOptions) -> Layout:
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
    unread = {
        label: n for n, label in enumerate(grid.labels) if n not in used and grid.is_filled(n)
    }
    return Layout(grid, kind, options, columns, unread)


class _Plan:
    def __init__(self, grid: Grid, kind: SheetKind, options: LoadOptions) -> None:
        self._grid, self._kind, self._options = grid, kind, options
        self.faults: list[Fault] = []

    def refuse(self, label: str | None, problem: str, remedy: str) -> None:
        self.faults.append(self._grid.fault(problem, remedy, self._grid.header_row, label))

    def columns(self) -> dict[str, Column]:
        named = [*self._unfolded(), *self._extracted(), *self._mapped()]
        taken = {(column.match.key, column.match.part) for column in named}
        spoken_for = {n for column in named if not column.pattern for n in column.positions}
        found = [
            column
            for column in self._recognised(spoken_for, {column.match.key for column in named})
            if (column.match.key, column.match.part) not in taken
        ]
        given = Counter((column.match.key, column.match.part) for column in (*named, *found))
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
        for number, block in enumerate(self._options.unfold, start=1):
            self._add_constants(columns, block, _block_name(number))
        return columns

    def _ours(self, label: str, name: str) -> Match | None:
        """The column that the user has named for a header."""
        match = headers.recognise(name, self._kind)
        if isinstance(match, Unclear):
            self._refuse_unclear(label, match)
        elif match is None:
            problem = f"--map names {quoted(name)}, which is not a column of {self._kind.name}"
            self.refuse(
                label,
                problem,
                f"See docs/reference/sheets.md.{headers.near_column(name, self._kind)}",
            )
        return match if isinstance(match, Match) else None

    def _refuse_unclear(self, label: str, match: Unclear) -> None:
        remedy = f'Say what it is, as in --map "{label}={match.example}", or add {_ignore(label)}.'
        self.refuse(label, match.problem, remedy)

    def _by_header(self, header: str, name: str) -> Column | None:
        if (position := self._grid.position_of(header)) is None:
            self.faults.append(_absent(self._grid, header))
            return None
        label = self._grid.labels[position]
        match = self._ours(label, name)
        return Column(label, match, (position,)) if match else None

    def _unfolded(self) -> Iterator[Column]:
        for number, block in enumerate(self._options.unfold, start=1):
            rows = chosen_rows(self._grid, block) if block.where or block.unless else None
            for header, name in block.mapping.items():
                if (column := self._by_header(header, name)) and self._can_repeat(column):
                    match = replace(column.match, block=_block_name(number))
                    yield replace(column, match=match, only_rows=rows)

    def _can_repeat(self, column: Column) -> bool:
        if not (can := is_repeatable(name := column.match.field.name, self._kind)):
            problem = f"the profile unfolds {name}, which is not part of a recapture or a read"
            self.refuse(column.label, problem, "Move it out of [[unfold]].")
        return can

    def _extracted(self) -> Iterator[Column]:
        for name, extract in self._options.extract.items():
            if column := self._by_header(extract.header, name):
                yield replace(column, pattern=extract.pattern or "(?s)(.*)")

    def _mapped(self) -> Iterator[Column]:
        for position, label in enumerate(self._grid.labels):
            name = headers.mapped_to(label, self._options.mapping)
            if name and name != IGNORE and (match := self._ours(label, name)):
                yield Column(label, match, (position,))

    def _recognised(self, spoken_for: set[int], named_keys: set[str]) -> Iterator[Column]:
        grid, mapping = self._grid, self._options.mapping
        for position, (header, label) in enumerate(zip(grid.headers, grid.labels, strict=True)):
            is_mapped = headers.mapped_to(label, mapping) or headers.mapped_to(header, mapping)
            if self._options.only_mapped or is_mapped or position in spoken_for:
                continue
            match = headers.recognise(header, self._kind)
            if isinstance(match, Match):
                yield Column(label, match, (position,))
            elif match and match.example not in named_keys and grid.is_filled(position):
                self._refuse_unclear(label, match)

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
        if first.match == second.match and (clash := next(clashes, None)) is None:
            return replace(first, positions=(*first.positions, position))
        where = f", and differ in row {clash}" if first.match == second.match else ""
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
            if not isinstance(match, Match) or match.part:
                continue
            match = replace(match, block=block or match.block)
            held = columns.get(match.key, Column(f"--set {name}", match))
            if held.match.factor != match.factor:
                remedy = "Give --set in the unit of the file's own column."
                self.refuse(None, f"--set {name} is in another unit", remedy)
            if held.constant is None and (block is None or self._can_repeat(held)):
                columns[match.key] = replace(held, constant=value)


def _block_name(number: int) -> str:
    return f"#unfold{number}"


def _ignore(label: str) -> str:
    return f'--map "{label}={IGNORE}"'
