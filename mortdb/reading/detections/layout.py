"""Recognises a file of detections from its first lines, and settles what each column is."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from mortdb.errors import InputError
from mortdb.reading import networks
from mortdb.reading.cells import FULL_WIDTH
from mortdb.reading.files.sources import Source
from mortdb.reading.layout import headers
from mortdb.reading.layout.columns import Column, Layout
from mortdb.reading.layout.grid import Grid
from mortdb.reading.networks.exports import EXPORTS, Export
from mortdb.reading.networks.foreign import Foreign
from mortdb.reading.options import IGNORE, LoadOptions
from mortdb.schema import common, fish
from mortdb.schema.sheets import CATCH, DETECTIONS
from mortdb.wording import listed, quoted, squash

TIME, DATE, CLOCK, RECEIVER, CODE = (
    "detected_at",
    "date",
    "receiver_time",
    "receiver",
    "transmitter",
)

_FIELDS = {one.name: one for one in DETECTIONS.fields if one.name not in ("study", "species")}
_SPELLINGS = {
    squash(spelling): (name, rank)
    for name, one in _FIELDS.items()
    for rank, spelling in enumerate((name, *one.aliases))
}
_ZONE_WORD = re.compile(r"^(utc|gmt|local)|(utc|gmt|local)$")
_NOT_OF_PINGS = re.compile(r"(deploy|recover)(ed|y|ment)?(at|date|time|datetime)?|event")
_HAS_A_CLOCK = re.compile(r"\d:\d\d|^\d{9,}|^\d{5}[.,]\d")
_DATE_FORMAT = re.compile(r"\b(?:(?:yy+|mm+|dd|hh|ss)[-/:.T ]*)+", re.IGNORECASE)
_DESCRIPTION = "_DESC"


@dataclass(frozen=True)
class DetectionLayout(Layout):
    """With a `source`, the grid has only the first rows. `records` has the headers of each type of
    record in a Fathom export, and `about` the positions of the columns that describe a code."""

    source: Source | None = None
    export: Export | None = None
    records: Mapping[str, list[str]] = field(default_factory=dict)
    about: Mapping[str, int] = field(default_factory=dict)

    @property
    def names_fish(self) -> bool:
        """Whether the user has said that the codes are the fish's own ids."""
        return (
            headers.mapped_to(self.columns[CODE].label, self.options.mapping) == fish.FISH_ID.name
        )


def zone_named(header: str) -> str | None:
    """UTC, an offset, `local` or whatever else the header's brackets hold; None if it is silent."""
    hint = re.search(
        r"[(\[](.*?)[)\]]|((?:UTC|GMT) ?[+-][\d:]+)$", header.translate(FULL_WIDTH), re.IGNORECASE
    )
    words = hint and _DATE_FORMAT.sub("", hint[1] or hint[2] or "").strip(" ,;")
    if words:
        return words
    found = _ZONE_WORD.search(Foreign.name_of(header))
    return found and found[0].upper()


def _meaning(header: str) -> tuple[str, int] | None:
    name = Foreign.name_of(re.sub(r"(?i)(UTC|GMT) ?[+-][\d:]+$", "", header))
    found = _SPELLINGS.get(name) or _SPELLINGS.get(_ZONE_WORD.sub("", name))
    return found if found and (name in _SPELLINGS or found[0] in (TIME, DATE, CLOCK)) else None


def positions_of(labels: Sequence[str], options: LoadOptions) -> dict[str, int]:
    """Each of our columns takes the header that the user named for it, or its best spelling."""
    candidates = []
    for position, label in enumerate(labels):
        ours = headers.mapped_to(label, options.mapping)
        if ours == fish.FISH_ID.name:
            candidates.append((len(_SPELLINGS), position, CODE))
        elif ours != IGNORE and (found := _meaning(ours or label)):
            candidates.append((-1 if ours else found[1], position, found[0]))
    return {name: position for _, position, name in sorted(candidates, reverse=True)}


def count_known(cells: Sequence[str], options: LoadOptions) -> int:
    found = positions_of(cells, options)
    return len(found) * (CODE in found and not found.keys().isdisjoint([TIME, DATE]))


def are_pings(grid: Grid, found: Mapping[str, int], options: LoadOptions) -> bool:
    """Catch, recapture and deployment sheets can have a date, a tag and a receiver too."""
    names = headers.renamed(grid.labels, options)
    given = {*found, *options.constants}
    if CODE not in given or any(_NOT_OF_PINGS.fullmatch(squash(name)) for name in names):
        return False
    if TIME in found and squash(grid.headers[found[TIME]]) != "time":
        return RECEIVER in given or ("position" in found and not _describes_fish(names))
    times = (cells[found[n]] for cells in grid.rows.values() for n in (TIME, DATE) if n in found)
    return RECEIVER in given and any(map(_HAS_A_CLOCK.search, times)) and not _describes_fish(names)


