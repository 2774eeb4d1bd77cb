"""What a load did, or with --dry-run would do."""

from dataclasses import dataclass, field

from mortdb.qa.findings import Finding
from mortdb.reading.rows import ColumnReport


@dataclass(frozen=True)
class FileReport:
    """One sheet of a file, read as one kind. `load_id` is None if it changed nothing.

    `added` counts new records by table. A flagged row is one that has an open finding.
    """

    file: str
    kind: str
    load_id: int | None
    rows_read: int
    rows_stored: int
    added: dict[str, int] = field(default_factory=dict)
    notices: tuple[str, ...] = ()
    sheet: str | None = None
    rows_rejected: int = 0
    rows_flagged: int = 0
    corrections: tuple[str, ...] = ()
    columns: tuple[ColumnReport, ...] = ()


@dataclass(frozen=True)
class LoadReport:
    """The files in the order given, and the open findings by level now in the whole database.

    `notices` are of the profile, and of files and sheets that were passed over.
    """

    files: tuple[FileReport, ...]
    findings: dict[str, int]
    notices: tuple[str, ...] = ()
    new_findings: tuple[Finding, ...] = ()
    dry_run: bool = False
