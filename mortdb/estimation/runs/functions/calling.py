"""Runs an analyst's function, for the first time or again from its record."""

import inspect
import sys
import warnings
from collections.abc import Callable, Mapping
from contextlib import redirect_stdout
from dataclasses import replace
from pathlib import Path
from typing import Any

from mortdb.errors import MortdbError
from mortdb.estimation import registry
from mortdb.estimation.result import Result, Workings
from mortdb.estimation.runs import running
from mortdb.estimation.runs.functions import code as codes
from mortdb.estimation.runs.functions.asking import Asking, Recording, Replaying
from mortdb.estimation.runs.functions.code import Code
from mortdb.estimation.runs.functions.record import Record
from mortdb.estimation.runs.functions.shaping import add_returned
from mortdb.estimation.runs.origin import Origin
from mortdb.store import audit
from mortdb.store.marks.checkpoints import file_digest
from mortdb.store.session import Store


def estimate(store: Store, code: Code, arguments: Mapping[str, Any], origin: Origin) -> Result:
    files = {str(path): file_digest(path) for path in arguments.values() if isinstance(path, Path)}
    record = Record(code.source, {str(code.path): code.digest, **files})
    with store.reading() as connection:
        audit_id = audit.last_id(connection)
    result = _compute(code, code.function(), arguments, Recording(store, record, origin))
    record = replace(record, audit_id=audit_id) if record.refusals else record
    return running.save(store, result, record.encode(), origin)


def replay(
    store: Store, options: str, record: Record, recompute: Callable[[int], Result], *, trusted: bool
) -> Result:
    """A database can come from anywhere, so code that is only in it is not run unasked."""
    given = codes.from_options(options)
    place, name = codes.split(given.pop("function"))
    code = Code(Path(place), name, record.source.encode("utf-8", "surrogateescape"))
    if not trusted and file_digest(code.path) != code.digest:
        raise MortdbError(
            f"{code.path} has changed or moved since this run. The code as it was is in the "
            "database. If you trust whoever made the run, add --run-stored-code."
        )
    for path, digest in record.files.items():
        if path != place and file_digest(Path(path)) != digest:
            raise MortdbError(f"{path} has changed since this run. Put it back as it was.")
    arguments = codes.arguments(function := code.function(), given, Path())
    return _compute(code, function, arguments, Replaying(store, record, recompute))


def _compute(
    code: Code, function: Callable[..., object], arguments: Mapping[str, Any], database: Asking
) -> Result:
    with warnings.catch_warnings(record=True) as raised, redirect_stdout(sys.stderr):
        warnings.simplefilter("always", UserWarning)
        warnings.simplefilter("always", RuntimeWarning)
        with code.running():
            returned = function(database, **arguments)
    add_returned(returned, workings := Workings())
    said = [str(one.message) for one in raised if not issubclass(one.category, DeprecationWarning)]
    said += [f"{one.analysis}: {text}" for one in database.results for text in one.warnings]
    workings.warnings += dict.fromkeys(said)
    for one in database.results:
        for left_out in one.excluded:
            workings.exclude(f"{left_out.reason} ({one.analysis} run {one.run_id})", left_out.count)
    about = inspect.getdoc(function) or function.__globals__.get("__doc__") or ""
    workings.notes += [" ".join(first.split()) for first in about.split("\n\n")[:1] if first]
    species = sorted({name for one in database.results for name in one.species})
    return workings.as_result(registry.FUNCTION, codes.as_options(code, arguments), species)
