"""What a database holds, as the database itself tells it, so that a copy can miss nothing."""

from dataclasses import dataclass
from graphlib import CycleError, TopologicalSorter

import sqlalchemy as sa

from mortdb.schema import metadata
from mortdb.schema.views import marks, views
from mortdb.store.engine import execute

# In a backup: each table's checksum, and PostgreSQL's definitions of the lab's own things.
MANIFEST = "mortdb_backup"

_IN_THE_SCHEMA = """c.relnamespace = current_schema()::regnamespace
    AND c.oid NOT IN (SELECT objid FROM pg_depend WHERE deptype = 'e')"""
_COLUMNS = {
    "sqlite": """
        SELECT m.name, c.name, c.type, c.pk > 0 FROM sqlite_master m, pragma_table_info(m.name) c
        WHERE m.type = 'table' AND substr(m.name, 1, 7) <> 'sqlite_' ORDER BY m.name, c.cid""",
    "postgresql": f"""
        SELECT c.relname, a.attname, format_type(a.atttypid, a.atttypmod), EXISTS (SELECT 1
            FROM pg_index WHERE indrelid = c.oid AND indisprimary AND a.attnum = ANY(indkey))
        FROM pg_class c JOIN pg_attribute a ON a.attrelid = c.oid
        WHERE c.relkind IN ('r', 'p') AND NOT c.relispartition AND {_IN_THE_SCHEMA}
            AND a.attnum > 0 AND NOT a.attisdropped ORDER BY c.relname, a.attnum""",
}
_PARENTS = {
    "sqlite": """SELECT m.name, k."table" FROM sqlite_master m, pragma_foreign_key_list(m.name) k
        WHERE m.type = 'table'""",
    "postgresql": f"""SELECT c.relname, p.relname FROM pg_constraint k
        JOIN pg_class c ON c.oid = k.conrelid JOIN pg_class p ON p.oid = k.confrelid
        WHERE {_IN_THE_SCHEMA}""",
}
_VIEWS = {
    "sqlite": "SELECT name, sql FROM sqlite_master WHERE type = 'view' ORDER BY rowid",
    "postgresql": f"""
        SELECT relname, format('CREATE VIEW %I AS %s', relname, pg_get_viewdef(oid))
        FROM pg_class c WHERE relkind = 'v' AND {_IN_THE_SCHEMA} ORDER BY oid""",
}
_OTHERS = {
    "sqlite": """SELECT type, name FROM sqlite_master
        WHERE type IN ('index', 'trigger') AND sql IS NOT NULL""",
    "postgresql": f"""
        SELECT CASE relkind WHEN 'i' THEN 'index' WHEN 'm' THEN 'materialized view'
                ELSE 'foreign table' END, relname::text
            FROM pg_class c WHERE relkind IN ('i', 'm', 'f') AND {_IN_THE_SCHEMA}
                AND oid NOT IN (SELECT conindid FROM pg_constraint)
        UNION SELECT 'trigger', tgname FROM pg_trigger JOIN pg_class c ON c.oid = tgrelid
            WHERE NOT tgisinternal AND {_IN_THE_SCHEMA}
        UNION SELECT 'function', proname FROM pg_proc
            WHERE pronamespace = current_schema()::regnamespace
                AND oid NOT IN (SELECT objid FROM pg_depend WHERE deptype = 'e')
        UNION SELECT 'schema', nspname FROM pg_namespace n JOIN pg_class c ON c.relnamespace = n.oid
            WHERE nspname NOT IN (current_schema(), 'information_schema') AND nspname !~ '^pg_'
                AND c.relkind IN ('r', 'p', 'v', 'm')
                AND c.oid NOT IN (SELECT objid FROM pg_depend WHERE deptype = 'e')""",
}
# How a PostgreSQL column is read, so as to give what SQLite would hold; and its type there.
_FROM_POSTGRESQL = {
    "boolean": ("{}::integer", "INTEGER"),
    **dict.fromkeys(("smallint", "integer", "bigint"), ("{}", "INTEGER")),
    # Adding 0 takes the sign off a zero, as SQLite does.
    **dict.fromkeys(("real", "double precision"), ("{} + 0", "REAL")),
    "bytea": ("{}", "BLOB"),
}


@dataclass(frozen=True)
class Column:
    """`reading` is SQL that gives the same value from either database."""

    reading: str
    types: dict[str, str]
    is_key: bool


Table = dict[str, Column]


def quote(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


def tables(connection: sa.Connection, *, for_postgresql: bool = False) -> dict[str, Table]:
    """Every table, each after those that it refers to."""
    dialect, found = connection.dialect.name, dict[str, Table]()
    for table, name, kind, is_key in execute(connection, _COLUMNS[dialect]).all():
        reading, types = "{}", {dialect: kind}
        if dialect == "postgresql":
            reading, types["sqlite"] = _FROM_POSTGRESQL.get(kind, ("{}::text", "TEXT"))
        elif for_postgresql and not _is_declared(table, name):
            reading, types["postgresql"] = _by_its_values(connection, table, name)
        column = Column(reading.format(quote(name)), types, bool(is_key))
        found.setdefault(table, {})[name] = column
    found.pop(MANIFEST, None)
    order = TopologicalSorter[str](dict.fromkeys(found, ()))
    for child, parent in execute(connection, _PARENTS[dialect]).all():
        if child != parent:
            order.add(child, parent)
    try:
        return {name: found[name] for name in order.static_order() if name in found}
    except CycleError:
        ours = [table.name for table in metadata.sorted_tables if table.name in found]
        return {name: found[name] for name in (*ours, *found)}


def _is_declared(table: str, column: str) -> bool:
    return table in metadata.tables and column in metadata.tables[table].c


def _by_its_values(connection: sa.Connection, table: str, column: str) -> tuple[str, str]:
    """SQLite lets a lab's own column hold anything, whatever type it was given."""
    query = f"SELECT DISTINCT typeof({quote(column)}) FROM {quote(table)}"
    held = set(execute(connection, query).scalars()) - {"null"}
    if held == {"integer"}:
        return "{}", "bigint"
    if held and held <= {"integer", "real"}:
        return "CAST({} AS REAL)", "double precision"
    return ("CAST({} AS BLOB)", "bytea") if "blob" in held else ("CAST({} AS TEXT)", "text")


def creating(name: str, table: Table, dialect: str) -> str:
    parts = [f"{quote(own)} {column.types[dialect]}" for own, column in table.items()]
    if key := [quote(own) for own, column in table.items() if column.is_key]:
        parts.append(f"PRIMARY KEY ({', '.join(key)})")
    return f"CREATE TABLE {quote(name)} ({', '.join(parts)})"


def own_views(connection: sa.Connection) -> dict[str, str]:
    """The statements that make the lab's own."""
    ours = {view.name for view in views()}
    held = execute(connection, _VIEWS[connection.dialect.name])
    return {name: statement for name, statement in held if name not in ours}


def others(connection: sa.Connection) -> set[str]:
    """Indexes, triggers and the like, in words, less those that differ between the databases."""
    held = execute(connection, _OTHERS[connection.dialect.name])
    return {f"{kind} {name}" for kind, name in held if not name.startswith(marks.PREFIX)}
