"""The queue of anglers' reports, in which staff correct and accept them, or reject them."""

import json
from collections.abc import Sequence
from typing import Any

import flask
import sqlalchemy as sa
from flask import request
from flask.typing import ResponseReturnValue

from mortdb.database.served import BusyError
from mortdb.errors import MortdbError
from mortdb.records.forms.declarations import RETURN
from mortdb.records.forms.remarks import Remark
from mortdb.records.forms.showing import Letters
from mortdb.records.forms.submitting import RefusedError
from mortdb.records.forms.typing_in import Submission, read_cells
from mortdb.schema import own_columns
from mortdb.schema.accounts import ENTRY
from mortdb.schema.tagging import REPORT_STATES, WAITING, angler_report, recapture
from mortdb.web import fish_history
from mortdb.web.access import Pages
from mortdb.web.lab import lab
from mortdb.web.pages import desk
from mortdb.web.pages.anglers import questions
from mortdb.web.pages.common import (
    Row,
    attempt,
    first,
    paged,
    required_reason,
    ticked_keys,
    today,
    typed,
)
from mortdb.wording import counted

pages = Pages("angler_queue")
pages.add_app_template_filter(json.loads, "from_json")

_PATIENCE_S = 0.1
_LISTED = """SELECT id, received_at, answers, decided_by, reason FROM angler_report
    WHERE state = :state ORDER BY id"""
# The lab's own columns may have any name, such as those of the page's other controls.
_CELL = "cell-"


@pages.app_template_global()
def angler_reports_waiting() -> int:
    if "angler_reports_waiting" not in flask.g:
        count = sa.select(sa.func.count()).where(angler_report.c.state == WAITING)
        try:
            with lab.reading() as connection:
                flask.g.angler_reports_waiting = connection.scalar(count)
        except MortdbError:
            # The menu is also on the page that says what is wrong with the database.
            return 0
    return int(flask.g.angler_reports_waiting)


@pages.shows("/angler-reports", ENTRY)
def listing() -> str:
    state = typed("show") if typed("show") in REPORT_STATES else WAITING
    with lab.reading() as connection:
        found = paged(connection, _LISTED + " DESC" * (state != WAITING), state=state)
    return flask.render_template("anglers/queue.html", reports=found, state=state)


@pages.takes("/angler-reports/reject", ENTRY)
def reject() -> ResponseReturnValue:
    def work() -> str:
        if not (keys := ticked_keys()):
            raise MortdbError("Tick the reports to reject. Nothing was changed.")
        count = lab.database.reject_angler_reports(keys, required_reason())
        others = f" Someone had already dealt with {len(keys) - count}." * (count < len(keys))
        return f"Rejected {counted(count, 'report')}.{others}"

    return attempt(work, flask.url_for(".listing"))


@pages.takes("/angler-reports/put-back", ENTRY)
def put_back() -> ResponseReturnValue:
    def work() -> str:
        count = lab.database.put_back_angler_reports(ticked_keys())
        return f"Put {counted(count, 'report')} back in the queue."

    return attempt(work, flask.url_for(".listing"))


def _held(key: int) -> Row:
    with lab.reading() as connection:
        return first(connection.execute(angler_report.select().filter_by(id=key)).all())


def _submission(cells: dict[str, str]) -> Submission:
    with lab.reading() as connection:
        form = RETURN.with_own(own_columns.declared(connection))
    return Submission(
        form=form,
        cells={name: cells[name].strip() for name in form.names if cells.get(name, "").strip()},
        add_new="add_new" in request.form,
        date_order=lab.settings.date_order,
    )


@pages.shows("/angler-reports/<key:key>", ENTRY)
def one(key: int) -> str:
    held = _held(key)
    if held.state == WAITING:
        return _review(held, questions.as_cells(json.loads(held.answers)))
    of_its_row = sa.select(recapture.c.id).filter_by(source_id=held.accepted_row_ref or 0)
    with lab.reading() as connection:
        return _page("anglers/decided.html", held, return_key=connection.scalar(of_its_row))


@pages.takes("/angler-reports/<key:key>", ENTRY)
def accept(key: int) -> ResponseReturnValue:
    """Or only check it again. A changed tag is always shown with its fish and reward first."""
    held = _held(key)
    cells = {
        name.removeprefix(_CELL): text.replace("\r\n", "\n")
        for name, text in request.form.items()
        if name.startswith(_CELL)
    }
    is_asked, is_seen = "accept" in request.form, typed(f"{_CELL}tag") == typed("shown_tag")
    if held.state == WAITING and not (is_asked and is_seen):
        if is_asked:
            flask.flash("Not accepted yet. Look at the new tag's fish, then accept.", "refused")
        return _review(held, cells)
    try:
        return_key = lab.database.accept_angler_report(key, _submission(cells))
    except RefusedError as refusal:
        flask.flash("Not accepted. Correct what is marked in red, or reject it.", "refused")
        return _review(held, cells, refusal.remarks), 422
    except MortdbError as error:
        if error.__cause__:
            raise
        flask.flash(str(error), "refused")
        return flask.redirect(flask.url_for(".one", key=key), 303)
    flask.flash(f"Accepted report {key}.", "done")
    return flask.redirect(flask.url_for("desk.report", key=return_key), 303)


def _review(held: Row, cells: dict[str, str], refusals: Sequence[Remark] = ()) -> str:
    tag = " ".join(cells.get("tag", "").split())
    with lab.reading() as connection:
        carriers = fish_history.carriers_of(connection, tag)
        near = fish_history.near_misses(connection, tag) if len(tag) > 1 and not carriers else []
        printed, letters = desk.printed_reward(connection, tag), Letters(connection)
        offered = printed or desk.usual_reward(connection)
    # A reward that was typed stands.
    if cells.get("reward", "") == request.form.get("offered", ""):
        cells = cells | {"reward": offered}
    submission = _submission(cells)
    remarks = [*(refusals or _rehearsed(submission)), *questions.cautions(submission.cells)]
    return _page(
        "anglers/review.html",
        held,
        submission=submission,
        remarks=list(dict.fromkeys(remarks)),
        lists=letters.lists,
        offered=offered,
        tag=tag,
        carriers=carriers,
        near=near,
        reward=printed,
        today=today(),
    )


def _rehearsed(submission: Submission) -> list[Remark]:
    """What the loader and the rules would say if it were accepted."""
    try:
        shown = lab.database.rehearse_form(submission, _PATIENCE_S)
    except RefusedError as refusal:
        return refusal.remarks
    except BusyError:
        text = "Others are saving, so this has not been compared with the fish. Check it again."
        with lab.reading() as connection:
            return [*read_cells(connection, submission), Remark(None, "warning", text)]
    return shown.remarks if shown else []


def _page(template: str, held: Row, **more: Any) -> str:
    said = list(questions.in_words(json.loads(held.answers)))
    return flask.render_template(template, held=held, said=said, **more)
