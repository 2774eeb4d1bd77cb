"""Total and natural mortality of mutton snapper, after Swanson, Allen and Carroll (2023).

The ages are the paper's counts. Its lengths are not at hand, so its growth and weight are given.

F is what is left of the catch curve's Z when M is taken away, and these ages do not fix it. The
curve is steep from the commonest age, 4, to about 12, and much flatter from there to the oldest
fish, at 42. Old fish may be fished less, or the young may leave the fishing grounds, or F or
recruitment may have changed; a catch curve cannot tell which. So Z and F are given for three ranges
of age, and none of them is the stock's F. A negative F means that M is too high for those ages.

Run `mortdb demo`, then: python analyses/mutton_snapper_life_history.py mortdb-demo/mortdb.sqlite
"""

import sys

import pandas as pd

import mortdb

PUBLISHED = {"linf_mm": 847, "k": 0.163, "t0": -1.115, "lw_a": 4.59e-6, "lw_b": 3.160}
METHODS = ("longevity", "empirical-k", "pauly-nls-t")
# The steep part of the curve, the whole of it, and the flat part.
AGES = ("4-12", "4-42", "12-42")


def study(database: mortdb.Database) -> pd.DataFrame:
    fish = {"species": "mutton snapper"}
    curves = {ages: database.estimate("catch-curve", **fish, ages=ages) for ages in AGES}
    totals = {ages: curve.get("Z", method="regression").value for ages, curve in curves.items()}
    constant = database.estimate("natural-mortality", **fish, **PUBLISHED)
    at_age = database.estimate("natural-mortality-at-age", **fish, **PUBLISHED, reference_age=3)
    rows = {
        method: {
            "tmax": constant.get("tmax").value,
            "M": (m := constant.get("M", method=method).value),
            **{f"M at {age}": at_age.get("M", method=method, age=age).value for age in (0, 10)},
            **{f"Z at {ages}": z for ages, z in totals.items()},
            **{f"F at {ages}": z - m for ages, z in totals.items()},
        }
        for method in METHODS
    }
    return pd.DataFrame(rows).T


if __name__ == "__main__":
    print(study(mortdb.connect(*sys.argv[1:])).round(3).to_string())
    print("F depends on the ages chosen, because the catch curve bends. Report the whole range.")
