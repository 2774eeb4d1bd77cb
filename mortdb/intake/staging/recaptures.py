"""Recapture reports, stored as reported. Linking them to fish comes later."""

from collections.abc import Mapping

from mortdb.intake import repeats
from mortdb.intake.batch import Batch, RowError, pick
from mortdb.intake.ledger import Record
from mortdb.intake.rows import Row
from mortdb.intake.staging.catch_identity import tags_of
from mortdb.intake.staging.lists import register_tag
from mortdb.schema import tagging
from mortdb.schema.sheets import RECAPTURE_PREFIX, REPORT_FIELDS

_ON_CATCH_ROW = {RECAPTURE_PREFIX + field.name: field.name for field in REPORT_FIELDS}
_PERSONAL = [field.name for field in tagging.REPORTER_DETAILS]


def stage_recaptures(batch: Batch, rows: list[Row]) -> None:
    _stage(batch, {row: pick(row, REPORT_FIELDS) for row in rows}, {})


def stage_on_catch_rows(batch: Batch, fish_by_row: Mapping[Row, Record]) -> None:
    reports: dict[Row, Record] = {}

    def read(row: Row) -> None:
        report = {name: row.values[key] for key, name in _ON_CATCH_ROW.items() if key in row.values}
        # A sheet may say "tag removed: no" on every row, recaptured or not.
        telling = [name for name, value in report.items() if value is not False]
        if "date" in report:
            on_fish = next(iter(tags_of(row).values()), None)
            reports[row] = report if "tag2" in report else {"tag": on_fish, **report}
        elif telling:
            problem = "belongs to a recapture that has no date"
            raise RowError(RECAPTURE_PREFIX + telling[0], problem, "Fill in recapture_date.")

    if any(key.startswith(RECAPTURE_PREFIX) for key in batch.layout.columns):
        batch.each(fish_by_row, read)
        _stage(batch, reports, fish_by_row)


def _stage(batch: Batch, reports: Mapping[Row, Record], fish_by_row: Mapping[Row, Record]) -> None:
    ledger = batch.ledger(tagging.recapture, "likeness")
    marks = {}
    for row, report in reports.items():
        tag = report.get("tag") or report.get("tag2")
        known_by = {"tag": tag} if tag else {"fish": fish_by_row[row]["id"]}
        likeness = repeats.digest({**known_by, "date": report["date"]})
        marks[row] = repeats.Marks(likeness, repeats.digest(report))
    paired = repeats.pair_tagged(marks, ledger.under)

    def stage(row: Row) -> None:
        values = {name: value for name, value in reports[row].items() if name not in _PERSONAL}
        values["reporter_ref"] = _reporter(batch, row, reports[row])
        for code in filter(None, (values.get("tag"), values.get("tag2"))):
            register_tag(batch, row, code)
        record = paired.get(marks[row])
        if row in fish_by_row and "named_fish_ref" not in (record or {}):
            values["named_fish_ref"] = fish_by_row[row]["id"]
        if record is None:
            values |= {**marks[row]._asdict(), "link": "orphan"}
            paired[marks[row]] = batch.add(ledger, row, values)
        else:
            what = f"the recapture of {values.get('tag') or 'this fish'} on {values['date']}"
            batch.merge(ledger, row, record, values, what)

    batch.each(reports, stage)


def _reporter(batch: Batch, row: Row, report: Record) -> int | None:
    details = {name: report[name] for name in _PERSONAL if name in report}
    if not details:
        return None
    ledger, key = batch.ledger(tagging.reporter, "row_digest"), repeats.digest(details)
    return int(batch.offer(ledger, row, {"row_digest": key}, details, "the reporter")["id"])
