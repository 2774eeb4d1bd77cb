"""The list of loads, and undoing them."""

import re
from collections import defaultdict
from collections.abc import Collection

import flask
import sqlalchemy as sa
from flask import request
from flask.typing import ResponseReturnValue

from mortdb.errors import MortdbError
from mortdb.records.kinds import counted_records
from mortdb.schema.accounts import ENTRY, MANAGER
from mortdb.schema.provenance import load, load_sheet
from mortdb.web.access import Pages
from mortdb.web.lab import lab
from mortdb.web.pages.common import (
    ROWS_A_PAGE,
    Paged,
    Row,
    first,
    page_number,
    required_reason,
    ticked_keys,
)
from mortdb.web.sessions import user
from mortdb.wording import listed

pages = Pages("loads")

# Each row that is typed, and each fate that is decided, is a load of its own.
_IS_AN_ENTRY = sa.or_(
    *(load.c.file_name.like(f"{start}%") for start in ("form: ", "verdict on ", "confirmation of "))
)
_WITH_DEPENDENTS = re.compile(r" To undo them too: mortdb undo ([\d ]+)$")


def _may_undo(one: Row) -> bool:
    return user().may(MANAGER) or one.loaded_by == user().name


def _sheets(connection: sa.Connection, loads: Collection[Row]) -> dict[int, list[Row]]:
    theirs = load_sheet.select().where(load_sheet.c.load_id.in_([one.id for one in loads]))
    found = defaultdict(list)
    for sheet in connection.execute(theirs.order_by(load_sheet.c.id)):
        found[sheet.load_id].append(sheet)
    return found


@pages.shows("/loads", ENTRY)
def listing() -> str:
    of_entries, number = request.args.get("show") == "entries", page_number()
    query = load.select().where(_IS_AN_ENTRY if of_entries else ~_IS_AN_ENTRY)
    query = query.order_by(load.c.id.desc()).offset((number - 1) * ROWS_A_PAGE)
    with lab.reading() as connection:
        found = connection.execute(query.limit(ROWS_A_PAGE + 1)).all()
        sheets = _sheets(connection, found)
    return flask.render_template(
        "loading/loads.html",
        found=Paged(found[:ROWS_A_PAGE], number, len(found) > ROWS_A_PAGE),
        sheets=sheets,
        of_entries=of_entries,
        may_undo=_may_undo,
    )


def _loads(keys: Collection[int]) -> list[Row]:
    with lab.reading() as connection:
        return list(connection.execute(load.select().where(load.c.id.in_(keys)).order_by("id")))


@pages.takes("/loads/undo", ENTRY)
def undo() -> ResponseReturnValue:
    """Until it is confirmed this is a rehearsal, which takes as long as the undoing itself."""
    first(loads := _loads(keys := ticked_keys()))
    if not all(map(_may_undo, loads)):
        flask.abort(403, "Only a manager can undo what someone else loaded.")
    is_confirmed, done, refusal, together = "confirmed" in request.form, None, "", []
    try:
        reason = required_reason() if is_confirmed else None
        done = lab.database.undo(*sorted(keys), reason=reason, dry_run=not is_confirmed)
    except MortdbError as error:
        if needed := _WITH_DEPENDENTS.search(refusal := str(error)):
            refusal, together = refusal[: needed.start()], _loads([*map(int, needed[1].split())])
    if done and is_confirmed:
        removed = counted_records(done.removed) or "nothing"
        restored = f", and restored {counted_records(done.restored)}" * bool(done.restored)
        flask.flash(f"Undoing load {listed(done.loads)} removed {removed}{restored}.", "done")
        return flask.redirect(flask.url_for(".listing"), 303)
    page = flask.render_template(
        "loading/undo.html",
        loads=loads,
        done=done,
        refusal=refusal,
        together=together,
        may_undo_together=all(map(_may_undo, together)),
    )
    return page, 200 if done else 422
