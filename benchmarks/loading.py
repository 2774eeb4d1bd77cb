"""Loads a flat catch sheet with every check, beside pandas copying the same file unchecked.

Each is a whole process, on a new SQLite database. On Linux, run:
 python benchmarks/loading.py [ROWS...]
"""

import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

import mortdb

RUNS = 3
FISH_A_STATION, STATIONS_A_TRIP = 20, 4
PEER = (
    "import pandas, sqlite3, sys; read = pandas.read_excel if 'xlsx' in sys.argv[1] else "
    "pandas.read_csv; read(sys.argv[1]).to_sql('catch', sqlite3.connect(sys.argv[2]))"
)
# A process of its own, because a child's peak memory starts from its parent's.
STOPWATCH = """
import resource, subprocess, sys, time
start = time.perf_counter()
subprocess.run(sys.argv[1:], capture_output=True, check=True)
print(time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1024)
"""


def catch_sheet(rows: int) -> pd.DataFrame:
    """Fourteen columns. Over half of the fish are tagged, and one in 1,000 has a slip of unit."""
    rng, number = np.random.default_rng(1), np.arange(rows)
    station = number // FISH_A_STATION
    trip, site = station // STATIONS_A_TRIP, station % 200
    length = np.round(rng.lognormal(6.1, 0.2, rows))
    is_tagged = rng.random(rows) < 0.6
    return pd.DataFrame(
        {
            "trip_id": [f"T{n:06}" for n in trip],
            "station_no": 1 + station % STATIONS_A_TRIP,
            "date": (np.datetime64("2005-01-01") + trip % 7000).astype(str),
            "site": [f"reef {n}" for n in site],
            "latitude": np.round(29 + site / 400, 4),
            "longitude": np.round(-88 + site / 200, 4),
            "depth_m": 20 + site // 5,
            "fish_id": [f"F{n:07}" for n in number],
            "species": rng.choice(["red snapper", "gag", "red grouper"], rows),
            "tl_mm": np.where(number % 1000 == 999, length / 10, length),
            "weight_g": np.round(1.5e-5 * length**3 * rng.lognormal(0, 0.08, rows)),
            "sex": rng.choice(["F", "M", "U"], rows),
            "disposition": np.where(is_tagged, "released", "kept"),
            "tag": np.where(is_tagged, [f"G{n:07}" for n in number], ""),
        }
    )


def run(*words: object) -> tuple[float, float]:
    """Seconds, and peak memory in MB."""
    command = [sys.executable, "-c", STOPWATCH, sys.executable, *map(str, words)]
    seconds, megabytes = subprocess.check_output(command, text=True).split()
    return float(seconds), float(megabytes)


def compare(name: str, file: Path) -> float:
    ours, theirs, small = [], [], []
    database, copy = file.with_name("ours.sqlite"), file.with_name("peer.sqlite")
    one = file.with_name("recaptures.csv")
    one.write_text("tag,date,tl_mm\nG0000001,2006-01-01,500\n")
    for _ in range(RUNS):
        database.unlink(missing_ok=True)
        copy.unlink(missing_ok=True)
        mortdb.init(database)
        ours.append(run("-m", "mortdb", "load", file, "--db", database))
        theirs.append(run("-c", PEER, file, copy))
        small.append(run("-m", "mortdb", "load", one, "--db", database))
    (seconds, megabytes), (peer, peer_megabytes), (then, _) = (
        map(statistics.median, zip(*runs, strict=True)) for runs in (ours, theirs, small)
    )
    print(
        f"{name:28} {seconds:6.1f} s ({seconds / peer:.1f} x pandas) {megabytes:6.0f} MB "
        f"({megabytes / peer_megabytes:.1f} x); then one recapture {then:.1f} s",
        flush=True,
    )
    return float(seconds)


def main(sizes: list[int]) -> None:
    with tempfile.TemporaryDirectory() as name:
        text, workbook, seconds = Path(name, "catch.csv"), Path(name, "catch.xlsx"), []
        for rows in sizes:
            catch_sheet(rows).to_csv(text, index=False)
            seconds.append(compare(f"{rows:,} rows", text))
        for rows, taken in zip(sizes[1:], seconds[1:], strict=True):
            print(f"{rows / sizes[0]:g} times the rows took {taken / seconds[0]:.1f} times as long")
        sheet = catch_sheet(sizes[0])
        sheet.drop(columns="fish_id").to_csv(text, index=False)
        compare(f"{sizes[0]:,} rows, no fish ids", text)
        sheet.to_excel(workbook, index=False)
        compare(f"{sizes[0]:,} rows, xlsx", workbook)


if __name__ == "__main__":
    main([int(rows) for rows in sys.argv[1:]] or [100_000, 1_000_000])
