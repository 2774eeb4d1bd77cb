"""The biometrics, deployments and spatial sheets of the R package actel."""

import re
from collections.abc import Iterator

from mortdb.errors import InputError
from mortdb.reading.cells import CellError, acoustic
from mortdb.reading.layout import headers
from mortdb.reading.layout.columns import Layout
from mortdb.reading.networks.foreign import Cells, Foreign
from mortdb.reading.networks.tagging import day_of, in_slots
from mortdb.schema import sheets
from mortdb.wording import listed

CODE_SPACE = "code_space"
SPATIAL, DEPLOYMENTS, BIOMETRICS = (
    "station_name array type",
    "receiver station_name start stop",
    "release_date signal",
)


def _beside(sheet: Foreign, marks: str) -> Foreign | None:
    others = (Foreign(grid, sheet.options) for grid in sheet.others)
    return next((one for one in others if one.has(*marks.split())), None)


def _places(sheet: Foreign, stations: Cells, **columns: str) -> dict[str, Cells]:
    """What the spatial sheet says of each row's station."""
    if (spatial := _beside(sheet, SPATIAL)) is None:
        sheet.grid.notices.append(
            "its positions are in actel's spatial sheet, which was not loaded with it."
        )
        return {}
    rows = {name: n for n, name in spatial("station_name").texts.items()}
    if unknown := sorted(set(stations.texts.values()) - rows.keys()):
        sheet.grid.notices.append(f"the spatial sheet has no station {listed(unknown)}.")
    found = {ours: spatial(theirs) for ours, theirs in columns.items()}
    return {
        ours: Cells(
            stations.label, {n: cells[rows.get(name, 0)] for n, name in stations.texts.items()}
        )
        for ours, cells in found.items()
    }


def biometrics(sheet: Foreign) -> Iterator[Layout]:
    signals, spaces, sites = sheet("signal"), sheet(CODE_SPACE), sheet("release_site")
    usual = sheet.options.constants.get(CODE_SPACE, "")
    codes = {}
    for n, text in signals.texts.items():
        try:
            codes[n] = {acoustic.whole_code(c.strip(), spaces[n] or usual) for c in text.split("|")}
        except CellError as error:
            sheet.refuse(signals, n, error)
    if not (spaces or usual):
        sheet.grid.notices.append(
            "its signals have no code space, so they will not match detections that have one. "
            f"To give it, add --set {CODE_SPACE}=R64K or the like."
        )
    ours = {
        "date": sheet.in_utc(sheet("release_date")).each(day_of),
        "site": sites,
        **_places(sheet, sites, latitude="latitude", longitude="longitude"),
        **in_slots(sheet, signals, codes),
        **sheet.mapped(),
    }
    # The other columns are the user's own.
    for position, header in enumerate(sheet.grid.headers):
        name = re.sub(r"(?i)^mass", "weight", header)
        if (
            position not in sheet.used
            and name not in ours
            and headers.recognise(name, sheets.CATCH)
        ):
            ours[name] = sheet(Foreign.name_of(header))
    yield sheet.as_sheet(sheets.CATCH, sheet.rows, **ours)


def deployments(sheet: Foreign) -> Iterator[Layout]:
    stations, zone = sheet("station_name"), sheet.options.timezone
    if zone is None:
        sheet.grid.notices.append(
            "its times were read as UTC. actel's are local, which needs --timezone."
        )
    start, stop = (
        sheet.in_utc(t, t.each(lambda _: zone or "UTC")) for t in map(sheet, ("start", "stop"))
    )
    yield sheet.as_sheet(
        sheets.DEPLOYMENTS,
        sheet.rows,
        receiver=sheet("receiver"),
        position=stations,
        deployed_at_utc=start,
        recovered_at_utc=stop,
        **_places(sheet, stations, site="array", latitude="latitude", longitude="longitude"),
    )


def spatial(sheet: Foreign) -> Iterator[Layout]:
    """It is read with the sheets that name its stations."""
    if not (_beside(sheet, DEPLOYMENTS) or _beside(sheet, BIOMETRICS)):
        problem = "this is actel's spatial sheet, which only gives the positions of stations"
        raise InputError([sheet.grid.fault(problem, "Load its deployments in the same command.")])
    return iter(())
