"""Instantaneous rates from tag returns (Hoenig et al. 1998; Jiang et al. 2007).

A tag stays on with chance Q(t) = retention x exp(-shedding x t), each of two independently.
Known fates are added as in Pollock, Jiang and Hightower (2004), and tags of several rewards as in
Pollock, Hoenig, Hearn and Calingaert (2001).
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from mortdb.methods import Flags, Floats, Ints, spans
from mortdb.methods.likelihood import Optimum, hessian_of, is_positive_definite, minimise_within

_TINY = 1e-12
_LEAST_EXPECTED = 2


@dataclass(frozen=True)
class Tagged:
    """One value a fish, in years. `returned` is NaN for a tag that never came back. `let_go` marks
    a fish released without its tag, and `kept_both` one that came back with two. `by_survey` marks
    the returns that have a rate and a reporting rate of their own. `level` numbers the tags that
    share a reporting rate, from 0."""

    released: Floats
    returned: Floats
    let_go: Flags
    double: Flags
    kept_both: Flags
    by_survey: Flags | None = None
    level: Ints | None = None


@dataclass(frozen=True)
class Tracked:
    """Telemetry's fish-years, captures and deaths in each year, and in all other years together."""

    years: Floats
    caught: Floats
    died: Floats
    other_years: float
    other_deaths: float


@dataclass(frozen=True)
class Assumed:
    """None marks what is to be estimated. Each level of tags has a reporting rate."""

    reporting_rates: tuple[float | None, ...]
    m: float | None = None
    tagging_survival: float = 1
    release_mortality: float = 0
    sheds: bool = False
    survey_reporting_rate: float = 1


class Rates(NamedTuple):
    """F, FA and the survey's rate `fs` in each year; or the gradient, laid out alike."""

    f: Floats
    fa: Floats
    m: float
    reporting: Floats
    retention: float
    shedding: float
    fs: Floats


class Places(NamedTuple):
    """Where the parameters are. `yearly` has each pool's F, then their FA, then any survey's."""

    yearly: slice
    m: int
    reporting: slice
    retention: int = -2
    shedding: int = -1


def _terms(double: Flags, retention: float) -> Iterator[tuple[int, Floats, Floats]]:
    """The chance of keeping a tag is Σ c exp(-k shedding t). Gives k, c and dc/d(retention)."""
    second = double.astype(np.float64)
    yield 1, (1 + second) * retention, 1 + second
    if double.any():
        yield 2, -second * retention**2, -2 * second * retention


