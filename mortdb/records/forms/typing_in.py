"""Lays a form's cells out as a sheet of one row, and reads them as `load` would."""

import re
from dataclasses import dataclass, field, replace

import sqlalchemy as sa

from mortdb.errors import MortdbError
from mortdb.reading.files.page import Page
from mortdb.reading.layout import headers
from mortdb.reading.layout.columns import Layout
from mortdb.reading.layout.grid import Grid
from mortdb.reading.layout.matching import lay_out
from mortdb.reading.options import LoadOptions
from mortdb.reading.rows import type_rows
from mortdb.reading.vocabulary import Vocabulary
from mortdb.records.forms import remarks
from mortdb.records.forms.declarations import CATCH, READ, REWARD, RIG, Form
from mortdb.records.forms.remarks import Remark
from mortdb.records.forms.showing import Cells, list_of
from mortdb.schema import ageing, fish, sampling, units
from mortdb.schema.fields import Kind
from mortdb.schema.own_columns import OwnField
from mortdb.wording import listed, quoted

ROW = 2
_MEASURE = re.compile(r"(.*\d)\s*([A-Za-z]{1,12})")


@dataclass(frozen=True, kw_only=True)
class Submission:
    """`token` is new for each attempt, and the same if that is sent again. `parent` is the trip
    of a station, rig or catch row, or the fish of a read. For a stored `record`, `base` has its
    cells as the person last saw them. `add_new` confirms words that the lists do not yet have.
    `before` is the stored row that a new one was typed above."""

    form: Form
    cells: Cells
    token: str = ""
    parent: int | None = None
    record: int | None = None
    base: Cells = field(default_factory=dict)
    before: int | None = None
    remove: bool = False
    add_new: bool = False
    reason: str | None = None
    date_order: str | None = None

    @property
    def changed(self) -> list[str]:
        differing = (n for n in self.form.names if self.cells.get(n, "") != self.base.get(n, ""))
        return [] if self.remove else list(differing)


def unfilled(submission: Submission) -> list[Remark]:
    """A record that a file gave may lack what a form asks of a new one."""
    cells, changed = submission.cells, set(submission.changed)
    return [
        Remark(group[0], "fault", f"Fill in {' or '.join(group).replace('_', ' ')}.")
        for group in submission.form.needs
        if not any(cells.get(name) for name in group)
        and (submission.record is None or changed.intersection(group))
    ]


def _whose(connection: sa.Connection, submission: Submission) -> Cells:
    """The cells that name the trip or the fish."""
    form, parent = submission.form, submission.parent
    is_on_no_trip = submission.record is not None and parent is None
    if is_on_no_trip and form == CATCH:
        return {}
    if form != READ and not form.is_part_of_a_trip:
        return {}
    table, name = (fish.fish_record, "fish_id") if form == READ else (sampling.trip, "trip_id")
    found = connection.execute(sa.select(table.c.study, table.c[name]).filter_by(id=parent)).first()
    if found is None or found[1] is None:
        whole = "fish" if form == READ else "trip"
        raise MortdbError(f"The {whole} of this {form.noun} is no longer in the database.")
    return {"study": found[0], name: found[1]}


def laid_out(connection: sa.Connection, submission: Submission, name: str) -> Layout:
    """A correction gives only what has changed, beside the cells that its sheet cannot lack."""
    form, cells = submission.form, submission.base if submission.remove else submission.cells
    needed = ["count", *(name for group in form.kind.needs for name in group)]
    wanted = {*needed, *(cells if submission.remove else submission.changed)} - {REWARD.name}
    given = {name: cells[name] for name in form.names if name in wanted and cells.get(name)}
    given = _whose(connection, submission) | given
    if form == READ and submission.record is None:
        given["read_no"] = str(_next_read_no(connection, submission))
    page = Page(name)
    given |= {group[0]: "" for group in form.kind.needs if group[0] not in given}
    row = dict(_with_its_unit(form, name, page.text(text)) for name, text in given.items())
    grid = Grid(page, 1, list(row), {ROW: list(row.values())})
    # Two identical rows are two fish: a row that is sent twice is known by its token.
    options = LoadOptions(overlap="different", date_order=submission.date_order)
    with headers.knowing(one for one in form.fields if isinstance(one, OwnField)):
        return lay_out(grid, form.kind, options)


def _with_its_unit(form: Form, name: str, text: str) -> tuple[str, str]:
    """An angler gives 22 in. In a sheet the unit is the header's, so it is moved there."""
    declared = form.field_of(name)
    if declared and declared.convertible and (found := _MEASURE.fullmatch(text)):
        for unit in units.FACTORS[declared.unit or ""]:
            if found[2].lower() in units.spellings(unit):
                return f"{declared.stem}_{unit}", found[1]
    return name, text


def _next_read_no(connection: sa.Connection, submission: Submission) -> int:
    reads, reader = ageing.age_read.c, " ".join(submission.cells.get("reader", "").split())
    theirs = (reads.fish_ref == submission.parent, reads.reader == reader)
    return (connection.scalar(sa.select(sa.func.max(reads.read_no)).where(*theirs)) or 0) + 1


def _with_offers(vocabulary: Vocabulary, submission: Submission, remark: Remark) -> Remark:
    """Each offer is the whole cell, put right."""
    declared = submission.form.field_of(remark.column)
    if remark.level == "warning" or not declared or not (name := list_of(declared)):
        return remark
    text = submission.cells.get(declared.name, "")
    parts = re.split(r"\s*[,;/+|]\s*", text) if declared.kind is Kind.CODES else [text]
    if (slip := next((one for one in parts if not vocabulary.find(name, one)), None)) is None:
        return remark
    offers = (
        "; ".join(word if part == slip else part for part in parts)
        for word in vocabulary.likely(name, slip)
    )
    return replace(remark, offers=tuple(offers))


def read_cells(connection: sa.Connection, submission: Submission) -> list[Remark]:
    """What can be said of the filled cells without storing them."""
    form, cells = submission.form, submission.cells
    layout, vocabulary = laid_out(connection, submission, "form"), Vocabulary(connection)
    if not any(layout.grid.rows[ROW]):
        return []
    sheet = type_rows(layout, vocabulary)
    found = [remarks.of_fault(form, fault) for fault in sheet.all_faults() if fault.value]
    found += [one for notice in layout.grid.notices for one in remarks.of_notice(form, notice)]
    (row,) = (*sheet.rows, *sheet.faulty_rows)
    for name, word in () if submission.add_new else vocabulary.added:
        columns = [one.name for one in form.fields if list_of(one) == name]
        column = next((one for one in columns if row.values.get(one) == word), columns[0])
        found.append(Remark(column, "new", f"{quoted(word)} is not a known {name}."))
    as_stored = Vocabulary(connection)
    found = [_with_offers(as_stored, submission, remark) for remark in found]
    if form in (RIG, CATCH) and submission.parent and "station_no" in row.values:
        stations = sa.select(sampling.station.c.station_no).filter_by(trip_ref=submission.parent)
        if row.values["station_no"] not in (known := connection.scalars(stations).all()):
            remedy = f"Use one of {listed(known)}, or enter it" if known else "Enter it"
            text = f"This trip has no station {cells['station_no']}. {remedy} under Stations."
            found.append(Remark("station_no", "fault", text))
    return found
