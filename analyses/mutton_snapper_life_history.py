"""Total and natural mortality of mutton snapper, after Swanson, Allen and Carroll (2023).

The ages are the paper's counts. Its lengths are not at hand, so its growth and weight are given.
F is what is left of the catch curve's Z when each estimate of M is taken away.

Run `mortdb demo`, then: python analyses/mutton_snapper_life_history.py mortdb-demo/mortdb.sqlite
"""

import sys

import pandas as pd

import mortdb

PUBLISHED = {"linf_mm": 847, "k": 0.163, "t0": -1.115, "lw_a": 4.59e-6, "lw_b": 3.160}
METHODS = ("longevity", "empirical-k", "pauly-nls-t")


def study(database: mortdb.Database) -> pd.DataFrame:
    fish = {"species": "mutton snapper"}
    z = database.estimate("catch-curve", **fish, ages="4-12").get("Z", method="regression").value
    constant = database.estimate("natural-mortality", **fish, **PUBLISHED)
    at_age = database.estimate("natural-mortality-at-age", **fish, **PUBLISHED, reference_age=3)
    rows = {
        method: {
            "tmax": constant.get("tmax").value,
            "M": (m := constant.get("M", method=method).value),
            **{f"M at {age}": at_age.get("M", method=method, age=age).value for age in (0, 10)},
            "Z": z,
            "F": z - m,
        }
        for method in METHODS
    }
    return pd.DataFrame(rows).T


if __name__ == "__main__":
    print(study(mortdb.connect(*sys.argv[1:])).round(3))
