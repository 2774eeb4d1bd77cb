"""What static/forms.js calls, to check a record as it is typed and to save it."""

from collections.abc import Iterable
from dataclasses import asdict
from typing import Annotated, Any

import flask
import pydantic
from flask import request
from flask.typing import ResponseReturnValue

from mortdb.database.served import BusyError
from mortdb.records.forms.declarations import CATCH, FORMS, READ, RETURN, TRIP
from mortdb.records.forms.remarks import Remark
from mortdb.records.forms.showing import Letters, Shown, sharing_a_tag, show
from mortdb.records.forms.submitting import (
    ConflictError,
    RefusedError,
    placed,
)
from mortdb.records.forms.typing_in import Submission, read_cells, unfilled
from mortdb.schema import own_columns
from mortdb.schema.accounts import ENTRY, MANAGER
from mortdb.schema.ageing import CONSENSUS_READER
from mortdb.web.access import Pages, require_storable
from mortdb.web.lab import lab
from mortdb.web.pages.common import LARGEST_KEY
from mortdb.web.sessions import user
from mortdb.wording import squash

pages = Pages("forms")

_FORM = f"<any({', '.join(FORMS)}):name>"
_PATIENCE_S = 0.1
_Key = Annotated[int, pydantic.Field(gt=0, le=LARGEST_KEY)]
_Cells = dict[str, Annotated[str, pydantic.StringConstraints(strip_whitespace=True)]]


class _Sent(pydantic.BaseModel):
    model_config = pydantic.ConfigDict(extra="forbid")

    cells: _Cells
    token: str = pydantic.Field(min_length=16, max_length=100)
    parent: _Key | None = None
    record: _Key | None = None
    base: dict[str, str] = {}
    before: _Key | None = None
    remove: bool = False
    add_new: bool = False
    reason: str | None = None


def _submission(name: str) -> Submission:
    try:
        sent = _Sent.model_validate_json(request.get_data())
    except pydantic.ValidationError:
        flask.abort(400, "That is not what a form sends.")
    with lab.reading() as connection:
        form = FORMS[name].with_own(own_columns.declared(connection))
    require_storable(*sent.cells.values(), *sent.base.values(), sent.reason or "")
    if not sent.cells.keys() <= set(form.names) or (not sent.record and (sent.remove or sent.base)):
        flask.abort(400, "That is not what this form sends.")
    readers = {squash(cells.get("reader", "")) for cells in (sent.cells, sent.base)}
    if CONSENSUS_READER in readers and not user().may(MANAGER):
        flask.abort(403, "Only a manager records a consensus.")
    return Submission(form=form, date_order=lab.settings.date_order, **dict(sent))


def _remarks(found: Iterable[Remark]) -> dict[str, Any]:
    return {"remarks": [asdict(remark) for remark in dict.fromkeys(found)]}


@pages.takes(f"/forms/{_FORM}/check", ENTRY)
def check(name: str) -> ResponseReturnValue:
    """A row that could be saved is rehearsed, so that the rules themselves give the warnings."""
    submission = _submission(name)
    with lab.reading() as connection:
        submission = placed(connection, submission)
        found = read_cells(connection, submission)
    if unfilled(submission) or any(remark.level != "warning" for remark in found):
        return _remarks(found)
    try:
        shown = lab.database.rehearse_form(submission, _PATIENCE_S)
    except BusyError:
        return _remarks(found) | {"is_partial": True}
    except RefusedError as refusal:
        return _remarks(refusal.remarks)
    except ConflictError:
        shown = None
    return _remarks(shown.remarks if shown else found)


@pages.takes(f"/forms/{_FORM}/save", ENTRY)
def save(name: str) -> ResponseReturnValue:
    submission = _submission(name)
    try:
        shown, is_repeat = lab.database.save_form(submission)
    except RefusedError as refusal:
        return _remarks(refusal.remarks), 422
    except ConflictError as conflict:
        return {"message": str(conflict), "stored": conflict.theirs}, 409
    return {
        "stored": shown,
        "is_repeat": is_repeat,
        "next": _next_page(submission, shown),
        "others": _others(submission, shown),
    }


def _others(submission: Submission, shown: Shown | None) -> list[Shown]:
    """A tag that is corrected in one row can raise or settle a finding in another."""
    if submission.form != CATCH or submission.parent is None:
        return []
    key, now = (shown.key, shown.cells) if shown else (0, {})
    with lab.reading() as connection:
        keys = sharing_a_tag(connection, key, submission.parent, submission.base, now)
        return show(connection, CATCH, keys, Letters(connection)) if keys else []


def _next_page(submission: Submission, shown: Shown | None) -> str | None:
    form, is_new = submission.form, submission.record is None
    if form == TRIP and shown is None:
        return flask.url_for("trips.listing")
    if form == TRIP and shown and is_new:
        return flask.url_for("trips.enter", key=shown.key, at="station")
    if form == RETURN:
        return flask.url_for("desk.report", key=shown.key) if shown else flask.url_for("desk.desk")
    if form == READ and submission.cells.get("reader") == CONSENSUS_READER:
        return flask.url_for("otoliths.queue")
    return flask.url_for("otoliths.bench") if form == READ else None
