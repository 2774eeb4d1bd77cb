"""Brings the derived columns and the attachments into line with the stored records.

They follow wholly from audited records, so changes to them are not audited themselves.
"""

import datetime as dt
from collections.abc import Mapping

import sqlalchemy as sa

from mortdb.intake import linking
from mortdb.schema import ageing, fish, tagging
from mortdb.schema.views.declaration import counts_as
from mortdb.schema.views.sampling import outcome_of
from mortdb.store import bulk

_HAS_A_HISTORY = """(EXISTS (SELECT 1 FROM encounter_tag WHERE encounter_ref = e.id)
    OR EXISTS (SELECT 1 FROM encounter WHERE fish_ref = e.fish_ref AND id <> e.id)
    OR EXISTS (SELECT 1 FROM recapture WHERE named_fish_ref = e.fish_ref))"""
_CAPTURES = sa.text(f"""
    SELECT e.id, e.fish_ref, f.likeness IS NULL AS named, f.species, c.date, c.year, c.outcome,
        coalesce(c.station_no, '') || ' ' || coalesce(f.row_digest, f.fish_id) AS tie_break
    FROM encounter e JOIN fish_record f ON f.id = e.fish_ref JOIN catch c ON c.catch_key = e.id
    WHERE c.year IS NOT NULL AND {_HAS_A_HISTORY}""").columns(date=sa.Date)
_REPORTS = sa.text(f"""
    SELECT id, date, tag, tag2, species, {outcome_of("disposition", "NULL")} AS outcome,
        tag_removed, named_fish_ref
    FROM recapture ORDER BY id""").columns(date=sa.Date)
_DEATHS = sa.text(f"""
    SELECT fish_ref, date, {counts_as("fate", "v.fate")} = 'caught' FROM fate v
    WHERE decided_by = 'person' AND {counts_as("fate", "v.fate")} IN ('caught', 'died')
    """).columns(date=sa.Date)

_ONLY_FITTING_RIG = """(SELECT CASE WHEN count(*) = 1 THEN min(id) END FROM rig
    WHERE station_ref = encounter.station_ref
        AND coalesce(angler, '') = coalesce(encounter.angler, '')
        AND (encounter.rig_no IS NULL OR rig_no = encounter.rig_no))"""
_LINK_RIGS = sa.text(f"""
    UPDATE encounter SET rig_ref = {_ONLY_FITTING_RIG}
    WHERE station_ref IS NOT NULL AND (angler IS NOT NULL OR rig_no IS NOT NULL)
        AND coalesce(rig_ref, 0) <> coalesce({_ONLY_FITTING_RIG}, 0)""")

_UNPLACED_READS = """age_read a JOIN fish_record f ON f.id = a.fish_ref
    {} WHERE a.encounter_ref IS NULL"""
_CAPTURES_OF_AGED_FISH = sa.text(
    "SELECT a.id, c.year, c.date, c.catch_key AS encounter_ref, NULL AS recapture_ref FROM "
    + _UNPLACED_READS.format("JOIN catch c ON c.fish_key = f.individual_ref")
    + " UNION ALL SELECT a.id, NULL, r.date, NULL, r.id FROM "
    + _UNPLACED_READS.format(
        """JOIN recapture r ON r.individual_ref = f.individual_ref
            AND r.link IN ('linked', 'after-removal') AND r.same_encounter_ref IS NULL"""
    )
).columns(date=sa.Date)


def refresh(connection: sa.Connection) -> None:
    links = linking.link(
        _captures(connection),
        _reports(connection),
        (linking.Death(*row) for row in connection.execute(_DEATHS)),
    )
    _write_identities(connection, links)
    _write_reports(connection, links)
    _write_attachments(connection, links)
    connection.execute(_LINK_RIGS)
    _place_age_reads(connection)


def _captures(connection: sa.Connection) -> list[linking.Capture]:
    captures = {
        row.id: linking.Capture(
            row.id,
            row.fish_ref,
            bool(row.named),
            row.species,
            # Only untagged fish can lack a date, and for them the year is enough to give an order.
            row.date or dt.date(row.year, 1, 1),
            row.outcome,
            row.tie_break,
        )
        for row in connection.execute(_CAPTURES)
    }
    seen = tagging.encounter_tag.c
    query = sa.select(seen.encounter_ref, seen.tag, seen.tag_type).order_by(seen.id)
    for encounter_id, tag, tag_type in connection.execute(query):
        captures[encounter_id].tags[tag] = tag_type
    return list(captures.values())


