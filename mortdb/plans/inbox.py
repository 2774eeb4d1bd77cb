"""Loads the files in a folder, and files each as loaded or refused with the reasons beside it."""

import itertools
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

from mortdb.errors import InputError, MortdbError
from mortdb.plans import complete_files
from mortdb.plans.outcome import Step
from mortdb.plans.plan import Inbox
from mortdb.reading.options import from_keywords
from mortdb.records.intent import Intent
from mortdb.records.load_report import LoadReport, Yielded
from mortdb.store import audit
from mortdb.wording import counted, sheet_in

LOADED, REFUSED = "loaded", "refused"
NOTE = ".reasons.txt"

Load = Callable[..., "LoadReport"]

_CLUTTER = ("desktop.ini", "thumbs.db")
_NOT_READING = ("profile", "update", "reason", "keep_valid")


def require_sound(inbox: Inbox) -> None:
    reading: Any = {key: value for key, value in inbox.loading.items() if key not in _NOT_READING}
    from_keywords(reading)
    Intent(update=inbox.loading.get("update", False), reason=inbox.loading.get("reason"))
    if profile := inbox.loading.get("profile"):
        from mortdb.reading.profile import read_profile

        read_profile(profile)


def waiting_in(inbox: Inbox) -> list[Path]:
    """The folder is made if its parent is there, so that a share that is not mounted is noticed."""

    def within(folder: Path) -> Iterator[Path]:
        for path in sorted(folder.iterdir()):
            name = path.name.lower()
            if name.startswith((".", "~$")) or name.endswith(NOTE) or name in _CLUTTER:
                continue
            if path.is_file():
                yield path
            elif (
                path.is_dir()
                and not path.is_symlink()
                and not (folder == inbox.folder and name in (LOADED, REFUSED))
            ):
                yield from within(path)

    try:
        inbox.folder.mkdir(exist_ok=True)
        return list(within(inbox.folder))
    except OSError as error:
        raise MortdbError(f"Cannot read the inbox {inbox.folder}: {error.strerror}.") from error


def empty(inbox: Inbox, load: Load) -> Iterator[Step]:
    paths = waiting_in(inbox)
    left = complete_files.unsettled(paths, inbox.settle_seconds)
    clerk = _Clerk(inbox, load, [path for path in paths if path not in left])
    for path, reason in left.items():
        yield Step("inbox", clerk.name(path), "waiting", f"left for the next run, since {reason}")
    yield from clerk.work()


class _Clerk:
    def __init__(self, inbox: Inbox, load: Load, paths: list[Path]) -> None:
        self._inbox, self._load = inbox, load
        self._looks = {path: complete_files.look(path) for path in paths}
        self._errors: dict[Path, MortdbError] = {}
        # The first may say that the outcome is unknown, where later ones only fail to connect.
        self._first_troubles: dict[Path, MortdbError] = {}

    def name(self, path: Path) -> str:
        return path.relative_to(self._inbox.folder).as_posix()

    def work(self) -> Iterator[Step]:
        """Files may need each other, so they are tried together. Those at fault are set aside, and
        then tried alone for as long as that gets any in."""
        together = list(self._looks)
        while together and not (yield from self._try(together)):
            together = [path for path in together if path not in self._errors]
        is_worth_a_try = len(self._looks) > 1
        while is_worth_a_try:
            held = list(self._errors)
            for path in held:
                yield from self._try([path])
            is_worth_a_try = 0 < len(self._errors) < len(held)
        for path, error in self._errors.items():
            yield self._refuse(path, error)

    def _try(self, paths: Sequence[Path]) -> Any:
        try:
            report = self._load(paths, **self._inbox.loading)
        except MortdbError as error:
            faults = error.faults if isinstance(error, InputError) else ()
            named = [path for path in paths if any(_is_of(path, fault.file) for fault in faults)]
            self._errors |= dict.fromkeys(named or paths, error)
            if not isinstance(error, InputError):
                self._first_troubles = dict.fromkeys(paths, error) | self._first_troubles
            return False
        for path in paths:
            self._errors.pop(path, None)
            yield self._accept(path, report)
        return True

    def _accept(self, path: Path, report: "LoadReport") -> Step:
        own = [sheet for sheet in report.files if _is_of(path, sheet.file)]
        numbers = ", ".join(dict.fromkeys(str(sheet.load_id) for sheet in own if sheet.load_id))
        stored, rejected = sum(s.rows_stored for s in own), sum(s.rows_rejected for s in own)
        said = (
            f"{counted(stored, 'row')} stored as load {numbers}" if numbers else "nothing new in it"
        )
        said += f", {rejected:,} set aside in rejected_rows" * bool(rejected)
        remarks = [notice for notice in report.notices if notice.startswith(path.name)]
        for sheet in own:
            texts = (*sheet.notices, *(f"corrected {one}" for one in sheet.corrections))
            remarks += [f"{sheet_in(sheet.file, sheet.sheet)}: {text}" for text in texts]
        if numbers and report.yielded != Yielded():
            others = len({sheet.file.partition("/")[0] for sheet in report.files}) > 1
            remarks.append(
                f"{'The files loaded with it together' if others else 'It'} "
                f"yielded {report.yielded}."
            )
        if flagged := sum(sheet.rows_flagged for sheet in own):
            remarks.append(f"Open findings on {counted(flagged, 'row')}. To see them: mortdb check")
        return self._file(
            path, LOADED, Step("inbox", self.name(path), "done", said, tuple(remarks))
        )

    def _refuse(self, path: Path, error: MortdbError) -> Step:
        if not isinstance(error, InputError):
            first = self._first_troubles[path]
            later = (f"On trying again: {error}",) * (str(error) != str(first))
            return Step(
                "inbox", self.name(path), "failed", f"It stays in the inbox. {first}", later
            )
        step = Step(
            "inbox", self.name(path), "failed", "It was refused.", tuple(str(error).splitlines())
        )
        return self._file(path, REFUSED, step)

    def _file(self, path: Path, shelf: str, step: Step) -> Step:
        if complete_files.look(path) != self._looks[path]:
            said = "It changed while it was read, so it stays for the next run."
            return Step("inbox", step.name, "failed", f"{said} What was read: {step.message}")
        try:
            target = _unused(self._inbox.folder / shelf / step.name)
            target.parent.mkdir(parents=True, exist_ok=True)
            note = f"{audit.now():%Y-%m-%d %H:%M:%S} UTC\n{step}\n"
            target.with_name(target.name + NOTE).write_text(note, "utf-8", "backslashreplace")
            path.rename(target)
        except OSError as error:
            said = f"It could not be moved to {shelf} ({error.strerror}): {step.message}"
            return Step("inbox", step.name, "failed", said, step.remarks)
        return step


def _is_of(path: Path, file: str) -> bool:
    """What is in an archive is named after it."""
    return file.partition("/")[0] == path.name or file == str(path)


def _unused(path: Path) -> Path:
    stem, dot, suffixes = path.name.partition(".")
    others = (path.with_name(f"{stem} ({n}){dot}{suffixes}") for n in itertools.count(2))
    return next(one for one in itertools.chain([path], others) if not one.exists())
