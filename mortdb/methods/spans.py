"""Rates that are constant within each span of time, and fish that enter at any moment."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import special

from mortdb.methods import Floats, Ints

SMALLEST_RATE = 1e-9
LARGEST_RATE = 100.0


def time_alive(z: Floats, time: Floats) -> tuple[Floats, Floats]:
    """(1 - exp(-z t)) / z, and its derivative in z."""
    x = np.maximum(z * time, 1e-12)
    lost = -np.expm1(-x)
    curved = np.where(x < 1e-4, 1 / 2 - x / 3, (lost - x * (1 - lost)) / x**2)
    return time * lost / x, -(time**2) * curved


def span_of(times: Floats, edges: Floats) -> Ints:
    return np.searchsorted(edges, times, side="right") - 1


def time_spent(starts: Floats, ends: Floats, edges: Floats) -> Floats:
    """The total in each span, over all the fish."""

    def before_each_edge(times: Floats) -> Floats:
        ordered = np.sort(times)
        earlier = np.searchsorted(ordered, edges)
        return np.asarray(
            np.append(0, np.cumsum(ordered))[earlier] + (len(times) - earlier) * edges
        )

    return np.diff(before_each_edge(ends) - before_each_edge(starts))


def log_rates(events: Floats, rates: Floats) -> tuple[float, Floats]:
    """Σ events ln(rate), and its gradient. A rate with no events may be 0."""
    slopes = np.divide(events, rates, out=np.zeros(len(rates)), where=events > 0)
    return float(special.xlogy(events, rates).sum()), slopes


@dataclass(frozen=True)
class Entries:
    """Each has the `span` that it enters, and the time `left` of that span."""

    span: Ints
    left: Floats
    widths: Floats

    @classmethod
    def at(cls, times: Floats, edges: Floats) -> Self:
        span = span_of(times, edges)
        return cls(span, edges[span + 1] - times, np.diff(edges))

    def ever_caught(
        self, f: Floats, z: Floats
    ) -> tuple[Floats, Callable[[Floats], tuple[Floats, Floats]]]:
        """Each entry's chance of capture by the end; and a function that gives the gradient, in f
        and in z, of any weighted sum of those chances."""
        spans = len(f)
        whole, whole_slope = time_alive(z, self.widths)
        lasts = np.exp(-z * self.widths)
        onward = np.zeros(spans + 1)
        for n in reversed(range(spans)):
            onward[n] = f[n] * whole[n] + lasts[n] * onward[n + 1]
        part, part_slope = time_alive(z[self.span], self.left)
        lasts_part = np.exp(-z[self.span] * self.left)
        later = lasts_part * onward[self.span + 1]

        def gradient(weights: Floats) -> tuple[Floats, Floats]:
            def summed(values: Floats) -> Floats:
                return np.asarray(np.bincount(self.span, weights * values, spans), float)

            entering, arriving = summed(lasts_part), np.zeros(spans)
            for n in range(1, spans):
                arriving[n] = entering[n - 1] + arriving[n - 1] * lasts[n - 1]
            by_z = f * (summed(part_slope) + arriving * whole_slope)
            by_z -= summed(self.left * later) + arriving * self.widths * lasts * onward[1:]
            return summed(part) + arriving * whole, by_z

        return f[self.span] * part + later, gradient
