"""Brings the derived columns and the attachments into line with the stored records.

They follow wholly from audited records, so changes to them are not audited themselves.
"""

import datetime as dt
from collections.abc import Callable, Mapping
from itertools import islice
from typing import Any

import sqlalchemy as sa

from mortdb.qa import paper_order
from mortdb.qa.scope import Scope
from mortdb.records.links import linking
from mortdb.schema import ageing, fish, tagging
from mortdb.schema.views.declaration import counts_as
from mortdb.schema.views.sampling import outcome_of
from mortdb.store import bulk

_ROWS_AT_A_TIME = 25_000

_HAS_A_HISTORY = """(EXISTS (SELECT 1 FROM encounter_tag WHERE encounter_ref = e.id)
    OR EXISTS (SELECT 1 FROM encounter WHERE fish_ref = e.fish_ref AND id <> e.id)
    OR EXISTS (SELECT 1 FROM recapture WHERE named_fish_ref = e.fish_ref)
    OR f.merged_into_ref IS NOT NULL
    OR EXISTS (SELECT 1 FROM fish_record WHERE merged_into_ref = f.id))"""
_CAPTURES = f"""
    SELECT e.id, e.fish_ref, f.likeness IS NULL AS named, f.species, c.date, c.year, c.outcome,
        coalesce(c.station_no, '') AS station, coalesce(f.row_digest, f.fish_id) AS known_by,
        {paper_order.IS_TYPED} AS is_typed, s.row_no, {paper_order.PLACING} AS placing_options,
        CASE WHEN e.link = 'again' THEN (SELECT status FROM finding WHERE table_name = 'encounter'
            AND record_id = e.id AND rule = 'caught-twice-in-a-day') END AS as_a_repeat
    FROM encounter e JOIN fish_record f ON f.id = e.fish_ref JOIN catch c ON c.catch_key = e.id
        {paper_order.LOAD_OF.format("e")}
    WHERE c.year IS NOT NULL AND {_HAS_A_HISTORY}"""
_REPORTS = f"""
    SELECT id, date, tag, tag2, species, {outcome_of("disposition", "NULL")} AS outcome,
        tag_removed, named_fish_ref, new_tag
    FROM recapture"""
_DEATHS = f"""
    SELECT id, fish_ref, date, {counts_as("fate", "v.fate")} = 'caught' AS landed FROM fate v
    WHERE decided_by = 'person' AND {counts_as("fate", "v.fate")} IN ('caught', 'died')"""

_ONLY_FITTING_RIG = """(SELECT CASE WHEN count(*) = 1 THEN min(id) END FROM rig
    WHERE station_ref = encounter.station_ref
        AND coalesce(angler, '') = coalesce(encounter.angler, '')
        AND (encounter.rig_no IS NULL OR rig_no = encounter.rig_no))"""
_LINK_RIGS = f"""
    UPDATE encounter SET rig_ref = {_ONLY_FITTING_RIG}
    WHERE station_ref IS NOT NULL AND (angler IS NOT NULL OR rig_no IS NOT NULL)
        AND coalesce(rig_ref, 0) <> coalesce({_ONLY_FITTING_RIG}, 0)"""
_OWN_CAPTURE = "(SELECT coalesce(merged_into_ref, id) FROM encounter WHERE id = encounter_ref)"
_PLACE_OWN_READS = f"""
    UPDATE age_read SET aged_encounter_ref = {_OWN_CAPTURE}, aged_recapture_ref = NULL
    WHERE coalesce(aged_encounter_ref, 0) <> {_OWN_CAPTURE}"""

