"""What the steps on a maker's tag sheet say of when a transmitter pings."""

import math
import re
from typing import NamedTuple

from mortdb.reading.networks.foreign import Cells, Foreign
from mortdb.wording import counted

_STEPS = range(1, 9)
_DURATION = re.compile(r"(?:(\d+)(?: *d[a-z]*)?(?: +|$))?(?:(\d+):(\d\d)(?::(\d\d))?)?", re.I)


class _Step(NamedTuple):
    """`days` is NaN if the sheet does not give it."""

    number: int
    is_on: bool
    days: float


def _days(text: str) -> float:
    if not (text and (found := _DURATION.fullmatch(text))):
        return math.nan
    days, hours, minutes, seconds = (int(part or 0) for part in found.groups())
    return days + hours / 24 + minutes / 1440 + seconds / 86_400


def _as_run(steps: list[_Step], loop_to: str) -> list[_Step]:
    """With the part that repeats given twice. With no loop, the last step goes on for good."""
    first = re.search(r"\d+", loop_to)
    again = [step for step in steps if first and 0 < int(first[0]) <= step.number]
    return [step for step in steps + again if step.days != 0 or step is steps[-1]]


def _pauses(run: list[_Step], life: float) -> bool:
    """An OFF at the start only delays the first ping, and one at the end is no pause either."""
    elapsed, has_started, is_paused = 0.0, False, False
    for step in run:
        if step.is_on and is_paused:
            return not elapsed >= life
        has_started |= step.is_on
        is_paused = has_started and not step.is_on
        elapsed += step.days
    return False


def _days_until_off(run: list[_Step]) -> float:
    """NaN unless it switches off for good."""
    last_on = max((n for n, step in enumerate(run) if step.is_on), default=len(run))
    is_final = (
        last_on < len(run) - 1 and len({step.number for step in run[: last_on + 1]}) > last_on
    )
    return sum(step.days for step in run[: last_on + 1]) if is_final else math.nan


def life_and_silences(sheet: Foreign, lives: Cells) -> dict[str, Cells]:
    """A tag that is set to stop before its battery ends has the shorter life."""
    columns = [(n, sheet(f"step{n}_status"), sheet(f"step{n}_time")) for n in _STEPS]
    loops = sheet("loop_to loop_to_step")
    pausing, shortened = {}, {}
    for row in sheet.rows:
        steps = [
            _Step(n, status[row].upper() != "OFF", _days(time[row]))
            for n, status, time in columns
            if status[row]
        ]
        run, life = _as_run(steps, loops[row]), _days(lives[row])
        if _pauses(run, life):
            pausing[row] = "yes"
        if (days := _days_until_off(run)) < life - 1 or (days > 0 and not lives[row]):
            shortened[row] = str(math.ceil(days))
    if shortened:
        sheet.grid.notices.append(
            f"for {counted(len(shortened), 'code')}, battery_days is the time until the programme "
            "switches the tag off for good."
        )
    return {
        "battery_days": Cells(lives.label, shortened) | lives,
        "programmed_silence": Cells(columns[0][1].label, pausing),
    }
