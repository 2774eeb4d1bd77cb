"""Adds to a result the weighted means and ratios of a sample of trips."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from mortdb.estimation.result import Label, Workings
from mortdb.methods import Flags, Floats
from mortdb.methods.intervals import log_normal, logit_normal
from mortdb.methods.survey import Trips

SHARE = "proportion"


@dataclass(frozen=True)
class TripSample:
    """`trips` is indexed by trip, and has `weight` and `cell`. `group` labels every estimate."""

    trips: pd.DataFrame
    workings: Workings
    group: dict[str, Label]

    def about(self, **group: Label) -> "TripSample":
        return TripSample(self.trips, self.workings, self.group | group)

    def totals(self, rows: pd.DataFrame, column: str = "count") -> Floats:
        """The sum for each trip, which is 0 for one with no rows."""
        places = self.trips.index.get_indexer(pd.Index(rows["trip"]))
        amounts = rows[column].to_numpy(float)[places >= 0]
        return np.asarray(np.bincount(places[places >= 0], amounts, len(self.trips)), float)

    @property
    def _weighted(self) -> Trips:
        return Trips(self.trips["weight"].to_numpy(float), self.trips["cell"].to_numpy(int))

    def add_share_of_trips(self, quantity: str, chosen: Flags) -> None:
        self.workings.add(quantity, self._weighted.share(chosen), SHARE, **self.group)

    def add(self, quantity: str, unit: str, y: Any, x: Any = 1, **group: Label) -> None:
        """Σy / Σx over the trips for which neither is NaN. With nothing to divide by, nothing."""
        y, x = (np.broadcast_to(np.asarray(one, float), len(self.trips)) for one in (y, x))
        if not (known := ~np.isnan(y + x)).any():
            return
        if (sample := self._weighted.only(known)).weights @ x[known] > 0:
            limits = logit_normal if unit == SHARE else log_normal
            found = limits(*sample.ratio(y[known], x[known]), sample.freedom)
            self.workings.add(quantity, found, unit, **self.group, **group)