class Likelihood:
    """`edges` bound the years, and `pools` has the number of each year's F."""

    def __init__(
        self, fish: Tagged, edges: Floats, pools: Ints, assumed: Assumed, tracked: Tracked | None
    ) -> None:
        self._fish, self._edges, self._pools = fish, edges, pools
        self._assumed, self._tracked = assumed, tracked
        seen, double = ~np.isnan(fish.returned), fish.double & assumed.sheds
        self._levels = len(assumed.reporting_rates)
        self._level = np.zeros(len(seen), int) if fish.level is None else fish.level
        self._lost = []
        for level in range(self._levels):
            own = np.column_stack([fish.released, double])[~seen & (self._level == level)]
            lost, count = np.unique(own, axis=0, return_counts=True)
            self._lost.append((spans.Entries.at(lost[:, 0], edges), lost[:, 1] > 0, count))

        year = spans.span_of(fish.returned[seen], edges)
        opened = np.maximum(edges[year], fish.released[seen])
        self._before = spans.time_spent(fish.released[seen], opened, edges)
        self._kind = np.where(fish.by_survey is not None and fish.by_survey, 2, fish.let_go)[seen]
        self.kinds = 2 + bool((self._kind == 2).any())
        self._reported = np.bincount(self._level[seen], self._kind < 2, self._levels)
        m = self.kinds * (int(pools.max()) + 1)
        self.places = Places(slice(m), m, slice(m + 1, -2))
        self.harvests, self.releases, self.surveyed = (
            np.bincount(year, self._kind == kind, len(pools)).astype(float) for kind in range(3)
        )
        cells = np.column_stack([year, opened - fish.released[seen], opened, double[seen]])
        cells, self._returns = np.unique(cells, axis=0, return_counts=True)
        self._year, self._age, self._double = cells[:, 0].astype(int), cells[:, 1], cells[:, 3] > 0
        self._open_for = edges[self._year + 1] - cells[:, 2]
        self._pair_age = (fish.returned - fish.released)[seen & double]
        self._pair_kept = fish.kept_both[seen & double]

    def rates(self, parameters: Floats) -> Rates:
        yearly, reporting = parameters[self.places.yearly], parameters[self.places.reporting]
        m, (retention, shedding) = parameters[self.places.m], parameters[self.places.retention :]
        f, fa, *fs = (one[self._pools] for one in np.split(yearly, self.kinds))
        return Rates(f, fa, m, reporting, retention, shedding, fs[0] if fs else 0 * f)

    def __call__(self, parameters: Floats) -> tuple[float, Floats]:
        rates = self.rates(parameters)
        parts = [
            self._returned(rates),
            *map(partial(self._not_returned, rates), range(self._levels)),
        ]
        parts.append(self._double_tags(rates))
        if self._tracked:
            parts.append(self._known_fates(rates, self._tracked))
        f, fa, *others, fs = map(sum, zip(*(slopes for _, slopes in parts), strict=True))
        pooled = [np.bincount(self._pools, by_year) for by_year in (f, fa, fs)[: self.kinds]]
        return -sum(part for part, _ in parts), -np.hstack([*pooled, *others])

    def _returned(self, rates: Rates) -> tuple[float, Rates]:
        z, count = rates.f + rates.fa + rates.fs + rates.m, self._returns
        assumed = self._assumed
        chance, by_z, by_retention, by_shedding = np.zeros((4, len(count)))
        for k, c, by_c in _terms(self._double, rates.retention):
            alive, slope = spans.time_alive(z[self._year] + k * rates.shedding, self._open_for)
            kept = np.exp(-k * rates.shedding * self._age)
            chance += c * kept * alive
            by_z += c * kept * slope
            by_retention += by_c * kept * alive
            by_shedding += c * kept * k * (slope - self._age * alive)
        weights = count / (chance := np.maximum(chance, 1e-300))
        by_z = np.bincount(self._year, weights * by_z, len(z)) - self._before
        of_f, by_f = spans.log_rates(self.harvests, rates.f)
        of_fa, by_fa = spans.log_rates(self.releases, rates.fa)
        of_fs, by_fs = spans.log_rates(self.surveyed, rates.fs * assumed.survey_reporting_rate)
        total = of_f + of_fa + of_fs - self._before @ z + count @ np.log(chance)
        reported = self._reported
        total += reported @ np.log(rates.reporting) + count.sum() * np.log(assumed.tagging_survival)
        by_tags = float(weights @ by_retention), float(weights @ by_shedding)
        by_fs = by_fs * assumed.survey_reporting_rate + by_z
        slopes = by_f + by_z, by_fa + by_z, by_z.sum(), reported / rates.reporting
        return float(total), Rates(*slopes, *by_tags, by_fs)

    def _not_returned(self, rates: Rates, level: int) -> tuple[float, Rates]:
        (entries, double, count), reporting = self._lost[level], rates.reporting[level]
        f, seen = rates.f + rates.fa, self._assumed.tagging_survival
        reported = reporting * f + self._assumed.survey_reporting_rate * rates.fs
        z = f + rates.fs + rates.m
        terms = [
            (k, c, by_c, *entries.ever_caught(reported, z + k * rates.shedding))
            for k, c, by_c in _terms(double, rates.retention)
        ]
        caught = np.sum([c * chance for _, c, _, chance, _ in terms], axis=0)
        missed = np.maximum(1 - seen * caught, _TINY)
        weights = -seen * count / missed
        (by_reported, by_z), by_retention, by_shedding = np.zeros((2, len(f))), 0.0, 0.0
        for k, c, by_c, chance, gradient_of in terms:
            of_f, of_z = gradient_of(weights * c)
            by_reported, by_z = by_reported + of_f, by_z + of_z
            by_retention += weights @ (by_c * chance)
            by_shedding += k * of_z.sum()
        by_f = reporting * by_reported + by_z
        by_fs = self._assumed.survey_reporting_rate * by_reported + by_z
        by_reporting = (by_reported @ f) * (np.arange(self._levels) == level)
        slopes = Rates(by_f, by_f, by_z.sum(), by_reporting, by_retention, by_shedding, by_fs)
        return float(count @ np.log(missed)), slopes

    def _double_tags(self, rates: Rates) -> tuple[float, Rates]:
        """A fish that is returned with a tag has both with chance Q / (2 - Q)."""
        q = rates.retention * np.exp(-rates.shedding * self._pair_age)
        q = np.clip(q, _TINY, 1 - _TINY)
        total = np.log(np.where(self._pair_kept, q, 2 * (1 - q)) / (2 - q)).sum()
        by_log_q = np.where(self._pair_kept, 1, -q / (1 - q)) + q / (2 - q)
        none, by_retention = np.zeros(len(rates.f)), by_log_q.sum() / rates.retention
        by_shedding = -float(by_log_q @ self._pair_age)
        return total, Rates(none, none, 0, 0 * rates.reporting, by_retention, by_shedding, none)

    def _known_fates(self, rates: Rates, tracked: Tracked) -> tuple[float, Rates]:
        """A tracked fish that dies of being let go is seen as a natural death."""
        dying = rates.m + self._assumed.release_mortality * np.append(rates.fa, 0)
        years = np.append(tracked.years, tracked.other_years)
        of_f, by_f = spans.log_rates(tracked.caught, rates.f)
        of_deaths, by_deaths = spans.log_rates(np.append(tracked.died, tracked.other_deaths), dying)
        by_dying = by_deaths - years
        by_fa = self._assumed.release_mortality * by_dying[:-1]
        total = of_f + of_deaths - tracked.years @ rates.f - years @ dying
        by_f -= tracked.years
        return total, Rates(by_f, by_fa, by_dying.sum(), 0 * rates.reporting, 0, 0, 0 * by_f)

    def bounds(self) -> tuple[Floats, Floats, Floats]:
        """Starting values, and the lower and upper bounds."""
        assumed, pools = self._assumed, self._pools.max() + 1
        share = self._returns.sum() / len(self._fish.released)
        share /= assumed.reporting_rates[0] or 0.5
        rate = (float(np.clip(share / 2, 0.01, 1)), spans.SMALLEST_RATE, spans.LARGEST_RATE)

        def unless(held: float | None, *estimated: float) -> tuple[float, ...]:
            return estimated if held is None else (held,) * 3

        rows = [
            *[rate] * pools,
            *[unless(None if self.releases.any() else 0, *rate)] * pools,
            *[rate] * pools * (self.kinds - 2),
            unless(assumed.m, 0.2, *rate[1:]),
            *(unless(held, 0.5, 1e-4, 1) for held in assumed.reporting_rates),
            unless(None if assumed.sheds else 1, 0.9, 1e-4, 1),
            unless(None if assumed.sheds else 0, 0.1, *rate[1:]),
        ]
        start, lower, upper = np.array(rows, float).T
        return start, lower, upper

    def cells(self, parameters: Floats) -> tuple[Floats, Floats]:
        """Returns seen and expected, by level, kind, year of tagging and year of return."""
        fish, rates, years = self._fish, self.rates(parameters), len(self._pools)
        z = rates.f + rates.fa + rates.fs + rates.m
        cohort = spans.span_of(fish.released, self._edges)
        exposed = np.zeros((self._levels * years, years))
        batch = self._level * years + cohort
        for k, c, _ in _terms(fish.double & self._assumed.sheds, rates.retention):
            alive = c * self._assumed.tagging_survival
            for year, loss in enumerate(z + k * rates.shedding):
                opened, closed = self._edges[year : year + 2]
                time = np.clip(closed - fish.released, 0, closed - opened)
                lived, _ = spans.time_alive(loss, time)
                exposed[:, year] += np.bincount(batch, alive * lived, len(exposed))
                alive = alive * np.exp(-loss * time)
        seen, back = np.zeros((self._levels, self.kinds, years, years)), ~np.isnan(fish.returned)
        returned = spans.span_of(fish.returned[back], self._edges)
        np.add.at(seen, (self._level[back], self._kind, cohort[back], returned), 1)
        surveyed = self._assumed.survey_reporting_rate * rates.fs
        reported = np.array([[one * rates.f, one * rates.fa, surveyed] for one in rates.reporting])
        return seen, exposed.reshape(-1, 1, years, years) * reported[:, : self.kinds, None]

    def tagged(self) -> Ints:
        """The fish released, by level and year."""
        found = np.zeros((self._levels, len(self._pools)), int)
        np.add.at(found, (self._level, spans.span_of(self._fish.released, self._edges)), 1)
        return found


