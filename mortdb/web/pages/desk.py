"""The tag-return desk: finding the fish, recording the return, the letter and the reward."""

from typing import Any

import flask
import sqlalchemy as sa
from flask.typing import ResponseReturnValue

from mortdb.records.forms.declarations import RETURN
from mortdb.records.forms.showing import Letters, show
from mortdb.schema.accounts import ENTRY
from mortdb.web import fish_history
from mortdb.web.access import Pages
from mortdb.web.lab import lab
from mortdb.web.pages.common import attempt, first, paged, rows, ticked_keys, today, typed
from mortdb.wording import counted

pages = Pages("desk")

_RETURNS = """SELECT r.id, r.tag, r.date, r.link, w.reward, w.sent_at, w.sent_by, p.reporter,
        p.reporter_phone, p.reporter_email, p.reporter_address
    FROM recapture r {} JOIN reward w ON w.recapture_ref = r.id
        LEFT JOIN reporter p ON p.id = r.reporter_ref"""
_LATEST = f"{_RETURNS.format('LEFT')} ORDER BY r.id DESC LIMIT 8"
_OWED = f"{_RETURNS.format('')} WHERE w.sent_at IS NULL ORDER BY w.id"
_SENT = f"{_RETURNS.format('')} WHERE w.sent_at IS NOT NULL ORDER BY w.sent_at DESC, w.id"
# A tag that was put on at a recapture is not the one whose value the catch row gives.
_PRINTED = """SELECT CASE WHEN NOT EXISTS
        (SELECT 1 FROM recapture n WHERE n.new_tag = a.tag AND n.date = a.start_date)
        THEN e.tag_reward END
    FROM attachment a JOIN encounter e ON e.id = a.encounter_ref
    WHERE a.tag = {} ORDER BY a.start_date DESC LIMIT 1"""
# What one tag promised is not owed for the next.
_LAST_REWARD = f"""SELECT w.reward FROM reward w JOIN recapture r ON r.id = w.recapture_ref
    WHERE coalesce(({_PRINTED.format("r.tag")}), 0) = 0 ORDER BY w.id DESC LIMIT 1"""


def usual_reward(connection: sa.Connection) -> str:
    return connection.scalar(sa.text(_LAST_REWARD)) or ""


def printed_reward(connection: sa.Connection, tag: str) -> str | None:
    printed = connection.scalar(sa.text(_PRINTED.format(":tag")), {"tag": tag})
    return f"{printed:.2f}".removesuffix(".00") if printed else None


@pages.shows("/returns", ENTRY)
def desk() -> str:
    with lab.reading() as connection:
        start = {"reward": usual_reward(connection)}
        letters = Letters(connection)
        return flask.render_template(
            "desk.html",
            form=RETURN.with_own(letters.own),
            start=start,
            today=today(),
            letters=letters,
            latest=rows(connection, _LATEST),
        )


@pages.shows("/returns/lookup", ENTRY)
def lookup() -> str:
    """A piece of the desk's page, fetched as the tag is typed."""
    tag = typed("tag")
    with lab.reading() as connection:
        carriers = fish_history.carriers_of(connection, tag)
        near = fish_history.near_misses(connection, tag) if len(tag) > 1 and not carriers else []
        reward = printed_reward(connection, tag)
    return flask.render_template(
        "lookup.html", tag=tag, carriers=carriers, near=near, reward=reward, today=today()
    )


def _about(connection: sa.Connection, key: int) -> dict[str, Any]:
    """A report that contradicts its fish's life is given no figures."""
    held = first(rows(connection, "SELECT * FROM recapture WHERE id = :key", key=key))
    life = fish_history.life_of(connection, held.individual_ref or 0)
    journey = None
    if life and life.release and life.release.date and held.link == "linked":
        later = next(one for one in life.sightings if one.report_key == key)
        journey = fish_history.journey(life.release, later)
    letters = Letters(connection)
    (shown,) = show(connection, RETURN, [key], letters)
    return {"report": held, "shown": shown, "life": life, "journey": journey, "letters": letters}


@pages.shows("/returns/<key:key>", ENTRY)
def report(key: int) -> str:
    with lab.reading() as connection:
        about = _about(connection, key)
    return flask.render_template("return.html", form=RETURN.with_own(about["letters"].own), **about)


@pages.shows("/returns/<key:key>/letter", ENTRY)
def letter(key: int) -> str:
    with lab.reading() as connection:
        return flask.render_template("letter.html", today=today(), **_about(connection, key))


@pages.shows("/rewards", ENTRY)
def owed() -> str:
    is_sent = typed("show") == "sent"
    with lab.reading() as connection:
        found = paged(connection, _SENT if is_sent else _OWED)
    return flask.render_template("rewards.html", rewards=found, is_sent=is_sent)


@pages.takes("/rewards", ENTRY)
def mark_rewards() -> ResponseReturnValue:
    def work() -> str:
        state = "owed" if typed("as") == "owed" else "sent"
        count = lab.database.mark_rewards(ticked_keys(), sent=state == "sent")
        return f"Marked {counted(count, 'reward')} as {state}."

    return attempt(work, flask.url_for(".owed"))
