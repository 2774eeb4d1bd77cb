"""What a load did, or with --dry-run would do."""

from dataclasses import dataclass, field

from mortdb.qa.findings import Finding
from mortdb.questions import ProposedReading
from mortdb.reading.rows import ColumnReport
from mortdb.wording import counted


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
class Yielded:
    """The fish that a load added, and how many of them have each detail. `with_age` also counts
    fish of earlier loads that it gave an age. A `linked` recapture has found its fish."""

    fish: int = 0
    with_length: int = 0
    with_age: int = 0
    with_tag: int = 0
    with_date: int = 0
    recaptures: int = 0
    linked: int = 0

    def __str__(self) -> str:
        details = (
            f"{self.with_length:,} with a length, {self.with_age:,} with an age, "
            f"{self.with_tag:,} with a tag and {self.with_date:,} with a date"
        )
        fish = f"{self.fish:,} fish: {details}"
        if not self.fish:
            fish = "no new fish" + f", but ages for {self.with_age:,}" * bool(self.with_age)
        linked = f", {self.linked:,} of them linked to a release" * bool(self.recaptures)
        return f"{fish}; {counted(self.recaptures, 'recapture')}{linked}"


@dataclass(frozen=True)
class LoadReport:
    """The files in the order given, and the open findings by level now in the whole database.

    `notices` are of the profile, and of files and sheets that were passed over. `accepted` is
    the proposal by which the files were read, if one was accepted.
    """

    files: tuple[FileReport, ...]
    findings: dict[str, int]
    notices: tuple[str, ...] = ()
    new_findings: tuple[Finding, ...] = ()
    dry_run: bool = False
    yielded: Yielded = Yielded()
    accepted: ProposedReading | None = None
