"""A stored run, as sheets."""

import json
from collections.abc import Iterable
from typing import Any

import pyarrow as pa
import sqlalchemy as sa

from mortdb.errors import MortdbError
from mortdb.estimation.result import stratum
from mortdb.estimation.runs.staleness import why_stale
from mortdb.export.options import is_run_number
from mortdb.export.screening import Screen
from mortdb.export.sheets import Sheet
from mortdb.schema import privacy
from mortdb.schema.runs import run
from mortdb.wording import listed, quoted, suggestion

_NUMBERS = ("value", "se", "lower", "upper")

Rows = list[dict[str, Any]]


def names(connection: sa.Connection) -> list[str]:
    return sorted(
        connection.scalars(sa.select(run.c.name).where(run.c.step_of.is_(None)).distinct())
    )


def find(connection: sa.Connection, what: str) -> sa.Row[Any] | None:
    """By number, or else the latest of that name."""
    named = (run.c.name == what) & run.c.step_of.is_(None)
    query = run.select().where(run.c.id == int(what) if is_run_number(what) else named)
    return connection.execute(query.order_by(run.c.id.desc()).limit(1)).first()


def staleness(connection: sa.Connection, row: sa.Row[Any]) -> list[str]:
    if (why := why_stale(connection, row)) is None:
        return []
    return [f"Run {row.id} ({row.name}) is stale: {why} since it was made. Run it again."]


class StoredRun:
    def __init__(self, connection: sa.Connection, row: sa.Row[Any], screen: Screen) -> None:
        self._row, self._screen, self._result = row, screen, json.loads(row.result)
        if row.id in screen.runs_of_positions:
            raise MortdbError(
                f"Run {row.id} compares positions, which cannot be coarsened afterwards. To export "
                "it as it is, add --exact-positions."
            )
        self._stale = staleness(connection, row)
        labels = {
            f"{name}={label}"
            for one in self._result["estimates"]
            for name, label in one["group"].items()
        }
        screened = ((one, screen.stratum(one)) for one in sorted(labels, key=len, reverse=True))
        self._relabelled = [(old, new) for old, new in screened if old != new]
        self._warnings = list(map(self._said, self._result["warnings"]))

    def _said(self, sentence: str) -> str:
        """A sentence about a group starts with its labels."""
        for old, new in self._relabelled:
            sentence = sentence.replace(old, new)
        sentence = self._screen.own_words(sentence)
        return sentence if self._screen.exact else privacy.with_coarse_labels(sentence)

    def notices(self) -> list[str]:
        row = self._row
        which = f"This is run {row.id} of {row.name}, made {row.run_at:%Y-%m-%d %H:%M} UTC."
        return [which, *self._stale, *(f"Warning: {warning}" for warning in self._warnings)]

    def sheets(self, table: str | None, *, several: bool) -> list[Sheet]:
        tables = {name: rows for name, rows in self._result["tables"].items() if rows}
        held = {"estimates": self._estimates(), "about": self._about()}
        for name, rows in tables.items():
            held[f"{name}_table" if name in held else name] = list(map(self._flat, rows))
        if table is not None and table not in held:
            raise MortdbError(
                f"Run {self._row.id} has no table {quoted(table)}.{suggestion(table, held)} "
                f"It has: {listed(held, 99)}."
            )
        chosen = [table] if table else list(held) if several else ["estimates"]
        return [self._sheet(name, held[name]) for name in chosen]

    def _estimates(self) -> Rows:
        row, every = self._row, self._result["estimates"]
        run_of = {"run_id": row.id, "name": row.name, "analysis": row.analysis}
        rest = (*_NUMBERS, "unit")
        taken = {*run_of, "quantity", "stratum", *rest}
        groups = dict.fromkeys(name for one in every for name in one["group"])
        return [
            run_of
            | {"quantity": one["quantity"], "stratum": stratum(one["group"])}
            | {name: one[name] for name in rest}
            | {f"group_{n}" if n in taken else n: self._label(one, n) for n in groups}
            for one in every
        ]

    def _label(self, estimate: dict[str, Any], name: str) -> object:
        label = estimate["group"].get(name)
        return self._screen.own_words(label) if isinstance(label, str) else label

    def _flat(self, row: dict[str, Any]) -> dict[str, Any]:
        own_words, group = self._screen.own_words, row.get("group")
        row = {k: own_words(v) if isinstance(v, str) else v for k, v in row.items()}
        if not isinstance(group, dict):
            return row
        return {"stratum": stratum(group)} | {k: v for k, v in row.items() if k != "group"}

    def _about(self) -> Rows:
        row, result, said = self._row, self._result, self._said
        options = self._screen.options(result["options"])
        given = {k: v for k, v in options.items() if v is not None and v != []}
        facts = [
            ("run", row.id),
            ("name", row.name),
            ("analysis", row.analysis),
            ("run at (UTC)", f"{row.run_at:%Y-%m-%d %H:%M:%S}"),
            ("mortdb version", row.version),
            ("stale", "yes" if self._stale else "no"),
            *(("species", name) for name in result.get("species", ())),
            *((f"option {name.replace('_', '-')}", value) for name, value in given.items()),
            *(("left out", f"{x['count']:,} {said(x['reason'])}") for x in result["excluded"]),
            *(("warning", warning) for warning in self._warnings),
            *(
                (f"assumption {one['name']}", f"{one['status']}: {one['statement']}")
                for one in result.get("assumptions", ())
            ),
            *(("note", said(note)) for note in result["notes"]),
        ]
        return [{"item": item, "detail": said(_text(detail) or "")} for item, detail in facts]

    def _sheet(self, name: str, rows: Rows) -> Sheet:
        keys = dict.fromkeys(key for row in rows for key in row) or dict.fromkeys(_NUMBERS)
        wanted = self._screen.columns(name, list(keys))
        arrays = [_array(key, [row.get(key) for row in rows]) for key in wanted]
        batch = self._screen.batch(name, pa.RecordBatch.from_arrays(arrays, wanted))
        return Sheet(name, batch.schema, [batch])


def _text(value: object) -> str | None:
    return value if isinstance(value, str | None) else json.dumps(value, ensure_ascii=False)


def _array(name: str, values: Iterable[Any]) -> Any:
    kinds = set(map(type, values)) - {type(None)}
    if kinds <= {int, float} and (float in kinds or name in _NUMBERS):
        return pa.array([None if one is None else float(one) for one in values], pa.float64())
    if kinds in ({int}, {bool}):
        return pa.array(values)
    return pa.array(map(_text, values), pa.string())
