"""Would depth alone give a red snapper fleet a dome, and what would that do to F at 30% SPR?

The ages by depth are the two tables of SEDAR 24-AW-05 (2010): one from red snapper, and one made up
there to have a strong gradient. Growth is as in Topping and Szedlmayer (2012). The areas, effort,
weights, maturity and M are invented, so the figures show the method and are not advice.

Run `mortdb demo`, then: python analyses/red_snapper_selectivity.py mortdb-demo/sheets
"""

import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

import mortdb

AREAS_KM2 = (24_000, 35_000, 25_000, 7_000, 2_500, 1_500, 1_200, 1_000)
TRIPS = (20, 700, 2_800, 1_500, 300, 60, 15, 5)


def study(_: mortdb.Database | None, red_snapper: Path, hypothetical: Path) -> pd.DataFrame:
    """The invented fleet is kept out of the lab's database, in one of its own."""
    with tempfile.TemporaryDirectory() as folder:
        return compare({"red_snapper": red_snapper, "hypothetical": hypothetical}, Path(folder))


def compare(tables: dict[str, Path], folder: Path) -> pd.DataFrame:
    tops = 50 * np.arange(len(TRIPS))
    bands = pd.DataFrame({"depth_min_ft": tops, "depth_max_ft": tops + 50})
    bands.assign(area_km2=AREAS_KM2).to_csv(folder / "habitat.csv", index=False)
    bands.assign(fleet="handline", trips=TRIPS).to_csv(folder / "effort.csv", index=False)
    database = mortdb.init(folder / "study.sqlite")
    database.load(folder / "habitat.csv", folder / "effort.csv")
    rows = {}
    for table, path in tables.items():
        curve = database.estimate("depth-selectivity", age_depth=path)
        at_age = {one.group["age"]: one.value for one in curve.estimates if "age" in one.group}
        ages, selectivity = np.array(list(at_age), int), np.array(list(at_age.values()))
        stock = pd.DataFrame({"age": ages, "maturity": np.clip((ages - 1) / 3, 0, 1)})
        stock["weight_kg"] = 1.5e-8 * (923 * (1 - np.exp(-0.17 * (ages + 0.79)))) ** 3
        rows[table] = {"at age 20": at_age[20]}
        for name, shape in (
            ("F30", selectivity),
            ("F30 if flat", np.maximum.accumulate(selectivity)),
        ):
            stock.assign(selectivity=shape).to_csv(folder / "schedule.csv", index=False)
            result = database.estimate("per-recruit", schedule=folder / "schedule.csv", m=0.1)
            rows[table][name] = result.get("F_SPR", percent=30).value
    return pd.DataFrame(rows).T


if __name__ == "__main__":
    files = (Path(sys.argv[1], f"age_depth_{name}.csv") for name in ("red_snapper", "hypothetical"))
    print(study(None, *files).round(3))
