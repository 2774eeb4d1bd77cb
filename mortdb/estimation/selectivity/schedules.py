"""A stock's schedule by age, from a file or from stored runs, with draws of what is uncertain."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import special

from mortdb.errors import EstimateError
from mortdb.estimation.common import lengths
from mortdb.estimation.declaration import Frames
from mortdb.estimation.result import Estimate, Workings
from mortdb.estimation.runs import upstream
from mortdb.estimation.selectivity import age_tables, stored_maturity
from mortdb.estimation.selectivity.legal_size import Growth
from mortdb.estimation.selectivity.schedule_inputs import (
    OF_SELECTIVITY,
    ScheduleOptions,
    m_at_age,
    of_the_fleet,
)
from mortdb.methods import Floats
from mortdb.methods.age_selectivity import logistic
from mortdb.methods.selectivity import over_its_peak
from mortdb.wording import listed

Columns = dict[str, Floats]

_MOST_ADDED_AGES, _NO_GROWTH_TO_COME = 150, 2e-4
_LENGTHS_AN_AGE = 50


class OldestSampled(int):
    """The last age that the inputs give."""


class Reach(NamedTuple):
    """The ages for which the selectivity was measured. `what` starts a sentence on that."""

    what: str
    first: float
    last: float


class Draws:
    """Each method gives the estimate in the first row, and a draw in each of the others."""

    def __init__(self, options: ScheduleOptions) -> None:
        self._rng, self.count = np.random.default_rng(options.seed), options.draws

    def factors(self, log_sd: float) -> Floats:
        return np.append(1, self._rng.lognormal(0, log_sd, self.count))

    def normal(self, mean: Any, covariance: Any) -> Floats:
        drawn = self._rng.multivariate_normal(mean, covariance, self.count, check_valid="ignore")
        return np.vstack([mean, drawn])

    def curve(self, midpoint: float, scale: float, covariance: Any) -> tuple[Floats, Floats]:
        """Of a logistic curve, as columns. Its slope or width is log-normal, to keep its sign."""
        in_logs = np.array(covariance) / np.outer([1, scale], [1, scale])
        drawn = self.normal([midpoint, np.log(scale)], in_logs)
        return drawn[:, :1], np.exp(drawn[:, 1:])

    def within(self, found: Estimate) -> Floats:
        """Triangular over its range."""
        lower, upper = min(found.lower or 0, found.value), max(found.upper or 0, found.value)
        drawn = self._rng.triangular(lower, found.value, upper + 1e-12, self.count)
        return np.append(found.value, drawn)

    def rows(self, curves: Floats) -> Floats:
        chosen = self._rng.integers(min(1, len(curves) - 1), len(curves), self.count)
        return np.asarray(curves[np.append(0, chosen)])


def from_the_file(
    rows: pd.DataFrame, options: ScheduleOptions, draws: Draws, workings: Workings
) -> tuple[Floats, Columns]:
    if unread := rows["unread"].iloc[0]:
        workings.warnings.append(f"these columns of --schedule were not read: {unread}.")
    rows = rows.drop(columns="unread").astype(float).sort_values("age")
    if (np.diff(ages := rows["age"].to_numpy()) != 1).any():
        raise EstimateError("--schedule needs a row for every age from its first to its last")
    m = rows["m"] if options.m is None else pd.Series(options.m, rows.index)
    if m.isna().any():
        raise EstimateError("there is no M. Give --m, or a column m in --schedule with every age's")
    if rows["retention"].isna().nunique() > 1:
        raise EstimateError("the column retention of --schedule needs every age's")
    if (retention := rows["retention"].fillna(1)).min() < 1 and options.discard_mortality is None:
        raise EstimateError("some fish are thrown back. Give --discard-mortality")
    columns = {name: rows[name].to_numpy() for name in ("maturity", "selectivity")}
    return ages, columns | {
        "weight": rows["weight_kg"].to_numpy(),
        "m": np.outer(draws.factors(options.m_log_sd or 0), m),
        "retention": retention.to_numpy(),
        "discard_mortality": np.array(options.discard_mortality or 0.0),
    }


def from_runs(
    frames: Frames, options: ScheduleOptions, draws: Draws, workings: Workings
) -> tuple[Floats, Columns]:
    _require_inputs(frames, options)
    growth = Growth.used(frames, workings)
    ages, m = _natural_mortality(frames, growth, options, draws, workings)
    raws = draws.normal(growth.run.about["raw"], growth.run.about["covariance"])
    sizes = np.array([growth.at(ages, raw)[0] for raw in raws])

    def sizes_in(length: str) -> Floats:
        if length == growth.length:
            return sizes
        line = lengths.converting(frames, growth.species, growth.length, length)
        workings.notes.append(f"Lengths were converted: {line}.")
        return np.asarray(np.maximum(line.of(sizes), 1e-6))

    run = upstream.needed(frames, "length-weight", workings)
    log_a, b = draws.normal(
        [np.log(run.get("a").value), run.get("b").value], run.about["covariance"]
    ).T
    weight = np.exp(log_a[:, None]) * sizes_in(run.about["length"]) ** b[:, None] / 1000
    selectivity, retention = _selectivity(frames, ages, sizes_in, options, draws, workings)
    if retention is None or options.size_limit_mm is not None:
        limit = growth.limit(frames, options.size_limit_mm, workings)
        retention = np.array([growth.legal_share(ages, limit, raw) for raw in raws])
    dying = (
        _discard_mortality(frames, options, draws, workings) if retention.min() < 1 else np.zeros(1)
    )
    maturity = _maturity(frames, ages, growth, sizes, options, draws, workings)
    columns = {"weight": weight, "maturity": maturity, "m": m, "selectivity": selectivity}
    return ages, columns | {"retention": retention, "discard_mortality": dying[:, None]}


def _require_inputs(frames: Frames, options: ScheduleOptions) -> None:
    held = set(frames["runs"]["analysis"])
    has_m = options.m or "natural-mortality-at-age" in held
    has_selectivity = options.selectivity or held.intersection(OF_SELECTIVITY)
    has_maturity = options.maturity or options.maturity_ages or "maturity" in held
    needs = {
        "growth (run mortdb estimate growth)": "growth" in held,
        "weight (run mortdb estimate length-weight)": "length-weight" in held,
        f"M (run natural-mortality-at-age for {options.m_method}, or give --m)": has_m,
        "selectivity (run depth-, tag- or age-selectivity, or give --selectivity)": has_selectivity,
        "maturity (give --maturity FILE or --maturity-ages, or run maturity)": has_maturity,
    }
    if lacking := [what for what, is_held in needs.items() if not is_held]:
        raise EstimateError(f"this needs {'; '.join(lacking)}. Or give them all in --schedule FILE")


def _natural_mortality(
    frames: Frames, growth: Growth, options: ScheduleOptions, draws: Draws, workings: Workings
) -> tuple[Floats, Floats]:
    """Recruits are of age 1, or of the first age that has an M."""
    if options.m:
        known, rates, log_sd = [1, max(int(growth.run.about["oldest"]), 2)], [options.m] * 2, 0.0
    else:
        found = m_at_age(upstream.needed(frames, "natural-mortality-at-age", workings), options)
        known, rates = [int(str(one.group["age"])) for one in found], [one.value for one in found]
        log_sd = (found[0].se or 0) / found[0].value
    if not (log_sd := log_sd if options.m_log_sd is None else options.m_log_sd) and draws.count:
        workings.warnings.append(
            "M is taken as exact, so the limits are too narrow. Give --m-log-sd."
        )
    first = max(known[0], 1)
    last = max(options.max_age or known[-1], first)
    if not (options.max_age or options.no_plus_group):
        last = _grown_by(workings.keep(OldestSampled(last)), growth, rates[-1])
    ages = np.arange(first, last + 1, dtype=float)
    return ages, np.outer(draws.factors(log_sd), np.interp(ages, known, rates))


def _grown_by(oldest: int, growth: Growth, m: float) -> int:
    """The age from which the growth still to come no longer counts, so that the plus group can be
    held at one weight."""
    ages = np.arange(oldest, oldest + _MOST_ADDED_AGES, dtype=float)
    weight = growth.at(ages)[0] ** 3
    to_come = (1 - weight / weight[-1]) * np.exp(-m * ages)
    return int(ages[np.argmax(to_come < _NO_GROWTH_TO_COME)])


def _selectivity(
    frames: Frames,
    ages: Floats,
    sizes_in: Callable[[str], Floats],
    options: ScheduleOptions,
    draws: Draws,
    workings: Workings,
) -> tuple[Floats, Floats | None]:
    """With the legal share, if the run has its own."""
    if options.selectivity:
        given, shares = frames["selectivity"].sort_values("age").to_numpy(float).T
        # A curve that has levelled off is meant to stay level.
        is_level = shares[-1] > 0.98 * shares.max() or np.ptp(shares[-2:]) < 0.02
        workings.keep(Reach("selectivity is given", 0, np.inf if is_level else given[-1]))
        return age_tables.column_at_ages(frames["selectivity"], ages, "selectivity", workings), None
    if run := upstream.use(frames, "depth-selectivity", workings):
        fit, *others = of_the_fleet(run, options.fleet)
        if others:
            raise EstimateError(
                f"say which fleet with --fleet: {listed(row['fleet'] for row in (fit, *others))}"
            )
        known = np.array(fit["ages"])
        workings.keep(Reach("selectivity is known", 0, known[-1]))
        curves = draws.rows(
            age_tables.at_ages(known, np.array(fit["met"]), ages, "selectivity", workings)
        )
        return curves, fit["legal"] and np.interp(ages, known, fit["legal"])
    if run := upstream.use(frames, "age-selectivity", workings):
        fit = run.about
        workings.keep(Reach("selectivity was fitted", fit["first"], np.inf))
        workings.notes.append(f"Selectivity is the curve of age-selectivity run {run.run_id}.")
        if options.size_limit_mm is None and len(frames["limits"]):
            workings.warnings.append(
                "the ages of a landed catch already reflect its size limit, so the limit was not "
                "applied again, and dead discards are not counted. If undersized fish were aged "
                "too, give --size-limit-mm."
            )
        curves = logistic(ages, *draws.curve(fit["A50"], fit["width"], fit["covariance"]))
        return curves, np.ones(len(ages))
    fit = upstream.needed(frames, "tag-selectivity", workings).about
    values = fit["values"] * np.exp(
        draws.normal(np.zeros(len(fit["values"])), fit["log_covariance"])
    )
    workings.notes.append(
        "Selectivity is the tags' at each age's mean length, and level beyond their lengths."
    )
    sizes, half = sizes_in(fit["length"]), np.diff(fit["middles"]).min() / 2
    low, high = fit["middles"][0] - half, fit["middles"][-1] + half
    what = f"the tagged fish were of {low:.0f} to {high:.0f} mm, so their selectivity is known"
    workings.keep(
        Reach(what, ages[0] + (sizes[0] < low).sum(), ages[0] - 1 + (sizes[0] <= high).sum())
    )
    pairs = zip(sizes, values, strict=True)
    return over_its_peak(np.array([np.interp(at, fit["middles"], row) for at, row in pairs])), None


def _discard_mortality(
    frames: Frames, options: ScheduleOptions, draws: Draws, workings: Workings
) -> Floats:
    if options.discard_mortality is not None:
        return np.array([options.discard_mortality])
    if not (run := upstream.use(frames, "discard-mortality", workings)):
        raise EstimateError(
            "undersized fish are thrown back, and some die. Run discard-mortality, or give "
            "--discard-mortality"
        )
    at_once, later = (
        draws.within(run.get(name)) for name in ("immediate_mortality", "discard_mortality")
    )
    workings.add(
        "discard_mortality", float((total := at_once + (1 - at_once) * later)[0]), "proportion"
    )
    return total


def _maturity(
    frames: Frames,
    ages: Floats,
    growth: Growth,
    sizes: Floats,
    options: ScheduleOptions,
    draws: Draws,
    workings: Workings,
) -> Floats:
    """`sizes` are the draws of mean length at age."""
    if options.maturity:
        return age_tables.column_at_ages(frames["maturity"], ages, "maturity", workings)
    if options.maturity_ages:
        half, most = map(float, options.maturity_ages)
        return np.asarray(1 / (1 + 19 ** np.clip((half - ages) / (most - half), -50, 50)))
    run = upstream.needed(frames, "maturity", workings)
    fits = stored_maturity.spawners(run.fits)
    fit = fits.get("age") or fits["length"]
    workings.notes.append(f"Maturity is {stored_maturity.described(fit, run.run_id)}.")
    midpoint, slope = draws.curve(fit["midpoint"], fit["slope"], fit["covariance"])
    if fit["against"] == "age":
        return np.asarray(special.expit(slope * (ages - midpoint)))
    line = fit["length"] != growth.length and lengths.converting(
        frames, growth.species, growth.length, fit["length"]
    )
    workings.notes.append(
        "It is averaged over the lengths of each age" + f", converted by {line}" * bool(line) + "."
    )
    sd, shares = growth.at(ages)[1], np.zeros_like(sizes)
    for deviate in special.ndtri((np.arange(_LENGTHS_AN_AGE) + 0.5) / _LENGTHS_AN_AGE):
        length = sizes + deviate * sd
        shares += special.expit(slope * ((line.of(length) if line else length) - midpoint))
    return shares / _LENGTHS_AN_AGE
