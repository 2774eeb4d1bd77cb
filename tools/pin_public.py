"""Adds new public names to those that a test holds every later release to. It never drops one.

Run: python -m tools.pin_public
"""

import ast
import dataclasses
import inspect
import io
import json
import re
import shutil
import sys
import tempfile
from collections.abc import Iterator
from contextlib import chdir, redirect_stderr, redirect_stdout
from importlib import import_module
from pathlib import Path
from typing import Any, Unpack

import mortdb
from mortdb.cli.commands import app
from mortdb.qa.rules import RULES
from mortdb.reading.options import Reading
from mortdb.schema import metadata, sheets
from mortdb.schema.views import views
from mortdb.web.app import create_app
from tools import command_tree

KEPT = Path(__file__).resolve().parent.parent / "tests" / "compatibility"
PINNED = KEPT / "public.txt"
# Marks what a caller must give. A new one would break the calls that lack it.
NEEDED = "!"
TABLES_READ_DIRECTLY = ("species", "effort", "habitat", "source_row", "audit")
WITH_JSON = (
    "load trips.csv stations.csv catch.csv recaptures.csv ages.csv fates.csv deployments.csv",
    "load detections.csv",
    "load correction.csv --update --reason misread",
    "load partly_faulty.csv --keep-valid",
    "check",
    "classify",
    "estimate kaplan-meier --recovery-days 200",
    "run",
    "status",
    "history",
    "history kaplan-meier",
    "reproduce 1",
)
# Their keys are the user's or an analysis's own words.
_OPEN_ENDED = ("options", "group", "tables")

Names = dict[str, list[str]]
_Entry = tuple[str, list[str]]


def parameters(function: Any) -> Iterator[str]:
    given = (one for one in inspect.signature(function).parameters.values() if one.name != "self")
    for place, one in enumerate(given, 1):
        if one.kind in (one.VAR_POSITIONAL, one.VAR_KEYWORD):
            yield "*" if one.kind is one.VAR_POSITIONAL else "**"
            yield from Reading.__annotations__ if one.annotation == Unpack[Reading] else ()
            continue
        yield from [one.name] * (one.kind is not one.POSITIONAL_ONLY)
        yield from [f"{place}:{one.name}"] * (one.kind is not one.KEYWORD_ONLY)
        yield from [NEEDED + one.name] * (one.default is one.empty)


def _classes_named_in(annotation: object, owner: Any) -> Iterator[type]:
    """Most are imported for type checking only, so the module's source is asked."""
    module = sys.modules[owner.__module__]
    imports = (
        n for n in ast.walk(ast.parse(inspect.getsource(module))) if type(n) is ast.ImportFrom
    )
    homes = {alias.name: one.module or "" for one in imports for alias in one.names}
    for home, name in re.findall(r"(?:(mortdb[a-z_.]*)\.)?\b([A-Z]\w+)", str(annotation)):
        if (home := home or homes.get(name, module.__name__)).startswith("mortdb"):
            found = getattr(import_module(home), name, None)
            if inspect.isclass(found) and found.__module__.startswith("mortdb"):
                yield found


def python() -> Iterator[_Entry]:
    """The package's names, and every class that a call on them returns."""
    yield "python mortdb", list(mortdb.__all__)
    waiting, seen = [getattr(mortdb, name) for name in mortdb.__all__], set[Any]()
    while waiting:
        if (one := waiting.pop()) in seen or not callable(one):
            continue
        seen.add(one)
        if inspect.isclass(one):
            fields = dataclasses.fields(one) if dataclasses.is_dataclass(one) else ()
            own = {n: v for n, v in inspect.getmembers(one) if n[0] != "_" and _is_ours(v)}
            yield f"python {one.__name__}", [*(field.name for field in fields), *own]
            waiting += [c for field in fields for c in _classes_named_in(field.type, one)]
            for name, method in ((n, v) for n, v in own.items() if inspect.isfunction(v)):
                yield f"python {one.__name__}.{name}()", list(parameters(method))
                waiting += _classes_named_in(method.__annotations__.get("return"), method)
        else:
            yield f"python {one.__name__}()", list(parameters(one))
            waiting += _classes_named_in(one.__annotations__.get("return"), one)


