"""Checks a whole plan before any of it runs, and puts its entries in order."""

import shutil
from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from graphlib import CycleError, TopologicalSorter
from pathlib import Path
from typing import Any

from mortdb.errors import MortdbError, UsageError
from mortdb.estimation import grouping, registry
from mortdb.estimation.catch_columns import find_column
from mortdb.estimation.conditions import Condition, conditions_in
from mortdb.estimation.options import flag, names_in
from mortdb.estimation.runs.functions import code
from mortdb.plans import inbox, outputs
from mortdb.plans.plan import Entry, Plan
from mortdb.schema.fields import Field
from mortdb.wording import counted, listed, quoted, suggestion


def require_sound(plan: Plan, columns: Mapping[str, Field] | None = None) -> None:
    """`columns` are those of the catch. Without them, any name may be one that a lab declared."""
    problems = [*plan.problems, *_of_names(plan), *_of_places(plan)]

    @contextmanager
    def noting(place: str) -> Iterator[None]:
        try:
            yield
        except MortdbError as error:
            problems.extend(f"{place}: {line}" for line in str(error).splitlines())

    for entry in (entry for entry in plan.entries if entry.analysis):
        with noting(f"Estimate {quoted(entry.name)}"):
            _require_options(entry, plan.folder, columns)
    for one in plan.inboxes:
        with noting(f"Inbox {one.folder.name}"):
            inbox.require_sound(one)
    for output in (output for output in plan.outputs if output.what != ""):
        with noting(f"{'Export' if output.what else 'Report'} {output.out.name}"):
            outputs.require_sound(output)
    if not problems:
        with noting("The plan"):
            in_order(plan)
    if problems:
        said = f"{plan.path.name} has {counted(len(problems), 'fault')}. Nothing was run."
        raise UsageError("\n".join([*problems, said]))


def _of_names(plan: Plan) -> Iterator[str]:
    by_name = {entry.name: entry for entry in plan.entries}
    for name, times in Counter(entry.name for entry in plan.entries).items():
        if name and times > 1:
            yield f"{times} estimates are named {quoted(name)}. Give each its own name."
    for entry in plan.entries:
        for name in filter(None, entry.needs):
            place = f"Estimate {quoted(entry.name)} takes the result of {quoted(name)}"
            if name not in by_name:
                yield f"{place}, which is not in the plan.{suggestion(name, by_name)}"
            elif (
                name in entry.uses
                and not entry.function
                and by_name[name].analysis not in registry.READS.get(entry.analysis, ())
            ):
                yield (
                    f"{place}, but {entry.analysis} reads no run of {by_name[name].analysis}. "
                    "To take one number from it, write an option as "
                    f'{{ from = "{name}", quantity = "M" }}.'
                )


def _of_places(plan: Plan) -> Iterator[str]:
    for out, times in Counter(output.out for output in plan.outputs).items():
        if times > 1:
            yield f"{times} outputs are written to {out}. Give each its own file."
    for one in plan.inboxes:
        others = (other.folder for other in plan.inboxes if other is not one)
        for path in (plan.path, *(output.out for output in plan.outputs), *others):
            if path.is_relative_to(one.folder):
                yield f"{path} is in the inbox {one.folder}, and would be loaded. Move one of them."
    for event, words in plan.commands.items():
        if words and not (shutil.which(words[0]) or shutil.which(plan.folder / words[0])):
            yield f"on-{event}: there is no program {quoted(words[0])}. Give its full path."


def _require_options(entry: Entry, folder: Path, columns: Mapping[str, Field] | None) -> None:
    given = {**entry.options, **entry.references}
    if entry.function:
        given = code.arguments(code.Code.named(entry.function, folder).function(), given, folder)
    else:
        analysis = registry.find(entry.analysis)
        if problems := analysis.options.problems(given, entry.references):
            raise UsageError("\n".join(problems))
        grouping.require_groups(analysis, names_in(entry.options.get("by", ())), columns)
        for condition in conditions_in(entry.options.get("where")) if columns else ():
            find_column(columns or {}, Condition.read(condition).column, "--where")
        given = with_paths(entry.analysis, entry.options, folder)
    for name, path in given.items():
        if isinstance(path, Path) and not path.is_file():
            raise UsageError(f"{flag(name)}: there is no file {path}.")


def with_paths(analysis: str, given: Mapping[str, Any], folder: Path) -> dict[str, Any]:
    """A plan's files are found from its own folder, wherever it is run from."""
    model = registry.find(analysis).options
    found, probe = dict(given), model.model_construct()
    for name in (name for name, value in given.items() if isinstance(value, str)):
        model.__pydantic_validator__.validate_assignment(probe, name, given[name])
        if isinstance(getattr(probe, name), Path):
            found[name] = folder / given[name]
    return found


def reads(entry: Entry, plan: Plan) -> tuple[str, ...]:
    """The entries whose runs it may use, best first. Those that it names shut out the others of
    their analyses."""
    named = {one.analysis for one in plan.entries if one.name in entry.uses}
    wanted = set(registry.READS.get(entry.analysis, ())) - named
    others = sorted(plan.entries, key=lambda one: one.analysis in registry.LAST_RESORTS)
    return (*entry.uses, *(one.name for one in others if one.analysis in wanted))


def in_order(plan: Plan) -> list[Entry]:
    """As written, except that each comes after those whose results it takes."""
    before = {entry.name: (*entry.needs, *reads(entry, plan)) for entry in plan.entries}
    try:
        TopologicalSorter(before).prepare()
    except CycleError as error:
        circle = listed(map(quoted, error.args[1][:-1]))
        raise UsageError(
            f"{circle} would each need a result of the next. Break the circle."
        ) from None
    ordered: dict[str, Entry] = {}
    while waiting := [entry for entry in plan.entries if entry.name not in ordered]:
        entry = next(one for one in waiting if ordered.keys() >= set(before[one.name]))
        ordered[entry.name] = entry
    return list(ordered.values())
