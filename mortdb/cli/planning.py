"""The commands that run a plan, once or again and again."""

import signal
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, redirect_stderr, redirect_stdout
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from mortdb.cli.output import print_json, print_rows, say, tell
from mortdb.cli.parameters import DatabaseOption, Format, FormatOption, option, target
from mortdb.errors import MortdbError
from mortdb.plans.intervals import seconds_in
from mortdb.plans.plan import DEFAULT_FILE

if TYPE_CHECKING:
    from mortdb.plans.outcome import Outcome, Step

_PlanArgument = Annotated[Path, typer.Argument(help="A TOML file of named estimates.")]


def run(
    context: typer.Context,
    plan: _PlanArgument = Path(DEFAULT_FILE),
    every: Annotated[
        str | None, option("--every", "1h", "Keep running, at this interval, until stopped.")
    ] = None,
    anyway: Annotated[bool, option("--all", None, "Run even what is up to date.")] = False,
    validate: Annotated[
        bool, option("--validate", None, "Check the plan, and run nothing.")
    ] = False,
    log: Annotated[
        Path | None, option("--log", "FILE", "Add all output to this file instead.")
    ] = None,
    form: FormatOption = Format.TABLE,
    db: DatabaseOption = None,
) -> None:
    """Load the inbox, then redo the estimates whose inputs have changed."""
    seconds = every and seconds_in(every)
    if validate:
        _validate(plan, target(context, db))
        return
    with _logging(log), _stopping_politely() as is_stopping:
        job = _Job(plan, target(context, db), form, is_stopping, is_dated=bool(every or log))
        is_done = job.once(anyway=anyway)
        due = time.monotonic()
        while seconds and not is_stopping():
            due = max(due + seconds, time.monotonic())
            while time.monotonic() < due and not is_stopping():
                time.sleep(0.1)
            job.again()
        if seconds:
            tell("Stopped.")
        elif not is_done:
            raise typer.Exit(1)


def _validate(path: Path, db: str | None) -> None:
    from mortdb.database.estimating import validate_plan
    from mortdb.plans import plan_file, validating

    validate_plan(db, plan := plan_file.read_plan(path))
    names = ", ".join(entry.name for entry in validating.in_order(plan))
    say(f"{path} is sound. Its estimates run in this order: {names or 'none'}.")


class _Job:
    def __init__(
        self,
        plan: Path,
        db: str | None,
        form: Format,
        is_stopping: Callable[[], bool],
        *,
        is_dated: bool,
    ) -> None:
        self._plan, self._db, self._form = plan, db, form
        self._is_stopping, self._is_dated = is_stopping, is_dated

    def once(self, *, anyway: bool) -> bool:
        from mortdb.database.estimating import run_plan
        from mortdb.plans.plan_file import read_plan
        from mortdb.plans.running import Watcher

        if self._is_dated:
            tell(f"--- {time.strftime('%Y-%m-%d %H:%M:%S %Z')}")
        watcher = Watcher(self._tell, self._is_stopping)
        self._show(outcome := run_plan(self._db, read_plan(self._plan), watcher, anyway=anyway))
        if self._is_stopping():
            tell("Asked to stop. Whatever is left will be done by the next run.")
        return not outcome.failed and not self._is_stopping()

    def again(self) -> None:
        """The plan is read afresh each time, and may be caught half edited."""
        try:
            if not self._is_stopping():
                self.once(anyway=False)
        except MortdbError as error:
            tell(str(error))

    def _tell(self, step: "Step") -> None:
        if step.state == "failed":
            tell(str(step))
        elif step.state != "unchanged" and self._form is Format.TABLE:
            say(str(step))

    def _show(self, outcome: "Outcome") -> None:
        if self._form is Format.JSON:
            print_json(asdict(outcome))
        elif self._form is Format.CSV:
            columns = ["stage", "name", "state", "run_id", "message"]
            rows = ([getattr(step, name) for name in columns] for step in outcome.steps)
            print_rows(columns, rows, self._form)
        else:
            say(outcome.summary)
        print(end="", flush=True)


@contextmanager
def _logging(path: Path | None) -> Iterator[None]:
    with ExitStack() as stack:
        if path:
            try:
                file = stack.enter_context(path.open("a", 1, "utf-8", "backslashreplace"))
            except OSError as error:
                raise MortdbError(f"Cannot write {path}: {error.strerror}.") from error
            stack.enter_context(redirect_stdout(file))
            stack.enter_context(redirect_stderr(file))
        try:
            yield
        except MortdbError as error:
            if path:
                tell(str(error))
            raise


@contextmanager
def _stopping_politely() -> Iterator[Callable[[], bool]]:
    """The first signal lets the step in hand finish. A second rolls it back."""
    heard: list[int] = []

    def hear(number: int, _: object) -> None:
        heard.append(number)
        if len(heard) > 1:
            raise KeyboardInterrupt

    before = {number: signal.signal(number, hear) for number in (signal.SIGINT, signal.SIGTERM)}
    try:
        yield lambda: bool(heard)
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


def schedule(
    context: typer.Context,
    plan: _PlanArgument = Path(DEFAULT_FILE),
    every: Annotated[str, option("--every", "1h", "How often: as in 15m, 6h, 1d or 1w.")] = "1h",
    at: Annotated[str | None, option("--at", "HH:MM", "One of the local times to run at.")] = None,
    system: Annotated[
        str | None, option("--for", "cron|systemd|windows", "Default: this computer's.")
    ] = None,
    db: DatabaseOption = None,
) -> None:
    """Print a cron line, systemd timer or Windows task that runs a plan."""
    from mortdb.plans import plan_file, scheduling, validating
    from mortdb.store.location import locate
    from mortdb.store.session import Store

    location = locate(target(context, db))
    entry = scheduling.schedule(plan, location, every, at, system or scheduling.USUAL_SYSTEM)
    validating.require_sound(plan_file.read_plan(plan))
    with Store(location).reading():
        say(entry.text)
    tell("\n".join(entry.advice))
