"""The Python API. Every command is a thin call on this."""

import datetime as dt
import io
import os
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any, BinaryIO, Self, Unpack

from mortdb.errors import InputError, MortdbError, UsageError
from mortdb.intake.options import Intent, Reading, from_keywords, require_reason, under_profile
from mortdb.qa import findings
from mortdb.qa.scope import of_everything
from mortdb.status import Status, status
from mortdb.store import readonly
from mortdb.store.location import Target, locate
from mortdb.store.session import Store

if TYPE_CHECKING:
    import pandas as pd

    from mortdb.estimation.result import Result
    from mortdb.fates.classifying import Proposal
    from mortdb.history import Entry
    from mortdb.intake.report import LoadReport
    from mortdb.intake.undo import Undone
    from mortdb.store.migrate import Upgrade

File = str | os.PathLike[str]


class Database:
    """An existing database. It holds no connection between calls, so `with` is optional."""

    def __init__(self, target: Target = None) -> None:
        self._store = Store(locate(target))
        with self._store.reading():
            pass

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        return None

    def __repr__(self) -> str:
        return f"<mortdb database {self.location}>"

    @property
    def location(self) -> str:
        """The file's path, or the URL without its password."""
        return str(self._store.location)

    def load(
        self,
        *files: File | Iterable[File],
        profile: File | None = None,
        update: bool = False,
        reason: str | None = None,
        keep_valid: bool = False,
        dry_run: bool = False,
        progress: Callable[[str, float], None] | None = None,
        **reading: Unpack[Reading],
    ) -> "LoadReport":
        """Store the files in one transaction, or raise InputError and store nothing.

        The keywords are the command's options. `kind`, `mapping`, `constants` and `sheets` are
        --as, --map, --set and --sheet. They overrule what the profile says. `progress` is
        called with the name of a file of detections, and the share of it that is done.
        """
        from mortdb.intake.load import load_files

        intent = Intent(
            update=update, reason=reason, keep_valid=keep_valid, dry_run=dry_run, progress=progress
        )
        parts = [options := from_keywords(reading)]
        if profile is not None:
            from mortdb.intake.profile import read_profile

            parts = under_profile(options, read_profile(Path(profile)))
        return load_files(self._store, _paths(files), parts, intent)

    def check(self, *, rule: str | None = None, accepted: bool = False) -> list[findings.Finding]:
        """Apply every rule to every record. Returns the open findings, or the accepted ones."""
        from mortdb.qa import checking

        if rule is not None:
            checking.require_rule(rule)
        with self._store.writing() as connection:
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
        from mortdb.intake.undo import Rows, undo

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
        from mortdb.intake.entry import enter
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

    def classify(
        self, *, silent_days: int = 7, unknown_tags: bool = False, dry_run: bool = False
    ) -> list["Proposal"]:
        """Propose and store each tracked fish's fate. Those of unknown tags are not stored."""
        from mortdb.fates.classifying import classify

        return classify(self._store, silent_days, unknown_tags=unknown_tags, dry_run=dry_run)

    def review(
        self,
        *fish_ids: str,
        folder: File = "review",
        svg: bool = False,
        study: str | None = None,
        silent_days: int | None = None,
        unknown_tags: bool = False,
    ) -> list[Path]:
        """Draw a figure of each of these fish, or of all. `silent_days` is as last classified."""
        from mortdb.fates.reviewing import reviews
        from mortdb.report.review_figure import write_reviews

        found = reviews(self._store, fish_ids, study, silent_days, unknown_tags=unknown_tags)
        return write_reviews(found, Path(folder), "svg" if svg else "png")

    def confirm(
        self, *fish_ids: str, reason: str | None = None, study: str | None = None
    ) -> "LoadReport":
        """Make these fish's proposed fates a person's verdict. It gets a load number."""
        from mortdb.fates.verdicts import confirm

        return confirm(self._store, fish_ids, study, reason)

    def overrule(
        self,
        fish_id: str,
        fate: str,
        *,
        reason: str,
        date: dt.date | None = None,
        study: str | None = None,
    ) -> "LoadReport":
        """Give a person's verdict, by default on the proposed date. It gets a load number."""
        from mortdb.fates.verdicts import overrule

        return overrule(
            self._store, fish_id, fate, date, study, require_reason(reason, "A verdict")
        )

    def reflag(self, seconds: int, *, reason: str | None = None) -> int:
        """Set the window for isolated detections. Returns how many there now are."""
        from mortdb.intake.upkeep import reflag

        return reflag(self._store, seconds, reason)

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
        from mortdb.intake.template import write_template

        if Path(path).suffix.lower() != ".xlsx":
            raise UsageError(f"{path} should end in .xlsx.")
        with self._store.reading() as connection, _new_file(Path(path)) as file:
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

    def status(self) -> Status:
        """What is held, and which estimates are stale."""
        return status(self._store)

    def estimate(self, analysis: str, /, **options: Any) -> "Result":
        """Run an analysis and store the run. Options are the command's, with underscores."""
        from mortdb.estimation.runs import estimate

        return estimate(self._store, analysis, options)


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

    return migrate.upgrade(locate(target), backup=backup)


def write_profile(*files: File | Iterable[File], to: File, **reading: Unpack[Reading]) -> Path:
    """Write a draft profile for the files, with a guess for each header that is not understood."""
    from mortdb.intake.draft import draft_profile
    from mortdb.intake.opening import Opening

    opening = Opening([options := from_keywords(reading)])
    opening.open(_paths(files))
    if not opening.grids:
        raise InputError(opening.faults)
    with _new_file(Path(to)) as file:
        file.write(draft_profile(opening.grids, options).encode())
    return Path(to)


def _paths(files: Iterable[File | Iterable[File]]) -> list[Path]:
    lists = ([given] if isinstance(given, str | os.PathLike) else given for given in files)
    return [Path(file) for some in lists for file in some]


@contextmanager
def _new_file(path: Path) -> Iterator[BinaryIO]:
    """Someone may have typed a season's data into the file that is there."""
    content = io.BytesIO()
    yield content
    try:
        with path.open("xb") as file:
            file.write(content.getvalue())
    except OSError as error:
        raise MortdbError(f"Cannot write {path}: {error.strerror}. Choose another name.") from error
