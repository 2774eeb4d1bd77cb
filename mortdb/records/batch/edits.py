"""Finds the rows that are stored records with an id, tag or date edited.

Such a row matches no record, so it would be added beside the one that it was meant to replace. It
shows when an earlier version of the sheet had a row that this version lacks, and the two are alike.
"""

import json
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable
from dataclasses import dataclass

import sqlalchemy as sa

from mortdb.records.batch import resemblance
from mortdb.records.batch.batch import MARKS, NOT_FROM_THE_SHEET, Batch, Edits
from mortdb.records.batch.ledger import Record
from mortdb.records.batch.resemblance import Pair, Places, Seen
from mortdb.schema import ageing, cards, fish, fishery, provenance, sheets, tagging, telemetry
from mortdb.store import sources
from mortdb.wording import counted, listed, sheet_in

# The first is the table that has a record for each row of that kind of sheet.
_TABLES = {
    sheets.CATCH.name: (fish.encounter, tagging.recapture, ageing.age_read, fish.fate),
    sheets.RECAPTURES.name: (tagging.recapture,),
    sheets.AGES.name: (ageing.age_read,),
    sheets.FATES.name: (fish.fate,),
    sheets.DEPLOYMENTS.name: (telemetry.deployment,),
    sheets.REFERENCE_TAGS.name: (telemetry.reference_tag,),
    sheets.SIZE_LIMITS.name: (fishery.size_limit,),
    sheets.EFFORT.name: (fishery.effort,),
    sheets.HABITAT.name: (fishery.habitat,),
    sheets.CATCH_CARDS.name: (cards.catch_card,),
}
_NOT_COMPARED = {*NOT_FROM_THE_SHEET, *MARKS, "rig_ref", "named_fish_ref", "same_encounter_ref"}
_NOT_COMPARED |= {"encounter_ref", "aged_recapture_ref", "merged_into_ref"}

_EARLIER_SHEETS = """
    SELECT h.id, h.load_id, l.file_name, h.sheet_name,
        (SELECT cells FROM source_row WHERE sheet_id = h.id ORDER BY row_no LIMIT 1) AS first_row
    FROM load_sheet h JOIN load l ON l.id = h.load_id
    WHERE h.kind = :kind AND l.undone_at IS NULL AND l.id NOT IN :own_loads ORDER BY h.id"""
_SHEETS_OF_ANONYMOUS_FISH = """
    SELECT DISTINCT s.sheet_id FROM encounter e JOIN fish_record f ON f.id = e.fish_ref
        JOIN source_row s ON s.id = e.source_id
    WHERE f.anonymous AND coalesce(e.tl_mm, e.fl_mm, e.sl_mm, e.max_tl_mm) IS NOT NULL AND """


@dataclass(frozen=True)
class _Sheet:
    id: int
    load_id: int
    name: str
    has_this_name: bool


def find_edits(
    batch: Batch, own_loads: Collection[int], faulty: Collection[int]
) -> tuple[Edits, list[str]]:
    """Takes a batch staged with no edits. Also returns notices of rows that the sheet has lost."""
    tables = [table for table in _TABLES.get(batch.layout.kind.name, ()) if table in batch.ledgers]
    if not tables or batch.overlap == "different" or batch.ledgers[tables[0]].was_empty:
        return {}, []
    finder = _Finder(batch, tables[0], faulty)
    versions = finder.earlier_versions(_earlier_sheets(batch, own_loads))
    edits: dict[tuple[sa.Table, int], list[int]] = defaultdict(list)
    notices = []
    for table in tables if versions or batch.may_correct else ():
        pairs, lost = finder.pairs(table, versions)
        for new, old in pairs:
            edits[table, new.row].append(old.record["id"])
            if (
                table is fish.encounter
                and old.record["fish_ref"] not in batch.claimed[fish.fish_record]
            ):
                edits[fish.fish_record, new.row].append(old.record["fish_ref"])
        if table is tables[0]:
            notices = [
                _lost(sheet, lost) for sheet in versions if any(o.sheet == sheet.id for o in lost)
            ]
    return edits, notices


def _lost(sheet: _Sheet, lost: list[Seen]) -> str:
    rows = sorted({old.row for old in lost if old.sheet == sheet.id})
    return (
        f"lacks {counted(len(rows), 'row')} that {sheet.name} had ({listed(rows)}). What they gave "
        f"stays stored; to remove it: mortdb undo {sheet.load_id} --row {rows[0]}"
    )


def _earlier_sheets(batch: Batch, own_loads: Collection[int]) -> list[_Sheet]:
    """Those of this kind that had no column which this one lacks."""
    grid = batch.layout.grid
    query = sa.text(_EARLIER_SHEETS).bindparams(
        sa.bindparam("own_loads", [*own_loads, 0], expanding=True)
    )
    name = sheet_in(grid.page.file, grid.page.sheet)
    return [
        _Sheet(
            row.id, row.load_id, theirs := sheet_in(row.file_name, row.sheet_name), theirs == name
        )
        for row in batch.connection.execute(query, {"kind": batch.layout.kind.name})
        if json.loads(row.first_row).keys() <= set(grid.labels)
    ]


