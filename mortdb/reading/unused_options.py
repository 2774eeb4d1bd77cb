"""Options that have no effect on any sheet of a command, which usually means a slip."""

from collections.abc import Iterator

from mortdb.reading import extraction
from mortdb.reading.layout import headers
from mortdb.reading.layout.columns import Layout
from mortdb.reading.options import IGNORE, LoadOptions, is_named
from mortdb.wording import listed, quoted

Problem = tuple[str, str]


def idle_options(
    parts: list[LoadOptions], layouts: list[Layout], sheet_names: list[str]
) -> Iterator[Problem]:
    """Each problem with its remedy."""
    chosen = [name for part in parts if sheet_names and not part.files for name in part.sheets]
    absent = [name for name in chosen if not any(is_named(sheet, name) for sheet in sheet_names)]
    for name in absent:
        yield f"there is no sheet {quoted(name)}", f"There are: {listed(sheet_names, 99)}."
    if not layouts and not absent:
        yield "there is no sheet to load", "Name a hidden one with --sheet."
    for layout in layouts:
        yield from _of_one_sheet(layout, layouts)


def _of_one_sheet(layout: Layout, layouts: list[Layout]) -> Iterator[Problem]:
    for theirs, ours in layout.options.mapping.items():
        if ours != IGNORE and all(one.grid.position_of(theirs) is None for one in layouts):
            yield f"--map names the header {quoted(theirs)}, which is not there", "Check it."
    for name in layout.options.constants:
        matches = (headers.recognise(name, one.kind) for one in layouts)
        if not any(isinstance(m, headers.Match) and m.part in (None, "year") for m in matches):
            problem = f"--set names {quoted(name)}, which is not a column of this kind of sheet"
            yield problem, f"See docs/reference/sheets.md.{headers.near_column(name, layout.kind)}"
    for name in layout.options.recode:
        if not any(_is_recoded(name, one) for one in layouts):
            yield f"the profile recodes {quoted(name)}, which is not read", "Check it."


def _is_recoded(name: str, layout: Layout) -> bool:
    return any(
        extraction.recodes(name, layout.grid.labels[position], column)
        for column in layout.columns.values()
        for position in column.sources
    )
