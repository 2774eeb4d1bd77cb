"""Loads and analyses a simulated programme, beside pandas copying the same files unchecked.

Run: python benchmarks/programme.py [TRIPS] [URL of an empty PostgreSQL database]
"""

import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import pandas as pd
import sqlalchemy as sa

import mortdb
from mortdb.schema.views import views
from mortdb.simulate.programme import FLEET, simulate_programme, write_sheets
from mortdb.simulate.stock import Stock

OTHERS: dict[str, dict[str, object]] = {
    "porch": {"m": Stock.natural, "pool": "2022-2024"},
    "tag-return": {"reporting_rate": 0.4},
    "catch-summary": {},
    "age-precision": {},
    "age-length-key": {},
    "natural-mortality": {},
    "depth-profile": {"effort": "trips"},
    "selectivity-evidence": {"fleet": FLEET},
}


def timed(name: str, work: Callable[[], object], peer: float | None = None) -> float:
    start = time.perf_counter()
    work()
    seconds = time.perf_counter() - start
    print(f"{name:32} {seconds:6.2f} s" + (f"  {seconds / peer:.1f} x" if peer else ""))
    return seconds


def copy_with_pandas(files: list[Path], folder: Path) -> None:
    engine = sa.create_engine(f"sqlite:///{folder / 'peer.sqlite'}", poolclass=sa.NullPool)
    for file in files:
        pd.read_csv(file).to_sql(file.stem, engine)


def main(trips: int, url: str | None) -> None:
    with tempfile.TemporaryDirectory() as name:
        folder, sheets = Path(name), simulate_programme(Stock(), seed=1, trips=trips)
        print({kind: len(rows) for kind, rows in sheets.items() if len(rows) > 100})
        files = write_sheets(sheets, folder)
        one_more = folder / "recaptures.csv"
        one_more.write_text("tag,date\nSIM000030,2022-01-01\n")
        database = mortdb.init(url or folder / "programme.sqlite")

        peer = timed("pandas to_sql, SQLite", partial(copy_with_pandas, files, folder))
        timed("load", partial(database.load, files), peer)
        timed("load the same again", partial(database.load, files))
        timed("load one recapture", partial(database.load, one_more))
        timed("kaplan-meier", partial(database.estimate, "kaplan-meier"))
        timed("growth", partial(database.estimate, "growth", birthday=Stock.birthday))
        timed("depth-selectivity", partial(database.estimate, "depth-selectivity", fleet=FLEET))
        timed("status", database.status)
        for analysis, options in OTHERS.items():
            timed(analysis, partial(database.estimate, analysis, **options))
        for view in views():
            timed(f"select * from {view.name}", partial(database.sql, f"select * from {view.name}"))


if __name__ == "__main__":
    arguments = sys.argv[1:]
    main(int(arguments[0]) if arguments else 3300, arguments[1] if len(arguments) > 1 else None)
