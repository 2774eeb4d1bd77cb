"""What, besides the detections themselves, decides their flags and corrected times."""

from collections import defaultdict
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import sqlalchemy as sa

from mortdb.schema import telemetry
from mortdb.schema.detections import DEFAULT_ISOLATION_S, isolation

# A larger difference is a wrong zone on the computer or a clock that was reset, not drift.
LARGEST_CLOCK_ERROR_S = 1800


class ClockSpan(NamedTuple):
    """A receiver's clock was checked at both ends, and is taken to have drifted evenly between."""

    first_s: int
    last_s: int
    first_error_s: int
    last_error_s: int


@dataclass(frozen=True)
class Conventions:
    isolation_s: int
    clocks: dict[int, list[ClockSpan]]


def isolation_window(connection: sa.Connection) -> int:
    latest = sa.select(isolation.c.window_s).order_by(isolation.c.id.desc()).limit(1)
    return int(connection.scalar(latest) or DEFAULT_ISOLATION_S)


def in_force(connection: sa.Connection) -> Conventions:
    event = telemetry.receiver_event.c
    query = sa.select(event.receiver_ref, event.occurred_at, event.event, event.clock_error_s)
    errors: dict[int, dict[int, int]] = defaultdict(dict)
    resets = set()
    for receiver, when, name, error in connection.execute(
        query.where(event.clock_error_s.is_not(None)).order_by(event.clock_error_s)
    ):
        second = int(when.timestamp())
        if name == telemetry.INITIALIZATION:
            resets.add((receiver, second))
        errors[receiver][second] = 0 if (receiver, second) in resets else error
    clocks = {
        receiver: [
            ClockSpan(first, last, checks[first], checks[last])
            for first, last in pairwise(sorted(checks))
            if (receiver, last) not in resets
            and 0 < max(abs(checks[first]), abs(checks[last])) <= LARGEST_CLOCK_ERROR_S
        ]
        for receiver, checks in errors.items()
    }
    return Conventions(isolation_window(connection), {k: v for k, v in clocks.items() if v})
