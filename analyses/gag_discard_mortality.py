"""The mortality of discarded gag by depth, from the counts and hazard ratios of Sauls (2014).

The paper uses its ratios as survival rates. `scaled` multiplies them by the baseline survival.

Run `mortdb demo`, then: python analyses/gag_discard_mortality.py mortdb-demo/mortdb.sqlite
"""

import sys

import pandas as pd

import mortdb

HAZARD_RATIOS = {2: (0.664, 0.469, 0.940), 3: (0.506, 0.262, 0.978)}


def study(database: mortdb.Database) -> pd.DataFrame:
    published, scaled = (
        database.estimate(
            "discard-mortality",
            species="gag",
            relative_survival=HAZARD_RATIOS,
            depth_plus_m=70,
            scaled=is_scaled,
        )
        .to_frame()
        .query("quantity == 'discard_mortality'")
        .fillna({"stratum": "all depths"})
        .set_index("stratum")
        for is_scaled in (False, True)
    )
    return published[["value", "lower", "upper"]].assign(scaled=scaled["value"])


if __name__ == "__main__":
    print(study(mortdb.connect(*sys.argv[1:])).round(3))
