"""The precision of age reads, and age-length keys."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from mortdb.methods import Floats, Interval, Ints, sandwich
from mortdb.methods.intervals import log_normal, logit_normal
from mortdb.methods.sandwich import Units


def mean_of(values: Floats, count: Floats) -> Interval:
    mean, n = float(np.average(values, weights=count)), count.sum()
    return log_normal(mean, float(np.sqrt(count @ (values - mean) ** 2 / max(n - 1, 1) / n)), n - 1)


def ape_and_cv(reads: Floats) -> tuple[Floats, Floats]:
    """In percent, for each row of reads, in which NaN marks one that was not made."""
    mean = np.nanmean(reads, axis=1)
    percent = 100 / np.where(mean > 0, mean, np.inf)
    ape = np.nanmean(np.abs(reads - mean[:, None]), axis=1)
    return ape * percent, np.nanstd(reads, axis=1, ddof=1) * percent


@dataclass(frozen=True)
class Symmetry:
    chi_square: float
    degrees_of_freedom: int

    @property
    def p_value(self) -> float:
        return float(special.chdtrc(max(self.degrees_of_freedom, 1), self.chi_square))


def symmetry(one: Floats, other: Floats, count: Floats) -> dict[str, Symmetry]:
    """Whether one reader is as often over the other as under (Evans and Hoenig 1998)."""
    differ = one != other
    low, gap = np.minimum(one, other)[differ], (one - other)[differ]
    cells = {"mcnemar": 0 * gap, "evans-hoenig": np.abs(gap), "bowker": low * 1000 + np.abs(gap)}
    tests = {}
    for name, cell in cells.items():
        _, of = np.unique(cell, return_inverse=True)
        excess, total = (np.bincount(of, count[differ] * by) for by in (np.sign(gap), 1))
        tests[name] = Symmetry(float(np.sum(excess**2 / total)), len(total))
    return tests


def age_composition(measured: Floats, aged: Floats) -> list[Interval]:
    """Quinn and Deriso (1999), from the fish in each bin of length, and the aged by bin and age.

    A bin with no aged fish goes to no age, so the shares then add up to less than 1.
    """
    total, n = measured.sum(), aged.sum(axis=1, keepdims=True)
    in_bin, key = measured[:, None] / total, aged / np.maximum(n, 1)
    shares = (in_bin * key).sum(axis=0)
    within = in_bin**2 * key * (1 - key) / np.maximum(n - 1, 1)
    errors = np.sqrt((within + in_bin * (key - shares) ** 2 / total).sum(axis=0))
    return list(map(logit_normal, shares, errors))


def robust_composition(
    units: Units, in_bin: Ints, of_age: Ints, measured: Floats, aged: Floats
) -> list[Interval]:
    """The same, from each fish's pull on the lengths and on the key. `of_age` is -1 if unaged."""
    total, n = measured.sum(), aged.sum(axis=1)
    key = aged / np.maximum(n, 1)[:, None]
    # The root restores the spread that is lost to estimating each bin's own shares.
    stands_for = (measured / np.sqrt(np.maximum(n * (n - 1), 1)))[in_bin] * (of_age >= 0)
    found = []
    for age, share in enumerate(measured @ key / total):
        pulls = key[in_bin, age] - share + stands_for * ((of_age == age) - key[in_bin, age])
        found.append(sandwich.of_a_sum(units, pulls / total).of_share(share))
    return found


def redrawn_by_bin(measured: Floats, aged: Floats, draws: int) -> tuple[Floats, Floats]:
    """Draws of the lengths, and of the aged fish within each bin. `aged` is by bin and age."""
    rng, n = np.random.default_rng(0), aged.sum(axis=1)
    key = np.where(n[:, None] > 0, aged / np.maximum(n, 1)[:, None], 1 / aged.shape[1])
    lengths = rng.multinomial(int(measured.sum()), measured / measured.sum(), draws)
    return lengths.astype(float), rng.multinomial(n.astype(int), key, (draws, len(n))).astype(float)


def through_keys(measured: Floats, aged: Floats, otherwise: Floats) -> Floats:
    """The fish at each age, for each draw. A bin that a draw leaves unaged has `otherwise`."""
    aged = np.where(aged.sum(axis=-1, keepdims=True) > 0, aged, otherwise)
    keys = aged / np.maximum(aged.sum(axis=-1, keepdims=True), 1e-300)
    return np.asarray(np.einsum("db,dba->da", measured, keys))
