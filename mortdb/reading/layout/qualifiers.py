"""Columns and --set values that give the unit of another column, or its type of length."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

from mortdb.errors import InputError
from mortdb.reading.cells import words
from mortdb.reading.layout import headers
from mortdb.reading.layout.grid import Grid
from mortdb.reading.layout.headers import Match, Unclear
from mortdb.reading.options import LoadOptions
from mortdb.schema import common, units
from mortdb.schema.fields import Field
from mortdb.schema.sheets import RECAPTURE_PREFIX, SheetKind, is_of_a_recapture
from mortdb.wording import listed, quoted, same_name, squash

LENGTH_TYPE, LENGTH_UNIT = "length_type", "length_unit"
LENGTH_TYPES = {
    squash(spelling): field.stem
    for field, more in zip(common.LENGTHS, ("standard s", "fork f", "total t", ""), strict=True)
    for spelling in (field.stem, *field.aliases, *more.split())
}
_MEASURES = {"mm": "length", "g": "weight", "m": "depth"}
_OF_ANY_ROW = (LENGTH_TYPE, *(f"{measure}_unit" for measure in _MEASURES.values()))
NAMES = (*_OF_ANY_ROW, *(RECAPTURE_PREFIX + name for name in _OF_ANY_ROW))


@dataclass(frozen=True)
class Qualified:
    """One of our columns, in some `rows` or all of them, with any unit that is given row by row."""

    match: Match
    rows: set[int] | None = None
    factors: Mapping[int, float] | None = None


def unit_named(text: str, stored_unit: str) -> str | None:
    word = {'"': "in", "'": "ft"}.get(text) or squash(text)
    return next((u for u in units.FACTORS[stored_unit] if word in units.spellings(u)), None)


class Qualifiers:
    """A cell that is filled overrules the header, which overrules --set."""

    def __init__(self, grid: Grid, kind: SheetKind, options: LoadOptions) -> None:
        self._grid, self._kind, self._options = grid, kind, options
        named = ((headers.mapped_to(label, options.mapping), label) for label in grid.labels)
        self.positions = {name: grid.labels.index(label) for name, label in named if name in NAMES}

    def settle(self, match: Match | Unclear, position: int) -> list[Qualified] | None:
        """None if too little is said."""
        if isinstance(match, Match):
            own = self._name(f"{_MEASURES.get(match.field.unit or '')}_unit", match.field.name)
            if not match.field.convertible or own not in self.positions:
                return [Qualified(match)]
            return [self._with_unit(match, self._filled(position), own, None, match.factor)]
        if not match.lacks:
            return None
        stem, _, unit = match.example.rpartition("_")
        found = []
        for typed_stem, rows in self._types(stem, match, position):
            named = headers.recognise(f"{typed_stem}_{unit}", self._kind)
            if not isinstance(named, Match):
                return None
            own = self._name(f"{_MEASURES.get(named.field.unit or '')}_unit", stem)
            factor = named.factor if "unit" not in match.lacks else self._set(own, named.field)
            if factor is None and own not in self.positions:
                return None
            named = replace(named, factor=factor or 1, block=match.block)
            found.append(self._with_unit(named, rows or self._filled(position), own, rows, factor))
        return found or None

    def _name(self, name: str, column: str) -> str:
        own = RECAPTURE_PREFIX + name
        is_given = own in self.positions or own in self._options.constants
        return own if is_of_a_recapture(column) and is_given else name

    def _filled(self, position: int) -> set[int]:
        rows = self._grid.rows.items()
        return {n for n, cells in rows if cells[position].lower() not in words.MISSING}

    def _set(self, name: str, field: Field) -> float | None:
        if (text := self._options.constants.get(name)) is None:
            return None
        factors = units.FACTORS[field.unit or ""]
        if (unit := unit_named(text, field.unit or "")) is None:
            problem = f"--set {name} cannot be {quoted(text)}"
            raise InputError([self._grid.fault(problem, f"Use one of {listed(factors)}.")])
        return factors[unit]

    def _rows_by_text(self, name: str, rows: set[int]) -> dict[str, set[int]]:
        position, found = self.positions[name], defaultdict(set)
        recoded = {
            theirs.casefold(): ours
            for header, values in self._options.recode.items()
            if header == name or same_name(header, self._grid.labels[position])
            for theirs, ours in values.items()
        }
        for number in rows:
            text = self._grid.rows[number][position]
            text = recoded.get(text.casefold(), text)
            found["" if text.lower() in words.MISSING else text].add(number)
        return found

    def _types(
        self, stem: str, match: Unclear, position: int
    ) -> Iterator[tuple[str, set[int] | None]]:
        if "type" not in match.lacks:
            yield stem, None
            return
        name, prefix = self._name(LENGTH_TYPE, stem), stem.removesuffix("fl")
        given = self._options.constants.get(name, "")
        allowed = list(dict.fromkeys(LENGTH_TYPES.values()))
        if given and squash(given) not in LENGTH_TYPES:
            problem = f"--set {name} cannot be {quoted(given)}"
            raise InputError([self._grid.fault(problem, f"Use one of {listed(allowed)}.")])
        if name not in self.positions:
            yield from [(prefix + LENGTH_TYPES[squash(given)], None)] if given else []
            return
        by_type = defaultdict[str, set[int]](set)
        for text, rows in self._rows_by_text(name, self._filled(position)).items():
            if (length := LENGTH_TYPES.get(squash(text or given))) is None:
                raise self._refusal(name, text, rows, allowed)
            by_type[length] |= rows
        yield from ((prefix + length, rows) for length, rows in by_type.items())

    def _with_unit(
        self, match: Match, filled: set[int], name: str, rows: set[int] | None, usual: float | None
    ) -> Qualified:
        if name not in self.positions:
            return Qualified(match, rows)
        known, factors = units.FACTORS[match.field.unit or ""], dict[int, float]()
        for text, numbers in self._rows_by_text(name, filled).items():
            factor = known.get(unit_named(text, match.field.unit or "") or "") if text else usual
            if factor is None:
                raise self._refusal(name, text, numbers, list(known))
            factors |= dict.fromkeys(numbers, factor)
        return Qualified(match, rows, factors)

    def _refusal(self, name: str, text: str, rows: set[int], allowed: list[str]) -> InputError:
        label = self._grid.labels[self.positions[name]]
        option = f'--recode "{label}:{text}={allowed[0]}"' if text else f"--set {name}={allowed[0]}"
        problem = f"gives no {name.replace('_', ' ')} for rows {listed(sorted(rows), 5)}"
        remedy = f"Give one of {listed(allowed)}, as in {option}."
        fault = self._grid.fault(problem, remedy, min(rows), label, text or None, "question")
        return InputError([fault])
