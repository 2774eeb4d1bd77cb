"""How much of the F in Topping and Szedlmayer (2012) is one fisher's doing?

The paper censors six captures by one fisher without naming them. These six reproduce its figures.

Run `mortdb demo`, then: python analyses/red_snapper_telemetry.py mortdb-demo/mortdb.sqlite
"""

import sys

import pandas as pd

import mortdb

ONE_FISHERS_CATCH = ["2", "5", "6", "8", "13", "14"]


def study(database: mortdb.Database) -> pd.DataFrame:
    frames = [
        database.estimate("kaplan-meier", species="red snapper", recovery_days=6, censor_fish=fish)
        .to_frame()
        .assign(captures=name)
        for name, fish in (("all", []), ("without one fisher's", ONE_FISHERS_CATCH))
    ]
    rates = pd.concat(frames).query("quantity in ['Z', 'F', 'M']")
    return rates.set_index(["captures", "quantity"])[["value", "lower", "upper"]]


if __name__ == "__main__":
    print(study(mortdb.connect(*sys.argv[1:])).round(2))
