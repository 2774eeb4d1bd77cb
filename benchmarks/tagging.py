"""Times the tag analyses on simulated programmes, beside peers that fit the same model.

Run: python benchmarks/tagging.py
"""

import statistics
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from lifelines import CoxPHFitter
from loading import stopwatch
from scipy import optimize

import mortdb
from mortdb.methods import cox, porch
from mortdb.simulate.observers import Observing, simulate_observing
from mortdb.simulate.programme import Sheets, write_sheets
from mortdb.simulate.tagging import Tagging, simulate_tagging

RUNS = 3


def timed(name: str, work: Callable[[], object], ours: float | None = None) -> float:
    def once() -> float:
        start = time.perf_counter()
        work()
        return time.perf_counter() - start

    seconds = statistics.median(once() for _ in range(RUNS))
    print(f"  {name:52} {seconds:6.2f} s" + (f"  {seconds / ours:.1f} x" if ours else ""))
    return seconds


def loaded(sheets: Sheets, folder: Path) -> mortdb.Database:
    folder.mkdir()
    database = mortdb.init(folder / "mortdb.sqlite")
    database.load(write_sheets(sheets, folder))
    return database


def time_analysis(database: mortdb.Database, analysis: str, **options: Any) -> None:
    print(f"  n = {database.estimate(analysis, **options).get('n').value:,}")
    timed("query, fit and store the run", partial(database.estimate, analysis, **options))
    words = [
        f"--{name}" if value is True else f"--{name}={value}" for name, value in options.items()
    ]
    command = (sys.executable, "-m", "mortdb", "--db", database.location, "estimate", analysis)
    timed("the whole process", partial(stopwatch, *command, *words))


def porch_at_scale(folder: Path) -> None:
    print("porch, 30 years")
    study = Tagging(1991, (1.5, 2.5, 1.0) * 10, reporting_rate=0.95, tags_a_year=2050)
    database = loaded(simulate_tagging(study, 1), folder)
    pairs = database.sql("SELECT release_date, date FROM recaptures WHERE days_at_large > 0")
    released, caught = (
        (pd.to_datetime(pairs[name]) - pd.Timestamp("1991")).dt.days.to_numpy() / 365.25
        for name in pairs
    )
    model = (released, caught, np.linspace(0, 30.002, 31), 0.2, None)
    ours = timed("the fit, with standard errors", partial(porch.fit_porch, *model))
    likelihood = porch.Likelihood(*model)
    peer = partial(optimize.minimize, lambda x: likelihood(np.exp(x))[0], np.zeros(30))
    timed("SciPy's BFGS on that likelihood, with no gradient", peer, ours)
    time_analysis(database, "porch", m=0.2)


def sensitivity(folder: Path) -> None:
    print("porch --sensitivity, 8 years")
    study = Tagging(capture=(1.5, 2.5) * 4, kept=0.4, tags_a_year=130)
    time_analysis(loaded(simulate_tagging(study, 1), folder), "porch", m=0.2, sensitivity=True)


def relative_survival(folder: Path) -> None:
    print("relative-survival, with region, month, length and depth, within each year")
    database = loaded(simulate_observing(Observing(trips=1750, cards=0), 1), folder)
    fish = database.sql("""
        SELECT c.vent || c.release_condition AS condition, c.region, substr(c.date, 6, 2) AS month,
            c.fl_mm AS length, c.depth_m AS depth, c.year, r.date IS NOT NULL AS back,
            julianday(coalesce(r.date, '2021-12-31')) - julianday(c.date) AS days
        FROM catch c LEFT JOIN recaptures r ON r.tag = c.tag WHERE c.tag IS NOT NULL""")
    names = list(fish.columns[:5])
    variables = {n: fish[n].to_numpy(float if n in ("length", "depth") else str) for n in names}
    sample = cox.Sample(
        fish["days"].to_numpy(), fish["back"].to_numpy(bool), fish["year"].to_numpy(), variables
    )
    fit = partial(cox.fit_cox, sample, [(name,) for name in names])
    ours = timed("the fit, with Efron's ties", partial(fit, "efron"))
    timed("the fit, with Breslow's", partial(fit, "breslow"))
    peer = partial(CoxPHFitter().fit, fish, "days", "back", strata="year", formula="+".join(names))
    timed("lifelines called directly", peer, ours)
    time_analysis(database, "relative-survival", covariates=",".join(names[1:]), strata="year")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        for benchmark in (porch_at_scale, sensitivity, relative_survival):
            benchmark(Path(name) / benchmark.__name__)
