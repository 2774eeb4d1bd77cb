"""Each likelihood is set beside its formula, written out one fish at a time."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy import optimize

from mortdb.methods import porch, tag_return
from mortdb.methods.likelihood import minimise_within
from mortdb.methods.tag_return import Assumed, Tagged, Tracked

EDGES = np.array([0, 1, 2, 3, 3.6])


def within(start, end):
    return np.diff(np.clip(EDGES, start, end))


def assert_gradient(likelihood, at):
    numerical = optimize.approx_fprime(at, lambda x: likelihood(x)[0], 1e-7)
    assert likelihood(at)[1] == pytest.approx(numerical, rel=1e-4, abs=2e-3)


@pytest.mark.parametrize("random_walk", [None, 0.3])
def test_porchs_likelihood(random_walk):
    rng, f, m = np.random.default_rng(1), np.array([0.7, 2, 0.3, 1.1]), 0.2
    released = rng.uniform(0, 3.5, 60)
    caught = rng.uniform(released, 3.6)
    z, nll = f + m, np.sum(np.diff(np.log(f)) ** 2) / (2 * random_walk**2) if random_walk else 0
    for start, end in zip(released, caught, strict=True):
        left = within(start, 9)
        ever = sum(
            f[i] / z[i] * (1 - math.exp(-z[i] * left[i])) * math.exp(-z[:i] @ left[:i])
            for i in range(4)
        )
        nll -= math.log(f[int(end)] * math.exp(-z @ within(start, end)) / ever)
    likelihood = porch.Likelihood(released, caught, EDGES, m, random_walk)
    assert likelihood(f)[0] == pytest.approx(nll)
    assert_gradient(likelihood, f)


def test_porchs_limits_cover_a_simulated_truth():
    rng, f, covered = np.random.default_rng(2), np.array([1.2, 2, 0.8, 1.5]), []
    hazard = np.append(0, np.cumsum((f + 0.2) * np.diff(EDGES)))
    for _ in range(100):
        released = rng.uniform(0, 3.6, 700)
        lost = np.interp(released, EDGES, hazard) + rng.exponential(size=700)
        caught = np.interp(lost, hazard, EDGES)
        seen = (lost < hazard[-1]) & (rng.random(700) < 0.7 * (f / (f + 0.2))[caught.astype(int)])
        fit = porch.fit_porch(released[seen], caught[seen], EDGES, 0.2)
        pairs = (*zip(fit.z_star, f, strict=True), *zip(fit.index, f / f.mean(), strict=True))
        covered.append([found.lower < truth < found.upper for found, truth in pairs])
    assert 0.92 < np.mean(covered) < 0.98


@pytest.mark.parametrize(("surveyed", "reporting"), [(0, [0.6]), (0.3, [0.6]), (0.3, [0.4, 0.9])])
def test_the_tag_return_likelihood_with_shedding_and_telemetry(surveyed, reporting):
    rng, n = np.random.default_rng(3), 80
    released, double = rng.uniform(0, 3.5, n), rng.random(n) < 0.5
    returned = np.where(rng.random(n) < 0.5, rng.uniform(released, 3.6), np.nan)
    fish = Tagged(released, returned, rng.random(n) < 0.3, double, double & (rng.random(n) < 0.6))
    fish = replace(fish, by_survey=~np.isnan(returned) & (rng.random(n) < surveyed))
    fish = replace(fish, level=np.arange(n) % len(reporting))
    tracked = Tracked(*np.array([[9, 7, 0, 2], [3, 1, 0, 0], [1, 0, 0, 2]], float), 4, 1)
    assumed, pools = (
        Assumed((None,) * len(reporting), None, 0.9, 0.1, True, 0.8),
        np.array([0, 1, 1, 2]),
    )
    at = np.array([0.4, 0.7, 0.2, 0.1, 0.3, 0.2, 0.25, *reporting, 0.9, 0.3])
    f, fa, (m, *_, retention, shedding) = at[:3][pools], at[3:6][pools], at[6:]
    survey = np.array([0.05, 0.1, 0.15] * bool(surveyed))
    at, fs = np.insert(at, 6, survey), survey[pools] if surveyed else 0 * f

    def chance(start, is_double, year):
        """By quadrature, and with no rate of capture."""
        if (first := max(start, EDGES[year])) >= EDGES[year + 1]:
            return 0
        times = np.linspace(first, EDGES[year + 1], 201)
        times, q = (times[1:] + times[:-1]) / 2, retention * np.exp(-shedding * (times - start))
        q = (q[1:] + q[:-1]) / 2
        alive = np.exp([-(f + fa + fs + m) @ within(start, t) for t in times])
        tagged = 1 - (1 - q) ** (1 + is_double)
        return 0.9 * np.mean(alive * tagged) * (EDGES[year + 1] - first)

    total = expected = 0
    for start, end, let_go, is_double, kept_both, by_survey, level in zip(
        *vars(fish).values(), strict=True
    ):
        chances = reporting[level] * np.array([chance(start, is_double, year) for year in range(4)])
        # As if the survey's were reported at the fishers' rate.
        like_theirs = fs * 0.8 / reporting[level]
        expected += chances @ (f + fa + like_theirs)
        if np.isnan(end):
            total += math.log(1 - chances @ (f + fa + like_theirs))
            continue
        total += math.log(
            chances[int(end)] * (like_theirs if by_survey else fa if let_go else f)[int(end)]
        )
        q = retention * math.exp(-shedding * (end - start))
        total += is_double * math.log((q**2 if kept_both else 2 * q * (1 - q)) / (1 - (1 - q) ** 2))
    dying = m + 0.1 * fa
    total += tracked.caught @ np.log(f) + tracked.died @ np.log(dying) + math.log(m)
    total -= tracked.years @ (f + dying) + 4 * m

    likelihood = tag_return.Likelihood(fish, EDGES, pools, assumed, tracked)
    assert likelihood(at)[0] == pytest.approx(-total, abs=1e-3)
    assert likelihood.cells(at)[1].sum() == pytest.approx(expected, rel=1e-4)
    assert_gradient(likelihood, at)


def test_a_ridge_and_a_bound_are_told_from_an_estimate():
    def objective(x):
        """Poisson counts of 8 for x0 + x1, 5 for x2 and 0 for x3."""
        means, counts = np.array([x[0] + x[1], x[2], x[3]]), np.array([8, 5, 0])
        slopes = 1 - counts / means
        return means.sum() - counts @ np.log(means), slopes[[0, 0, 1, 2]]

    lower, upper = np.full(4, 1e-9), np.full(4, 100.0)
    assert list(minimise_within(objective, np.ones(4), lower, upper).unfixed) == [1, 1, 0, 0]
    lower[0] = upper[0] = 1
    best = minimise_within(objective, np.ones(4), lower, upper)
    assert best.values == pytest.approx([1, 7, 5, 0], abs=1e-3)
    assert np.diag(best.covariance) == pytest.approx([0, 8, 5, 0], rel=1e-3)
    assert (list(best.at_lower), best.unfixed.any()) == ([0, 0, 0, 1], False)
