"""Does a tag index of mortality hold up when the choices behind it are changed?

The grouper are simulated, so the last column can be set against the truth that the demo prints.

Run `mortdb demo`, then: python analyses/grouper_tag_index.py mortdb-demo/mortdb.sqlite
"""

import sys

import pandas as pd

import mortdb


def study(database: mortdb.Database) -> pd.DataFrame:
    """The index by year: as first fitted, and its least and most over every variant and M."""
    rows = [
        {"m": m, **found.group, "index": found.value}
        for m in (0.1, 0.2, 0.3)
        for found in database.estimate(
            "porch", species="simulated grouper", m=m, end="2016-12-31", sensitivity=True
        ).estimates
        if found.quantity == "index"
    ]
    every = pd.DataFrame(rows)
    table = every.groupby("year").agg(least=("index", "min"), most=("index", "max"))
    table["index"] = every.query("m == 0.2 and variant == 'as asked'").set_index("year")["index"]
    return table


if __name__ == "__main__":
    print(study(mortdb.connect(*sys.argv[1:])).round(2))
