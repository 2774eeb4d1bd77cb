"""Stores what a form sends: a new record, a correction or a removal, each as a load."""

import datetime as dt
import hashlib
from dataclasses import replace

import sqlalchemy as sa

from mortdb.errors import InputError, MortdbError
from mortdb.qa import checking, fish_names, paper_order
from mortdb.reading.layout.columns import Row
from mortdb.reading.opening import OpenFile, Opening
from mortdb.reading.options import as_json
from mortdb.records.batch.batch import Batch, FormEntry
from mortdb.records.forms import remarks, rewards
from mortdb.records.forms.amending import Amender
from mortdb.records.forms.declarations import CATCH, READ, RETURN, REWARD, RIG, TRIP, Form
from mortdb.records.forms.remarks import Remark
from mortdb.records.forms.removing import stage_removal
from mortdb.records.forms.showing import Letters, Shown, show
from mortdb.records.forms.typing_in import Submission, laid_out, read_cells, unfilled
from mortdb.records.intent import Intent
from mortdb.records.load import load_within
from mortdb.records.proofing.signed_trips import CERTIFIED
from mortdb.records.proofing.signing import RECORDS_OF_A_TRIP
from mortdb.records.touched import Touched
from mortdb.schema import fish, provenance, sampling
from mortdb.store import audit

_IDENTITY = ("station_no", "angler", "rig_no", "trip_id", "fish_id", "tag")
_NAMING_A_ROW = sa.text(f"""SELECT 1 FROM finding WHERE table_name = 'encounter'
    AND record_id IN ({RECORDS_OF_A_TRIP["encounter"]}) AND status <> 'closed'
    AND message LIKE '{fish_names.BY_ITS_ROW_ON_A_TRIP}' LIMIT 1""")


class RefusedError(MortdbError):
    def __init__(self, *found: Remark) -> None:
        super().__init__(" ".join(remark.text for remark in found))
        self.remarks = list(found)


class ConflictError(MortdbError):
    """The record is no longer as the person saw it. `theirs` is None if it has been removed."""

    def __init__(self, form: Form, theirs: Shown | None, last: tuple[str, dt.datetime] | None):
        who, when = (last[0], f" at {last[1]:%H:%M} UTC") if last else ("Someone", "")
        super().__init__(f"{who} {'changed' if theirs else 'removed'} this {form.noun}{when}.")
        self.theirs = theirs


def submit(connection: sa.Connection, submission: Submission) -> Shown | None:
    """Returns the record as it now is, or None once it is gone. The caller's transaction must be
    rolled back if this raises."""
    form, key, letters = submission.form, submission.record, Letters(connection)

    def stored(key: int | None) -> Shown | None:
        return next(iter(show(connection, form, [key or 0], letters)), None)

    if earlier := earlier_load(connection, submission):
        return stored(key or _added_by(connection, form, earlier))
    if key is not None:
        now = stored(key)
        if _is_already_so(submission, now):
            return now
        if now is None or now.cells != submission.base:
            raise ConflictError(form, now, _last_change(connection, form, key))
        submission = placed(connection, submission)
    name, noted = _name(connection, submission), _require_sound(connection, submission)
    if key is None or submission.changed != [REWARD.name]:
        load_id = _load(connection, submission, name)
        key = key or _added_by(connection, form, load_id)
    if key is None:
        column = next((name for name in _IDENTITY if submission.cells.get(name)), None)
        text = f"This {form.noun} is already entered. Change that one instead."
        raise RefusedError(Remark("fish_id" if form == CATCH else column, "fault", text))
    if REWARD.name in submission.changed:
        rewards.promise(connection, key, submission.cells.get(REWARD.name))
    if form == CATCH and submission.parent and (submission.remove or submission.before):
        _renumber_findings(connection, submission.parent)
    shown = stored(key)
    return shown and replace(shown, remarks=[*noted, *shown.remarks])


def _renumber_findings(connection: sa.Connection, trip: int) -> None:
    """The rows below one that comes or goes have new numbers."""
    if connection.scalar(_NAMING_A_ROW, {"key": trip}):
        with Touched.of_trip(trip).scope(connection) as scope:
            checking.refresh(scope)


def earlier_load(connection: sa.Connection, submission: Submission) -> int | None:
    """If this was stored before, and only the answer was lost."""
    same = sa.select(provenance.load.c.id).filter_by(sha256=_digest(submission))
    return max(connection.scalars(same), default=None)


def _digest(submission: Submission) -> str:
    return hashlib.sha256(f"form {submission.form.name} {submission.token}".encode()).hexdigest()


def _is_already_so(submission: Submission, now: Shown | None) -> bool:
    if submission.remove or now is None:
        return submission.remove and now is None
    return all(now.cells.get(n, "") == submission.cells.get(n, "") for n in submission.changed)


