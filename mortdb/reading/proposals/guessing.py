"""Guesses what a lab's own headers mean. A guess is only ever shown; it is never acted on."""

import re
import shlex
from collections.abc import Iterable, Iterator
from itertools import islice

from mortdb.errors import InputError
from mortdb.reading.cells import dates, words
from mortdb.reading.layout import headers
from mortdb.reading.layout.columns import Layout
from mortdb.reading.layout.grid import Grid
from mortdb.reading.options import IGNORE, LoadOptions
from mortdb.schema import units
from mortdb.schema.sheets import CATCH, RECAPTURE_PREFIX, SHEET_KINDS, SheetKind
from mortdb.wording import listed, nearest, quoted

UNIT, LENGTH_TYPE = "UNIT", "TYPE"

_VALUES_LOOKED_AT = 50
_UNITS = ("mm", "g", "m")
# Each is searched for in the header's words, in this order.
_CLUES = (
    (r"\b(yn|flag|batch|status|method|colou?r|type|check)\b", None),
    (r"\bpit\b", "pit_tag"),
    (r"transmitter|acoustic", "transmitter"),
    (r"lat(itude|itud|dd)?\b", "latitude"),
    (r"(lon|long|longitude|longitud|lng)(dd)?\b", "longitude"),
    (r"depth|profundidad|tiefe", "depth_m"),
    (r"weight|\bwt|wgt|wt(lbs?|kg|g)\b|mass\b|peso|poids|gewicht", "weight_g"),
    (r"fork|\bf?fl(mm|cm|in)?\b", "fl_mm"),
    (r"standard|\bsl(mm|cm|in)?\b", "sl_mm"),
    (r"total ?len|\btl(mm|cm|in)?\b", "tl_mm"),
    (r"len(gth)?(mm|cm|in)?\b|\bsize\b|talla|longueur", f"{LENGTH_TYPE}_mm"),
    (r"tag ?(no|num|number|id|code)?$|\bmarca\b", "tag"),
    (r"(fish|specimen|sample|individual) ?(id|no|num|number)|^id$", "fish_id"),
    (r"species|\bsp\b|especie|espece|taxon", "species"),
    (r"\bsex", "sex"),
    (r"annul|\brings?\b|increments", "annuli"),
    (r"\bage$|\bedad\b", "age"),
    (r"\b(number|count|qty|quantity)\b", "count"),
    (r"location|locality|sitio|place", "site"),
)
_OF_A_RECAPTURE = re.compile(r"recap|recov|return|^r(et)? ?(date|lat|lon|len|depth|wt|tl|fl)")
_TELLING = ("tag", "date", "fish_id", "count", "sl_", "fl_", "tl_", LENGTH_TYPE)


def first_values(grid: Grid, position: int) -> list[str]:
    cells = (row[position] for row in grid.rows.values())
    return list(
        islice((cell for cell in cells if cell.lower() not in words.MISSING), _VALUES_LOOKED_AT)
    )


def _guess(header: str, values: list[str]) -> str | None:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|[\W_]+", " ", header).lower().strip()
    name = next((name or IGNORE for clue, name in _CLUES if re.search(clue, spaced)), None)
    if values and all(map(dates.is_written_as_a_date, values)):
        name = "date"
    elif name is None:
        name = nearest(spaced.replace(" ", "_"), (field.name for field in CATCH.fields))
    if name is None or name == IGNORE:
        return None
    stem, _, unit = name.rpartition("_")
    if unit in _UNITS:
        named = (u for u in units.FACTORS[unit] for s in units.spellings(u) if _ends_in(spaced, s))
        name = f"{stem}_{next(named, UNIT)}"
    if _OF_A_RECAPTURE.search(spaced) and not name.startswith(RECAPTURE_PREFIX):
        number = re.search(r" \d\b", spaced)
        return RECAPTURE_PREFIX + name + (number[0].replace(" ", "_") if number else "")
    return name


