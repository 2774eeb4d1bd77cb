"""Sets aside the detections of a code long after its battery ended, which are not of its fish."""

from dataclasses import replace

import numpy as np

from mortdb.methods.fates import Call, Track
from mortdb.wording import counted, day_named

SPARE_LIFE, LONGEST_GAP_DAYS = 0.1, 30

_DAYS_TO_DOUBT_IT = 5


def within_its_life(track: Track) -> Track:
    """Tags often outlast the maker's figure, so they count while they go on without a long gap."""
    if track.battery_ends_on is None:
        return track
    due, days = max(track.battery_ends_on, track.released_on), track.heard.day
    is_late = days > due + max(SPARE_LIFE * (due - track.released_on), LONGEST_GAP_DAYS)
    is_late &= np.diff(days, prepend=track.released_on) > LONGEST_GAP_DAYS
    end = int(np.flatnonzero(is_late).min(initial=len(days)))
    is_stray_late = (track.stray_on or 0) > due + LONGEST_GAP_DAYS
    return replace(
        track,
        heard=track.heard[:end],
        late=track.heard[end:],
        stray_on=None if is_stray_late else track.stray_on,
    )


def beside_late_pings(track: Track, call: Call) -> Call:
    """Many of them suggest that the battery's life was given wrongly, or the code used again."""
    if not track.late or track.battery_ends_on is None:
        return call
    note = (
        f" Its code was heard on {counted(days := len(np.unique(track.late.day)), 'day')} from "
        f"{day_named(track.late.day[0])}, long after its battery was due to run out on "
        f"{day_named(track.battery_ends_on)}. Those detections were not counted."
    )
    if days < _DAYS_TO_DOUBT_IT:
        return replace(call, evidence=call.evidence + note)
    return call.doubted(0.6, f"{note} Check its battery_days.")