def _is_ours(member: object) -> bool:
    return isinstance(member, property) or inspect.isfunction(member)


def command_line() -> Iterator[_Entry]:
    for words, command in command_tree.commands():
        places = dict(enumerate(command_tree.arguments(command), 1))
        flags = {flag: one for one in command_tree.options(command) for flag in one.opts}
        given = {f"argument-{place}": one for place, one in places.items()} | flags
        yield words, [*given, *(NEEDED + name for name, one in given.items() if one.required)]


def stored() -> Iterator[_Entry]:
    yield from ((f"view {view.name}", [one.name for one in view.columns]) for view in views())
    for name in TABLES_READ_DIRECTLY:
        yield f"table {name}", list(metadata.tables[name].c.keys())
    for name, kind in sheets.SHEET_KINDS.items():
        yield f"sheet {name}", [field.name for field in kind.fields]
    yield "rules", [rule.name for rule in RULES]


def routes() -> Iterator[_Entry]:
    with tempfile.TemporaryDirectory() as name:
        site = create_app(mortdb.init(Path(name, "lab.sqlite")).location)
    for rule in (rule for rule in site.url_map.iter_rules() if rule.endpoint != "static"):
        yield f"route {rule.rule}", sorted((rule.methods or set()) - {"HEAD", "OPTIONS"})


def _keys(value: object, path: str = "") -> Iterator[str]:
    if isinstance(value, list):
        yield from (key for one in value for key in _keys(one, path))
    elif isinstance(value, dict):
        for name, inner in value.items():
            yield (key := f"{path}{name}".replace(" ", "_"))
            yield from () if name in _OPEN_ENDED else _keys(inner, f"{key}.")


def json_keys() -> Iterator[_Entry]:
    with tempfile.TemporaryDirectory() as name:
        folder = shutil.copytree(KEPT / "sheets", Path(name, "lab"))
        location = mortdb.init(folder / "lab.sqlite").location
        for command in WITH_JSON:
            words = [*command.split(), "--format", "json", "--db", location]
            with (
                chdir(folder),
                redirect_stdout(io.StringIO()) as out,
                redirect_stderr(io.StringIO()),
            ):
                try:
                    app(words, standalone_mode=False)
                except mortdb.MortdbError:
                    if words[0] != "check":
                        raise
            title = command if command.startswith("history") else words[0]
            yield f"json {title}", list(_keys(json.loads(out.getvalue())))


def _each_choice(owner: str, some: list[str]) -> _Entry:
    """A route that takes one more view or form has lost nothing."""
    found = re.search(r"<any\(([^)]*)\):name>", owner)
    if not found:
        return owner, some
    choices = [f"{choice}:{name}" for choice in found[1].split(", ") for name in some]
    return owner.replace(found[0], "<name>"), choices


def merged(entries: list[_Entry]) -> Names:
    names: Names = {}
    for owner, some in (_each_choice(*entry) for entry in entries):
        names[owner] = list(dict.fromkeys([*names.get(owner, ()), *some]))
    return names


def current() -> Names:
    return merged([*python(), *command_line(), *stored(), *routes(), *json_keys()])


def pinned() -> Names:
    lines = (line.partition(" =") for line in PINNED.read_text("utf-8").splitlines())
    return merged([(owner, names.split()) for owner, _, names in lines])


def breaks(before: Names, now: Names) -> list[str]:
    found = [f"{owner} is gone" for owner in before.keys() - now.keys()]
    for owner in before.keys() & now.keys():
        lost, gained = set(before[owner]) - set(now[owner]), set(now[owner]) - set(before[owner])
        found += [f"{owner} has lost {name}" for name in lost if name[0] != NEEDED]
        found += [f"{owner} now needs {name[1:]}" for name in gained if name[0] == NEEDED]
    return sorted(found)


def main() -> None:
    before, now = pinned(), current()
    if broken := breaks(before, now):
        sys.exit("\n".join(["Programs written against the last release would break:", *broken]))
    lines = (" ".join([owner, "=", *names]) + "\n" for owner, names in sorted(now.items()))
    PINNED.write_text("".join(lines), "utf-8", newline="\n")


if __name__ == "__main__":
    main()
