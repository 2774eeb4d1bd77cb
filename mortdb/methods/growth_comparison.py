"""Likelihood-ratio tests of whether groups share a growth curve (Kimura 1980)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from mortdb.methods import Floats
from mortdb.methods.growth import GrowthFit
from mortdb.methods.growth_curves import CURVES
from mortdb.methods.likelihood import minimise

_MOST_GROUPS_FOR_DETAIL = 8


@dataclass(frozen=True)
class RatioTest:
    chi_square: float
    degrees_of_freedom: int

    @property
    def p_value(self) -> float:
        return float(special.chdtrc(self.degrees_of_freedom, self.chi_square))


def compare_growth(groups: Sequence[GrowthFit], pooled: GrowthFit) -> dict[str, RatioTest]:
    """By what is held in common: `all`, the `curve` with spreads apart, or one parameter."""
    apart, others = sum(group.nll for group in groups), len(groups) - 1
    tests = {"all": RatioTest(max(2 * (pooled.nll - apart), 0), len(pooled.raw) * others)}
    shared = {
        "curve": [0, 1, 2],
        **{name: [n] for n, name in enumerate(CURVES[pooled.curve].names)},
    }
    for name, common in shared.items() if len(groups) <= _MOST_GROUPS_FOR_DETAIL else ():
        gain = max(_nll_sharing(groups, pooled, common) - apart, 0)
        if np.isfinite(gain):
            tests[name] = RatioTest(2 * gain, len(common) * others)
    return tests


def _nll_sharing(groups: Sequence[GrowthFit], pooled: GrowthFit, common: list[int]) -> float:
    places = np.arange(len(groups) * len(pooled.raw)).reshape(len(groups), -1)
    places[:, common] = places[0, common]
    places = np.unique(places, return_inverse=True)[1].reshape(places.shape)

    def together(parameters: Floats) -> tuple[float, Floats]:
        parts = [
            group.likelihood(parameters[own]) for group, own in zip(groups, places, strict=True)
        ]
        gradient = np.bincount(places.ravel(), np.concatenate([slopes for _, slopes in parts]))
        return sum(nll for nll, _ in parts), np.asarray(gradient, float)

    start = np.zeros(places.max() + 1)
    start[places] = pooled.raw
    with np.errstate(all="ignore"):
        return together(minimise(together, start))[0]
