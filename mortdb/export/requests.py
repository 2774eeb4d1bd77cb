"""Checks what is asked of an export, without touching the database or the disk."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pydantic

from mortdb.errors import UsageError
from mortdb.estimation.options import flag
from mortdb.export.options import (
    ArchiveOptions,
    ExportOptions,
    ResultOptions,
    SynthesisOptions,
    ViewOptions,
)
from mortdb.progress import Reached, unwatched
from mortdb.schema.views import views
from mortdb.wording import listed, quoted, suggestion

TABLE_SUFFIXES = (".csv", ".xlsx", ".parquet")
# The lab's data that no view shows in full.
TABLES = ("species", "effort", "habitat", "measurement", "fate", "trip_signoff")
DATASET, SYNTHESIS, ARCHIVE = "dataset", "stock-synthesis", "darwin-core"
SPECIAL: dict[str, tuple[type[ExportOptions], tuple[str, ...]]] = {
    DATASET: (ViewOptions, ()),
    SYNTHESIS: (SynthesisOptions, (".ss", ".dat", ".txt")),
    ARCHIVE: (ArchiveOptions, (".zip",)),
}
_NEEDED = {
    "title": "It names the data set.",
    "contact": "It names the lab that answers for the data.",
    "id_prefix": "It makes the records' ids unique in the world, as in urn:mylab:reef. "
    "Keep it the same ever after.",
}


@dataclass(frozen=True)
class Request:
    what: str
    out: Path
    options: ExportOptions
    reached: Reached = unwatched


def shared_names() -> list[str]:
    """The views and tables that any database has, and that can be exported."""
    return [*(view.name for view in views()), *TABLES]


def checked(what: str | int, out: str | os.PathLike[str], options: Mapping[str, Any]) -> Request:
    """Options may be spelled with dashes or underscores. A name that is not mortdb's own may be
    an estimate's or a lab's view's, so only the database can refuse it."""
    what, path = str(what).strip(), Path(out)
    if not what:
        raise UsageError(f"Say what to export: a view, an estimate, a run, {listed(SPECIAL)}.")
    of_a_table = ViewOptions if what in shared_names() else ResultOptions
    model, suffixes = SPECIAL.get(what, (of_a_table, TABLE_SUFFIXES))
    if suffixes and path.suffix.lower() not in suffixes:
        near = suggestion(what, SPECIAL.keys() - {what})
        raise UsageError(
            f"{what} cannot be written to {quoted(path)}.{near} "
            f"End the name in one of: {listed(suffixes)}."
        )
    if not suffixes and path.suffix.lower() in (".csv", ".xlsx", ".zip"):
        raise UsageError(f"{what} is a folder of Parquet files. Give --out a name for the folder.")
    try:
        given = model.model_validate({k.replace("-", "_"): v for k, v in options.items()})
    except pydantic.ValidationError as error:
        problems = (_problem(what, model, found) for found in error.errors())
        raise UsageError("\n".join(problems)) from None
    return Request(what, path, given)


def _problem(what: str, model: type[ExportOptions], found: Mapping[str, Any]) -> str:
    reason = found["msg"].removeprefix("Value error, ")
    if not found["loc"]:
        return f"{reason}."
    name = str(found["loc"][0])
    if found["type"] == "extra_forbidden":
        known = list(map(flag, model.model_fields))
        near = suggestion(flag(name), known) or f" It has: {listed(known, 99)}."
        return f"The export of {what} has no option {flag(name)}.{near}"
    if found["type"] == "missing":
        return f"Give {flag(name)}. {_NEEDED[name]}"
    return f"{flag(name)} cannot be {quoted(found['input'])}: {reason}."
