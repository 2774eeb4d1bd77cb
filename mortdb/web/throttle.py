"""Slows the guessing of passwords, and the sending of reports by strangers."""

import ipaddress
import threading
import time
from collections.abc import Callable

FREE_TRIES = {"name": 5, "address": 30}
FIRST_WAIT_S, LONGEST_WAIT_S = 30, 900
_FORGOTTEN_AFTER_S = 4 * LONGEST_WAIT_S
REPORTS_AN_HOUR = 30
MOST_SENDERS = 10_000
_HOUR_S = 3600


class Throttle:
    """A try counts as failed until it is known not to be, so many at once gain nothing."""

    def __init__(self, clock: Callable[[], float] = time.monotonic) -> None:
        self._clock, self._lock = clock, threading.Lock()
        self._failures: dict[tuple[str, str], tuple[int, float]] = {}

    def wait_for(self, name: str, address: str) -> float:
        """The seconds still to wait; or 0, and then the try has been counted."""
        keys, now = (("name", name), ("address", address)), self._clock()
        with self._lock:
            held = self._failures = {
                key: one for key, one in self._failures.items() if now - one[1] < _FORGOTTEN_AFTER_S
            }
            wait = max(self._free_at(key) - now for key in keys)
            if wait <= 0:
                held.update({key: (held.get(key, (0, 0))[0] + 1, now) for key in keys})
            return max(wait, 0)

    def succeeded(self, name: str, address: str) -> None:
        with self._lock:
            self._failures.pop(("name", name), None)
            count, last = self._failures.get(("address", address), (1, 0))
            self._failures["address", address] = count - 1, last

    def _free_at(self, key: tuple[str, str]) -> float:
        count, last = self._failures.get(key, (0, 0))
        if (over := count - FREE_TRIES[key[0]]) < 0:
            return float("-inf")
        return last + min(FIRST_WAIT_S << min(over, 10), LONGEST_WAIT_S)


class ReportLimit:
    """Each sender may send so many reports in any hour. A refused one does not count."""

    def __init__(self, clock: Callable[[], float] = time.monotonic) -> None:
        self._clock, self._lock = clock, threading.Lock()
        # The sender who has been quiet the longest comes first, and is the first forgotten.
        self._sent: dict[str, list[float]] = {}

    def wait_for(self, address: str) -> float:
        """The seconds still to wait; or 0, and then the report has been counted."""
        sender, now = _sender(address), self._clock()
        with self._lock:
            times = [then for then in self._sent.pop(sender, ()) if now - then < _HOUR_S]
            wait = times[0] + _HOUR_S - now if len(times) >= REPORTS_AN_HOUR else 0
            self._sent[sender] = times if wait else [*times, now]
            if len(self._sent) > MOST_SENDERS:
                del self._sent[next(iter(self._sent))]
            return wait


def _sender(address: str) -> str:
    """With IPv6, one home or phone has a whole /64 of addresses."""
    try:
        six = ipaddress.IPv6Address(address)
    except ValueError:
        return address
    return str(six.ipv4_mapped or ipaddress.IPv6Network((int(six), 64), strict=False))
