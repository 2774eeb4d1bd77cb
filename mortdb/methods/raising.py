"""Compositions of a catch that was sampled by trip within strata, with a bootstrap of the trips."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from mortdb.methods import Floats, Interval, Ints
from mortdb.methods.intervals import logit_normal


@dataclass(frozen=True)
class Sample:
    """Each array but `effort` has a value for each trip. `measured` is the catch that its measured
    fish stand for. A stratum's catch is its `effort` times its trips' Σ `fish` / Σ `per`."""

    effort: Floats
    stratum: Ints
    measured: Floats
    fish: Floats
    per: Floats

    def _sums(self, values: Floats) -> Floats:
        return np.asarray(np.bincount(self.stratum, values, len(self.effort)), float)

    @property
    def catch(self) -> Floats:
        return self.effort * self._sums(self.fish) / self._sums(self.per)

    @property
    def factors(self) -> Floats:
        """What raises each trip's catch to its part of its stratum's."""
        return (self.catch / self._sums(self.measured))[self.stratum]

    @property
    def measured_trips(self) -> Floats:
        return self._sums((self.measured > 0).astype(float))

    @property
    def effective_trips(self) -> float:
        """Kish's: as many trips of equal weight would give the same precision."""
        weights = self.factors * self.measured
        return float(weights.sum() ** 2 / (weights @ weights))


@dataclass(frozen=True)
class Fish:
    """Each row is `count` measured fish, which stand for `caught` fish of their trip. `bin` and
    `age` are places in the lists of those, and `age` is -1 for fish that were not aged."""

    trip: Ints
    bin: Ints
    age: Ints
    count: Floats
    caught: Floats


@dataclass(frozen=True)
class Compositions:
    by_length: list[Interval]
    by_age: list[Interval]
    unassigned: float


def compositions(sample: Sample, fish: Fish, draws: int, seed: int) -> Compositions:
    """Shares by length, and by age through one unweighted key.

    Errors are those of the Rao-Wu bootstrap of n - 1 trips from each stratum's n, and
    intervals are Student's on the logit scale.
    """
    trips, bins, ages = len(sample.stratum), fish.bin.max() + 1, fish.age.max() + 1
    is_aged = fish.age >= 0
    cells, cell = np.unique((fish.bin * ages + fish.age)[is_aged], return_inverse=True)
    lengths = sparse.csr_array((fish.caught, (fish.trip, fish.bin)), (trips, bins))
    aged = sparse.csr_array((fish.count[is_aged], (fish.trip[is_aged], cell)), (trips, len(cells)))
    numbers, counts = _resampled(sample, lengths, aged, draws, np.random.default_rng(seed))
    numbers = np.where(numbers.sum(axis=1, keepdims=True) > 0, numbers, numbers[0])
    by_length = numbers / numbers.sum(axis=1, keepdims=True)

    bin_of, age_of = np.divmod(cells, max(ages, 1))
    in_bin = (counts @ np.eye(bins)[bin_of])[:, bin_of]
    key = counts / np.where(in_bin > 0, in_bin, 1)
    key = np.where(in_bin > 0, key, key[0])
    by_age = (by_length[:, bin_of] * key) @ np.eye(ages)[age_of]
    unassigned = float(np.delete(by_length[0], bin_of).sum())
    freedom = max(sample.effective_trips - 1, 1)
    return Compositions(_intervals(by_length, freedom), _intervals(by_age, freedom), unassigned)


def _resampled(
    sample: Sample,
    lengths: "sparse.csr_array[np.float64]",
    aged: "sparse.csr_array[np.float64]",
    draws: int,
    rng: np.random.Generator,
) -> tuple[Floats, Floats]:
    """The raised numbers by length, and the counts of aged fish. Row 0 is the sample itself."""
    numbers, counts = (np.zeros((1 + draws, one.shape[1])) for one in (lengths, aged))
    donors = np.flatnonzero(sample.measured > 0)
    for stratum, effort in enumerate(sample.effort):
        own = np.flatnonzero(sample.stratum == stratum)
        times, n = np.ones((1 + draws, len(own))), len(own)
        if n > 1:
            times[1:] = rng.multinomial(n - 1, np.full(n, 1 / n), draws) * n / (n - 1)
        fish, per = times @ sample.fish[own], times @ sample.per[own]
        rate = fish / np.where(per > 0, per, 1)
        # A draw with no measured fish keeps the sample's lengths and mean weight.
        rate[per == 0] = rate[0]
        counts += np.asarray(aged[own].T @ times.T).T
        times[times @ sample.measured[own] == 0] = 1
        shares = np.asarray(lengths[own].T @ times.T).T / (times @ sample.measured[own])[:, None]
        if (sample.measured[own] > 0).sum() == 1:
            # One trip shows no spread, so it is given the spread of all the trips.
            others = rng.choice(donors, draws)
            shares[1:] = lengths[others].toarray() / sample.measured[others, None]
        numbers += effort * rate[:, None] * shares
    return numbers, counts


def _intervals(shares: Floats, freedom: float) -> list[Interval]:
    errors = shares[1:].std(axis=0, ddof=1) if len(shares) > 2 else np.zeros(shares.shape[1])
    return [
        logit_normal(share, error * (error > 1e-12), freedom)
        for share, error in zip(shares[0].clip(0, 1), errors, strict=True)
    ]
