"""Proposes a reading for a lab's own sheet, beside pandas reading the same file with no checks.

Each is a whole process. On Linux, run: python benchmarks/proposing.py [ROWS]
"""

import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from loading import catch_sheet, run

import mortdb

RUNS = 5
PROPOSE = """import mortdb, sys
sheet, = mortdb.connect(sys.argv[2]).propose(sys.argv[1]).sheets
assert {"tl_mm", "recapture_date", "annuli:scale:reader1"} <= {c.column for c in sheet.columns}"""
PEER = "import pandas, sys; pandas.read_csv(sys.argv[1])"
THEIRS = {
    "trip_id": "CruiseNo",
    "station_no": "Haul",
    "date": "RelDate",
    "site": "Locality",
    "latitude": "TLATDD",
    "longitude": "TLONGDD",
    "depth_m": "TDEPTHM",
    "fish_id": "Specimen",
    "species": "SpName",
    "tl_mm": "TL",
    "weight_g": "Wt",
    "tag": "TagNum",
}


def their_sheet(rows: int) -> pd.DataFrame:
    """Eighteen columns, of which the headers of two are understood."""
    rng, sheet = np.random.default_rng(2), catch_sheet(rows)
    age, is_back = sheet["tl_mm"] // 90, (sheet["tag"] != "") & (rng.random(rows) < 0.1)
    later = pd.to_datetime(sheet["date"]) + pd.to_timedelta(rng.integers(30, 900, rows), "D")
    sheet["Scale 1"], sheet["Scale 2"] = (
        age.astype(int),
        (age + (rng.random(rows) < 0.2)).astype(int),
    )
    sheet["RetDate"], sheet["RetLen"] = later.where(is_back), (sheet["tl_mm"] + 40).where(is_back)
    return sheet.rename(columns=THEIRS)


def main(rows: int) -> None:
    with tempfile.TemporaryDirectory() as folder:
        file, database = Path(folder, "theirs.csv"), Path(folder, "lab.sqlite")
        their_sheet(rows).to_csv(file, index=False)
        mortdb.init(database)
        runs = [(*run("-c", PROPOSE, file, database), *run("-c", PEER, file)) for _ in range(RUNS)]
    seconds, size, peer, _ = np.median(runs, axis=0)
    print(f"{rows:,} rows: {seconds:.1f} s ({seconds / peer:.1f} x pandas), {size:.0f} MB")


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 100_000)