def _describes_fish(names: list[str]) -> bool:
    known = (headers.recognise(name, CATCH) for name in names)
    telling = (*common.LENGTHS, common.DISPOSITION, common.DATE)
    matched = {one.field.name for one in known if isinstance(one, headers.Match)}
    return len(matched & {one.name for one in (common.SPECIES, *telling)}) > 1


def lay_out(grid: Grid, options: LoadOptions, source: Source | None) -> DetectionLayout | None:
    """None if the sheet is of another kind."""
    if options.kind not in (None, DETECTIONS.name):
        return None
    records = _fathom_records(grid) if source else {}
    if records:
        grid = _as_fathom(grid, records)
    found = positions_of(grid.labels, options)
    names = set(map(Foreign.name_of, grid.headers))
    export = next((one for one in EXPORTS if networks.fits(one.marks, names)), None)
    is_other = networks.form_of(grid, options) or not are_pings(grid, found, options)
    if is_other and not (export or options.kind):
        return None
    _require_plain_options(grid, options)
    columns = _columns(grid, found, options)
    wanted = set(map(squash, export.about.split())) if export else set()
    about = {h: n for n, h in enumerate(grid.headers) if Foreign.name_of(h) in wanted}
    used = {*about.values(), *(n for column in columns.values() for n in column.positions)}
    unread = {label: n for n, label in enumerate(grid.labels) if n not in used and grid.headers[n]}
    unread.pop(f"DET{_DESCRIPTION}", None)
    return DetectionLayout(
        grid,
        DETECTIONS,
        options,
        columns,
        unread,
        source=source,
        export=export,
        records=records,
        about=about,
    )


def _fathom_records(grid: Grid) -> dict[str, list[str]]:
    described = (cells for cells in grid.page.rows if cells and cells[0].endswith(_DESCRIPTION))
    records = {cells[0].removesuffix(_DESCRIPTION): cells for cells in described}
    return records if "DET" in records else {}


def _as_fathom(grid: Grid, records: Mapping[str, list[str]]) -> Grid:
    """Its rows stand only for there being something to load."""
    page, names = grid.page, records["DET"]
    rows = {
        n: [*cells, *[""] * len(names)][: len(names)]
        for n, cells in enumerate(page.rows, start=1)
        if cells and cells[0] in records
    }
    return Grid(page, page.rows.index(names) + 1, names, rows, notices=list(page.notices))


def _require_plain_options(grid: Grid, options: LoadOptions) -> None:
    if options.where or options.unless or options.recode or options.extract or options.unfold:
        problem = "detections are too many for a profile to filter, recode or take apart"
        raise InputError([grid.fault(problem, "Keep to its `map`, `set` and `missing`.")])
    for label in grid.labels:
        ours = headers.mapped_to(label, options.mapping)
        if ours not in (None, IGNORE, fish.FISH_ID.name) and not _meaning(ours or ""):
            problem = f"--map names {quoted(ours)}, which is not a column of detections"
            raise InputError([grid.fault(problem, f"Use: {listed(_FIELDS, 99)}.", None, label)])


def _columns(grid: Grid, found: dict[str, int], options: LoadOptions) -> dict[str, Column]:
    if TIME not in found and (stand_in := next((n for n in (CLOCK, DATE) if n in found), None)):
        found[TIME] = found.pop(stand_in)
    times = (cells[found[TIME]] for cells in grid.rows.values() if TIME in found)
    if not any(re.match(r"\d\d?:\d\d", text) for text in times):
        found.pop(DATE, None)
    if RECEIVER not in found and RECEIVER not in options.constants and "position" in found:
        found[RECEIVER] = found["position"]
        label = quoted(grid.labels[found[RECEIVER]])
        grid.notices.append(f"no column gives the receiver, so {label} stands for it.")
    if "Serial Number" in grid.headers and "Model" in grid.headers:
        found.setdefault("receiver_model", grid.headers.index("Model"))
    constants = {m[0]: text for name, text in options.constants.items() if (m := _meaning(name))}
    columns = {
        name: Column(
            grid.labels[found[name]] if name in found else f"--set {name}",
            headers.Match(_FIELDS[name]),
            (found[name],) if name in found else (),
            constant=constants.get(name),
        )
        for name in _FIELDS
        if name in found or (name in constants and name not in (TIME, DATE, CLOCK))
    }
    if lacking := [name for name in (TIME, RECEIVER, CODE) if name not in columns]:
        problem = f"a sheet of detections needs a column for {' and '.join(lacking)}"
        remedy = f"Point to it with --map THEIRS={lacking[0]}. It has: {listed(grid.labels, 99)}."
        raise InputError([grid.fault(problem, remedy, grid.header_row)])
    return columns
