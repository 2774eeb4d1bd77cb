"""Loads rows that a command has made, as a sheet, so that they are checked and can be undone."""

from mortdb.errors import InputError, MortdbError
from mortdb.reading.files.page import Page
from mortdb.reading.files.sources import Source
from mortdb.reading.layout.grid import find_grid
from mortdb.reading.layout.matching import lay_out
from mortdb.reading.opening import OpenFile, Opening
from mortdb.reading.options import LoadOptions, as_json
from mortdb.records.batch.batch import FormEntry
from mortdb.records.intent import Intent
from mortdb.records.load import load_opened
from mortdb.records.load_report import LoadReport
from mortdb.schema.sheets import SheetKind
from mortdb.store.session import Store
from mortdb.wording import quoted


def enter(
    store: Store,
    name: str,
    kind: SheetKind,
    rows: list[dict[str, str]],
    intent: Intent,
    refusal: str,
    *,
    as_a_form: bool = False,
) -> LoadReport:
    """`name` stands for the file's. A fault is told in the terms of a command, after `refusal`."""
    page, options = (
        Page(name, rows=[list(rows[0]), *(list(row.values()) for row in rows)]),
        LoadOptions(),
    )
    layout = lay_out(find_grid(page, 1, lambda _: 0), kind, options)
    digest = Source.holding(name, "".join(map(repr, rows)).encode()).sha256
    file = OpenFile(name, digest, as_json([options]), [layout])
    try:
        form = FormEntry(list(rows[0])) if as_a_form else None
        return load_opened(store, Opening([options], files=[file]), intent, form)
    except InputError as error:
        fault = error.faults[0]
        remedy = 'Check the ids, and their studies, with: mortdb sql "select * from fish"'
        remedy = remedy if fault.kind == "unknown-id" else fault.remedy
        said = f"{quoted(fault.value)} {fault.problem}" if fault.value else fault.problem
        raise MortdbError(f"{refusal}: {said}. {remedy}") from error
