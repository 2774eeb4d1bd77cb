"""The page on which anyone may report a tag. It shows nothing from the database, so its answer is
the same for any tag. A report that cannot be stored goes back to the angler as it was typed."""

import math
from collections.abc import Mapping

import flask
from flask import request
from flask.typing import ResponseReturnValue
from werkzeug.exceptions import HTTPException, NotFound, RequestEntityTooLarge

from mortdb.errors import MortdbError
from mortdb.web.access import ANYONE, STALE_TOKEN, Pages
from mortdb.web.lab import lab
from mortdb.web.pages.anglers import questions
from mortdb.web.pages.common import today
from mortdb.wording import counted

pages = Pages("angler_page")

# The longest answers fit, at the 9 bytes that a browser sends for a Chinese character.
LARGEST_REPORT = 32 * 2**10
_TRY_LATER = "We cannot take reports just now. Try again later, or call the number on the tag."


@pages.url_value_preprocessor
def _before_the_request_is_read(*_: object) -> None:
    if not lab.settings.angler_reports:
        flask.abort(404)
    request.max_content_length = LARGEST_REPORT


def _form(answers: Mapping[str, str], faults: Mapping[str, str], trouble: str = "") -> str:
    return flask.render_template(
        "anglers/report.html",
        questions=questions.QUESTIONS,
        answers=answers,
        faults=faults,
        trouble=trouble,
    )


def _not_sent(trouble: str, status: int) -> tuple[str, int]:
    try:
        answers = questions.tidied(request.form)
    except RequestEntityTooLarge:
        answers = {}
    return _form(answers, {}, trouble), status


@pages.shows("/report-tag", ANYONE)
def ask() -> str:
    return _form({}, {})


@pages.takes("/report-tag", ANYONE)
def send() -> ResponseReturnValue:
    answers = questions.tidied(request.form)
    if faults := questions.faults(answers, today()):
        return _form(answers, faults, "Please check the answers marked below."), 422
    if wait := lab.report_limit.wait_for(request.remote_addr or ""):
        minutes = counted(math.ceil(wait / 60), "minute")
        said = f"Many reports have come from your connection. Send this one again in {minutes}."
        return *_not_sent(said, 429), {"Retry-After": str(math.ceil(wait))}
    if not lab.database.receive_angler_report(answers):
        flask.current_app.logger.warning("A report was turned away: the anglers' queue is full.")
        return _not_sent(_TRY_LATER, 503)
    return flask.redirect(flask.url_for(".thanks"), 303)


@pages.shows("/report-tag/thanks", ANYONE)
def thanks() -> str:
    return flask.render_template("anglers/thanks.html")


@pages.errorhandler(HTTPException)
def _refuse_request(error: HTTPException) -> ResponseReturnValue:
    status = error.code or 500
    if isinstance(error, RequestEntityTooLarge):
        return _form({}, {}, "It is too long. Go back and shorten it."), status
    if error.description == STALE_TOKEN:
        said = "Press \u201cSend the report\u201d again. If you see this twice, allow cookies."
        return _not_sent(said, status)
    if isinstance(error, NotFound) or request.method != "POST":
        page = flask.render_template("refusal.html", title=error.name, said=error.description)
        return page, status
    return _not_sent(_TRY_LATER if status >= 500 else error.description or "", status)


@pages.errorhandler(MortdbError)
def _refuse_work(error: MortdbError) -> ResponseReturnValue:
    flask.current_app.logger.warning("%s", error)
    return _not_sent(_TRY_LATER, 503)
