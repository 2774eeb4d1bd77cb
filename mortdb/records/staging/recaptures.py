"""Recapture reports, stored as reported. Linking them to fish comes later."""

from collections.abc import Mapping

from mortdb.reading.layout.columns import Row
from mortdb.records.batch import repeats
from mortdb.records.batch.batch import Batch, pick
from mortdb.records.batch.conflicts import RowError
from mortdb.records.batch.ledger import Record
from mortdb.records.staging.blocks import NO_BLOCK, Blocks
from mortdb.records.staging.catch_identity import tags_of
from mortdb.records.staging.lists import register_tag
from mortdb.schema import tagging
from mortdb.schema.sheets import RECAPTURE_PREFIX, REPORT_FIELDS

_PERSONAL = [field.name for field in tagging.REPORTER_DETAILS]
_OF_THE_FISH = ("tag", "tag2", "species")

_Reports = dict[Row, list[Record]]


def stage_recaptures(batch: Batch, rows: list[Row]) -> None:
    blocks, reports = Blocks(batch.layout, {f.name: f.name for f in REPORT_FIELDS}), _Reports()

    def read(row: Row) -> None:
        found = blocks.of(row)
        shared = found.get(NO_BLOCK, {})
        if "date" in shared:
            shared = {name: shared[name] for name in _OF_THE_FISH if name in shared}
        else:
            found.pop(NO_BLOCK, None)
        reports[row] = [shared | report for report in _dated(blocks, row, found, "date")]

    batch.each(rows, read)
    _stage(batch, reports, {})


def stage_on_catch_rows(batch: Batch, rows: list[Row], fish_ids: Mapping[Row, int]) -> None:
    blocks = Blocks(batch.layout, {RECAPTURE_PREFIX + f.name: f.name for f in REPORT_FIELDS})
    reports = _Reports()

    def read(row: Row) -> None:
        found = blocks.of(row)
        # Beside numbered recaptures, a value that is set for every row belongs to each of them.
        is_shared = NO_BLOCK in found and not blocks.first_filled(row, NO_BLOCK)
        shared = found.pop(NO_BLOCK) if is_shared and "date" not in found[NO_BLOCK] else {}
        on_fish = {"tag": next(iter(tags_of(row).values()), None)}
        reports[row] = []
        for report in _dated(blocks, row, found, f"{RECAPTURE_PREFIX}date"):
            reports[row].append(shared | (report if "tag2" in report else on_fish | report))
            on_fish = {"tag": report.get("new_tag") or on_fish["tag"]}

    if blocks:
        batch.each(rows, read)
        _stage(batch, reports, fish_ids)


def _dated(blocks: Blocks, row: Row, found: Mapping[str, Record], date: str) -> list[Record]:
    for block, report in found.items():
        if "date" not in report:
            problem = "belongs to a recapture that has no date"
            raise RowError(blocks.first_filled(row, block), problem, f"Fill in {date}.")
    return list(found.values())


def _stage(batch: Batch, reports: _Reports, fish_ids: Mapping[Row, int]) -> None:
    ledger = batch.ledger(tagging.recapture, "likeness")

    def marks_of(row: Row, report: Record) -> repeats.Marks:
        tag = report.get("tag") or report.get("tag2")
        known_by = {"tag": tag} if tag else {"fish": fish_ids[row]}
        likeness = repeats.digest({**known_by, "date": report["date"]})
        return repeats.Marks(likeness, repeats.digest(report))

    marks = {row: [marks_of(row, report) for report in some] for row, some in reports.items()}
    paired = repeats.pair_tagged((mark for some in marks.values() for mark in some), ledger.under)

    def stage(row: Row, report: Record, mark: repeats.Marks) -> None:
        values = {name: value for name, value in report.items() if name not in _PERSONAL}
        values["reporter_ref"] = reporter_of(batch, row, report)
        values |= pick(row, batch.own("recapture"))
        for code in filter(None, map(values.get, ("tag", "tag2", "new_tag"))):
            register_tag(batch, row, code)
        record = paired.get(mark)
        if row in fish_ids and "named_fish_ref" not in (record or {}):
            values["named_fish_ref"] = fish_ids[row]
        if record is None:
            paired[mark] = batch.add(ledger, row, values | mark._asdict() | {"link": "orphan"})
        else:
            what = f"the recapture of {values.get('tag') or 'this fish'} on {values['date']}"
            batch.merge(ledger, row, record, values, what)

    def stage_row(row: Row) -> None:
        for report, mark in zip(reports[row], marks[row], strict=True):
            stage(row, report, mark)

    batch.each(reports, stage_row)


def reporter_of(batch: Batch, row: Row, report: Record) -> int | None:
    details = {name: report[name] for name in _PERSONAL if name in report}
    if not details:
        return None
    ledger, key = batch.ledger(tagging.reporter, "row_digest"), repeats.digest(details)
    return int(batch.offer(ledger, row, {"row_digest": key}, details, "the reporter")["id"])
