"""Reads a plan's TOML. No analysis is imported, so that a run with nothing to do is quick."""

import os
import shlex
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from mortdb.errors import UsageError
from mortdb.estimation.registry import FUNCTION
from mortdb.plans.plan import Entry, Inbox, Output, Plan, Reference
from mortdb.reading.files import toml_text
from mortdb.wording import listed, quoted, suggestion

SETTLE_SECONDS = 3

_EVENTS = {"on_change": "change", "on_failure": "failure"}
_KEYS = ("estimate", "inbox", "report", "export", "classify", "silent_days", *_EVENTS)
_DOERS = ("analysis", FUNCTION)
_OF_A_LOAD = {
    **dict.fromkeys(("profile", "reason", "date_order", "decimal", "timezone"), str),
    **dict.fromkeys(("encoding", "overlap", "as"), str),
    **dict.fromkeys(("keep_valid", "update", "blank_unreadable"), bool),
    **dict.fromkeys(("epoch", "header_row"), int),
    **dict.fromkeys(("map", "set"), dict),
    **dict.fromkeys(("sheet", "missing"), list),
}
_KEYWORDS = {"as": "kind", "map": "mapping", "set": "constants", "sheet": "sheets"}
_OF_THE_REPORT = {
    "title": str,
    "figures": str,
    "no_figures": bool,
    "svg": bool,
    "exact_positions": bool,
}
_TYPES = {str: "text in quotes", bool: "true or false", int: "a whole number", float: "a number"}


