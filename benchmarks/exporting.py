"""Exports the Parquet dataset at two sizes, to show that its memory does not grow with them.

Each timing is the CPU time of a whole process. The peer is pandas, which reads `detections` alone
and writes it by year. On Linux, run: python benchmarks/exporting.py [--millions 0.5 2]
"""

import argparse
import resource
import sys
import tempfile
from pathlib import Path

from detections import simulate
from loading import stopwatch
from pyarrow import dataset

import mortdb

PANDAS = """import pandas, sqlite3, sys
rows = pandas.read_sql("SELECT * FROM detections", sqlite3.connect(sys.argv[1]))
rows["detected_at"] = pandas.to_datetime(rows["detected_at"], utc=True)
rows.assign(year=rows["detected_at"].dt.year).to_parquet(sys.argv[2], partition_cols=["year"])"""


def cpu_and_memory(*words: object) -> tuple[float, float]:
    before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    _, megabytes = stopwatch(*words)
    return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before, megabytes


def measure(rows: int, folder: Path, *, with_peer: bool) -> None:
    sheets, pings = simulate(rows, folder)
    lab = mortdb.init(path := folder / "lab.sqlite")
    lab.load(sheets, pings)
    command = (sys.executable, "-m", "mortdb")
    steps: dict[str, tuple[str | Path, ...]] = {
        "export dataset": (*command, "export", "dataset", "--db", path, "--out", folder / "all"),
        "backup": (*command, "backup", "--db", path, "--out", folder / "b.sqlite"),
        "restore": (*command, "restore", folder / "b.sqlite", "--db", folder / "new.sqlite"),
    }
    if with_peer:
        steps["pandas"] = (sys.executable, "-c", PANDAS, path, folder / "peer")
    found = {name: cpu_and_memory(*words) for name, words in steps.items()}
    written = dataset.dataset(folder / "all" / "detections").count_rows()
    assert written == lab.status().held["detections"]
    size = sum(file.stat().st_size for file in (folder / "all" / "detections").rglob("*.parquet"))
    print(f"{written:,} detections, {size / written:.1f} bytes each in Parquet")
    for name, (seconds, megabytes) in found.items():
        ratio = seconds / found["export dataset"][0]
        print(f"{name:15} {seconds:6.1f} s, {ratio:5.2f} x the export, {megabytes:5.0f} MB")


def main() -> None:
    parser = argparse.ArgumentParser()
    parser.add_argument("--millions", type=float, nargs="+", default=[0.5, 2])
    sizes = parser.parse_args().millions
    for millions in sizes:
        with tempfile.TemporaryDirectory() as folder:
            measure(int(millions * 1e6), Path(folder), with_peer=millions == min(sizes))


if __name__ == "__main__":
    main()
