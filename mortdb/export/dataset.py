"""Exports the whole database as a folder of Parquet files."""

from collections import defaultdict
from contextlib import closing
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import sqlalchemy as sa

from mortdb import progress
from mortdb.errors import MortdbError
from mortdb.export import sheets, views
from mortdb.export.destination import new_folder
from mortdb.export.options import ViewOptions
from mortdb.export.outcome import Exported
from mortdb.export.requests import Request, shared_names
from mortdb.export.screening import Screen
from mortdb.schema import metadata, privacy
from mortdb.store import audit, revisions
from mortdb.store.arrow import as_arrow, as_numpy
from mortdb.store.copying.catalog import MANIFEST
from mortdb.store.pings.arrays import run_starts
from mortdb.version import __version__
from mortdb.wording import listed

ROWS_HELD = 200_000
ROWS_A_FILE = 2_000_000

_MS_A_DAY = 86_400_000


def export(connection: sa.Connection, request: Request, options: ViewOptions) -> Exported:
    """All of it is read in the caller's one transaction, so the files agree with each other."""
    screen = Screen(connection, exact=options.exact_positions, notes=not options.no_notes)
    writer, (own, notices) = sheets.Writer(), _of_the_lab(connection, screen)
    manifest = {
        "mortdb": __version__,
        "exported_at": audit.now().isoformat(timespec="seconds"),
        "grid_degrees": None if screen.exact else privacy.GRID_DEGREES,
        "rows": writer.counts,
    }
    with new_folder(request.out, manifest) as folder:
        names = (*shared_names(), *own)
        weights = (len(names) if name == "detections" else 1 for name in names)
        for name, reached in zip(names, progress.parts(request.reached, *weights), strict=True):
            if name == "detections":
                sheet = views.sheet(connection, name, screen, reached)
                writer.counts[name] = _partition(sheet, folder / name)
            else:
                sheet = views.sheet(connection, name, screen)
                writer.write([sheet], folder / f"{name}.parquet", ".parquet")
            reached(1)
    return Exported(request.out, dict(writer.counts), notices + screen.notices())


def _of_the_lab(connection: sa.Connection, screen: Screen) -> tuple[list[str], list[str]]:
    """Those of the lab's own views that can go in, and notices of whatever cannot."""
    fit, notices = list[str](), []
    for name in views.of_the_lab(connection):
        try:
            views.require_screenable(connection, name, exact=screen.exact)
        except MortdbError as error:
            notices.append(f"Left out: {error}")
            continue
        taken = {other.casefold() for other in (*shared_names(), *fit)}
        if name.replace(" ", "_").isidentifier() and name.casefold() not in taken:
            fit.append(name)
        else:
            notices.append(f"Left out: your view {name}, whose name cannot be a file's.")
    ours = {*metadata.tables, revisions.VERSION_TABLE, MANIFEST}
    if tables := sorted(set(sa.inspect(connection).get_table_names()) - ours):
        notices.append(f"Left out: your own tables ({listed(tables)}). A view of one would go in.")
    return fit, notices


def _partition(sheet: sheets.Sheet, folder: Path) -> int:
    count = 0
    with closing(_Years(folder, sheet.schema)) as years:
        for batch in sheet.batches:
            years.add(batch)
            count += len(batch)
        years.flush(down_to=0)
    if not count:
        # So that readers find the columns.
        folder.mkdir()
        schema = sheet.schema.append(pa.field("year", pa.int32()))
        sheets.parquet_writer(folder / "part-00000.parquet", schema).close()
    return count


class _Years:
    """Rows come in any order. Each year's are held back until they make a fair row group."""

    def __init__(self, folder: Path, schema: Any) -> None:
        self._folder, self._schema = folder, schema
        self._held: dict[int, list[Any]] = defaultdict(list)
        self._open: dict[int, tuple[Any, int]] = {}
        self._files = 0

    def add(self, batch: Any) -> None:
        days = as_numpy(batch.column("detected_at"), np.int64) // _MS_A_DAY
        starts = run_starts(days)
        years = days[starts].astype("datetime64[D]").astype("datetime64[Y]").astype(int) + 1970
        if len(distinct := np.unique(years).tolist()) == 1:
            self._held[distinct[0]].append(batch)
        else:
            years = np.repeat(years, np.diff(starts, append=len(days)))
            for year in distinct:
                self._held[year].append(batch.filter(as_arrow(years == year)))
        self.flush(down_to=ROWS_HELD)

    def flush(self, down_to: int) -> None:
        sizes = {year: sum(map(len, batches)) for year, batches in self._held.items()}
        while sum(sizes.values()) > down_to:
            year = max(sizes, key=sizes.__getitem__)
            self._write(year, pa.Table.from_batches(self._held.pop(year)))
            del sizes[year]

    def _write(self, year: int, rows: Any) -> None:
        if year not in self._open:
            path = self._folder / f"year={year}" / f"part-{self._files:05}.parquet"
            path.parent.mkdir(parents=True, exist_ok=True)
            self._open[year] = sheets.parquet_writer(path, self._schema), 0
            self._files += 1
        writer, written = self._open[year]
        writer.write_table(rows)
        self._open[year] = writer, written + len(rows)
        if written + len(rows) >= ROWS_A_FILE:
            self._open.pop(year)[0].close()

    def close(self) -> None:
        for writer, _ in self._open.values():
            writer.close()
