"""Adds entries to a plan's file and takes them out. Every other line stays as it was written.

A TOML library counts the comments above one table as part of the table before, and would drop them
with it. So the text is edited, and then parsed to prove that nothing else has changed.
"""

import codecs
import re
import tomllib
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from mortdb.errors import MortdbError
from mortdb.plans.plan import Entry, Plan
from mortdb.plans.plan_file import read_plan
from mortdb.store import atomic_files, audit
from mortdb.wording import as_toml, listed, quoted

_OPENING = "# The estimates that are kept current. `mortdb run` brings them up to date.\n"
_ADDED = "# Added in the web app"
_HEADER = re.compile(r"""\s*\[\[\s*["']?estimate["']?\s*]]""")
_OTHER_HEADER = re.compile(r"\s*\[\[?\s*(?!estimate\s*\.)[A-Za-z_][\w.-]*\s*]")
_ENCODINGS = {codecs.BOM_UTF16_LE: "utf-16-le", codecs.BOM_UTF16_BE: "utf-16-be"}


def read(path: Path) -> Plan:
    """A plan that has no file yet, or nothing in it, is an empty one."""
    if not path.exists():
        return Plan(path, "")
    plan = read_plan(path)
    return plan if tomllib.loads(plan.text) else Plan(path, plan.text)


def added_names(plan: Plan) -> set[str]:
    """Of the entries that were not written by hand."""
    lines = plan.text.splitlines(keepends=True)
    blocks = zip(plan.entries, _blocks(lines), strict=False)
    return {entry.name for entry, block in blocks if _is_added(lines, block)}


def free_name(wanted: str, taken: Collection[str]) -> str:
    stem = re.sub(r"[\W_]+", "-", wanted).strip("-").lower()
    return next(
        name for n in range(1, len(taken) + 2) if (name := stem + f"-{n}" * (n > 1)) not in taken
    )


def add(plan: Plan, tables: Sequence[Mapping[str, Any]]) -> None:
    """Each table has a `name`, an `analysis` and its options."""
    note = f"{_ADDED} by {' '.join(audit.current_user().split())} on {audit.now():%Y-%m-%d}."
    newline = "\r\n" if "\r\n" in plan.text else "\n"
    text = plan.text or _OPENING
    text += newline * (not text.endswith("\n"))
    for table in tables:
        text += newline.join(["", note, "[[estimate]]", *_pairs(table), ""])
    _write(plan, text, [*_tables(plan), *map(dict, tables)])


def change(plan: Plan, table: Mapping[str, Any]) -> None:
    """The entry keeps its place, since the order says whose runs other entries prefer."""
    _put_in_place_of(plan, table["name"], table)


def remove(plan: Plan, name: str) -> None:
    """What was written by hand stays in the file, as a comment."""
    if takers := [entry.name for entry in plan.entries if name in entry.needs]:
        raise MortdbError(
            f"{name} stays in the plan, since its result is used by {listed(takers)}."
        )
    _put_in_place_of(plan, name, None)


def _put_in_place_of(plan: Plan, name: str, table: Mapping[str, Any] | None) -> None:
    place = [entry.name for entry in plan.entries].index(find(plan, name).name)
    lines, tables = plan.text.splitlines(keepends=True), _tables(plan)
    if len(blocks := list(_blocks(lines))) != len(plan.entries):
        raise _by_hand_only(plan)
    block, newline = blocks[place], "\r\n" if "\r\n" in plan.text else "\n"
    new = [line + newline for line in ("[[estimate]]", *_pairs(table))] if table else []
    if not _is_added(lines, block) or any("#" in line for line in lines[block]):
        old = [line if _is_idle(line) else f"# {line.rstrip()}{newline}" for line in lines[block]]
        new = [*new, *old]
    elif not table:
        has_gap = block.start > 1 and not lines[block.start - 2].strip()
        block = slice(block.start - 1 - has_gap, block.stop)
    lines[block] = new
    tables[place : place + 1] = [dict(table)] if table else []
    _write(plan, "".join(lines), tables)


def find(plan: Plan, name: str) -> Entry:
    for entry in plan.entries:
        if entry.name == name:
            return entry
    raise MortdbError(f"The plan has no estimate {quoted(name)}. It may have been taken out.")


def _pairs(table: Mapping[str, Any]) -> list[str]:
    return [f"{key} = {as_toml(value)}" for key, value in table.items()]


def _tables(plan: Plan) -> list[dict[str, Any]]:
    held = tomllib.loads(plan.text).get("estimate", [])
    return held if isinstance(held, list) else [held]


def _is_idle(line: str) -> bool:
    return line.lstrip()[:1] in ("", "#")


def _is_added(lines: Sequence[str], block: slice) -> bool:
    start: int = block.start
    return start > 0 and lines[start - 1].startswith(_ADDED)


def _blocks(lines: Sequence[str]) -> Iterator[slice]:
    """Each entry's lines, without the comments that follow it."""
    headers = [
        n for n, line in enumerate(lines) if _HEADER.match(line) or _OTHER_HEADER.match(line)
    ]
    for start, after in zip(headers, [*headers[1:], len(lines)], strict=False):
        if _HEADER.match(lines[start]):
            yield slice(start, 1 + max(n for n in range(start, after) if not _is_idle(lines[n])))


def _by_hand_only(plan: Plan) -> MortdbError:
    return MortdbError(
        f"{plan.path.name} has a layout that cannot be edited safely, so it was left alone. "
        "In a text editor, put each estimate under a line [[estimate]]."
    )


def _write(plan: Plan, text: str, tables: list[dict[str, Any]]) -> None:
    document: dict[str, Any] | None = None
    with suppress(tomllib.TOMLDecodeError):
        document = {"estimate": []} | tomllib.loads(text)
    if document != tomllib.loads(plan.text) | {"estimate": tables}:
        raise _by_hand_only(plan)
    path = plan.path.resolve()
    with atomic_files.beside(path) as scratch:
        held = path.read_bytes() if path.exists() else b""
        mark = next((one for one in (*_ENCODINGS, codecs.BOM_UTF8) if held.startswith(one)), b"")
        encoding = _ENCODINGS.get(mark, "utf-8")
        if held != mark + plan.text.encode(encoding):
            raise MortdbError(f"Someone has just changed {plan.path.name}. Try again.")
        scratch.write_bytes(mark + text.encode(encoding))
        atomic_files.put_in_place(scratch, path)
