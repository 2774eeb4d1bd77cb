"""The triggers that move a table's change mark whenever any program changes the table."""

from collections.abc import Iterator
from functools import cache

from mortdb.schema.tables import metadata

PREFIX = "mortdb_mark"
# The recapture reports that an age belongs to. Ages do not depend on the others.
AGED_RECAPTURES = "aged recapture"

_UNMARKED = (
    *("change_mark", "checkpoint", "id_counter", "account", "web_session", "remembered_reading"),
    *("run_input", "estimate", "detection", "angler_report"),
)
# These are derived from the tables named, which are marked in place of their millions of rows.
DERIVED = dict.fromkeys(("detection", "detection_day"), ("detection_block", "isolation"))
# A new row of these matters only once a row of another table refers to it, which moves that
# table's mark. Each has the columns whose changes count, if not all do.
_BLIND_TO_NEW_ROWS = {
    "source_row": "sheet_id, row_no, cells",
    "load_sheet": "load_id, sheet_name, kind",
    "load": "file_name",
    "run": "",
    "detection_day": "",
}
_IS_AGED = "name = '{}' AND EXISTS (SELECT 1 FROM age_read WHERE aged_recapture_ref = {{row}}.{})"
# The further marks that a row of these tables moves.
ALSO_MOVED = {
    "recapture": _IS_AGED.format(AGED_RECAPTURES, "id"),
    "finding": f"""{{row}}.level = 'error' AND (name = {{row}}.table_name OR
        {{row}}.table_name = 'recapture' AND {_IS_AGED.format(AGED_RECAPTURES, "record_id")})""",
}
_ROWS = {"INSERT": ("NEW",), "UPDATE": ("OLD", "NEW"), "DELETE": ("OLD",)}


def marked_tables() -> list[str]:
    return sorted(name for name in metadata.tables if name not in _UNMARKED)


def _events(table: str) -> Iterator[tuple[str, str]]:
    """Each as a word, and as it is written in a trigger."""
    if table not in _BLIND_TO_NEW_ROWS:
        yield "INSERT", "INSERT"
    columns = _BLIND_TO_NEW_ROWS.get(table)
    yield "UPDATE", f"UPDATE OF {columns}" if columns else "UPDATE"
    yield "DELETE", "DELETE"


def _also(table: str, rows: tuple[str, ...]) -> str:
    return " OR ".join(ALSO_MOVED[table].format(row=row) for row in rows)


@cache
def triggers(dialect: str) -> dict[str, dict[str, str]]:
    """The statements that make each table's, by name."""
    make = _for_sqlite if dialect == "sqlite" else _for_postgresql
    return {table: dict(make(table)) for table in marked_tables()}


def _for_sqlite(table: str) -> Iterator[tuple[str, str]]:
    for event, written in _events(table):
        name, moving = f"{PREFIX}_{table}_{event.lower()}", "UPDATE change_mark SET mark = random()"
        body = f"{moving} WHERE name = '{table}';"
        body += f" {moving} WHERE {_also(table, _ROWS[event])};" if table in ALSO_MOVED else ""
        yield name, f"CREATE TRIGGER {name} AFTER {written} ON {table} BEGIN {body} END"


def _for_postgresql(table: str) -> Iterator[tuple[str, str]]:
    """A trigger for a whole statement is far cheaper, but fires even if no row is changed."""
    for event, written in (*_events(table), ("TRUNCATE", "TRUNCATE")):
        is_whole = event == "TRUNCATE" or (event == "INSERT" and table not in ALSO_MOVED)
        name, each = f"{PREFIX}_{table}_{event.lower()}", "STATEMENT" if is_whole else "ROW"
        action = f"FOR EACH {each} EXECUTE FUNCTION {PREFIX}()"
        yield name, f"CREATE TRIGGER {name} AFTER {written} ON {table} {action}"


def postgresql_function(schema: str) -> str:
    """It has its owner's rights, so that whoever may change a table can move its mark. All the
    changes of one transaction set the same number, so that a mark is written once."""
    moving = "UPDATE change_mark SET mark = moved WHERE mark <> moved"
    further = " ".join(
        f"ELSIF TG_TABLE_NAME = '{table}' THEN {moving} AND ({_also(table, _ROWS['UPDATE'])});"
        for table in ALSO_MOVED
    )
    return f"""CREATE FUNCTION {PREFIX}() RETURNS trigger LANGUAGE plpgsql
        SECURITY DEFINER SET search_path = {schema}, pg_temp AS $$
        DECLARE moved bigint := hashtextextended(extract(epoch FROM now())::text, txid_current());
        BEGIN
            {moving} AND name = TG_TABLE_NAME::text;
            IF TG_OP = 'TRUNCATE' THEN {moving}; {further} END IF;
            RETURN NULL;
        END $$"""
