"""Loads a simulated VUE export with every check, beside peers that copy it unchecked.

Each timing is of a whole process. On Linux, with the sqlite3 shell installed, run:
 python benchmarks/detections.py [--millions 10] [--runs 3] [--scattered] [--no-peers] [--url URL]
The URL is that of an empty PostgreSQL database, which is used instead of SQLite, beside psql.
"""

import argparse
import sys
import tempfile
from collections import defaultdict
from pathlib import Path

import numpy as np
import pandas as pd
from loading import stopwatch

import mortdb
from mortdb.simulate.telemetry import VUE_HEADER, Array, write_study

PINGS_A_SITE = 1_250_000
DOWNLOAD = 50_000
INDEX = 'CREATE INDEX pings ON peer ("Transmitter", "Receiver", "Date and Time (UTC)")'
PANDAS = f"""import pandas, sqlite3, sys
database = sqlite3.connect(sys.argv[2])
pandas.read_csv(sys.argv[1], low_memory=False).to_sql("peer", database, index=False)
database.execute({INDEX!r})
database.commit()"""


def simulate(rows: int, folder: Path) -> tuple[list[Path], Path]:
    """The sheets, and a file of exactly so many detections."""
    _, (*sheets, whole) = write_study(Array(sites=rows // PINGS_A_SITE + 1), 1, folder)
    with whole.open("rb+") as file:
        for _ in range(rows + 1):
            assert file.readline(), "the simulation gave too few detections"
        file.truncate(file.tell())
    return sheets, whole


def scatter(file: Path, rows: int) -> None:
    """The hardest shape: every code on every receiver at random times, in no order."""
    rng, held = np.random.default_rng(1), pd.read_csv(file, usecols=[1, 2], dtype="category")
    times = np.datetime64(Array.start, "s") + rng.integers(0, Array.days * 86_400, rows)
    chosen = {name: rng.choice(held[name].cat.categories, rows) for name in held.columns}
    table = pd.DataFrame({"Date and Time (UTC)": times, **chosen})
    table.reindex(columns=VUE_HEADER.split(",")).to_csv(file, index=False)


def next_download(file: Path) -> Path:
    """One receiver's detections, a year on."""
    some = pd.read_csv(file, nrows=50 * DOWNLOAD, dtype=str)
    some = some[some["Receiver"] == some["Receiver"].mode()[0]].head(DOWNLOAD)
    some.iloc[:, 0] = (pd.to_datetime(some.iloc[:, 0]) + pd.Timedelta(days=365)).astype(str)
    some.to_csv(path := file.with_name("download.csv"), index=False)
    return path


def psql(url: str, *commands: str) -> list[str]:
    return ["psql", url, "-v", "ON_ERROR_STOP=1", *(f"--command={one}" for one in commands)]


def import_command(file: Path, place: str) -> list[str]:
    """The database's own shell, copying the file into a table with one index."""
    if "://" not in place:
        return ["sqlite3", place, f".import --csv {file} peer", INDEX]
    first, *others = VUE_HEADER.split(",")
    columns = ", ".join([f'"{first}" timestamp', *(f'"{name}" text' for name in others)])
    copy = f"\\copy peer FROM '{file}' CSV HEADER"
    return psql(place, f"CREATE TABLE peer ({columns})", copy, INDEX)


def peers(file: Path, url: str | None) -> dict[str, tuple[float, float]]:
    if url:
        return {"psql \\copy": stopwatch(*import_command(file, url))}
    copy, found = file.with_name("peer.sqlite"), {}
    for name, command in (
        ("sqlite3 .import", import_command(file, str(copy))),
        ("pandas to_sql", (sys.executable, "-c", PANDAS, file, copy)),
    ):
        found[name] = stopwatch(*command)
        copy.unlink()
    return found


def ours(
    sheets: list[Path], file: Path, download: Path, url: str | None
) -> dict[str, tuple[float, float]]:
    path = file.with_name("ours.sqlite")
    path.unlink(missing_ok=True)
    if url:
        stopwatch(*psql(url, "DROP SCHEMA public CASCADE", "CREATE SCHEMA public"))
    mortdb.init(url or path).load(sheets)
    command = (sys.executable, "-m", "mortdb", "--db", url or path)
    found = {"load": stopwatch(*command, "load", file)}
    if not url:
        held = mortdb.connect(path).status().held["detections"]
        print(f"{held:,} detections, {path.stat().st_size / held:.1f} bytes each on disk")
    found["classify"] = stopwatch(*command, "classify")
    found["one more download"] = stopwatch(*command, "load", download)
    return found


def main() -> None:
    parser = argparse.ArgumentParser()
    parser.add_argument("--millions", type=float, default=10)
    parser.add_argument("--runs", type=int, default=3)
    parser.add_argument("--url")
    parser.add_argument("--scattered", action="store_true")
    parser.add_argument("--no-peers", action="store_true")
    given = parser.parse_args()
    if given.url and not is_empty(given.url):
        sys.exit("That database is not empty, and this benchmark would erase it.")
    rows, runs = int(given.millions * 1e6), defaultdict(list)
    with tempfile.TemporaryDirectory() as folder:
        sheets, file = simulate(rows, Path(folder))
        if given.scattered:
            scatter(file, rows)
        download = next_download(file)
        for _ in range(given.runs):
            found = ours(sheets, file, download, given.url)
            for name, figures in (
                found | ({} if given.no_peers else peers(file, given.url))
            ).items():
                runs[name].append(figures)
    for name, measured in runs.items():
        seconds, megabytes = np.array(measured).T
        ratios = seconds / np.array(runs["load"])[:, 0]
        print(
            f"{name:18} {np.median(seconds):6.1f} s ({seconds.min():.1f} to {seconds.max():.1f}), "
            f"{np.median(ratios):5.2f} x load ({ratios.min():.2f} to {ratios.max():.2f}), "
            f"{megabytes.max():5.0f} MB"
        )


def is_empty(url: str) -> bool:
    import psycopg

    with psycopg.connect(url) as connection:
        held = "SELECT 1 FROM pg_class WHERE relnamespace = 'public'::regnamespace"
        return connection.execute(held).fetchone() is None


if __name__ == "__main__":
    main()
