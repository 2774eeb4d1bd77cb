"""Loads a flat catch sheet with every check, beside pandas copying the same file unchecked.

Each is a whole process, on a new SQLite database. On Linux, run:
 python benchmarks/loading.py [ROWS]
"""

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
    return stopwatch(sys.executable, *words)


def stopwatch(*words: object) -> tuple[float, float]:
    """Seconds, and peak memory in MB."""
    command = [sys.executable, "-c", STOPWATCH, *map(str, words)]
    seconds, megabytes = subprocess.check_output(command, text=True).split()
    return float(seconds), float(megabytes)


def measure(file: Path) -> tuple[float, ...]:
    """Our seconds and MB, the peer's, and the seconds for one more recapture."""
    database, copy = file.with_name("ours.sqlite"), file.with_name("peer.sqlite")
    one = file.with_name("recaptures.csv")
    one.write_text("tag,date,tl_mm\nG0000001,2006-01-01,500\n")
    database.unlink(missing_ok=True)
    copy.unlink(missing_ok=True)
    mortdb.init(database)
    load = ("-m", "mortdb", "load", "--db", database)
    return *run(*load, file), *run("-c", PEER, file, copy), run(*load, one)[0]


def main(rows: int) -> None:
    with tempfile.TemporaryDirectory() as folder:
        names = ("usual.csv", "ten times the rows.csv", "no fish ids.csv", "usual.xlsx")
        usual, large, unnamed, workbook = files = [Path(folder, name) for name in names]
        sheet = catch_sheet(rows)
        sheet.to_csv(usual, index=False)
        catch_sheet(10 * rows).to_csv(large, index=False)
        sheet.drop(columns="fish_id").to_csv(unnamed, index=False)
        sheet.to_excel(workbook, index=False)
        # The files take turns, so that a busy spell on the machine does not fall on one alone.
        runs = np.array([[measure(file) for file in files] for _ in range(RUNS)])
    best, worst = runs.min(axis=0), runs.max(axis=0)
    for name, (seconds, size, peer, peer_size, then), slowest in zip(
        names, best, worst[:, 0], strict=True
    ):
        print(
            f"{name:24} {seconds:5.1f} s, at worst {slowest:5.1f} ({seconds / peer:.1f} x pandas), "
            f"{size:5.0f} MB ({size / peer_size:.1f} x); then one recapture {then:.1f} s"
        )
    print(f"Ten times the rows took {best[1, 0] / best[0, 0]:.1f} times as long.")


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 100_000)
