"""How far the rates would move if the classifier's doubtful fates were wrong."""

import math
from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar

import pandas as pd

from mortdb.errors import EstimateError
from mortdb.estimation.declaration import Frames
from mortdb.estimation.result import Workings
from mortdb.estimation.telemetry.tracked_fish import CAUSES, FateOptions, is_doubtful
from mortdb.methods import Z_95
from mortdb.methods.fates import SURE
from mortdb.wording import counted

_O = TypeVar("_O", bound=FateOptions)
Method = Callable[[Frames, _O, Workings], None]

# The fates that are changed for each end of the range, and what they are changed to.
_ENDS = {"least": (CAUSES["Z"], "emigrated"), "most": (["emigrated"], "caught")}


def _may_be_wrong(fish: pd.DataFrame, fate: str) -> list[Any]:
    """The least sure, as many as could plausibly be wrong if each confidence is a chance."""
    wrong = 1 - fish["confidence"][is_doubtful(fish) & (fish["fate"] == fate)].astype(float)
    most = math.ceil(wrong.sum() + Z_95 * math.sqrt((wrong * (1 - wrong)).sum()))
    return list(wrong.nlargest(most).index)


def with_a_range(method: Method[_O]) -> Method[_O]:
    def ranged(frames: Frames, options: _O, workings: Workings) -> None:
        method(frames, options, workings)
        if (used := workings.used) is None:
            return
        is_open = is_doubtful(used) & used["fate"].isin([*CAUSES["Z"], "emigrated"])
        if not is_open.any():
            return
        fish, changed = frames["fish"], []
        for end, (fates, instead) in _ENDS.items():
            changed.append(rows := [row for fate in fates for row in _may_be_wrong(used, fate)])
            others = fish.assign(fate=fish["fate"].mask(fish.index.isin(rows), instead))
            with suppress(EstimateError):
                method({**frames, "fish": others}, options, other := Workings())
                for one in other.estimates:
                    if one.quantity in CAUSES and one.group.keys() <= {"model"}:
                        workings.add(f"{one.quantity}_{end}", one.value, one.unit, **one.group)
        workings.notes.append(
            f"{counted(int(is_open.sum()), 'proposed fate has', 'proposed fates have')} a "
            f"confidence under {SURE}. The rates that end in _least take {len(changed[0])} of the "
            f"captures and deaths for emigration, and those that end in _most take "
            f"{len(changed[1])} of the emigrations for captures."
        )

    return ranged
