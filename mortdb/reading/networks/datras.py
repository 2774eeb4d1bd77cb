"""Hauls, lengths and ages from the three tables of an ICES DATRAS exchange file."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator

from mortdb.errors import InputError
from mortdb.reading.cells import CellError
from mortdb.reading.layout.columns import Layout
from mortdb.reading.networks.foreign import Cells, Foreign
from mortdb.schema import sheets
from mortdb.wording import counted, listed

_BLANK = re.compile(r"-9(\.0*)?|NA|")
_CRUISE = ("year", "quarter", "country", "ship", "gear")
_MM_BY_LENGTH_CODE = {".": 1, "0": 1, "1": 10, "2": 10, "5": 10}
_TYPES_OF_LENGTH = {"": "tl_mm", "1": "tl_mm", "2": "sl_mm"}
_CODE_LISTS = {"T": "ITIS", "W": "WoRMS"}
# The survey's standard species, by their numbers in ITIS and in WoRMS.
_STANDARD_SPECIES = {
    "Gadus morhua": ("164712", "126436"),
    "Melanogrammus aeglefinus": ("164744", "126437"),
    "Merlangius merlangus": ("164758", "126438"),
    "Pollachius virens": ("164727", "126441"),
    "Trisopterus esmarkii": ("164756", "126444"),
    "Clupea harengus": ("161722", "126417"),
    "Sprattus sprattus": ("161789", "126425"),
    "Scomber scombrus": ("172414", "127023"),
    "Pleuronectes platessa": ("172902", "127143"),
}
_NAMES = {
    f"{source} {code}": name
    for name, codes in _STANDARD_SPECIES.items()
    for source, code in zip(_CODE_LISTS.values(), codes, strict=True)
}
_HAULS, _LENGTHS, _AGES = "haul_dur", "hl_no_at_lngt", "no_at_alk ca_no_at_lngt"


class _Records:
    """One of the tables."""

    def __init__(self, sheet: Foreign) -> None:
        self.sheet, self.rows = sheet, sheet.rows
        parts = [self(name) for name in _CRUISE]
        cruises = {n: "{}-Q{}-{}-{}-{}".format(*(one[n] for one in parts)) for n in self.rows}
        stations, numbers = self("st_no"), self("haul_no")
        hauls = {n: "-".join(filter(None, (stations[n], numbers[n]))) for n in self.rows}
        self.cruises, self.hauls = Cells(parts[0].label, cruises), Cells(numbers.label, hauls)

    def __call__(self, names: str) -> Cells:
        """A lone full stop is a code here, and not a blank."""
        cells, grid = self.sheet(names), self.sheet.grid
        if cells.label not in grid.labels:
            return cells
        position = grid.labels.index(cells.label)
        texts = ((n, grid.rows[n][position]) for n in self.rows)
        return Cells(cells.label, {n: text for n, text in texts if not _BLANK.fullmatch(text)})

    def haul(self, row: int) -> tuple[str, str]:
        return self.cruises[row], self.hauls[row]

    def numbers(self, names: str) -> dict[int, float]:
        cells, found = self(names), {}
        for row, text in cells.texts.items():
            if re.fullmatch(r"\d{1,12}(\.\d*)?", text):
                found[row] = float(text)
            else:
                self.sheet.refuse(cells, row, CellError("is not a number"))
        return found

    def species(self) -> Cells:
        sources, codes = self("spec_code_type"), self("spec_code")
        names = (f"{_CODE_LISTS.get(sources[n], 'code')} {code}" for n, code in codes.texts.items())
        numbered = {n: _NAMES.get(name, name) for n, name in zip(codes.texts, names, strict=True)}
        unnamed = Cells(codes.label, dict.fromkeys(self.rows, "unidentified"))
        return self("scientific_name_worms") | Cells(codes.label, numbered) | unnamed

    def lengths(self) -> dict[int, float]:
        codes, found = self("lngt_code"), {}
        for row, length in self.numbers("lngt_class lngt_clas").items():
            if codes[row] not in _MM_BY_LENGTH_CODE:
                self.sheet.refuse(codes, row, CellError("is not a code for a unit of length"))
            elif length:
                found[row] = length * _MM_BY_LENGTH_CODE[codes[row]]
        return found

    def beside(self, marks: str) -> "_Records | None":
        others = (Foreign(grid.copy(), self.sheet.options) for grid in self.sheet.others)
        found = [
            one for one in others if one.has("record_type") and any(map(one.has, marks.split()))
        ]
        own = (one for one in found if one.grid.page.file == self.sheet.grid.page.file)
        best = next(own, found[0] if found else None)
        return _Records(best) if best else None

    def as_catch(self, counts: dict[int, int], **more: Cells) -> Layout:
        hauls = self.beside(_HAULS)
        known = set(map(hauls.haul, hauls.rows)) if hauls else set()
        types, by_type = self("len_meas_type"), defaultdict[str, dict[int, str]](dict)
        for row, length in self.lengths().items():
            by_type[_TYPES_OF_LENGTH.get(types[row], "")][row] = f"{length:g}"
        notices = self.sheet.grid.notices
        notices.append("each length is the lower bound of its class.")
        if other := by_type.pop("", None):
            notices.append(
                f"{counted(len(other), 'length')} of other types than total "
                "and standard were not read."
            )
        label = self("lngt_class lngt_clas").label
        return self.sheet.as_sheet(
            sheets.CATCH,
            counts,
            trip_id=self.cruises,
            station_no=self.hauls.only(lambda n: not hauls or self.haul(n) in known),
            year=self("year").only(lambda n: self.haul(n) not in known),
            species=self.species(),
            sex=self("sex").each(lambda text: text if text in ("F", "M", "U") else ""),
            count=Cells("the number of fish", {n: str(count) for n, count in counts.items()}),
            **{name: Cells(label, texts) for name, texts in by_type.items()},
            **more,
        )


def hauls(sheet: Foreign) -> Iterator[Layout]:
    table = _Records(sheet)
    year, month, day = map(table, ("year", "month", "day"))
    invalid = table("haul_val").each(lambda text: "The haul is not valid." * (text == "I"))
    if invalid:
        rows = [n for n in table.rows if invalid[n]]
        sheet.grid.notices.append(
            f"hauls that are marked not valid are stored with a note of that: rows {listed(rows)}."
        )
    yield sheet.as_sheet(
        sheets.STATIONS,
        table.rows,
        trip_id=table.cruises,
        station_no=table.hauls,
        date=Cells(day.label, {n: f"{year[n]}-{month[n]}-{day[n]}" for n in table.rows}),
        start_time=table("time_shot").each(lambda text: text.zfill(4)),
        latitude=table("shoot_lat"),
        longitude=table("shoot_long"),
        end_latitude=table("haul_lat"),
        end_longitude=table("haul_long"),
        depth_m=table("depth"),
        zone=table("stat_rec"),
        vessel=table("ship"),
        gear=table("gear"),
        sector=table.cruises.each(lambda _: "independent"),
        notes=invalid,
    )


def lengths(sheet: Foreign) -> Iterator[Layout]:
    """Fish that were also examined in detail are stored from that table, and not from this."""
    table = _Records(sheet)
    species, sizes, examined = table.species(), table.lengths(), _examined(table)
    counts, carried, moved = {}, defaultdict[object, float](float), 0
    for row, raised in _raised(table).items():
        # Rounding is carried from class to class, so that a haul's total is kept.
        exact = raised + carried[table.haul(row), species[row]]
        whole = max(0, round(exact))
        carried[table.haul(row), species[row]] = exact - whole
        taken = min(whole, examined[key := (table.haul(row), species[row], sizes.get(row))])
        examined[key] -= taken
        counts[row], moved = whole - taken, moved + taken
    sheet.grid.notices.append(
        "its numbers were raised to the whole haul, and rounded to whole fish."
    )
    if moved:
        sheet.grid.notices.append(
            f"{moved:,} of its fish are among those of the CA records, and are stored there alone."
        )
    if unmatched := examined.total():
        sheet.grid.notices.append(
            f"WARNING: no haul and length class here matches {unmatched:,} of the fish in the CA "
            "records, so they may be counted twice. Check that both tables name their hauls alike."
        )
    yield table.as_catch(counts)


def _raised(table: _Records) -> dict[int, float]:
    if (hauls := table.beside(_HAULS)) is None:
        problem = "DATRAS lengths cannot be raised to the haul without the HH records"
        raise InputError([table.sheet.grid.fault(problem, "Load those in the same command.")])
    kinds, minutes = hauls("data_type"), hauls.numbers("haul_dur")
    hours = {hauls.haul(n): minutes.get(n) if kinds[n] == "C" else 60 for n in hauls.rows}
    measured, totals, factors = map(table.numbers, (_LENGTHS, "total_no", "sub_factor"))
    raised = {}
    for row in table.rows:
        number = measured[row] * factors.get(row, 1) if row in measured else totals.get(row, 0)
        raised[row] = number * (hours.get(table.haul(row)) or 0) / 60
        if hours.get(table.haul(row)) is None:
            error = CellError("is of no haul whose duration the HH records give", "Check the haul.")
            table.sheet.refuse(table.hauls, row, error)
    return raised


def _examined(table: _Records) -> Counter[object]:
    found = Counter[object]()
    if aged := table.beside(_AGES):
        species, sizes = aged.species(), aged.lengths()
        for row, number in aged.numbers(_AGES).items():
            found[aged.haul(row), species[row], sizes.get(row)] += round(number)
    return found


def ages(sheet: Foreign) -> Iterator[Layout]:
    table = _Records(sheet)
    numbers, years = table.numbers(_AGES), table("age age_rings")
    sheet.grid.notices.append(
        "its aged fish were chosen by length, so they are no random sample of ages."
    )
    yield table.as_catch(
        {row: round(numbers.get(row, 1)) for row in table.rows},
        weight_g=table("ind_wgt").each(lambda text: text if text.strip("0.") else ""),
        age=years,
        age_is_minimum=table("plus_gr")
        .only(years.__getitem__)
        .each(lambda text: "yes" * (text == "+")),
    )
