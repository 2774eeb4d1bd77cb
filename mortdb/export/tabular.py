"""Exports one view or one result."""

import sqlalchemy as sa

from mortdb.errors import MortdbError, UsageError
from mortdb.estimation import registry
from mortdb.export import sheets, views
from mortdb.export.destination import new_file
from mortdb.export.options import ViewOptions
from mortdb.export.outcome import Exported
from mortdb.export.requests import SPECIAL, Request, shared_names
from mortdb.export.screening import Screen
from mortdb.wording import listed, quoted, suggestion


def export(connection: sa.Connection, request: Request, options: ViewOptions) -> Exported:
    screen = Screen(connection, exact=options.exact_positions, notes=not options.no_notes)
    suffix, writer = request.out.suffix.lower(), sheets.Writer()
    if request.what in shared_names():
        chosen, notices = [_view(connection, request, screen)], list[str]()
    else:
        chosen, notices = _by_another_name(connection, request, screen)
    with new_file(request.out, overwrite=options.overwrite) as scratch:
        writer.write(chosen, scratch, suffix)
    return Exported(request.out, dict(writer.counts), notices + screen.notices() + writer.notices())


def _view(connection: sa.Connection, request: Request, screen: Screen) -> sheets.Sheet:
    if request.out.suffix.lower() == ".xlsx":
        rows = views.count_up_to(connection, request.what, sheets.XLSX_ROWS + 1)
        sheets.require_room_in_xlsx(request.what, rows)
    return views.sheet(connection, request.what, screen, request.reached)


def _by_another_name(
    connection: sa.Connection, request: Request, screen: Screen
) -> tuple[list[sheets.Sheet], list[str]]:
    from mortdb.export import results

    what, table = request.what, getattr(request.options, "table", None)
    if row := results.find(connection, what):
        stored = results.StoredRun(connection, row, screen)
        return stored.sheets(table, several=request.out.suffix.lower() == ".xlsx"), stored.notices()
    if what in (own := views.of_the_lab(connection)):
        if table:
            raise UsageError(f"--table chooses a table of a result, and {what} is a view.")
        views.require_screenable(connection, what, exact=screen.exact)
        return [_view(connection, request, screen)], []
    estimates = results.names(connection)
    if what in registry.MODULES:
        raise MortdbError(
            f"There is no run named {what}. Run: mortdb estimate {what}"
            + f"\nThere are runs of: {listed(estimates, 99)}." * bool(estimates)
        )
    every = [*shared_names(), *own, *estimates, *SPECIAL]
    raise MortdbError(
        f"There is no view, estimate or run {quoted(what)}.{suggestion(what, every)} "
        f"Use a run's number, or one of: {listed(every, 199)}."
    )
