"""Reads all that a report tells, from one state of the database."""

import datetime as dt
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

import sqlalchemy as sa

from mortdb.errors import MortdbError
from mortdb.estimation.result import Result
from mortdb.estimation.runs import stored
from mortdb.estimation.runs.over_time import PastRun, past_runs
from mortdb.estimation.runs.staleness import is_current
from mortdb.export.screening import Screen
from mortdb.report.masking import masked
from mortdb.report.tables import Table
from mortdb.status import count_held
from mortdb.store import audit
from mortdb.store.marks import checkpoints
from mortdb.store.session import Store

RUNS_DRAWN, RUNS_EXPLAINED, FINDINGS_A_RULE = 24, 4, 5

_BY_STUDY = """
    SELECT species, study, min(year), max(year), sum(count) FROM catch
    GROUP BY species, study ORDER BY species, study"""
_FINDINGS = f"""
    SELECT level, rule, total, message FROM (
        SELECT level, rule, message, count(*) OVER (PARTITION BY rule) AS total,
            row_number() OVER (PARTITION BY rule ORDER BY id) AS place
        FROM finding WHERE status = 'open') f
    WHERE place <= {FINDINGS_A_RULE} ORDER BY level, rule, place"""


@dataclass(frozen=True)
class Section:
    """One estimate. `runs` end with its own. If `is_masked`, some of its groups were relabelled.
    `revised` says how its analysis has been revised since, if it has."""

    runs: list[PastRun]
    is_current: bool
    is_masked: bool
    revised: str | None = None

    @property
    def result(self) -> Result:
        return self.runs[-1].result


@dataclass(frozen=True)
class OfARule:
    level: str
    rule: str
    count: int
    examples: list[str]


@dataclass(frozen=True)
class Contents:
    """`missing` are the estimates that were asked for and have never been run."""

    database: str
    made_at: dt.datetime
    is_exact: bool
    sections: list[Section]
    missing: list[str]
    held: dict[str, int]
    by_study: Table
    findings: list[OfARule]


def gather(
    store: Store, wanted: Iterable[str | int] | None, *, exact: bool, missing_ok: bool
) -> Contents:
    with checkpoints.reading(store) as connection:
        screen = Screen(connection, exact=exact)
        rows, missing = {}, []
        for which in [one.id for one in stored.latest(connection)] if wanted is None else wanted:
            try:
                row = stored.find(connection, which)
                rows[row.id] = row
            except MortdbError:
                if not missing_ok:
                    raise
                missing.append(str(which))
        path = store.location.path
        return Contents(
            database=path.name if path else store.location.url.database or "",
            made_at=audit.now(),
            is_exact=exact,
            sections=[_section(connection, row, screen) for row in rows.values()],
            missing=missing,
            held={name: count for name, count in count_held(connection).items() if count},
            by_study=_by_study(connection),
            findings=_findings(connection, screen),
        )


def _section(connection: sa.Connection, row: sa.Row[Any], screen: Screen) -> Section:
    runs = past_runs(connection, stored.forerunners(connection, row)[-RUNS_DRAWN:], RUNS_EXPLAINED)
    shown = [replace(run, result=masked(run.result, screen)) for run in runs]
    is_masked = any(
        a.result.estimates != b.result.estimates for a, b in zip(runs, shown, strict=True)
    )
    if is_masked:
        shown = [replace(run, change=None) for run in shown]
    return Section(shown, is_current(connection, row), is_masked, stored.revised_since(row))


def _by_study(connection: sa.Connection) -> Table:
    rows = [
        [species, study, f"{first or ''}" + f" to {last}" * (first != last), f"{int(count):,}"]
        for species, study, first, last, count in connection.execute(sa.text(_BY_STUDY))
    ]
    return Table(None, ["species", "study", "years", "fish handled"], rows, ["fish handled"])


def _findings(connection: sa.Connection, screen: Screen) -> list[OfARule]:
    found: dict[str, OfARule] = {}
    for level, rule, total, message in connection.execute(sa.text(_FINDINGS)):
        found.setdefault(rule, OfARule(level, rule, total, [])).examples.append(
            screen.message(message)
        )
    return list(found.values())