@dataclass(frozen=True)
class TagReturnFit:
    """`tagged`, `seen` and `expected` are laid out as `Likelihood` gives them."""

    optimum: Optimum
    places: Places
    estimated: Flags
    tagged: Ints
    seen: Floats
    expected: Floats
    chi_square: float
    degrees_of_freedom: int


def fit_tag_return(
    fish: Tagged, edges: Floats, pools: Ints, assumed: Assumed, tracked: Tracked | None = None
) -> TagReturnFit:
    likelihood = Likelihood(fish, edges, pools, assumed, tracked)
    start, lower, upper = likelihood.bounds()
    best = minimise_within(likelihood, start, lower, upper)
    places, tagged = likelihood.places, likelihood.tagged()
    if best.at_lower[places.m] and not best.unfixed.any():
        best = _with_m_free(likelihood, best)
    seen, expected = likelihood.cells(best.values)
    chi_square, cells = map(sum, zip(*map(_pearson, seen, expected, tagged), strict=True))
    # The returns fix shedding, or a lone reporting rate, only with the help of other data.
    fixed_by_returns = places.retention if len(tagged) > 1 else places.m + 1
    spent = int(((lower < upper) & ~best.at_lower)[:fixed_by_returns].sum())
    return TagReturnFit(
        best, places, lower < upper, tagged, seen, expected, chi_square, cells - spent
    )


