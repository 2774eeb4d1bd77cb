"""An estimate over its runs."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

import sqlalchemy as sa

from mortdb.errors import MortdbError
from mortdb.estimation.result import Estimate, Result
from mortdb.estimation.runs import changes, stored
from mortdb.wording import listed


@dataclass(frozen=True)
class PastRun:
    """`change` is from the run before; the first has none."""

    run_id: int
    run_at: str
    run_by: str
    result: Result
    change: changes.Change | None


Series = dict[str, list[tuple[PastRun, Estimate]]]


def past_runs(connection: sa.Connection, run_ids: Sequence[int], explained: int) -> list[PastRun]:
    """Oldest first. Only the last `explained` get their `change`, which takes reading inputs."""
    found, earlier = [], None
    for n, row in enumerate(stored.find(connection, run_id) for run_id in run_ids):
        change = None
        if earlier and n >= len(run_ids) - explained:
            change = changes.between(connection, earlier, row)
        found.append(PastRun(row.id, stored.when(row), row.run_by, stored.result_of(row), change))
        earlier = row
    return found


def series(runs: Sequence[PastRun], quantities: Collection[str] | None = None) -> Series:
    """Each estimate's values, by its name, in the order of the latest run."""
    found: Series = {}
    for run in reversed(runs):
        for one in run.result.estimates:
            if one.quantity in quantities if quantities else one.quantity != "run":
                found.setdefault(one.name, []).insert(0, (run, one))
    if not found:
        held = dict.fromkeys(one.quantity for one in runs[-1].result.estimates)
        raise MortdbError(f"It has no {listed(quantities or ())}. It has: {listed(held, 99)}.")
    return found