_UNPLACED_READS = (
    "age_read a JOIN fish_record f ON f.id = a.fish_ref {} WHERE a.encounter_ref IS NULL"
)
_CAPTURES_OF_AGED_FISH = (
    "SELECT a.id, c.year, c.date, c.catch_key AS encounter_ref, NULL AS recapture_ref FROM "
    + _UNPLACED_READS.format("JOIN catch c ON c.fish_key = f.individual_ref"),
    "SELECT a.id, NULL AS year, r.date, NULL AS encounter_ref, r.id AS recapture_ref FROM "
    + _UNPLACED_READS.format(
        """JOIN recapture r ON r.individual_ref = f.individual_ref
            AND r.link IN ('linked', 'after-removal') AND r.same_encounter_ref IS NULL"""
    ),
)
_FORGETTING = (
    ("encounter", "encounter_ref", "DELETE FROM attachment WHERE true"),
    (
        "fate",
        "id",
        """DELETE FROM fate WHERE decided_by = 'classifier' AND EXISTS (SELECT 1
            FROM fish_record f JOIN source_row s ON s.id = f.source_id
            WHERE f.id = fate.fish_ref AND s.undone_at IS NOT NULL)""",
    ),
    (
        "recapture",
        "id",
        """UPDATE recapture SET individual_ref = NULL, same_encounter_ref = NULL, link = 'orphan'
            WHERE true""",
    ),
    ("fish_record", "id", "UPDATE fish_record SET individual_ref = id WHERE individual_ref <> id"),
    ("encounter", "id", "UPDATE encounter SET rig_ref = NULL WHERE rig_ref IS NOT NULL"),
    (
        "age_read",
        "id",
        "UPDATE age_read SET aged_encounter_ref = NULL, aged_recapture_ref = NULL WHERE true",
    ),
)
_LINKS_TO = {
    "rig": ("UPDATE encounter SET rig_ref = NULL WHERE rig_ref = :id",),
    "encounter": (
        "DELETE FROM attachment WHERE encounter_ref = :id",
        "UPDATE recapture SET same_encounter_ref = NULL WHERE same_encounter_ref = :id",
        "UPDATE age_read SET aged_encounter_ref = NULL WHERE aged_encounter_ref = :id",
    ),
    "fish_record": (
        "DELETE FROM attachment WHERE individual_ref = :id",
        "UPDATE recapture SET individual_ref = NULL, link = 'orphan' WHERE individual_ref = :id",
        "UPDATE fish_record SET individual_ref = id WHERE individual_ref = :id",
    ),
    "recapture": ("UPDATE age_read SET aged_recapture_ref = NULL WHERE aged_recapture_ref = :id",),
}


def refresh(scope: Scope) -> None:
    """The scope must hold all the records of every fish and tag that it holds any of."""
    kept = _merged_fish(scope)
    deaths = scope.rows("fate", _DEATHS)
    links = linking.link(
        _captures(scope, kept),
        _reports(scope, kept),
        (
            linking.Death(kept.get(row.fish_ref, row.fish_ref), row.date, row.landed)
            for row in deaths
        ),
        _batteries(scope),
    )
    links.animal_of_fish |= {one: links.animal_of_fish.get(to, to) for one, to in kept.items()}
    _write_identities(scope, links)
    _write_reports(scope, links)
    _write_attachments(scope, links)
    scope.connection.execute(sa.text(f"{_LINK_RIGS} AND {scope.holds('encounter', 'id')}"))
    _place_age_reads(scope)


def forget(scope: Scope) -> None:
    """Remove derived links, so that any record in scope can be deleted. `refresh` restores them.

    The fates proposed for fish that are being undone go for good.
    """
    for table, key, statement in _FORGETTING:
        scope.connection.execute(sa.text(f"{statement} AND {scope.holds(table, key)}"))


def is_derived(column: sa.Column[Any]) -> bool:
    return column.table is tagging.attachment or (column.doc or "").startswith("Derived")


def forget_record(connection: sa.Connection, table: sa.Table, record_id: int) -> None:
    """As `forget`, for the links to one record."""
    for statement in _LINKS_TO.get(table.name, ()):
        connection.execute(sa.text(statement), {"id": record_id})


def _merged_fish(scope: Scope) -> dict[int, int]:
    """The record that is kept, for each that was merged into another."""
    query = "SELECT id, merged_into_ref FROM fish_record WHERE merged_into_ref IS NOT NULL"
    into = {row.id: row.merged_into_ref for row in scope.rows("fish_record", query)}
    for record in into:
        while into[record] in into:
            into[record] = into[into[record]]
    return into


def _captures(scope: Scope, kept: Mapping[int, int]) -> list[linking.Capture]:
    # Equal values are held as one object.
    once = dict[Any, Any]().setdefault
    # Only untagged fish can lack a date, and for them the year is enough to give an order.
    captures = {
        number: linking.Capture(
            number,
            kept.get(one, one),
            bool(named),
            once(species, species),
            once(date, date) or dt.date(year, 1, 1),
            once(outcome, outcome),
            _turn_in_the_day(number, named, *rest),
        )
        for number, one, named, species, date, year, outcome, *rest in scope.each_row(
            "encounter", _CAPTURES
        )
    }
    seen = "SELECT encounter_ref AS id, id AS place, tag, tag_type FROM encounter_tag"
    for encounter_id, _, tag, tag_type in scope.each_row("encounter", seen, order="place"):
        if encounter_id in captures:
            captures[encounter_id].tags[tag] = once(tag_type, tag_type)
    return list(captures.values())


