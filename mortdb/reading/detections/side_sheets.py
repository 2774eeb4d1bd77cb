"""The small sheets that a file of detections carries: releases, calibrations and logs."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

from mortdb.errors import InputError
from mortdb.reading.detections.layout import DetectionLayout
from mortdb.reading.layout.columns import Layout
from mortdb.reading.layout.grid import Grid
from mortdb.reading.networks import exports, fathom
from mortdb.reading.networks.foreign import Foreign
from mortdb.schema import sheets


def _foreign(layout: DetectionLayout, names: list[str], rows: Mapping[int, list[str]]) -> Foreign:
    grid = Grid(layout.grid.page, layout.grid.header_row, names, dict(sorted(rows.items())))
    kept = {k: v for k, v in layout.options.constants.items() if k in ("study", "species")}
    return Foreign(grid, replace(layout.options, mapping={}, constants=kept))


def of_named_fish(layout: DetectionLayout, first_heard: Mapping[str, str]) -> list[Layout]:
    """Such a table gives no releases, so each fish is followed from when it was first heard."""
    first_row = layout.grid.header_row + 1
    rows = dict(enumerate(map(list, first_heard.items()), first_row))
    sheet = _foreign(layout, ["fish_id", "first_heard"], rows)
    ids = sheet("fish_id")
    fish = sheet.as_sheet(
        sheets.CATCH, rows, fish_id=ids, transmitter=ids, date=sheet("first_heard")
    )
    fish.grid.notices.append(
        "each new fish is taken as released on the day that it was first heard."
    )
    return [fish]


def of_an_export(layout: DetectionLayout, described: Mapping[tuple[str, ...], int]) -> list[Layout]:
    names = ["transmitter_id", "release_date_time", *layout.about]
    rows = {row: list(cells) for cells, row in described.items()}
    if not any(cells[1] for cells in rows.values()):
        names[1] = "no release"
    sheet = _foreign(layout, names, rows)
    return _unless_faulty(sheet, exports.described(sheet))


def _unless_faulty(sheet: Foreign, drawn: Iterator[Layout]) -> list[Layout]:
    layouts = list(drawn)
    if sheet.grid.faults:
        raise InputError(sheet.grid.faults)
    return layouts


def of_fathom(
    layout: DetectionLayout, others: Mapping[int, list[str]], counts: Mapping[str, int]
) -> tuple[list[Layout], list[str]]:
    """The sheets, and notices about the file."""
    records = {}
    for row, cells in others.items():
        if cells[0] in layout.records:
            names = [fathom.TYPE, *layout.records[cells[0]][1:]]
            records[row] = dict(zip(names, cells, strict=False))
        elif cells[0] == "DET_DESC" and list(filter(None, cells)) != list(
            filter(None, layout.records["DET"])
        ):
            problem = "another export starts here, with other columns"
            raise InputError([layout.grid.fault(problem, "Load each as a file of its own.", row)])
    names = list(dict.fromkeys([fathom.TYPE, *(name for one in records.values() for name in one)]))
    rows = {row: [one.get(name, "") for name in names] for row, one in records.items()}
    sheet = _foreign(layout, names, rows)
    return _unless_faulty(sheet, fathom.logged(sheet)), list(fathom.notices(sheet, counts))
