"""Counts what a load added, in the terms in which a biologist would check it."""

import sqlalchemy as sa

from mortdb.records.load_report import Yielded
from mortdb.schema import common

_HAS_A_LENGTH = " OR ".join(f"e.{name} IS NOT NULL" for name in common.LENGTH_NAMES)
_IS_AGED = "coalesce(a.annuli, a.age, a.fractional_age) IS NOT NULL"
_CATCH = sa.text(f"""
    SELECT sum(e.count), sum(CASE WHEN {_HAS_A_LENGTH} THEN e.count END),
        sum(CASE WHEN EXISTS (SELECT 1 FROM encounter_tag WHERE encounter_ref = e.id)
            THEN e.count END),
        sum(CASE WHEN coalesce(e.date, s.date, t.date) IS NOT NULL THEN e.count END),
        count(CASE WHEN e.link <> 'first' AND NOT EXISTS (
            SELECT 1 FROM recapture WHERE same_encounter_ref = e.id) THEN 1 END)
    FROM encounter e LEFT JOIN station s ON s.id = e.station_ref
        LEFT JOIN trip t ON t.id = e.trip_ref
    WHERE e.source_id >= :first""")
_AGED = sa.text(f"""
    SELECT sum(coalesce(e.count, 1))
    FROM (SELECT DISTINCT a.fish_ref, a.aged_encounter_ref FROM age_read a
        WHERE a.id IN (SELECT id FROM age_read WHERE source_id >= :first) AND {_IS_AGED}) aged
    LEFT JOIN encounter e ON e.id = aged.aged_encounter_ref""")
_NEVER_CAUGHT = sa.text("""
    SELECT count(*) FROM fish_record f WHERE f.source_id >= :first
        AND NOT EXISTS (SELECT 1 FROM encounter WHERE fish_ref = f.id)""")
_REPORTS = sa.text("""
    SELECT count(*), count(CASE WHEN link = 'linked' THEN 1 END)
    FROM recapture WHERE source_id >= :first""")


def count(connection: sa.Connection, first_source_id: int) -> Yielded:
    """Of the records that came from this source row or a later one."""
    fish, measured, tagged, dated, again, aged, uncaught, reports, linked = (
        int(value or 0)
        for query in (_CATCH, _AGED, _NEVER_CAUGHT, _REPORTS)
        for value in connection.execute(query, {"first": first_source_id}).one()
    )
    return Yielded(fish + uncaught, measured, aged, tagged, dated, reports + again, linked + again)