def _ends_in(spaced: str, unit: str) -> bool:
    return spaced.endswith(f" {unit}") or (len(unit) > 1 and spaced.endswith(unit))


def guesses(grid: Grid, options: LoadOptions, kind: SheetKind | None = None) -> dict[str, str]:
    """Our column for each header that is not understood and looks like one that is not taken."""
    kind = kind or SHEET_KINDS.get(options.kind or "", CATCH)
    known = {
        label: headers.recognise(headers.mapped_to(label, options.mapping) or header, kind)
        for header, label in zip(grid.headers, grid.labels, strict=True)
    }
    taken = {m.key for m in known.values() if isinstance(m, headers.Match) and not m.part}
    found = {}
    for position, (label, match) in enumerate(known.items()):
        if isinstance(match, headers.Match) or headers.mapped_to(label, options.mapping):
            continue
        values = first_values(grid, position)
        if values and (name := _guess(grid.headers[position], values)):
            key = key_of(name, kind)
            if key is not None and key not in taken:
                taken.add(key)
                found[label] = name
    return found


def key_of(name: str, kind: SheetKind) -> str | None:
    for unit in _UNITS:
        match = headers.recognise(name.replace(LENGTH_TYPE, "tl").replace(UNIT, unit), kind)
        if isinstance(match, headers.Match):
            return match.key
    return None


def looks_like_data(grid: Grid) -> bool:
    return len(grid.rows) > 1 and len(guesses(grid, LoadOptions())) > 1


def _in_a_shell(text: str) -> str:
    if re.fullmatch(r"[\w=.-]+", text):
        return text
    return shlex.quote(text) if re.search(r'["$`\\!%]', text) else f'"{text}"'


def _as_flags(found: dict[str, str]) -> str:
    flags = " ".join(f"--map {_in_a_shell(f'{label}={name}')}" for label, name in found.items())
    return flags + "".join(f"\n    ({hint})" for hint in placeholders(found.values()))


def placeholders(names: Iterable[str]) -> Iterator[str]:
    together = " ".join(names)
    if LENGTH_TYPE in together:
        yield f"for {LENGTH_TYPE} put sl, fl, tl or max_tl"
    if UNIT in together:
        yield f"for {UNIT} put the unit, such as mm, in, g, lb, m or ft"


def advice(grid: Grid, options: LoadOptions) -> list[str]:
    found = guesses(grid, options)
    name = grid.page.sheet or grid.page.file
    lines = [f"For {name}, check this guess and add it:\n    {_as_flags(found)}"] if found else []
    if grid.page.sheet:
        lines.append("To load only some of a workbook's sheets, name each with --sheet.")
    return [*lines, "To start a profile for these files, add --write-profile NAME.toml"]


def review_unread(layout: Layout) -> list[str]:
    """List the columns that were not read, or refuse a sheet whose main ones are among them.

    Returns what to advise if the sheet turns out to have faults.
    """
    grid, options = layout.grid, layout.options
    if not layout.unread:
        return []
    found = {} if options.only_mapped else guesses(grid, options, layout.kind)
    found = {
        label: name
        for label, name in found.items()
        if label in layout.unread and key_of(name, layout.kind) not in layout.columns
    }
    telling = [label for label, name in found.items() if name.startswith(_TELLING)]
    if telling and not options.mapping and len(layout.unread) > len(layout.columns):
        problem = f"most headers are not understood, among them {listed(map(quoted, telling))}"
        remedy = f'Map them, or leave one out as in --map "{telling[0]}={IGNORE}".'
        raise InputError([grid.fault(problem, remedy, grid.header_row)])
    how = (
        f"These may be wanted: {_as_flags(found)}"
        if found
        else "To read one, use --map THEIRS=ours."
    )
    grid.notices.append(
        f"columns not read, but kept with each stored row: "
        f"{listed(map(quoted, layout.unread), 99)}. {how}"
    )
    return advice(grid, options) if telling else []