def _with_m_free(likelihood: Likelihood, best: Optimum) -> Optimum:
    """An M that has run to 0 is not known to be 0, so its error stays in those of F and Z."""
    steps = 1e-5 * best.values * (np.diag(best.covariance) > 0)
    steps[likelihood.places.m] = 1e-6
    if not is_positive_definite(curvature := hessian_of(likelihood, best.values, steps)):
        return best
    covariance = np.zeros_like(best.covariance)
    covariance[np.ix_(steps > 0, steps > 0)] = np.linalg.inv(curvature)
    return replace(best, covariance=covariance)


def _pearson(seen: Floats, expected: Floats, tagged: Ints) -> tuple[float, int]:
    """X² and the number of free cells. A cohort's sparse cells are joined, since one return where
    0.01 was expected would outweigh all the rest."""
    total, free = 0.0, 0
    for cohort in np.flatnonzero(tagged):
        cells = np.array([seen[:, cohort].ravel(), expected[:, cohort].ravel()])
        sparse = cells[1] < _LEAST_EXPECTED
        joined = cells[:, sparse].sum(axis=1, keepdims=True)
        cells = np.hstack([cells[:, ~sparse], joined[:, joined[1] >= _LEAST_EXPECTED]])
        free += cells.shape[1]
        observed, fitted = np.hstack([cells, tagged[cohort] - cells.sum(axis=1, keepdims=True)])
        total += float(((observed - fitted) ** 2 / np.maximum(fitted, _TINY)).sum())
    return total, free
