"""A page for each fish."""

import flask
from flask.typing import ResponseReturnValue

from mortdb.history import history_of
from mortdb.qa import fish_names
from mortdb.records.forms.declarations import CATCH
from mortdb.records.forms.showing import Letters, show
from mortdb.schema.accounts import ENTRY, VIEWER
from mortdb.schema.privacy import coarse
from mortdb.schema.views.ageing import final_ages
from mortdb.web import fish_history
from mortdb.web.access import Pages
from mortdb.web.lab import lab
from mortdb.web.pages.common import first, rows, sees_everything
from mortdb.wording import day_named

pages = Pages("fish")

_ALWAYS_SHOWN = ("date", "fl_mm", "tl_mm", "weight_g", "sex", "disposition", "tag", "notes")
_RECORD = "SELECT individual_ref, fish_id FROM fish_record WHERE id = :key"
_READS = "SELECT * FROM age_reads WHERE fish_key = :key ORDER BY read_date, source_id"
_FATES = """SELECT v.* FROM fate v JOIN fish_record f ON f.id = v.fish_ref
    WHERE f.individual_ref = :key ORDER BY v.date"""
_HEARD = """SELECT r.receiver, sum(d.detections) AS detections, count(*) AS days,
        min(d.day) AS first_day, max(d.day) AS last_day
    FROM detection_day d JOIN receiver r ON r.id = d.receiver_ref
    WHERE d.tag_ref = (SELECT id FROM tag WHERE code = :tag) AND d.day >= :first AND d.day <= :last
    GROUP BY r.receiver ORDER BY min(d.day), r.receiver"""


@pages.shows("/fish/<key:key>", VIEWER)
def one(key: int) -> ResponseReturnValue:
    with lab.reading() as connection:
        if (whole := first(rows(connection, _RECORD, key=key)).individual_ref) != key:
            return flask.redirect(flask.url_for(".one", key=whole))
        life = first([life for life in [fish_history.life_of(connection, key)] if life])
        heard = [
            (tag.tag, row)
            for tag in life.tags
            if tag.tag_type == "transmitter"
            for row in rows(connection, _HEARD, tag=tag.tag, **fish_history.days_on(tag))
        ]
        # A row on a trip is corrected on the trip's own page.
        keys = [one.catch_key for one in life.sightings if one.catch_key and not one.trip_key]
        letters = Letters(connection)
        loose = show(connection, CATCH, keys if sees_everything() else [], letters)
        names = {*_ALWAYS_SHOWN, *(name for row in loose for name in row.cells)}
        return flask.render_template(
            "fish.html",
            form=(form := CATCH.with_own(letters.own)),
            loose=loose,
            columns=[field for field in form.fields if field.name in names],
            letters=letters,
            life=life,
            name=fish_names.title(connection, life.fish.fish_id),
            ages=rows(connection, final_ages("fish_key = :key"), key=key),
            reads=rows(connection, _READS, key=key),
            fates=(fates := rows(connection, _FATES, key=key)),
            standing=fish_history.standing_fate(connection, key) if fates else None,
            heard=heard,
            day_named=day_named,
            degrees=(lambda exact: round(exact, 6)) if sees_everything() else coarse,
        )


@pages.shows("/fish/<key:key>/history", ENTRY)
def history(key: int) -> str:
    with lab.reading() as connection:
        fish = first(rows(connection, _RECORD, key=key))
        entries = history_of(connection, "fish", fish.individual_ref)
        of = fish_names.title(connection, fish.fish_id)
    back = flask.url_for(".one", key=key)
    return flask.render_template("history.html", of=of, back=back, entries=entries)