class _Finder:
    def __init__(self, batch: Batch, main: sa.Table, faulty_rows: Collection[int]) -> None:
        self._batch, self._main, self._faulty_rows = batch, main, faulty_rows
        self._new: dict[sa.Table, list[Seen]] = {}
        claimed = batch.claimed_records(main)
        found = sources.find(batch.connection, [record["source_id"] for record in claimed])
        origins = {record["id"]: found[record["source_id"]] for record in claimed}
        self._come_back = Counter(origin.sheet_id for origin in origins.values())
        self._places = Places(
            {row: origins[one].row_no for one, row in batch.claimed[main].items()}
        )

    def earlier_versions(self, earlier: list[_Sheet]) -> list[_Sheet]:
        """The sheets of which most has come back (half, for a namesake), with any namesakes."""
        if not earlier:
            return []
        batch, table, back = self._batch, self._main, self._come_back
        namesakes = [sheet for sheet in earlier if sheet.has_this_name]
        suspects = {
            *back,
            *(sheet.id for sheet in namesakes[-1:]),
            *self._with_anonymous_fish(table),
        }
        versions = []
        for sheet in (sheet for sheet in earlier if sheet.id in suspects):
            held, count = self._count(table, sheet), back[sheet.id]
            enough = max(1, (held + 1 + (not sheet.has_this_name)) // 2)
            if count < enough <= count + len(batch.ledgers[table].new):
                new, old = self._new_records(table), self._unclaimed(table, [sheet.id])
                # Under --update, a namesake may have been edited in every row.
                if batch.may_correct and sheet.has_this_name:
                    count += len(resemblance.pair_alike(new, old, self._places))
                else:
                    count += len(resemblance.pair_filled_in(new, old))
            if count >= enough:
                versions.append(sheet)
        return [
            sheet for sheet in earlier if sheet in versions or (versions and sheet in namesakes)
        ]

    def _with_anonymous_fish(self, table: sa.Table) -> Iterable[int]:
        """Rows that have since been given ids match nothing, so they are looked for by date."""
        new = self._batch.ledgers[table].new
        if table is not fish.encounter or not new:
            return ()
        dates = [record["date"].isoformat() for record in new if "date" in record]
        when = "e.date BETWEEN :first AND :last" if dates else "e.date IS NULL"
        span = {"first": min(dates), "last": max(dates)} if dates else {}
        return self._batch.connection.scalars(sa.text(_SHEETS_OF_ANONYMOUS_FISH + when), span).all()

    def _count(self, table: sa.Table, sheet: _Sheet) -> int:
        query = sa.select(sa.func.count()).where(_from_sheets(table, [sheet.id])).select_from(table)
        return self._batch.connection.scalar(query) or 0

    def pairs(self, table: sa.Table, versions: list[_Sheet]) -> tuple[list[Pair], list[Seen]]:
        """Each new record with the one it replaces, and the old ones that are left over."""
        new, old = (
            self._new_records(table),
            self._unclaimed(table, [sheet.id for sheet in versions]),
        )
        old = [one for one in old if one.row not in self._faulty_rows]
        pairs = resemblance.pair_alike(new, old, self._places)
        new, old = resemblance.left_over(new, old, pairs)
        if new and self._batch.may_correct:
            new, others = resemblance.left_over(new, self._unclaimed(table, None), pairs)
            pairs += resemblance.pair_corrected(new, others, self._doubted(table))
        return pairs, resemblance.left_over([], old, pairs)[1]

    def _doubted(self, table: sa.Table) -> dict[int, set[str]]:
        finding, rules = provenance.finding.c, defaultdict(set)
        query = sa.select(finding.record_id, finding.rule).filter_by(
            table_name=table.name, status="open"
        )
        for record_id, rule in self._batch.connection.execute(query):
            rules[record_id].add(rule)
        return rules

    def _new_records(self, table: sa.Table) -> list[Seen]:
        if table not in self._new:
            batch = self._batch
            self._new[table] = [
                Seen(record, self._values(table, record), batch.row_of(record), None)
                for record in batch.ledgers[table].new
            ]
        return self._new[table]

    def _unclaimed(self, table: sa.Table, sheet_ids: list[int] | None) -> list[Seen]:
        batch = self._batch
        before = table.c.source_id < batch.command.first_source_id
        ledger = batch.ledgers[table]
        ids = ledger.stored_ids(before if sheet_ids is None else _from_sheets(table, sheet_ids))
        held = [ledger.by_id(one) for one in ids if one not in batch.claimed[table]]
        held = [record for record in held if "merged_into_ref" not in record]
        found = sources.find(batch.connection, [record["source_id"] for record in held])
        return [
            Seen(
                r,
                self._values(table, r),
                found[r["source_id"]].row_no,
                found[r["source_id"]].sheet_id,
            )
            for r in held
        ]

    def _values(self, table: sa.Table, record: Record) -> Record:
        """What the sheet said, with a catch row's fish and tags drawn into it."""
        values = {name: value for name, value in record.items() if name not in _NOT_COMPARED}
        if table is not fish.encounter:
            return values
        ledgers = self._batch.ledgers
        owner = ledgers[fish.fish_record].by_id(values.pop("fish_ref"))
        values |= {"study": owner["study"], "species": owner["species"]}
        if fish.is_labs_own(owner.get("fish_id")):
            values["fish_id"] = owner["fish_id"]
        if "trip_ref" in values:
            values[resemblance.OUTING] = values.pop("trip_ref"), values.pop("station_ref", None)
        if "date" in values:
            values.pop("year", None)
        return values | {
            t["slot"]: t["tag"] for t in ledgers[tagging.encounter_tag].under(record["id"])
        }


def _from_sheets(table: sa.Table, sheet_ids: list[int]) -> sa.ColumnElement[bool]:
    source = provenance.source_row.c
    return table.c.source_id.in_(sa.select(source.id).where(source.sheet_id.in_(sheet_ids)))
