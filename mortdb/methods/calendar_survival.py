"""Fish at risk and their fates in calendar time, where they enter as they are released."""

from typing import NamedTuple

import numpy as np

from mortdb.methods import Flags, Floats


class Followed(NamedTuple):
    """Days on any one scale. A fish is counted from `first` to `last`, inclusive."""

    first: Floats
    last: Floats

    def at_risk(self, days: Floats) -> Floats:
        entered = np.searchsorted(np.sort(self.first), days, side="right")
        return np.asarray(entered - np.searchsorted(np.sort(self.last), days), float)

    def events(self, is_event: Flags, edges: Floats) -> Floats:
        """In each span from one edge up to, but not including, the next."""
        return np.diff(np.searchsorted(np.sort(self.last[is_event]), edges)).astype(float)
