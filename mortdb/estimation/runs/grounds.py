"""What a run's being current rests on, besides change marks: its files, and other runs."""

from collections.abc import Mapping
from typing import Any

import sqlalchemy as sa

from mortdb.estimation import revisions
from mortdb.estimation.runs.origin import Origin
from mortdb.store.marks import checkpoints

# The kinds of thing that are noted as read. Each is followed by a space and what it is of.
RUNS_OF, LATEST_OF, IS_CURRENT, FILE = "runs-of", "latest-of", "is-current", "file"


def subject(run_id: int) -> str:
    return f"run {run_id}"


def basis(connection: sa.Connection, options: Mapping[str, Any], origin: Origin | None) -> object:
    """What is known before its queries are run."""
    files = checkpoints.files_named(options.values())
    return revisions.CHANGES, files, origin.chosen_runs(connection) if origin else []


def of_a_value(entry: str, run_id: int) -> dict[str, object]:
    """What must stay so for a value that was taken from an entry's run to be current."""
    return {f"{LATEST_OF} {entry}": run_id, f"{IS_CURRENT} {run_id}": True}
