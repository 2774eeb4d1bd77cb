"""Keeps fishing spots and reporters' details out of what is exported."""

import functools
import json
import re
from collections import Counter
from collections.abc import Callable, Mapping
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc
import sqlalchemy as sa

from mortdb.estimation.conditions import with_values_hidden
from mortdb.export.reporters import Reporters
from mortdb.schema import metadata, own_columns, privacy
from mortdb.schema.runs import run
from mortdb.wording import counted, listed

WITHHELD = "[withheld]"

# A row that could not be read may have anything in any cell, and its reason quotes the cells.
_NEVER = {"rejected_rows": ("cells", "reason"), "blanked_cells": ("typed", "problem")}
_NAMES = frozenset(
    ["vessel", "angler", "source_file", "source_sheet", "file_name", "sheet_name", "related_row"]
)
_TYPED = privacy.PLACE_COLUMNS | {"event_value"}
_LABEL = re.compile(r"(\w+)=(.*?)(?=, \w+=|$)", re.DOTALL)


def mapped(array: Any, change: Callable[[Any], Any]) -> tuple[Any, int]:
    """The array with each distinct value changed, and how many of its cells that altered."""
    encoded = array.dictionary_encode()
    old = encoded.dictionary.to_pylist()
    if (new := list(map(change, old))) == old:
        return array, 0
    altered = pa.array([a != b for a, b in zip(old, new, strict=True)]).take(encoded.indices)
    return pa.array(new, array.type).take(encoded.indices), pc.sum(altered).as_py()