def placed(connection: sa.Connection, submission: Submission) -> Submission:
    """A stored record's trip or fish is the database's to say."""
    form, table = submission.form, submission.form.table
    if submission.record is None or not (form == READ or form.is_part_of_a_trip):
        return submission
    if form == RIG:
        query = sa.select(sampling.station.c.trip_ref).join(table)
    else:
        query = sa.select(table.c["fish_ref" if form == READ else "trip_ref"])
    return replace(
        submission, parent=connection.scalar(query.where(table.c.id == submission.record))
    )


def _name(connection: sa.Connection, submission: Submission) -> str:
    """What stands for the file's name in the list of loads."""
    form, parent = submission.form, submission.parent
    if form == READ:
        owner = sa.select(fish.fish_record.c.fish_id).filter_by(id=parent)
        if not (fish_id := connection.scalar(owner)):
            raise RefusedError(Remark(None, "fault", "That fish is no longer in the database."))
        return fish_names.in_words(connection, [f"form: read of fish {fish_id}"])[0]
    if (
        form == RETURN
        or (submission.record and form == CATCH and not parent)
        or (form == TRIP and submission.record is None)
    ):
        return f"form: {form.noun}"
    key = submission.record if form == TRIP else parent
    if not (trip := connection.execute(sampling.trip.select().filter_by(id=key)).first()):
        raise RefusedError(Remark(None, "fault", "That trip is no longer in the database."))
    if trip.status == CERTIFIED:
        text = f"Trip {trip.trip_id} is certified. A manager must reopen it before it can change."
        raise RefusedError(Remark(None, "fault", text))
    return f"form: {f'{form.noun} of ' * (form != TRIP)}trip {trip.trip_id}"


def _require_sound(connection: sa.Connection, submission: Submission) -> list[Remark]:
    """Returns the warnings about how cells were read."""
    if submission.remove:
        return []
    found = [*unfilled(submission), *read_cells(connection, submission)]
    if any(remark.level != "warning" for remark in found):
        raise RefusedError(*found)
    return found


def _load(connection: sa.Connection, submission: Submission, name: str) -> int | None:
    form, key = submission.form, submission.record
    columns = [column for column in submission.changed if column != REWARD.name]

    def stage(batch: Batch, row: Row) -> None:
        if submission.remove:
            stage_removal(form, key or 0, batch, row)
        else:
            Amender(form, key or 0, columns, batch, row).stage()

    done = "entered" if key is None else "removed" if submission.remove else "corrected"
    reason = submission.reason or f"{done} on the form"
    entry = FormEntry(form.names, None if key is None else stage)
    layout = laid_out(connection, submission, name)
    options = as_json([layout.options])
    if key is None and submission.before and submission.parent and form.is_part_of_a_trip:
        held = paper_order.places(connection, form.table.name, submission.parent)
        options = paper_order.placed_above(held, submission.before, options)
    file = OpenFile(name, _digest(submission), options, [layout])
    opening = Opening([layout.options], files=[file])
    try:
        (report,) = load_within(connection, opening, Intent(reason=reason), entry).files
    except InputError as error:
        raise RefusedError(*(remarks.of_fault(form, fault) for fault in error.faults)) from error
    if submission.remove and form.is_part_of_a_trip and submission.parent:
        # The trip's history is found by its records, of which this is no longer one.
        was, now = {form.noun: " ".join(submission.base.values())}, {form.noun: None}
        trip, subject = submission.parent, name.removeprefix("form: ")
        change = audit.Change("update", sampling.trip, trip, 1, was, now, None, subject)
        audit.record(connection, [change], reason, report.load_id)
    return report.load_id


def _added_by(connection: sa.Connection, form: Form, load_id: int | None) -> int | None:
    trail = provenance.audit
    added = sa.select(trail.c.record_id, trail.c.table_name, trail.c.action)
    found = connection.execute(added.where(trail.c.load_id == (load_id or 0)))
    return next((key for key, *what in found if what == [form.table.name, "insert"]), None)


def _last_change(connection: sa.Connection, form: Form, key: int) -> tuple[str, dt.datetime] | None:
    """A catch row's species and tags are in other tables."""
    trail = provenance.audit.c
    records = [(form.table.name, str(key))]
    if form == CATCH:
        records += [
            ("fish_record", f"SELECT fish_ref FROM encounter WHERE id = {key}"),
            ("encounter_tag", f"SELECT id FROM encounter_tag WHERE encounter_ref = {key}"),
        ]
    query = sa.select(trail.id, trail.changed_by, trail.changed_at)
    entries = [
        entry
        for table, ids in records
        for entry in connection.execute(
            query.where(trail.table_name == table, sa.text(f"record_id IN ({ids})"))
        )
    ]
    return max(entries)[1:] if entries else None
