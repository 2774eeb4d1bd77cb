"""Compares stored runs with the data in the background, since that repeats each one's query."""

import logging
import threading
import time

from mortdb.errors import MortdbError
from mortdb.estimation import stored
from mortdb.store.session import Store

QUIET_S = 120


class Checker:
    """It waits for a lull in typing: on SQLite, a long read holds up everyone's saving."""

    def __init__(self, store: Store) -> None:
        self._store, self._running = store, threading.Lock()
        self._not_before = float("-inf")

    @property
    def is_running(self) -> bool:
        return self._running.locked()

    def put_off(self) -> None:
        self._not_before = time.monotonic() + QUIET_S

    def start(self, *, at_once: bool = False) -> None:
        is_due = at_once or time.monotonic() >= self._not_before
        if is_due and self._running.acquire(blocking=False):
            threading.Thread(target=self._check, daemon=True).start()

    def _check(self) -> None:
        try:
            self.put_off()
            stored.check_standings(self._store)
        except MortdbError as error:
            logging.getLogger(__name__).warning("The estimates could not be checked: %s", error)
        finally:
            self._running.release()
