"""Porch (1998): rates of loss from the times at large of recaptured fish alone."""

from dataclasses import dataclass

import numpy as np

from mortdb.methods import Floats, Interval, spans
from mortdb.methods.intervals import log_normal
from mortdb.methods.likelihood import Optimum, minimise_within


class Likelihood:
    """Of each recapture's time, given that its fish was recaptured by the last edge.

    Times are in years. `random_walk` is the SD of the steps in ln F.
    """

    def __init__(
        self, released: Floats, caught: Floats, edges: Floats, m: float, random_walk: float | None
    ) -> None:
        times, self._releases = np.unique(released, return_counts=True)
        self._entries, self._m = spans.Entries.at(times, edges), m
        self._stiffness = random_walk**-2 if random_walk else 0
        self.at_large = spans.time_spent(released, caught, edges)
        in_span = spans.span_of(caught, edges)
        self.recaptures = np.bincount(in_span, minlength=len(edges) - 1).astype(float)

    def __call__(self, f: Floats) -> tuple[float, Floats]:
        chance, gradient_of = self._entries.ever_caught(f, f + self._m)
        by_f, by_z = gradient_of(self._releases / chance)
        of_events, by_events = spans.log_rates(self.recaptures, f)
        steps = np.diff(np.log(f))
        nll = self._releases @ np.log(chance) + self.at_large @ (f + self._m) - of_events
        by_steps = -np.diff(steps, prepend=0, append=0) / f
        return (
            float(nll + self._stiffness * steps @ steps / 2),
            by_f + by_z + self.at_large - by_events + self._stiffness * by_steps,
        )


@dataclass(frozen=True)
class PorchFit:
    """One value a span. `index` is `z_star` over its mean."""

    z_star: list[Interval]
    index: list[Interval]
    recaptures: Floats
    optimum: Optimum


def fit_porch(
    released: Floats, caught: Floats, edges: Floats, m: float, random_walk: float | None = None
) -> PorchFit:
    likelihood, count = Likelihood(released, caught, edges, m, random_walk), len(edges) - 1
    start = np.full(count, np.clip(1 / np.mean(caught - released) - m, 0.1, 10))
    bounds = np.full(count, spans.SMALLEST_RATE), np.full(count, spans.LARGEST_RATE)
    best = minimise_within(likelihood, start, *bounds)
    f = np.where(best.at_lower, 0, best.values)
    mean, units = max(f.mean(), spans.SMALLEST_RATE), np.eye(count)
    return PorchFit(
        z_star=[log_normal(f[n], best.se(units[n])) for n in range(count)],
        index=[
            log_normal(f[n] / mean, best.se(units[n] / mean - f[n] / (count * mean**2)))
            for n in range(count)
        ],
        recaptures=likelihood.recaptures,
        optimum=best,
    )