def _reports(connection: sa.Connection) -> list[linking.Report]:
    return [
        linking.Report(
            row.id,
            row.date,
            tuple(filter(None, (row.tag, row.tag2))),
            row.species,
            row.outcome,
            bool(row.tag_removed),
            row.named_fish_ref,
        )
        for row in connection.execute(_REPORTS)
    ]


def _write_changed(
    connection: sa.Connection,
    held: sa.Select[*tuple[object, ...]],
    wanted: Mapping[int, tuple[object, ...]],
) -> None:
    """`held` selects an id and then the columns for which `wanted` gives values."""
    id_column, *columns = held.selected_columns
    stored = {row[0]: tuple(row[1:]) for row in connection.execute(held)}
    changes = {
        record: {column.name: value for column, value in zip(columns, values, strict=True)}
        for record, values in wanted.items()
        if stored.get(record) != values
    }
    bulk.update(connection, id_column.table, changes)


def _write_identities(connection: sa.Connection, links: linking.Links) -> None:
    record, encounter = fish.fish_record.c, fish.encounter.c
    joined = sa.select(record.id, record.individual_ref).where(record.individual_ref != record.id)
    animals = {number: (number,) for number in connection.scalars(joined)}
    animals |= {one: (animal,) for one, animal in links.animal_of_fish.items() if one != animal}
    _write_changed(connection, joined, animals)

    later = sa.select(encounter.id, encounter.link).where(encounter.link != "first")
    places = dict.fromkeys(connection.scalars(later), ("first",))
    places |= {one: (link,) for one, link in links.captures.items() if link != "first"}
    _write_changed(connection, later, places)


def _write_reports(connection: sa.Connection, links: linking.Links) -> None:
    report = tagging.recapture.c
    _write_changed(
        connection,
        sa.select(report.id, report.individual_ref, report.link, report.same_encounter_ref),
        {
            one: (found.animal, found.link, found.same_capture)
            for one, found in links.reports.items()
        },
    )


def _write_attachments(connection: sa.Connection, links: linking.Links) -> None:
    table = tagging.attachment
    names = [
        "tag",
        "tag_type",
        "individual_ref",
        "encounter_ref",
        "start_date",
        "end_date",
        "state",
    ]
    held = sa.select(table.c.id, *(table.c[name] for name in names))
    stale = {tuple(row[1:]): row.id for row in connection.execute(held)}
    wanted = [
        (s.tag, s.tag_type, s.animal.id, s.capture, s.start, s.end, s.state) for s in links.spells
    ]
    new = [dict(zip(names, spell, strict=True)) for spell in wanted if not stale.pop(spell, None)]
    bulk.delete(connection, table, list(stale.values()))
    bulk.insert_numbered(connection, table, new)


def _place_age_reads(connection: sa.Connection) -> None:
    """An otolith comes out at death, so a read with no row of its own is of the last capture."""
    read = ageing.age_read.c
    held = sa.select(read.id, read.aged_encounter_ref, read.aged_recapture_ref)
    own = sa.func.coalesce(read.aged_encounter_ref, 0) != read.encounter_ref
    connection.execute(
        ageing.age_read.update()
        .where(own)
        .values(aged_encounter_ref=read.encounter_ref, aged_recapture_ref=None)
    )
    held = held.where(read.encounter_ref.is_(None))
    wanted: dict[int, tuple[object, ...]] = dict.fromkeys(connection.scalars(held), (None, None))
    for row in sorted(
        connection.execute(_CAPTURES_OF_AGED_FISH),
        key=lambda row: (
            row.date or dt.date(row.year or 1, 1, 1),
            row.recapture_ref or 0,
            row.encounter_ref or 0,
        ),
    ):
        wanted[row.id] = (row.encounter_ref, row.recapture_ref)
    _write_changed(connection, held, wanted)
