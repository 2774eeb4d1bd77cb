"""Recognises the sheets of networks, surveys and makers, which need no mapping."""

import re
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass, replace

from mortdb.reading.files.delimited import ROWS_SEARCHED_FOR_HEADER
from mortdb.reading.files.page import Page
from mortdb.reading.layout import headers
from mortdb.reading.layout.columns import Layout
from mortdb.reading.layout.grid import Grid
from mortdb.reading.networks import actel, datras, ptagis, receivers, tagging
from mortdb.reading.networks.foreign import Foreign
from mortdb.reading.options import IGNORE, LoadOptions
from mortdb.wording import listed, quoted

# The parts of such a workbook that hold no records.
ABOUT_THE_PROJECT = re.compile(r"(?i)project|locations|proposed|data dictionary|cover.*")


@dataclass(frozen=True)
class Form:
    """`marks` are the headers by which it is known. `kind` is what it mainly gives. One that
    `takes_maps` has columns of the user's own choice."""

    name: str
    marks: str
    kind: str
    translate: Callable[[Foreign], Iterator[Layout]]
    takes_maps: bool = False


FORMS = (
    Form("an OTN or GLATOS tagging sheet", "tag_id_code tag_code_space", "catch", tagging.releases),
    Form("ETN animals", "animal_id acoustic_tag_id release_date_time", "catch", tagging.releases),
    Form(
        "IMOS transmitter deployments",
        "transmitter_id transmitter_deployment_id transmitter_recovery_datetime",
        "catch",
        tagging.releases,
    ),
    Form(
        "IMOS measurements",
        "transmitter_deployment_id measurement_type measurement_value",
        "measurements",
        tagging.measurements,
    ),
    Form(
        "ETN tags", "acoustic_tag_id battery_estimated_life", "transmitters", tagging.transmitters
    ),
    Form("a maker's tag sheet", "vue_tag_id", "transmitters", tagging.transmitters),
    *(
        Form(f"{network} deployments", marks, "deployments", receivers.deployments)
        for network, marks in (
            ("OTN or GLATOS", "ins_serial_no deploy_date_time"),
            ("ETN", "receiver_id deploy_date_time acoustic_project_code"),
            ("IMOS", "receiver_name receiver_deployment_datetime"),
        )
    ),
    Form(
        "GLATOS recoveries",
        "consecutive_deploy_no ins_serial_number",
        "deployments",
        receivers.recoveries,
    ),
    Form("OTN stations", "station_name stn_lat seriescode", "deployments", receivers.stations),
    Form("ETN receivers", "receiver_id receiver_model", "receivers", receivers.receivers),
    Form("a VUE event log", "receiver description data units", "receiver-events", receivers.log),
    Form("a PTAGIS export", "tag_code event_type_name", "catch", ptagis.events, takes_maps=True),
    Form("DATRAS hauls (HH)", "record_type haul_no haul_dur", "stations", datras.hauls),
    Form("DATRAS lengths (HL)", "record_type haul_no hl_no_at_lngt", "catch", datras.lengths),
    *(
        Form("DATRAS ages (CA)", f"record_type haul_no {count}", "catch", datras.ages)
        for count in ("no_at_alk", "ca_no_at_lngt")
    ),
    Form("actel's biometrics", actel.BIOMETRICS, "catch", actel.biometrics, takes_maps=True),
    Form("actel's deployments", actel.DEPLOYMENTS, "deployments", actel.deployments),
    Form("actel's stations", actel.SPATIAL, "deployments", actel.spatial),
)


def count_known(cells: Collection[str]) -> int:
    """For finding the header row: all of its cells count if it is one of these forms'."""
    names = set(map(Foreign.name_of, filter(None, cells)))
    return len(names) * any(fits(form.marks, names) for form in FORMS)


def is_stacked(page: Page) -> bool:
    """A DATRAS exchange file has three tables, one below another."""
    top = next((cells for cells in page.rows[:ROWS_SEARCHED_FOR_HEADER] if count_known(cells)), [])
    return "recordtype" in map(Foreign.name_of, top)


def fits(marks: str, names: Collection[str]) -> bool:
    return all(mark.replace("_", "") in names for mark in marks.split())


def form_of(grid: Grid, options: LoadOptions) -> Form | None:
    """A sheet that the user has mapped is read as they say, unless its form takes maps."""
    if options.only_mapped or options.extract or options.unfold or options.recode:
        return None
    targets = (headers.mapped_to(label, options.mapping) for label in grid.labels)
    is_mapped = any(target not in (None, "", IGNORE) for target in targets)
    names = set(map(Foreign.name_of, grid.headers))
    fitting = (
        form for form in FORMS if options.kind in (None, form.kind) and fits(form.marks, names)
    )
    return next((form for form in fitting if form.takes_maps or not is_mapped), None)


def translate(form: Form, grid: Grid, options: LoadOptions, others: list[Grid]) -> list[Layout]:
    sheet = Foreign(grid, options, others)
    if not (layouts := list(form.translate(sheet))):
        return []
    first = layouts[0]
    unread = {
        label: first.made_columns + n
        for n, label in enumerate(grid.labels)
        if n not in sheet.used and grid.is_filled(n)
    }
    notice = f"read as {form.name}."
    if unread:
        notice += f" Not read, but kept with each row: {listed(map(quoted, unread), 6)}."
    first.grid.notices += [notice, *grid.notices]
    first.grid.faults += grid.faults
    faulty = {fault.row for fault in grid.faults}
    for layout in layouts[1:]:
        layout.grid.rows = {n: cells for n, cells in layout.grid.rows.items() if n not in faulty}
    return [replace(first, unread=unread), *layouts[1:]]
