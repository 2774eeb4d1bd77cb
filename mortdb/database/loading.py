"""Loading files, proposing how to read them, and the readings that are remembered."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Unpack

from mortdb.database.base import Connected, File, new_file, paths
from mortdb.errors import InputError, UsageError
from mortdb.progress import watched
from mortdb.reading.options import Reading, from_keywords, under_profile
from mortdb.records.intent import Intent

if TYPE_CHECKING:
    import sqlalchemy as sa

    from mortdb.questions import ProposedReading
    from mortdb.reading.proposals.remembered import RememberedReading
    from mortdb.records.load_report import LoadReport


class Loading(Connected):
    def load(
        self,
        *files: File | Iterable[File],
        profile: File | None = None,
        update: bool = False,
        reason: str | None = None,
        keep_valid: bool = False,
        dry_run: bool = False,
        progress: Callable[[str, float], None] | None = None,
        as_proposed: bool = False,
        remember_set: bool = False,
        ask_all: bool = False,
        **reading: Unpack[Reading],
    ) -> "LoadReport":
        """Store the files in one transaction, or raise InputError and store nothing.

        The keywords are the command's options. `kind`, `mapping`, `constants` and `sheets` are
        --as, --map, --set and --sheet. They overrule what the profile says. `progress` is
        called with the name of a large sheet or a file of detections, and the share of it that is
        done. After a large sheet, it is called for "Checking" too.

        The error has any `proposal` and its `questions`. With `ask_all`, it is also raised for a
        column whose loss would only leave the rows poorer, as it is at a terminal.
        """
        from mortdb.reading.doubts import Consent
        from mortdb.records.load import load_files

        if as_proposed and profile is not None:
            raise UsageError("A profile says how the files are read. Leave out --as-proposed.")
        if remember_set and not (as_proposed or ask_all):
            raise UsageError("--remember-set keeps values with a proposal. Add --as-proposed.")
        intent = Intent(update=update, reason=reason, keep_valid=keep_valid, dry_run=dry_run)
        consent = Consent(
            as_proposed=as_proposed,
            ask_all=ask_all,
            remember_set=remember_set,
            has_profile=profile is not None,
        )
        parts, notices = [options := from_keywords(reading)], list[str]()
        if profile is not None:
            from mortdb.reading.profile import read_profile

            parts = under_profile(options, read_profile(Path(profile), notices))
        with watched(progress):
            report = load_files(self._store, paths(files), parts, intent, consent)
        return replace(report, notices=(*notices, *report.notices))

    def propose(
        self, *files: File | Iterable[File], **reading: Unpack[Reading]
    ) -> "ProposedReading":
        """How `load` would read the files with `as_proposed`, and what it would still ask."""
        with self._store.reading() as connection:
            return _proposed(paths(files), reading, connection)

    def readings(self) -> list["RememberedReading"]:
        """The accepted readings, which later sheets with the same headers follow."""
        from mortdb.reading.proposals import remembered

        with self._store.reading() as connection:
            return remembered.every(connection)

    def write_reading(self, number: int, to: File) -> Path:
        """Write a remembered reading as a profile. An existing file is refused."""
        from mortdb.records import remembering

        with self._store.reading() as connection:
            (found,) = remembering.find(connection, [number])
        if found.profile is None:
            raise UsageError(f"Reading {number} only passes over a sheet, so it has no profile.")
        return _written(found.as_profile(), to)

    def forget_readings(self, *numbers: int) -> list["RememberedReading"]:
        """What was loaded by them stays as it is."""
        from mortdb.records import remembering

        with self._store.writing() as connection:
            return remembering.forget(connection, numbers, "the reading was forgotten")


def write_profile(*files: File | Iterable[File], to: File, **reading: Unpack[Reading]) -> Path:
    """Write the proposed reading of the files as a profile. It needs no database."""
    return _written(_proposed(paths(files), reading, None).profile, to)


def _proposed(
    files: list[Path], reading: Reading, connection: "sa.Connection | None"
) -> "ProposedReading":
    from mortdb.reading.opening import Opening
    from mortdb.reading.proposals.holdings import Holdings
    from mortdb.store.garbage import collection_paused

    opening, held = Opening([from_keywords(reading)]), Holdings(connection)
    with collection_paused():
        opening.open(files, held)
        proposal = opening.proposal(held)
    if proposal is None or (opening.faults and not proposal.sheets):
        raise InputError(opening.faults)
    return proposal


def _written(text: str, to: File) -> Path:
    with new_file(Path(to)) as file:
        file.write(text.encode())
    return Path(to)
