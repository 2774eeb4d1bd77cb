"""How a view is declared, and the few pieces of SQL that the two databases spell differently."""

from collections.abc import Iterable
from dataclasses import dataclass

import sqlalchemy as sa

from mortdb.schema.fields import Field


@dataclass(frozen=True)
class ViewColumn:
    name: str
    expression: str
    description: str
    unit: str | None = None
    is_late: bool = False


@dataclass(frozen=True)
class View:
    name: str
    description: str
    columns: tuple[ViewColumn, ...]
    source: str

    def __post_init__(self) -> None:
        # Released columns keep their places.
        in_order = sorted(self.columns, key=lambda column: column.is_late)
        object.__setattr__(self, "columns", tuple(in_order))

    @property
    def select(self) -> str:
        columns = ", ".join(f"{column.expression} AS {column.name}" for column in self.columns)
        return f"SELECT {columns} FROM {' '.join(self.source.split())}"


def shown(field: Field, *aliases: str) -> ViewColumn:
    """A declared column, from the first of the aliased tables that has a value for it."""
    parts = [f"{alias}.{field.name}" for alias in aliases]
    return computed(field, parts[0] if len(parts) == 1 else f"coalesce({', '.join(parts)})")


def all_shown(fields: Iterable[Field], *aliases: str) -> list[ViewColumn]:
    return [shown(field, *aliases) for field in fields]


def computed(field: Field, expression: str) -> ViewColumn:
    return ViewColumn(field.name, expression, field.description, field.unit, field.is_late)


def copied(table: sa.Table, alias: str, names: str) -> list[ViewColumn]:
    return [ViewColumn(name, f"{alias}.{name}", table.c[name].doc or "") for name in names.split()]


def trace(alias: str) -> list[ViewColumn]:
    """Columns that lead back to the sheet; the view's source needs `traced` for the same alias."""
    return [
        ViewColumn("source_file", "src_load.file_name", "The file that first gave the record."),
        ViewColumn("source_sheet", "src_sheet.sheet_name", "Its sheet, in a workbook."),
        ViewColumn("source_row_no", "src.row_no", "Its row there."),
        ViewColumn("source_id", f"{alias}.source_id", "Its id in `source_row`, as it was typed."),
    ]


def traced(alias: str, column: str = "source_id", row: str = "src") -> str:
    return f"""
        LEFT JOIN source_row {row} ON {row}.id = {alias}.{column}
        LEFT JOIN load_sheet {row}_sheet ON {row}_sheet.id = {row}.sheet_id
        LEFT JOIN load {row}_load ON {row}_load.id = {row}_sheet.load_id"""


def open_error(table: str, record_id: str) -> str:
    return f"""EXISTS (SELECT 1 FROM finding WHERE finding.table_name = '{table}'
        AND finding.record_id = {record_id} AND finding.level = 'error'
        AND finding.status = 'open')"""


def has_error(*conditions: str) -> ViewColumn:
    expression = " ".join(" OR ".join(conditions).split())
    return ViewColumn("has_error", f"({expression})", "An open error keeps it out of analyses.")


def counts_as(code_list: str, value: str) -> str:
    """The built-in code that analyses take a value for."""
    return f"(SELECT coalesce(counts_as, code) FROM code_{code_list} WHERE code = {value})"


@dataclass(frozen=True)
class Spelling:
    dialect: str

    def _either(self, sqlite: str, postgresql: str) -> str:
        return sqlite if self.dialect == "sqlite" else postgresql

    def year(self, date: str) -> str:
        part = self._either(f"substr({date}, 1, 4)", f"extract(year FROM {date})")
        return f"CAST({part} AS integer)"

    def month(self, date: str) -> str:
        part = self._either(f"substr({date}, 6, 2)", f"extract(month FROM {date})")
        return f"CAST({part} AS integer)"

    def month_and_day(self, date: str) -> str:
        return self._either(f"substr({date}, 6, 5)", f"to_char({date}, 'MM-DD')")

    def in_the_year_of(self, date: str, month_and_day: str) -> str:
        text = f"{self.year(date)} || '-' || {month_and_day}"
        return self._either(text, f"to_date({text}, 'YYYY-MM-DD')")

    def days(self, start: str, end: str) -> str:
        return self._either(
            f"CAST(julianday({end}) - julianday({start}) AS integer)", f"({end} - {start})"
        )

    def minutes(self, time: str) -> str:
        """Since midnight."""
        seconds = self._either(
            f"strftime('%s', '1970-01-01 ' || {time})", f"extract(epoch FROM {time})"
        )
        return f"(CAST({seconds} AS double precision) / 60)"

    def whole(self, number: str) -> str:
        return f"CAST({self._either(number, f'trunc({number})')} AS integer)"

    def instant(self, seconds: str) -> str:
        return self._either(
            f"datetime({seconds}, 'unixepoch')", f"(to_timestamp({seconds}) AT TIME ZONE 'UTC')"
        )

    def seconds(self, date_or_instant: str) -> str:
        unix = self._either(
            f"strftime('%s', {date_or_instant})", f"extract(epoch FROM {date_or_instant})"
        )
        return f"CAST({unix} AS bigint)"

    def date(self, seconds: str) -> str:
        return self._either(
            f"date({seconds}, 'unixepoch')", f"CAST({self.instant(seconds)} AS date)"
        )
