"""F and M from tracked fish that are not always heard, and whose deaths are mostly unseen
(Hightower and Harris 2017)."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from mortdb.methods import Floats, Ints
from mortdb.methods.capture_histories import CaptureHistories
from mortdb.methods.likelihood import Optimum, minimise_within

UNSEEN, REPORTED, FOUND_DEAD, EMIGRATED = range(4)

_EDGE, _LARGEST_RATE = 1e-9, 50
# An imaginary step gives a derivative with no rounding error.
_STEP = 1e-30


@dataclass(frozen=True)
class Tracked:
    """Each fish has an `ending`, in the occasion `ended`; if that is `UNSEEN`, it is the last in
    which the fish was seen. `years` is each occasion's length, and `first_years` what was left of
    its first when each fish was released."""

    histories: CaptureHistories
    ending: Ints
    ended: Ints
    years: Floats
    first_years: Floats

    def only(self, rows: Any) -> "Tracked":
        own = self.ending[rows], self.ended[rows], self.years, self.first_years[rows]
        return Tracked(self.histories.only(rows), *own)


class _Likelihood:
    """The parameters are F, M, p and the chance that a natural death is found."""

    def __init__(self, fish: Tracked, reporting_rate: float) -> None:
        self._reported, self._years, own = reporting_rate, fish.years, fish.histories
        is_unseen, is_in_its_first = fish.ending == UNSEEN, fish.ended == own.first
        whole = own.between(own.first, fish.ended) @ fish.years
        self._lived = float(whole.sum() + fish.first_years[~is_in_its_first].sum())
        listened = own.between(own.first, fish.ended + is_unseen)
        self._heard, self._missed = (listened & own.seen).sum(), (listened & ~own.seen).sum()
        last_years = np.where(is_in_its_first, fish.first_years, fish.years[fish.ended])
        self._deaths = [last_years[fish.ending == ending] for ending in (REPORTED, FOUND_DEAD)]
        ends, end = np.unique(own.followed, return_inverse=True)
        self._is_followed = np.arange(len(fish.years))[:, None] <= ends
        self._vanished = fish.ended[is_unseen], end[is_unseen], last_years[is_unseen]

    def __call__(self, parameters: Floats) -> tuple[float, Floats]:
        f, m, p, found = (parameters + 1j * _STEP * np.eye(len(parameters))).T[:, :, None]
        z = f + m
        unrecorded = ((1 - self._reported) * f + (1 - found) * m) / z
        # For a fish that lives into an occasion: the chance of no record of it from then on.
        silent = np.ones((len(self._years) + 1, len(z), self._is_followed.shape[1]), complex)
        for now, survival in reversed(list(enumerate(np.exp(-z * self._years[:, None, None])))):
            chance = (1 - p) * ((1 - survival) * unrecorded + survival * silent[now + 1])
            silent[now] = np.where(self._is_followed[now], chance, 1)
        last, end, years = self._vanished
        survival = np.exp(-z * years)
        parts = [
            (1 - survival) * unrecorded + survival * silent[last + 1, :, end].T,
            *(
                (1 - np.exp(-z * own)) * rate / z
                for own, rate in zip(self._deaths, (self._reported * f, found * m), strict=True)
            ),
        ]
        total = self._heard * np.log(p) + self._missed * np.log(1 - p) - z * self._lived
        total = total[:, 0] + np.log(np.hstack(parts)).sum(axis=1)
        return -float(total[0].real), -total.imag / _STEP


def fit_multistate(fish: Tracked, reporting_rate: float) -> Optimum:
    """The values are F, M, p and the chance that a natural death is found, which is held at 0 if
    none was."""
    rate, share = (0.3, _EDGE, _LARGEST_RATE), (0.5, _EDGE, 1 - _EDGE)
    found = share if (fish.ending == FOUND_DEAD).any() else (0, 0, 0)
    start, lower, upper = np.array([rate, rate, share, found], float).T
    return minimise_within(_Likelihood(fish, reporting_rate), start, lower, upper)
