"""Times the eight von Bertalanffy fits, beside SciPy on the same likelihoods with no gradient.

Run: python benchmarks/growth.py
"""

import itertools
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
from scipy import optimize
from tagging import loaded, time_analysis, timed

from mortdb.estimation.life_history.growth_sample import as_sample
from mortdb.methods import Floats
from mortdb.methods.growth import Likelihood, fit_growth
from mortdb.methods.growth_curves import CURVES, SPREADS
from mortdb.simulate.otoliths import AgedStock, simulate_otoliths

STOCK = AgedStock(fish=25_000, fork_only=0, limits=((2010, 400),))


def without_a_gradient(likelihood: Likelihood) -> None:
    def nll(parameters: Floats) -> float:
        return likelihood(parameters)[0]

    spread = [60 if likelihood.variance == "constant-sd" else 0.1] * len(
        SPREADS[likelihood.variance]
    )
    with np.errstate(all="ignore"):
        optimize.minimize(nll, np.array([np.log(800), np.log(0.2), -1, *np.log(spread)]))


def main(folder: Path) -> None:
    database = loaded(simulate_otoliths(STOCK, 1), folder)
    fish = database.sql("""SELECT age, fractional_age AS t, tl_mm, count,
        CASE sector WHEN 'independent' THEN 0 ELSE 400 END AS "limit" FROM otolith_ages""")
    samples = [as_sample(fish, "tl_mm", weights) for weights in ("none", "inverse-n")]
    models = list(itertools.product(samples, SPREADS))
    fit = partial(fit_growth, curve="von-bertalanffy")
    ours = timed("eight fits, with errors", lambda: [fit(s, variance=v) for s, v in models])
    peers = [Likelihood(CURVES["von-bertalanffy"].mean, v, s) for s, v in models]
    timed("SciPy's BFGS, from a good start", lambda: list(map(without_a_gradient, peers)), ours)
    time_analysis(database, "growth", weights="both")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        main(Path(name) / "otoliths")