class Screen:
    def __init__(self, connection: sa.Connection, *, exact: bool, notes: bool = True) -> None:
        self._connection, self.exact, self._notes = connection, exact, notes
        self._withheld, self._dropped = Counter[str](), set[str]()
        self._coarsened = False
        own = own_columns.declared(connection)
        self._private = {field.name for field in own if field.is_private}
        self._free_text = privacy.NOTE_COLUMNS | {one.name for one in own if one.is_free_text}

    @functools.cached_property
    def _reporters(self) -> Reporters:
        return Reporters(self._connection)

    def columns(self, table: str, names: list[str]) -> list[str]:
        """Those that may be read at all."""
        unwanted = {
            *_NEVER.get(table, ()),
            *self._private,
            *(() if self._notes else self._free_text),
        }
        self._dropped |= {f"{table}.{name}" for name in names if name in unwanted}
        return [name for name in names if name not in unwanted]

    def batch(self, table: str, rows: Any, repeats: Any = None) -> Any:
        """`repeats` says for how many rows of the export each of these stands."""
        arrays = [self._array(table, name, rows, repeats) for name in rows.schema.names]
        return pa.RecordBatch.from_arrays(arrays, schema=rows.schema)

    def _array(self, table: str, name: str, rows: Any, repeats: Any) -> Any:
        array = rows.column(name)
        if name in privacy.POSITION_COLUMNS and not pa.types.is_string(array.type):
            return array if pa.types.is_integer(array.type) else mapped(array, self.degrees)[0]
        if not pa.types.is_string(array.type) or array.null_count == len(array):
            return array
        if name == "event_value" and "event" in rows.schema.names:
            pairs = zip(rows.column("event").to_pylist(), array.to_pylist(), strict=True)
            screened = pa.array([self._event(*pair) for pair in pairs], pa.string())
        elif screen := self._screen_for(name):
            screened = mapped(array, screen)[0]
        else:
            return array
        if name == "stratum" and "run_id" in rows.schema.names and self.runs_of_positions:
            is_of_one = pc.is_in(rows.column("run_id"), pa.array(self.runs_of_positions))
            screened = pc.if_else(pc.and_(is_of_one, screened.is_valid()), WITHHELD, screened)
        withheld = pc.match_substring(screened, WITHHELD)
        if repeats is not None:
            withheld = pa.array(repeats).filter(withheld)
        self._withheld[f"{table}.{name}"] += pc.sum(withheld).as_py() or 0
        return screened

    def _screen_for(self, name: str) -> Callable[[str], str] | None:
        if name in _TYPED or name in self._free_text or name in privacy.POSITION_COLUMNS:
            return self.typed
        if name in _NAMES:
            return lambda text: WITHHELD if self._names_someone(text) else text
        return {"message": self.message, "stratum": self.stratum, "options": self._options}.get(
            name
        )

    def degrees(self, value: float) -> float:
        self._coarsened |= not self.exact
        return value if self.exact else privacy.coarse(value)

    def _names_someone(self, text: str) -> bool:
        return privacy.seems_to_hold_a_contact(text) or self._reporters.are_in(text)

    def typed(self, text: str) -> str:
        """Text that a person wrote goes whole or not at all."""
        is_a_spot = not self.exact and privacy.seems_to_hold_a_position(text)
        return WITHHELD if is_a_spot or self._names_someone(text) else text

    def _event(self, event: str | None, value: str | None) -> str | None:
        if value and not self.exact and re.search(r"(?i)itude|\b(lat|long?|gps)\b", event or ""):
            return WITHHELD
        return value if not value or re.fullmatch(r"-?[\d.]+", value) else self.typed(value)

    @functools.cached_property
    def _telling_names(self) -> list[str]:
        """Those of sites and the like that would be withheld, the longest first."""
        names = {
            name
            for table in metadata.tables.values()
            for column in table.c
            if column.name in privacy.PLACE_COLUMNS
            for name in self._connection.scalars(sa.select(column).distinct())
        }
        telling = (name for name in names if name and self.typed(name) == WITHHELD)
        return sorted(telling, key=len, reverse=True)

    def own_words(self, text: str) -> str:
        """mortdb's own sentences are full of decimals, so only the names in them are judged."""
        for name in self._telling_names:
            text = text.replace(name, WITHHELD)
        return text

    def message(self, text: str) -> str:
        if self._names_someone(text := self.own_words(text)):
            return WITHHELD
        if self.exact:
            return text
        coarse = privacy.with_coarse_distances(privacy.with_coarse_positions(text))
        self._coarsened |= coarse != text
        return coarse

    def stratum(self, text: str) -> str:
        return _LABEL.sub(lambda found: f"{found[1]}={self._label(found[1], found[2])}", text)

    def _label(self, name: str, label: str) -> str:
        if name in privacy.POSITION_COLUMNS and re.fullmatch(r"-?\d+\.\d+(e-\d+)?", label):
            return label if self.exact else f"{self.degrees(float(label)):g}"
        if name in self._private or (name in self._free_text and not self._notes):
            return WITHHELD
        screen = self._screen_for(name) if name != "stratum" else None
        return (screen or self.own_words)(label)

    def options(self, given: Mapping[str, Any]) -> dict[str, Any]:
        """A run's, without what a condition of --where would give away."""
        if not isinstance(where := given.get("where"), list):
            return dict(given)
        return {**given, "where": [with_values_hidden(str(one), self._hides) for one in where]}

    def _options(self, text: str) -> str:
        given = json.loads(text) if text.startswith("{") and '"where"' in text else {}
        return text if (shown := self.options(given)) == given else json.dumps(shown)

    def _hides(self, name: str, value: str) -> bool:
        if name in privacy.POSITION_COLUMNS:
            return not self.exact
        return self._label(name, value) != value

    @functools.cached_property
    def runs_of_positions(self) -> set[int]:
        """Those that took positions as their subject, so that any label or sentence may be one."""
        stored = () if self.exact else self._connection.execute(sa.select(run.c.id, run.c.options))
        return {
            number
            for number, options in stored
            for name, value in json.loads(options).items()
            if name != "by" and re.search(r'"(end_)?(lat|long)itude"', json.dumps(value))
        }

    def notices(self) -> list[str]:
        said = []
        if self._coarsened:
            said.append(
                f"Positions were moved to the middles of {privacy.GRID_DEGREES}° squares. "
                "--exact-positions keeps them."
            )
        if withheld := +self._withheld:
            seems = "someone's details" + " or a position" * (not self.exact)
            said.append(
                f"{WITHHELD} stands for {counted(withheld.total(), 'cell')} that seemed to hold "
                f"{seems}, in {listed(withheld)}."
            )
        if self._dropped:
            said.append(
                "Left out, as they are private or can hold anything: "
                f"{listed(sorted(self._dropped))}."
            )
        return said
