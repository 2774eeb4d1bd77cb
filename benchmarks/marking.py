"""Times the fits to 1,000 tracked fish over 60 occasions. Run: python benchmarks/marking.py"""

import statistics
import time
from collections.abc import Callable
from functools import partial

import numpy as np

from mortdb.methods import multistate
from mortdb.methods.capture_histories import CaptureHistories
from mortdb.methods.cormack_jolly_seber import Structure, fit_cjs

FISH, OCCASIONS = 1_000, 60


def simulated() -> multistate.Tracked:
    rng, every = np.random.default_rng(1), np.arange(OCCASIONS)
    first = rng.integers(OCCASIONS - 6, size=FISH)
    followed = np.minimum(first + rng.integers(12, 48, FISH), OCCASIONS - 1)
    dies = first + rng.geometric(0.05, FISH) - 1
    alive = (every >= first[:, None]) & (every <= np.minimum(dies, followed)[:, None])
    seen = alive & ((rng.random(alive.shape) < 0.7) | (every == first[:, None]))
    ending = rng.choice(3, FISH, p=[0.6, 0.3, 0.1]) * (dies <= followed)
    fish = CaptureHistories(seen, followed, np.zeros(FISH, bool))
    years = np.full(OCCASIONS, 1 / 12)
    return multistate.Tracked(
        fish, ending, np.where(ending > 0, dies, fish.last), years, years[first]
    )


def main() -> None:
    fish = (tracked := simulated()).histories
    structures = {
        "constant": Structure.of(fish, np.zeros(OCCASIONS - 1, int), varying_capture=False),
        "both by time": Structure.of(fish, None, varying_capture=True),
    }
    fits: dict[str, Callable[[], object]] = {
        f"mark-recapture, {name}": partial(fit_cjs, fish, one) for name, one in structures.items()
    }
    fits["multistate"] = partial(multistate.fit_multistate, tracked, 0.8)
    for name, fit in fits.items():
        times = []
        for _ in range(3):
            start = time.process_time()
            fit()
            times.append(time.process_time() - start)
        print(f"{name:30} {statistics.median(times):.2f} s")
    assert fit_cjs(fish, structures["both by time"]).shares


if __name__ == "__main__":
    main()
