"""How far the rates would move if the classifier's doubtful fates were wrong."""

from collections.abc import Callable
from contextlib import suppress
from typing import TypeVar

from mortdb.errors import EstimateError
from mortdb.estimation.declaration import Frames
from mortdb.estimation.result import Workings
from mortdb.estimation.telemetry.tracked_fish import CAUSES, DOUBTFUL, FateOptions, is_doubtful
from mortdb.wording import counted

_O = TypeVar("_O", bound=FateOptions)
Method = Callable[[Frames, _O, Workings], None]

# The fates that are changed for each end of the range, and what they are changed to.
_ENDS = {"least": (CAUSES["Z"], "emigrated"), "most": (["emigrated"], "caught")}


def with_a_range(method: Method[_O]) -> Method[_O]:
    def ranged(frames: Frames, options: _O, workings: Workings) -> None:
        method(frames, options, workings)
        if workings.used is None:
            return
        used, fish = workings.used, frames["fish"]
        doubts = int((is_doubtful(used) & used["fate"].isin([*CAUSES["Z"], "emigrated"])).sum())
        for end, (fates, instead) in _ENDS.items() if doubts else ():
            changed = fish["fate"].mask(is_doubtful(fish) & fish["fate"].isin(fates), instead)
            with suppress(EstimateError):
                method({**frames, "fish": fish.assign(fate=changed)}, options, other := Workings())
                for one in other.estimates:
                    if one.quantity in CAUSES and one.group.keys() <= {"model"}:
                        workings.add(f"{one.quantity}_{end}", one.value, one.unit, **one.group)
        if doubts:
            workings.notes.append(
                f"{counted(doubts, 'proposed fate has', 'proposed fates have')} a confidence under "
                f"{DOUBTFUL}. For the rates that end in _least, every such capture and death is "
                "taken for emigration. For those that end in _most, every such emigration is "
                "taken for a capture."
            )

    return ranged
