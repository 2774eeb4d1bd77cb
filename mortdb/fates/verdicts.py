"""Stores people's verdicts as a load of a sheet of fates, so that they can be traced and undone."""

import datetime as dt
from collections.abc import Sequence
from typing import Any

import sqlalchemy as sa

from mortdb.errors import MortdbError, UsageError
from mortdb.records.command_rows import enter
from mortdb.records.intent import Intent
from mortdb.records.load_report import LoadReport
from mortdb.schema.sheets import FATES
from mortdb.store.session import Store
from mortdb.wording import listed, quoted

_FISH = sa.text("""SELECT i.id, i.study, i.fish_id, v.fate, v.date, v.evidence
    FROM fish_record i LEFT JOIN fate v ON v.fish_ref = i.id AND v.decided_by = 'classifier'
    WHERE i.id IN (SELECT individual_ref FROM fish_record WHERE fish_id = :fish_id
        AND study = coalesce(:study, study))""").columns(date=sa.Date)
_LATER_VERDICT = sa.text("""SELECT v.fate, v.date, s.row_no, h.load_id FROM fate v
        JOIN fish_record f ON f.id = v.fish_ref JOIN source_row s ON s.id = v.source_id
        JOIN load_sheet h ON h.id = s.sheet_id
    WHERE f.individual_ref = :key AND v.decided_by = 'person' AND v.date > :date""").bindparams(
    sa.bindparam("date", type_=sa.Date)
)


def confirm(
    store: Store, fish_ids: Sequence[str], study: str | None, reason: str | None
) -> LoadReport:
    if not fish_ids:
        raise UsageError("Name the fish whose proposed fates are right.")
    rows = []
    with store.reading() as connection:
        for fish in (_find(connection, name, study) for name in dict.fromkeys(fish_ids)):
            if fish.fate is None:
                raise MortdbError(f"Fish {fish.fish_id} has no proposed fate. Run mortdb classify.")
            evidence = f"Confirmed{f' ({reason})' * bool(reason)}: {fish.evidence}"
            rows.append(_row(connection, fish, fish.fate, fish.date, evidence))
    return _enter(store, f"confirmation of {listed(fish_ids, 3)}", rows, reason or "fate confirmed")


def overrule(
    store: Store, fish_id: str, fate: str, date: dt.date | None, study: str | None, reason: str
) -> LoadReport:
    with store.reading() as connection:
        fish = _find(connection, fish_id, study)
        if not (date := date or fish.date):
            raise UsageError(
                f"Fish {fish_id} has no proposed fate to take a date from. Add --date."
            )
        row = _row(connection, fish, fate, date, reason)
    return _enter(store, f"verdict on {fish_id}", [row], reason)


def _find(connection: sa.Connection, fish_id: str, study: str | None) -> Any:
    found = connection.execute(_FISH, {"fish_id": fish_id, "study": study}).all()
    if len(found) > 1:
        studies = listed(row.study for row in found)
        raise UsageError(f"There is a fish {fish_id} in each of {studies}. Say which with --study.")
    if not found:
        raise MortdbError(f"There is no fish {quoted(fish_id)}. Check its spelling and study.")
    return found[0]


def _row(
    connection: sa.Connection, fish: Any, fate: str, date: dt.date, evidence: str
) -> dict[str, str]:
    if later := connection.execute(_LATER_VERDICT, {"key": fish.id, "date": date}).first():
        raise MortdbError(
            f"Fish {fish.fish_id} has a later verdict, {later.fate} on {later.date}, which would "
            f"outrank this one. Take it back first: "
            f"mortdb undo {later.load_id} --row {later.row_no}"
        )
    cells = {"study": fish.study, "fish_id": fish.fish_id, "date": str(date), "fate": fate}
    return cells | {"evidence": evidence}


def _enter(store: Store, name: str, rows: list[dict[str, str]], reason: str) -> LoadReport:
    intent = Intent(update=True, reason=reason)
    return enter(store, name, FATES, rows, intent, "Nothing was changed", as_a_form=True)
