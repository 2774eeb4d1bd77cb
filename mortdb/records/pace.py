"""Tells how far the load of a large sheet has got."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext

from mortdb import progress

LARGE_ROWS = 10_000

_TYPED, _STAGED = 0.15, 0.55
# A catch sheet's rows are gone through this many times, and no kind's more often.
_PASSES = 3


def _unseen(share: float) -> None:
    pass


class Pace:
    def __init__(self) -> None:
        self._reached: Callable[[float], None] = _unseen
        self._rows, self._steps, self._any_was_large = 1, 0, False

    @contextmanager
    def of_sheet(self, name: str, rows: int) -> Iterator[None]:
        self._rows, self._steps = rows or 1, 0
        self._any_was_large |= rows >= LARGE_ROWS
        with progress.working(name) if rows >= LARGE_ROWS else nullcontext(_unseen) as reached:
            self._reached = reached
            reached(0)
            try:
                yield
            finally:
                self._reached = _unseen

    def staged(self, rows: int) -> None:
        self._steps += rows
        self._reached(_TYPED + (_STAGED - _TYPED) * min(1, self._steps / (_PASSES * self._rows)))

    def saved(self, share: float) -> None:
        self._reached(_STAGED + (1 - _STAGED) * share)

    def of_checks(self) -> AbstractContextManager[Callable[[float], None]]:
        return progress.working("Checking") if self._any_was_large else nullcontext(_unseen)