def read_plan(path: Path) -> Plan:
    try:
        content = path.read_bytes()
        text = content.decode(
            "utf-16" if content[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"
        )
        document = toml_text.parse(text, "Put text in quotes, and a Windows path in single ones.")
    except OSError as error:
        raise UsageError(
            f"Cannot read the plan {path}: {error.strerror}. Name one: mortdb run PLAN"
        ) from error
    except UnicodeDecodeError as error:
        raise UsageError(f"{path} is not in UTF-8. Save it again in that encoding.") from error
    except ValueError as error:
        raise UsageError(f"{path} is {error}") from error
    return _Reader(path.absolute()).plan(text, document)


class _Reader:
    def __init__(self, path: Path) -> None:
        self._path, self._problems = path, list[str]()

    def plan(self, text: str, document: dict[str, Any]) -> Plan:
        top = self._keyed("The plan", document)
        self._refuse_others("The plan", top, _KEYS)
        entries = [self._entry(*one) for one in self._tables(top, "estimate", None)]
        inboxes = [self._inbox(*one) for one in self._tables(top, "inbox", "folder")]
        outputs = [self._export(*one) for one in self._tables(top, "export", None)]
        outputs += [self._report(*one) for one in self._tables(top, "report", "out")]
        commands = {
            event: self._command(key, top[key]) for key, event in _EVENTS.items() if key in top
        }
        classify = self._take("The plan", top, "classify", bool)
        silent_days = self._take("The plan", top, "silent_days", int)
        if silent_days is not None and silent_days < 1:
            self._problems.append("silent-days must be at least 1.")
        if not (entries or inboxes or outputs or self._problems):
            self._problems.append("It has nothing to do. Add an [[estimate]].")
        parts = tuple(entries), tuple(inboxes), tuple(outputs)
        settings = classify is not False, silent_days, commands
        return Plan(self._path, text, *parts, *settings, tuple(self._problems))

    def _keyed(self, place: str, table: dict[str, Any]) -> dict[str, Any]:
        keyed = {name.replace("-", "_"): value for name, value in table.items()}
        if len(keyed) < len(table):
            self._problems.append(f"{place} gives one key twice, with - and with _. Keep one.")
        return keyed

    def _tables(
        self, top: dict[str, Any], key: str, short_for: str | None
    ) -> Iterator[tuple[str, dict[str, Any]]]:
        given = top.get(key, [])
        for n, table in enumerate(given if isinstance(given, list) else [given], 1):
            if isinstance(table, str) and short_for:
                table = {short_for: table}
            if not isinstance(table, dict):
                self._problems.append(f"Write each {key} as a table, under [[{key}]].")
                continue
            place = f"{key.capitalize()} {quoted(table['name']) if 'name' in table else n}"
            yield place, self._keyed(place, table)

    def _take(
        self, place: str, table: dict[str, Any], key: str, kind: type, *, needed: bool = False
    ) -> Any:
        value, word = table.pop(key, None), key.replace("_", "-")
        if kind is list and isinstance(value, str):
            value = [value]
        if value is None or (needed and value == ""):
            self._problems += [f"{place} needs `{word}`."] * needed
        elif not _is_a(kind, value):
            wanted = _TYPES.get(kind, f"a {'list' if kind is list else 'table'} of text")
            self._problems.append(f"{place}: `{word}` should be {wanted}, not {quoted(value)}.")
            return None
        return value

    def _refuse_others(self, place: str, table: dict[str, Any], known: Iterable[str]) -> None:
        words = [key.replace("_", "-") for key in known]
        for word in (key.replace("_", "-") for key in table):
            if word not in words:
                hint = suggestion(word, words) or f" It can have: {listed(words, 99)}."
                hint += " The plan's own keys go above its first [table]." * (
                    word.replace("-", "_") in _KEYS
                )
                self._problems.append(f"{place} cannot have {quoted(word)}.{hint}")

    def _entry(self, place: str, table: dict[str, Any]) -> Entry:
        if ("analysis" in table) == (FUNCTION in table) or "" in map(table.get, _DOERS):
            self._problems.append(f"{place} needs either `analysis` or `function`.")
        name = self._take(place, table, "name", str, needed=True) or ""
        if unseen := next((letter for letter in name if not letter.isprintable()), None):
            self._problems.append(
                f"{place}: its name has an invisible character, U+{ord(unseen):04X}. Type it again."
            )
        elif name != name.strip() or name.isdecimal() or "/" in name:
            self._problems.append(
                f"{place}: a name cannot be a bare number, hold a /, or end in a space."
            )
        analysis, function = (self._take(place, table, key, str) for key in _DOERS)
        uses = self._take(place, table, "uses", list) or ()
        references = {
            key: self._reference(f"{place}, {key}", dict(value))
            for key, value in table.items()
            if isinstance(value, dict) and "from" in value
        }
        options = {key: value for key, value in table.items() if key not in references}
        return Entry(
            name,
            FUNCTION if function else analysis or "",
            function,
            options,
            references,
            tuple(uses),
        )

    def _reference(self, place: str, table: dict[str, Any]) -> Reference:
        entry, quantity = (
            self._take(place, table, key, str, needed=True) for key in ("from", "quantity")
        )
        return Reference(entry or "", quantity or "", table)

    def _inbox(self, place: str, table: dict[str, Any]) -> Inbox:
        self._refuse_others(place, table, ("folder", "settle_seconds", *_OF_A_LOAD))
        folder = self._place_of(place, table, "folder")
        seconds = self._take(place, table, "settle_seconds", float)
        if seconds is not None and not 0 <= seconds <= 3600:
            self._problems.append(f"{place}: settle-seconds runs from 0 to 3600.")
        given = {
            _KEYWORDS.get(key, key): self._take(place, table, key, kind)
            for key, kind in _OF_A_LOAD.items()
        }
        given["profile"] = given["profile"] and self._path.parent / given["profile"]
        loading = {key: value for key, value in given.items() if value is not None}
        return Inbox(folder, SETTLE_SECONDS if seconds is None else seconds, loading)

    def _export(self, place: str, table: dict[str, Any]) -> Output:
        what = self._take(place, table, "what", str, needed=True) or ""
        return Output(what, self._place_of(place, table, "out"), table)

    def _report(self, place: str, table: dict[str, Any]) -> Output:
        self._refuse_others(place, table, ("out", *_OF_THE_REPORT))
        given = {key: self._take(place, table, key, kind) for key, kind in _OF_THE_REPORT.items()}
        given["figures"] = given["figures"] and self._path.parent / given["figures"]
        options = {key: value for key, value in given.items() if value is not None}
        return Output(None, self._place_of(place, table, "out"), options)

    def _place_of(self, place: str, table: dict[str, Any], key: str) -> Path:
        given = self._take(place, table, key, str, needed=True) or ""
        return Path(os.path.normpath(self._path.parent / os.path.expanduser(given)))  # noqa: PTH111

    def _command(self, key: str, given: object) -> tuple[str, ...]:
        """No shell reads it, and a backslash is part of a path."""
        if isinstance(given, str):
            words = shlex.shlex(given, posix=True)
            words.whitespace_split, words.escape, words.commenters = True, "", ""
            try:
                given = list(words)
            except ValueError:
                given = None
        if isinstance(given, list) and given and _is_a(list, given):
            return tuple(given)
        self._problems.append(
            f'Write {key.replace("_", "-")} as a command, such as ["python", "tell.py"].'
        )
        return ()


def _is_a(kind: type, value: Any) -> bool:
    if kind is list:
        return type(value) is list and all(_is_a(str, one) for one in value)
    if kind is dict:
        return type(value) is dict and all(type(one) not in (list, dict) for one in value.values())
    if kind is str:
        return type(value) is str and "\0" not in value
    return type(value) in ((int, float) if kind is float else (kind,))
