"""The Python API for estimates, plans and the report."""

from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any, cast

from mortdb.database.base import Connected, File
from mortdb.errors import MortdbError
from mortdb.estimation.runs import stored
from mortdb.plans.plan import DEFAULT_FILE
from mortdb.status import Status, status
from mortdb.store.location import Target

if TYPE_CHECKING:
    from mortdb.estimation.result import Result
    from mortdb.estimation.runs.over_time import PastRun
    from mortdb.estimation.runs.reproducing import Reproduction
    from mortdb.plans.lab import Lab
    from mortdb.plans.outcome import Outcome
    from mortdb.plans.plan import Plan
    from mortdb.plans.running import Watcher
    from mortdb.plans.suggesting.suggestion import Suggestion
    from mortdb.report.writing import Report
    from mortdb.store.session import Store


class Estimating(Connected):
    def status(self) -> Status:
        """What is held, and which estimates are stale."""
        return status(self._store)

    def estimate(self, analysis: str, /, **options: Any) -> "Result":
        """Run an analysis and store the run. Options are the command's, with underscores."""
        from mortdb.estimation.runs.running import estimate

        return estimate(self._store, analysis, options)

    def suggest(
        self, *, species: str | None = None, out: File | None = None, tried: bool = False
    ) -> list["Suggestion"]:
        """Every analysis for each species, with what it lacks, in an order in which they can be
        run. With `tried`, each is also run without being stored. `out` implies that, and names a
        new file for a plan of the preferred ones."""
        from mortdb.plans.suggesting import choosing, writing

        if out is not None:
            writing.require_unused(Path(out))
        found = choosing.suggest(self._store, species, tried=tried or out is not None)
        if out is not None:
            writing.write(found, Path(out))
        return found

    def result(self, which: int | str) -> "Result":
        """A stored run: by its number, or the latest of a plan's entry or of an analysis."""
        with self._store.reading() as connection:
            return stored.result_of(stored.find(connection, which))

    def estimate_history(self, which: int | str, *, last: int | None = None) -> list["PastRun"]:
        """The runs of a name, or those that led up to a run's number. Oldest first, each with what
        had changed; finding that reads their inputs, so `last` saves time."""
        from mortdb.estimation.runs.over_time import past_runs

        with self._store.reading() as connection:
            if isinstance(which, int) or which.isdecimal():
                run_ids = stored.forerunners(connection, stored.find(connection, which))
            else:
                run_ids = stored.run_ids_of(connection, which)
            last = last or len(run_ids)
            return past_runs(connection, run_ids[-last - 1 :], last)[-last:]

    def reproduce(self, which: int | str, *, run_stored_code: bool = False) -> "Reproduction":
        """Compute a run again from its stored inputs. Nothing is stored."""
        from mortdb.estimation.runs.reproducing import reproduce

        return reproduce(self._store, which, run_stored_code=run_stored_code)

    def run(self, plan: File = DEFAULT_FILE, *, anyway: bool = False) -> "Outcome":
        """Run a plan once; `anyway` is --all. A faulty plan raises UsageError. Any other failure is
        in the outcome's `failed`, and the rest of the plan is still done."""
        from mortdb.plans import plan_file, running

        read = plan_file.read_plan(Path(plan))
        return running.run_plan(self._as_lab, read, running.Watcher(), anyway=anyway)

    def _as_lab(self) -> tuple["Lab", "Store"]:
        return cast("Lab", self), self._store

    def report(
        self,
        out: File = "report.html",
        *,
        estimates: Iterable[str | int] | None = None,
        title: str | None = None,
        figures: File | None = None,
        no_figures: bool = False,
        svg: bool = False,
        exact_positions: bool = False,
        missing_ok: bool = False,
    ) -> "Report":
        """Write one HTML file, and its figures beside it. `estimates` are names or run numbers.
        With `missing_ok`, one that has no run is listed as such instead of being refused."""
        from mortdb.report import gathering, writing

        writing.require_name(path := Path(out))
        wanted = [estimates] if isinstance(estimates, str | int) else estimates
        contents = gathering.gather(
            self._store, wanted, exact=exact_positions, missing_ok=missing_ok
        )
        folder = None if no_figures else Path(figures or path.with_name(f"{path.stem}-figures"))
        return writing.write(contents, path, title, folder, "svg" if svg else "png")


def validate_plan(target: Target, plan: "Plan") -> None:
    """The names of columns are checked too, if the database is within reach."""
    from mortdb.database import Database
    from mortdb.estimation.catch_columns import catch_columns
    from mortdb.plans.validating import require_sound

    columns = None
    with suppress(MortdbError), Database(target)._store.reading() as connection:
        columns = catch_columns(connection)
    require_sound(plan, columns)


def run_plan(
    target: Target, plan: "Plan", watcher: "Watcher | None" = None, *, anyway: bool = False
) -> "Outcome":
    """As `Database.run`, but a database out of reach is a failure that the plan tells of."""
    from mortdb.database import Database
    from mortdb.plans import running

    return running.run_plan(
        lambda: Database(target)._as_lab(), plan, watcher or running.Watcher(), anyway=anyway
    )