def _turn_in_the_day(key: int, is_named: bool, *standing: Any) -> tuple[Any, ...]:
    """Of a day's rows with one tag and no id, the release is the first on the paper. Typed rows
    follow those of files, which go by station and row, and so not by the order of loading.

    A file's row that is already known as the repeat stays so, as does any accepted as that. Neither
    a correction nor an upgrade from a release that ordered them otherwise then swaps the two.
    """
    station, known_by, is_typed, row_no, placing, finding = standing
    if is_named:
        return (f"{station} {known_by}",)
    if is_typed:
        return finding == "accepted", True, paper_order.place_of(key, placing)
    return finding in ("open", "accepted"), False, len(station), station, row_no, known_by


def _batteries(scope: Scope) -> dict[str, linking.Battery]:
    query = f"""SELECT x.transmitter, x.battery_days, x.activated_on AS date FROM transmitter x
        JOIN encounter_tag t ON t.tag = x.transmitter
        WHERE x.battery_days > 0 AND {scope.holds("encounter", "t.encounter_ref")}"""
    return {code: linking.Battery(days, since) for code, days, since in scope.all_rows(query)}


def _reports(scope: Scope, kept: Mapping[int, int]) -> list[linking.Report]:
    return [
        linking.Report(
            row.id,
            row.date,
            tuple(filter(None, (row.tag, row.tag2))),
            row.species,
            row.outcome,
            bool(row.tag_removed),
            kept.get(row.named_fish_ref, row.named_fish_ref),
            row.new_tag,
        )
        for row in scope.rows("recapture", _REPORTS, order="id")
    ]


def _write_changed(
    scope: Scope,
    table: sa.Table,
    columns: tuple[str, ...],
    where: str,
    wanted: Mapping[int, tuple[object, ...]],
    otherwise: Callable[[int], tuple[object, ...]],
) -> None:
    """Records that meet `where` and are not in `wanted` go back to what `otherwise` gives."""
    query = f"SELECT id, {', '.join(columns)} FROM {table.name} WHERE {where}"
    stored = {row[0]: tuple(row[1:]) for row in scope.rows(table.name, query)}
    changes = {
        record: dict(zip(columns, values, strict=True))
        for record, values in ({one: otherwise(one) for one in stored} | dict(wanted)).items()
        if stored.get(record) != values
    }
    bulk.update(scope.connection, table, changes)


def _write_identities(scope: Scope, links: linking.Links) -> None:
    animals = {one: (animal,) for one, animal in links.animal_of_fish.items() if one != animal}
    joined = "individual_ref <> id"
    _write_changed(
        scope, fish.fish_record, ("individual_ref",), joined, animals, lambda one: (one,)
    )
    places = {one: (link,) for one, link in links.captures.items() if link != "first"}
    later = "link IN ('again', 'after-death')"
    _write_changed(scope, fish.encounter, ("link",), later, places, lambda _: ("first",))


def _write_reports(scope: Scope, links: linking.Links) -> None:
    found = {one: (to.animal, to.link, to.same_capture) for one, to in links.reports.items()}
    columns = ("individual_ref", "link", "same_encounter_ref")
    _write_changed(scope, tagging.recapture, columns, "true", found, found.__getitem__)


def _write_attachments(scope: Scope, links: linking.Links) -> None:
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
    found = scope.connection.execute(held.where(sa.text(scope.holds("encounter", "encounter_ref"))))
    stale = {tuple(row[1:]): row.id for row in found}
    wanted = (
        (s.tag, s.tag_type, s.animal.id, s.capture, s.start, s.end, s.state) for s in links.spells
    )
    new = [spell for spell in wanted if not stale.pop(spell, None)]
    bulk.delete(scope.connection, table, list(stale.values()))
    numbered = enumerate(new, bulk.next_id(scope.connection, table))
    records = (dict(zip(names, one, strict=True), id=number) for number, one in numbered)
    while some := list(islice(records, _ROWS_AT_A_TIME)):
        bulk.insert(scope.connection, table, some)


def _place_age_reads(scope: Scope) -> None:
    """An otolith comes out at death, so a read with no row of its own is of the last capture."""
    scope.connection.execute(sa.text(f"{_PLACE_OWN_READS} AND {scope.holds('age_read', 'id')}"))
    captures = sorted(
        (row for query in _CAPTURES_OF_AGED_FISH for row in scope.rows("age_read", query)),
        key=lambda row: (
            row.date or dt.date(row.year or 1, 1, 1),
            row.recapture_ref or 0,
            row.encounter_ref or 0,
        ),
    )
    last = {row.id: (row.encounter_ref, row.recapture_ref) for row in captures}
    columns = ("aged_encounter_ref", "aged_recapture_ref")
    _write_changed(
        scope, ageing.age_read, columns, "encounter_ref IS NULL", last, lambda _: (None, None)
    )
