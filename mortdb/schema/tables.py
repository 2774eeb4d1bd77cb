"""Builds tables from column declarations."""

import datetime as dt
from collections.abc import Iterable
from typing import Any

import sqlalchemy as sa
from sqlalchemy.dialects import sqlite
from sqlalchemy.schema import SchemaItem

from mortdb.schema.fields import Field, Kind

metadata = sa.MetaData(
    naming_convention={
        "pk": "pk_%(table_name)s",
        "fk": "fk_%(table_name)s_%(column_0_name)s",
        "ix": "ix_%(table_name)s_%(column_0_N_name)s",
        "uq": "uq_%(table_name)s_%(column_0_N_name)s",
        "ck": "ck_%(table_name)s_%(constraint_name)s",
    }
)
DESCRIPTIONS: dict[str, str] = {}

_DATE_FORMAT = "%(year)04d-%(month)02d-%(day)02d"
_TIME_FORMAT = "%(hour)02d:%(minute)02d:%(second)02d"

# SQLite would otherwise store microseconds, which PostgreSQL does not show.
_sqlite: Any = sqlite
_SQLITE_TIME: sa.Time = _sqlite.TIME(storage_format=_TIME_FORMAT)
_SQLITE_INSTANT: sa.DateTime = _sqlite.DATETIME(storage_format=f"{_DATE_FORMAT} {_TIME_FORMAT}")


class UtcInstant(sa.TypeDecorator[dt.datetime]):
    """Stored as UTC with no zone: SQLite drops an offset, and PostgreSQL would assume one."""

    impl = sa.DateTime
    cache_ok = True

    def load_dialect_impl(self, dialect: sa.Dialect) -> sa.types.TypeEngine[Any]:
        return _SQLITE_INSTANT if dialect.name == "sqlite" else sa.DateTime()

    def process_bind_param(self, value: dt.datetime | None, _: sa.Dialect) -> dt.datetime | None:
        if value is None:
            return None
        if value.tzinfo is None:
            raise ValueError(f"{value} has no time zone")
        return value.astimezone(dt.UTC).replace(tzinfo=None, microsecond=0)

    def process_result_value(self, value: dt.datetime | None, _: sa.Dialect) -> dt.datetime | None:
        return None if value is None else value.replace(tzinfo=dt.UTC)


_TYPES: dict[Kind, sa.types.TypeEngine[Any]] = {
    Kind.INTEGER: sa.Integer(),
    Kind.NUMBER: sa.Double(),
    Kind.BOOLEAN: sa.Boolean(),
    Kind.DATE: sa.Date(),
    Kind.TIME: sa.Time().with_variant(_SQLITE_TIME, "sqlite"),
    Kind.INSTANT: UtcInstant(),
}
_TARGETS = {Kind.SPECIES: "species.species", Kind.TAG: "tag.code"}


def type_of(field: Field) -> sa.types.TypeEngine[Any]:
    return _TYPES.get(field.kind, sa.Text())


def column(
    field: Field, *, required: bool = False, index: bool = False, free: bool = False
) -> sa.Column[Any]:
    """The column for a declaration. A `free` one is what the others of its kind refer to."""
    target = f"code_{field.codes}.code" if field.codes else _TARGETS.get(field.kind)
    return sa.Column(
        field.name,
        type_of(field),
        *([sa.ForeignKey(target, onupdate="CASCADE")] if target and not free else []),
        nullable=not required,
        index=index,
        doc=field.description,
        info={"field": field},
    )


def required(field: Field, *, index: bool = False) -> sa.Column[Any]:
    return column(field, required=True, index=index)


def internal(
    name: str, type_: Any, doc: str, *, required: bool = False, index: bool = False
) -> sa.Column[Any]:
    """A column that mortdb fills and no sheet supplies."""
    return sa.Column(name, type_, nullable=not required, index=index, doc=doc)


def reference(
    name: str, target: str, doc: str, *, required: bool = False, index: bool = True
) -> sa.Column[Any]:
    key = sa.ForeignKey(f"{target}.id")
    return sa.Column(name, sa.Integer, key, nullable=not required, index=index, doc=doc)


def index_of_few(table_name: str, name: str) -> sa.Index:
    """An index on a column that is nearly always NULL, which costs the other rows nothing."""
    filled = sa.text(f"{name} IS NOT NULL")
    return sa.Index(f"ix_{table_name}_{name}", name, sqlite_where=filled, postgresql_where=filled)


def choice(name: str, values: Iterable[str], doc: str) -> sa.Column[Any]:
    """One of a fixed set of words that mortdb itself acts on."""
    words = tuple(values)
    described = f"{doc} One of: {', '.join(words)}."
    return sa.Column(name, sa.Text, nullable=False, doc=described, info={"choices": words})


def unique_even_if_blank(table_name: str, **blanks: str | None) -> sa.Index:
    """UNIQUE lets rows with a NULL repeat, so each optional column names a stand-in for NULL."""
    parts = [
        name if blank is None else sa.text(f"coalesce({name}, {blank})")
        for name, blank in blanks.items()
    ]
    return sa.Index(f"uq_{table_name}_key", *parts, unique=True)


def _checks(built: sa.Column[Any]) -> Iterable[sa.CheckConstraint]:
    name, field = built.name, built.info.get("field")
    if field and field.limits:
        low, high = field.limits
        yield sa.CheckConstraint(f"{name} BETWEEN {low} AND {high}", name=f"{name}_range")
    if field and field.kind is Kind.ID:
        yield sa.CheckConstraint(f"{name} <> ''", name=f"{name}_not_blank")
    if choices := built.info.get("choices"):
        words = ", ".join(f"'{word}'" for word in choices)
        yield sa.CheckConstraint(f"{name} IN ({words})", name=f"{name}_known")


def bare_table(name: str, description: str, *parts: Field | SchemaItem, **extra: Any) -> sa.Table:
    items = [column(part) if isinstance(part, Field) else part for part in parts]
    checks = [check for item in items if isinstance(item, sa.Column) for check in _checks(item)]
    DESCRIPTIONS[name] = description
    return sa.Table(name, metadata, *items, *checks, **extra)


def table(name: str, description: str, *parts: Field | SchemaItem) -> sa.Table:
    """A table whose rows are numbered by `id_counter`."""
    key = sa.Column("id", sa.Integer, primary_key=True, autoincrement=False, doc="Row number.")
    return bare_table(name, description, key, *parts)


def sourced_table(name: str, description: str, *parts: Field | SchemaItem) -> sa.Table:
    """A table whose rows come from sheets and can be traced back to them."""
    source = reference("source_id", "source_row", "The sheet row that first gave this record.")
    return table(name, description, *parts, source)
