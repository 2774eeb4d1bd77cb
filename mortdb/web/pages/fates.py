"""Reviewing the classifier's proposals from their figures."""

import datetime as dt
import functools
import threading
from typing import TYPE_CHECKING

import flask
import sqlalchemy as sa
from flask.typing import ResponseReturnValue

from mortdb.errors import MortdbError
from mortdb.qa import fish_names
from mortdb.records.forms.showing import Letters
from mortdb.schema.accounts import ENTRY, MANAGER
from mortdb.schema.views.sampling import outcome_of
from mortdb.store.session import Store
from mortdb.web import fish_history
from mortdb.web.access import Pages
from mortdb.web.lab import lab
from mortdb.web.pages.common import Row, attempt, first, paged, required_reason, rows, typed
from mortdb.wording import counted, day_number

if TYPE_CHECKING:
    from mortdb.fates.judging import Judge
    from mortdb.fates.tracks import Carrier

pages = Pages("fates")

_VERDICT = """(SELECT p.fate || ' on ' || p.date FROM fate p JOIN fish_record g ON g.id = p.fish_ref
    WHERE g.individual_ref = i.id AND p.decided_by = 'person' ORDER BY p.date DESC LIMIT 1)"""
_RETURNED = f"""(SELECT max(date) FROM recapture WHERE individual_ref = i.id AND link = 'linked'
    AND {outcome_of("disposition", "'released'")} <> 'released')"""
_PROPOSALS = f"""SELECT * FROM (SELECT i.id, i.fish_id, i.study, i.species, v.fate, v.date,
        v.confidence, v.evidence, {_VERDICT} AS verdict, {_RETURNED} AS returned
    FROM fate v JOIN fish_record i ON i.id = v.fish_ref WHERE v.decided_by = 'classifier') f"""
WAITING = f"{_PROPOSALS} WHERE verdict IS NULL AND returned IS NULL"
_LEAST_SURE_FIRST = "ORDER BY confidence, id"
_STATE = """SELECT (SELECT max(id) FROM classification), count(*) FROM audit WHERE table_name IN
    ('detection', 'receiver', 'deployment', 'reference_tag', 'transmitter')"""
_LOADED_SINCE = """SELECT 1 FROM audit WHERE table_name = 'detection'
    AND id > (SELECT max(last_audit_id) FROM classification) LIMIT 1"""
_JUDGING = threading.Lock()


@pages.app_template_filter()
def fish_title(fish_id: str) -> str:
    with lab.reading() as connection:
        return fish_names.title(connection, fish_id)


@pages.shows("/fates", ENTRY)
def listing() -> str:
    is_all = typed("show") == "all"
    with lab.reading() as connection:
        found = paged(connection, f"{_PROPOSALS if is_all else WAITING} {_LEAST_SURE_FIRST}")
    return flask.render_template("fates.html", proposals=found, is_all=is_all)


def _proposal(connection: sa.Connection, key: int) -> Row:
    return first(rows(connection, f"{_PROPOSALS} WHERE id = :key", key=key))


@pages.shows("/fates/<key:key>", ENTRY)
def review(key: int) -> str:
    with lab.reading() as connection:
        return flask.render_template(
            "fate.html",
            one=_proposal(connection, key),
            following=_following(connection, key),
            is_out_of_date=bool(rows(connection, _LOADED_SINCE)),
            fates=Letters(connection).lists["fate"],
        )


def _following(connection: sa.Connection, key: int) -> str:
    place = "(SELECT confidence FROM fate WHERE fish_ref = :key AND decided_by = 'classifier')"
    later = f"{WAITING} AND (confidence, id) > ({place}, :key) {_LEAST_SURE_FIRST} LIMIT 1"
    found = rows(connection, later, key=key)
    return flask.url_for(".review", key=found[0].id) if found else flask.url_for(".listing")


@functools.lru_cache(maxsize=1)
def _evidence(store: Store, _state: object) -> tuple["Judge", dict[int, "Carrier"]]:
    """One fish's needs the whole network's, so it is kept until the telemetry changes."""
    from mortdb.fates.reviewing import evidence

    return evidence(store)


@pages.shows("/fates/<key:key>/figure.png", ENTRY)
def figure(key: int) -> ResponseReturnValue:
    from mortdb.fates.reviewing import review_of
    from mortdb.methods.fates import Call
    from mortdb.report.figures import image
    from mortdb.report.review_figure import draw

    with lab.reading() as connection:
        one = _proposal(connection, key)
        state = tuple(connection.execute(sa.text(_STATE)).one())
        standing = fish_history.standing_fate(connection, key)
    with _JUDGING:
        judge, carriers = _evidence(lab.store, state)
    carrier = first([carriers[key]] if key in carriers else [])
    call = Call(one.fate, day_number(one.date), one.confidence, one.evidence)
    shown = review_of(judge, carrier, call, standing)
    return flask.Response(image(functools.partial(draw, review=shown)), mimetype="image/png")


@pages.shows("/fates/array.png", ENTRY)
def array() -> ResponseReturnValue:
    from mortdb.fates.overview import overview
    from mortdb.report.array_figure import draw
    from mortdb.report.figures import image

    try:
        with _JUDGING:
            found = overview(lab.store, None, unknown_tags=False)
    except MortdbError:
        flask.abort(404)
    return flask.Response(image(functools.partial(draw, overview=found)), mimetype="image/png")


@pages.takes("/fates/<key:key>", MANAGER)
def decide(key: int) -> ResponseReturnValue:
    with lab.reading() as connection:
        one, following = _proposal(connection, key), _following(connection, key)
    try:
        if typed("seen") != f"{one.fate} {one.date} {one.verdict or ''}".strip():
            raise MortdbError("This fish's fate has changed since you opened it. Look again.")
        if fate := typed("fate"):
            reason = required_reason()
            lab.database.overrule(one.fish_id, fate, reason=reason, date=_date(), study=one.study)
        else:
            lab.database.confirm(one.fish_id, study=one.study)
    except MortdbError as error:
        flask.flash(str(error), "refused")
        return review(key), 422
    flask.flash(
        f"Fish {one.fish_id}: {f'now {fate}' if fate else f'{one.fate} confirmed'}.", "done"
    )
    return flask.redirect(following, 303)


def _date() -> dt.date:
    try:
        return dt.date.fromisoformat(typed("date"))
    except ValueError:
        raise MortdbError("Write the date as 2024-06-14.") from None


@pages.takes("/fates/classify", MANAGER)
def classify() -> ResponseReturnValue:
    def work() -> str:
        from mortdb.fates.reviewing import last_silent_days

        found = lab.database.classify(silent_days=last_silent_days(lab.store))
        changed = sum(one.changed for one in found)
        return f"Classified {counted(len(found), 'fish', 'fish')}; {changed:,} new or changed."

    return attempt(work, flask.url_for(".listing"))
