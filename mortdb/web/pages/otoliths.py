"""Reading otoliths blind, and settling the reads that disagree."""

from collections.abc import Sequence

import flask
import sqlalchemy as sa
from flask.typing import ResponseReturnValue

from mortdb.qa import fish_names
from mortdb.records.forms.declarations import READ
from mortdb.records.forms.showing import Letters, show
from mortdb.schema.accounts import ENTRY, MANAGER
from mortdb.schema.ageing import CONSENSUS_READER
from mortdb.web.access import Pages
from mortdb.web.lab import lab
from mortdb.web.pages.common import Row, first, paged, rows, today, typed
from mortdb.web.sessions import user

pages = Pages("otoliths")

# A reader is told the species and the date, which the edge is judged by, and nothing else.
_FISH = """SELECT f.id, f.fish_id, f.study, f.species,
        (SELECT max(date) FROM (SELECT date FROM catch WHERE fish_key = f.individual_ref
            UNION ALL SELECT date FROM recapture
                WHERE individual_ref = f.individual_ref AND link = 'linked') seen) AS date
    FROM fish_record f"""
_LAST_ENTERED = """SELECT a.id, a.fish_ref, f.fish_id FROM age_read a
        JOIN fish_record f ON f.id = a.fish_ref JOIN source_row s ON s.id = a.source_id
        JOIN load_sheet h ON h.id = s.sheet_id JOIN load l ON l.id = h.load_id
    WHERE a.id > (SELECT max(id) - 200 FROM age_read) AND l.loaded_by = :name
        AND l.file_name LIKE 'form:%' AND a.read_date = :today AND a.reader <> :consensus
    ORDER BY a.id DESC LIMIT 5"""
_OF_THE_FISH = """FROM age_read a JOIN fish_record g ON g.id = a.fish_ref
    WHERE g.individual_ref = {}"""
_DISAGREEING = f"""SELECT f.id, f.fish_id, f.study, f.species,
        (SELECT count(*) {_OF_THE_FISH.format("f.id")}) AS reads
    FROM (SELECT id, record_id FROM finding WHERE rule = 'reads-disagree' AND status = 'open') n
        JOIN fish_record f ON f.id = n.record_id ORDER BY n.id"""
_READS = f"SELECT a.* {_OF_THE_FISH.format(':key')} ORDER BY a.id"


@pages.shows("/otoliths", ENTRY)
def bench() -> ResponseReturnValue:
    fish_id = typed("fish")
    with lab.reading() as connection:
        found = rows(connection, f"{_FISH} WHERE f.fish_id = :fish_id", fish_id=fish_id)
        if len(found) == 1:
            return flask.redirect(flask.url_for(".read", key=found[0].id))
        who = {"name": user().name, "consensus": CONSENSUS_READER}
        last = rows(connection, _LAST_ENTERED, today=str(today()), **who)
        letters = Letters(connection)
        shown = show(connection, READ, [one.id for one in last], letters)
    entered = list(zip(last, shown, strict=True))
    return flask.render_template(
        "bench.html", form=READ, fish_id=fish_id, found=found, entered=entered, letters=letters
    )


@pages.shows("/otoliths/<key:key>", ENTRY)
def read(key: int) -> str:
    with lab.reading() as connection:
        start = {"reader": user().name, "read_date": str(today())}
        return _form(connection, key, start, ())


@pages.shows("/otoliths/disagreements", ENTRY)
def queue() -> str:
    with lab.reading() as connection:
        fish = paged(connection, _DISAGREEING)
        names = [fish_names.title(connection, one.fish_id) for one in fish.rows]
    return flask.render_template("disagreements.html", fish=fish, names=names)


@pages.shows("/otoliths/<key:key>/consensus", MANAGER)
def consensus(key: int) -> str:
    with lab.reading() as connection:
        start = {"reader": CONSENSUS_READER, "read_date": str(today())}
        return _form(connection, key, start, rows(connection, _READS, key=key))


def _form(connection: sa.Connection, key: int, start: dict[str, str], reads: Sequence[Row]) -> str:
    fish = first(rows(connection, f"{_FISH} WHERE f.id = :key", key=key))
    return flask.render_template(
        "read.html",
        form=READ,
        fish=fish,
        name=fish_names.title(connection, fish.fish_id),
        start=start,
        reads=reads,
        letters=Letters(connection),
    )
