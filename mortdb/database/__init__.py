"""The Python API. Every command is a thin call on this."""

from collections.abc import Iterable
from contextlib import AbstractContextManager
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from mortdb.database.accounts import Accounts
from mortdb.database.base import File, new_file
from mortdb.database.estimating import Estimating
from mortdb.database.exporting import Exporting
from mortdb.database.loading import Loading, write_profile
from mortdb.database.proofing import Proofing
from mortdb.database.tracking import Tracking
from mortdb.errors import UsageError
from mortdb.qa import findings
from mortdb.qa.scope import of_everything
from mortdb.records.intent import Intent, require_reason
from mortdb.status import revised_runs
from mortdb.store import readonly
from mortdb.store.location import Target, locate
from mortdb.store.session import Store

if TYPE_CHECKING:
    import pandas as pd

    from mortdb.estimation.result import Result
    from mortdb.history import Entry
    from mortdb.records.load_report import LoadReport
    from mortdb.records.undo.undoing import Undone
    from mortdb.store.migrate import Upgrade

__all__ = ["Database", "connect", "init", "save_figure", "upgrade", "write_profile"]


class Database(Accounts, Estimating, Exporting, Loading, Proofing, Tracking):
    """An existing database. It holds no connection between calls, so `with` is optional."""

    def check(self, *, rule: str | None = None, accepted: bool = False) -> list[findings.Finding]:
        """Apply every rule to every record. Returns the open findings, or the accepted ones."""
        from mortdb.qa import checking, up_to_date

        if rule is not None:
            checking.require_rule(rule)
        with self._store.writing() as connection, up_to_date.kept(connection, is_a_full_check=True):
            checking.refresh(of_everything(connection))
            found = findings.list_findings(connection, accepted=accepted)
        return [finding for finding in found if rule in (None, finding.rule)]

    def accept(
        self, *finding_ids: int, reason: str, rule: str | None = None, reopen: bool = False
    ) -> list[findings.Finding]:
        """Accept these findings, and all of the rule's, as true of the data; or reopen them."""
        from mortdb.qa import checking

        reason = require_reason(reason, "Accepting or reopening a finding")
        if rule is not None:
            checking.require_rule(rule)
        with self._store.writing() as connection:
            return findings.settle(connection, set(finding_ids), rule, reason, reopen=reopen)

    def undo(
        self,
        *load_ids: int,
        rows: Iterable[int] = (),
        sheet: str | None = None,
        reason: str | None = None,
        dry_run: bool = False,
    ) -> "Undone":
        """Take back these loads, or some rows of one. Refused if other loads depend on them."""
        from mortdb.records.undo.undoing import Rows, undo

        some = Rows(numbers, sheet) if (numbers := set(rows)) else None
        if sheet is not None and some is None:
            raise UsageError("--sheet says where a --row is. A workbook is undone whole.")
        return undo(self._store, load_ids, some, reason, dry_run=dry_run)

    def merge(
        self,
        fish_id: str,
        into: str,
        *,
        reason: str,
        study: str | None = None,
        into_study: str | None = None,
        dry_run: bool = False,
    ) -> "LoadReport":
        """Make two records one fish, which keeps the id `into`. The merge gets a load number."""
        from mortdb.records.command_rows import enter
        from mortdb.schema.sheets import MERGES

        cells = {
            "fish_id": fish_id,
            "same_as": into,
            "study": study or "",
            "same_as_study": into_study or "",
        }
        intent = Intent(reason=require_reason(reason, "A merge"), dry_run=dry_run)
        name = f"merge of {fish_id} into {into}"
        return enter(self._store, name, MERGES, [cells], intent, "Nothing was merged")

    def history(
        self,
        *,
        fish: str | None = None,
        tag: str | None = None,
        trip: str | None = None,
        load: int | None = None,
    ) -> list["Entry"]:
        """The audit trail, oldest first: all of it, or what concerns these."""
        from mortdb.history import history

        about = {"fish": fish, "tag": tag, "trip": trip}
        return history(self._store, {k: v for k, v in about.items() if v is not None}, load)

    def template(self, path: File = "mortdb-template.xlsx", *, all_columns: bool = False) -> Path:
        """Write a workbook to fill in, with this database's codes. An existing file is refused."""
        from mortdb.export.template import write_template

        if Path(path).suffix.lower() != ".xlsx":
            raise UsageError(f"{path} should end in .xlsx.")
        with self._store.reading() as connection, new_file(Path(path)) as file:
            write_template(connection, file, all_columns=all_columns)
        return Path(path)

    def sql(self, query: str) -> "pd.DataFrame":
        """Run one read-only query. Dates come back as ISO text, and truth values as 1 or 0."""
        import pandas as pd

        with self.stream(query) as found:
            return pd.DataFrame(list(found.rows), columns=list(found.columns))

    def stream(self, query: str) -> AbstractContextManager[readonly.Rows]:
        """As `sql`, for results too large to hold: `with db.stream(query) as found: ...`."""
        return readonly.query(self._store, query)


def save_figure(result: "Result", path: File) -> Path:
    """Draw a result, as PNG, SVG or PDF according to the file's name."""
    from mortdb.report.figures import save_result

    return save_result(result, Path(path))


def connect(target: Target = None) -> Database:
    """Open the database at a path or URL; by default MORTDB_DB, or else mortdb.sqlite."""
    return Database(target)


def init(target: Target = None) -> Database:
    """Create a database. One that already exists is refused."""
    from mortdb.store import migrate

    migrate.create(locate(target))
    return Database(target)


def upgrade(target: Target = None, *, backup: bool = True) -> "Upgrade":
    """Bring a database from an earlier release to this one's format, after backing it up."""
    from mortdb.store import migrate

    done = migrate.upgrade(location := locate(target), backup=backup)
    lines = (f"Run {r.run_id} ({r.name}): {r.reason}." for r in revised_runs(Store(location)))
    return replace(done, revised=tuple(lines))
