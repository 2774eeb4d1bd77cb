"""Finding a fish, a tag, a trip or a tag return."""

from collections.abc import Sequence

import flask
import sqlalchemy as sa

from mortdb.schema.accounts import VIEWER
from mortdb.web import fish_history
from mortdb.web.access import Pages
from mortdb.web.lab import lab
from mortdb.web.pages.common import Row, containing, rows, sees_everything, typed

pages = Pages("search")

MOST = 20
_FISH = """SELECT fish_id AS name, individual_ref AS fish_key, species, study FROM fish_record
    WHERE fish_id >= :start ORDER BY fish_id"""
_TAGS = """SELECT tag AS name, individual_ref AS fish_key, start_date, state,
        (SELECT fish_id FROM fish_record WHERE id = a.individual_ref) AS fish_id
    FROM attachment a WHERE tag >= :start ORDER BY tag"""
_TRIPS = f"""SELECT id, trip_id, date, vessel, status FROM trip
    WHERE lower(trip_id || ' ' || coalesce(vessel, '') || ' ' || coalesce(sampler, '') || ' '
            || coalesce(CAST(date AS text), '')) LIKE :pattern ESCAPE '!'
        OR id IN (SELECT trip_ref FROM station WHERE lower(site) LIKE :site ESCAPE '!')
    ORDER BY id DESC LIMIT {MOST}"""
_RETURNS = f"""SELECT r.id, r.tag, r.date, r.link, p.reporter
    FROM recapture r LEFT JOIN reporter p ON p.id = r.reporter_ref
    WHERE r.id IN (SELECT id FROM recapture WHERE tag IN (:text, upper(:text))
        UNION SELECT id FROM recapture WHERE reporter_ref IN
            (SELECT id FROM reporter WHERE lower(reporter) LIKE :pattern ESCAPE '!'))
    ORDER BY r.date DESC, r.id LIMIT {MOST}"""


def _starting_with(connection: sa.Connection, query: str, text: str) -> Sequence[Row]:
    """By a range of the index, which LIKE would not use."""
    found = (
        row
        for start in dict.fromkeys((text, text.upper(), text.lower()))
        for row in rows(connection, f"{query} LIMIT {MOST}", start=start)
        if row.name.lower().startswith(text.lower())
    )
    return list(dict.fromkeys(found))[:MOST]


@pages.shows("/search", VIEWER)
def search() -> str:
    if not (text := typed("q")):
        return flask.render_template("search.html", text="")
    with lab.reading() as connection:
        fish, tags = (_starting_with(connection, query, text) for query in (_FISH, _TAGS))
        # By trying longer and longer pieces, a site that is named by its position could be read.
        site = containing(text) if sees_everything() else containing(text)[1:-1]
        trips = rows(connection, _TRIPS, pattern=containing(text), site=site)
        asked = {"text": text, "pattern": containing(text)}
        returns = rows(connection, _RETURNS, **asked) if sees_everything() else ()
        near = [] if fish or tags or trips else fish_history.near_misses(connection, text)
    found = {"fish": fish, "tags": tags, "trips": trips, "returns": returns, "near": near}
    return flask.render_template("search.html", text=text, most=MOST, **found)
