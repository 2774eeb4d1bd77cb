"""An invented stock: how its fish grow, where they live and how they die."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

DAYS_A_YEAR = 365


@dataclass(frozen=True)
class Stock:
    species: str = "simulated snapper"
    linf_mm: float = 850
    k: float = 0.2
    t0: float = -0.4
    sd_mm: float = 40
    birthday: str = "06-01"
    oldest_age: int = 15
    fishing: float = 0.35
    natural: float = 0.15
    emigration: float = 0.2
    size_limit_mm: float = 400

    def mean_length(self, ages: Floats) -> Floats:
        return np.asarray(self.linf_mm * (1 - np.exp(-self.k * (ages - self.t0))))

    def lengths(self, rng: np.random.Generator, ages: Floats) -> Floats:
        return rng.normal(self.mean_length(ages), self.sd_mm)

    def ages(self, rng: np.random.Generator, depth_m: float, count: int) -> NDArray[np.int64]:
        """The calendar ages of fish met at a depth. Older fish are scarcer, and live deeper."""
        ages = np.arange(1, self.oldest_age + 1)
        density = np.exp(-0.2 * ages - ((depth_m - 12 - 5 * ages) / 18) ** 2 / 2)
        return np.asarray(rng.choice(ages, count, p=density / density.sum()))

    def fates(
        self, rng: np.random.Generator, count: int, days_followed: int
    ) -> tuple[NDArray[np.int64], NDArray[np.str_]]:
        """The day on which each tracked fish's record ends, and why, under constant hazards."""
        rates = np.array([self.fishing, self.natural, self.emigration])
        days = np.ceil(rng.exponential(DAYS_A_YEAR / rates.sum(), count)).astype(np.int64)
        fates = rng.choice(["caught", "died", "emigrated"], count, p=rates / rates.sum())
        return np.minimum(days, days_followed), np.where(days > days_followed, "present", fates)
