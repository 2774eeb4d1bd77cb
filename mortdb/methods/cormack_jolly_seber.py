"""Apparent survival from capture histories (Cormack 1964; Jolly 1965; Seber 1965)."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import optimize, special

from mortdb.methods import Flags, Floats, Interval, Ints
from mortdb.methods.capture_histories import CaptureHistories
from mortdb.methods.intervals import logit_normal
from mortdb.methods.likelihood import Optimum, minimise_within

NEVER, ALWAYS = -1, -2

_EDGE, _STEP = 1e-9, 1e-6
# This fall in the log-likelihood gives the rule of three, where all of n trials succeed.
_FALL = 3


@dataclass(frozen=True)
class Structure:
    """The number of the parameter for survival from each occasion to the next, and for capture in
    each. `NEVER` and `ALWAYS` hold one at 0 or 1. With `is_confounded`, the last survival stands
    for its product with the last capture."""

    phi: Ints
    p: Ints
    is_confounded: bool

    @classmethod
    def of(cls, fish: CaptureHistories, survival: Ints | None, *, varying_capture: bool) -> Self:
        """`survival` labels the intervals that share a value; None gives each its own. Those on
        either side of an occasion with no sampling cannot be told apart, and so share one."""
        is_sampled = fish.seen.any(axis=0)
        is_at_large = fish.between(fish.first, fish.followed + 1).max(axis=0)
        has_p = is_sampled & is_at_large
        labels = np.cumsum(is_sampled)[:-1] if survival is None else survival
        is_used = is_at_large[1:] & (np.arange(1, fish.occasions) <= np.flatnonzero(has_p).max())
        phi, p = np.full(len(labels), ALWAYS), np.full(fish.occasions, NEVER)
        phi[is_used] = np.unique(labels[is_used], return_inverse=True)[1]
        p[has_p] = phi.max() + 1 + np.arange(has_p.sum()) * varying_capture
        is_alone = has_p.sum() == 1 or (varying_capture and survival is None)
        if is_alone:
            p[np.flatnonzero(has_p)[-1]] = ALWAYS
        return cls(phi, p, bool(is_alone))

    @property
    def size(self) -> int:
        return int(max(self.phi.max(), self.p.max())) + 1


class _Likelihood:
    def __init__(self, fish: CaptureHistories, structure: Structure) -> None:
        self._structure = structure
        alive = fish.between(fish.first, fish.last + 1)
        self._survived = alive.sum(axis=0)[1:]
        self._seen, self._missed = (alive & fish.seen).sum(axis=0), (alive & ~fish.seen).sum(axis=0)
        ends, end = np.unique(fish.followed, return_inverse=True)
        # By the occasion of the last sighting, and the last occasion followed.
        self._vanished = np.zeros((fish.occasions, len(ends)))
        np.add.at(self._vanished, (fish.last, end), ~fish.is_lost)
        self._goes_on = np.arange(fish.occasions - 1)[:, None] < ends

    def __call__(self, parameters: Floats) -> tuple[float, Floats]:
        values = np.append(parameters, [1, 0])
        phi, p = values[self._structure.phi], values[self._structure.p]
        q = np.maximum(1 - p, _EDGE**2)
        dying, hiding = 1 - phi[:, None] * self._goes_on, (phi * q[1:])[:, None] * self._goes_on
        chi = np.ones_like(self._vanished)
        for now in reversed(range(len(phi))):
            chi[now] = dying[now] + hiding[now] * chi[now + 1]
        chi = np.maximum(chi, _EDGE**2)
        pull = self._vanished / chi
        for now in range(1, len(phi)):
            pull[now] += pull[now - 1] * hiding[now - 1]
        pull = pull[:-1] * self._goes_on
        later = (pull * chi[1:]).sum(axis=1)
        by_phi = self._survived / phi + q[1:] * later - pull.sum(axis=1)
        by_p = self._seen / np.maximum(p, _EDGE**2) - self._missed / q - np.append(0, phi * later)
        total = self._survived @ np.log(phi) + special.xlogy(self._seen, p).sum()
        total += self._missed @ np.log(q) + (self._vanished * np.log(chi)).sum()
        gradient = np.zeros(len(values))
        np.add.at(gradient, self._structure.phi, by_phi)
        np.add.at(gradient, self._structure.p, by_p)
        return -float(total), -gradient[:-2]


@dataclass(frozen=True)
class CjsFit:
    structure: Structure
    optimum: Optimum
    shares: list[Interval]

    @property
    def on_a_bound(self) -> Flags:
        return self.optimum.at_lower | self.optimum.at_upper


def fit_cjs(fish: CaptureHistories, structure: Structure) -> CjsFit:
    """`shares` is empty if the histories cannot fix every parameter."""
    likelihood, ones = _Likelihood(fish, structure), np.ones(structure.size)

    def in_logits(logits: Floats) -> tuple[float, Floats]:
        nll, gradient = likelihood(shares := special.expit(logits))
        return nll, gradient * shares * (1 - shares)

    # A search that steps straight to a bound of 1 meets a wall there.
    near = optimize.minimize(
        in_logits, 0 * ones, jac=True, method="L-BFGS-B", bounds=optimize.Bounds(-12, 12)
    )
    best = minimise_within(likelihood, special.expit(near.x), _EDGE * ones, ones - _EDGE)
    shares = (_share(likelihood, best, place) for place in range(structure.size))
    return CjsFit(structure, best, [] if best.unfixed.any() else list(shares))


def _share(likelihood: _Likelihood, best: Optimum, place: int) -> Interval:
    """On a bound there is no standard error. The other limit is then where the profile likelihood
    has fallen far enough, going by its slope and curvature at the bound."""
    unit = np.eye(len(best.values))[place]
    if not (best.at_lower[place] or best.at_upper[place]):
        return logit_normal(best.values[place], best.se(unit))
    inward = 1 if best.at_lower[place] else -1
    slopes = likelihood(best.values)[1]
    bends = (likelihood(best.values + inward * _STEP * unit)[1] - slopes) / (inward * _STEP)
    slope, bend = abs(slopes[place]), max(bends[place] - bends @ best.covariance @ bends, 0)
    reach = min(2 * _FALL / max(slope + math.sqrt(slope**2 + 2 * _FALL * bend), _EDGE), 1)
    return Interval(0.0, None, 0.0, reach) if inward > 0 else Interval(1.0, None, 1 - reach, 1.0)
