"""Merges two records of one fish, as a load of a one-row sheet, so that it can be undone."""

from mortdb.errors import InputError, MortdbError
from mortdb.intake.files.page import Page
from mortdb.intake.files.sources import Source
from mortdb.intake.grid import find_grid
from mortdb.intake.laying_out import lay_out
from mortdb.intake.load import load_opened
from mortdb.intake.opening import OpenFile, Opening
from mortdb.intake.options import Intent, LoadOptions, as_json
from mortdb.intake.report import LoadReport
from mortdb.schema.sheets import MERGES
from mortdb.store.session import Store
from mortdb.wording import quoted


def merge(store: Store, cells: dict[str, str], intent: Intent) -> LoadReport:
    """`cells` are those of a row of a merges sheet."""
    name, options = f"merge of {cells['fish_id']} into {cells['same_as']}", LoadOptions()
    page = Page(name, rows=[list(cells), list(cells.values())])
    layout = lay_out(find_grid(page, 1, lambda _: 0), MERGES, options)
    file = OpenFile(name, Source(name, repr(cells).encode()).sha256, as_json([options]), [layout])
    try:
        return load_opened(store, Opening([options], files=[file]), intent)
    except InputError as error:
        fault = error.faults[0]
        remedy = 'Check the ids, and their studies, with: mortdb sql "select * from fish"'
        remedy = remedy if "not a known" in fault.problem else fault.remedy
        said = f"{quoted(fault.value)} {fault.problem}" if fault.value else fault.problem
        raise MortdbError(f"Nothing was merged: {said}. {remedy}") from error
