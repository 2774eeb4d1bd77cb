"""Long work says here how far it has got, and whoever is watching shows it."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from itertools import accumulate

# Is given the name of the work and the share of it that is done, which is 1 once it has ended.
Watch = Callable[[str, float], None]

# Is given the share of some work that is done.
Reached = Callable[[float], None]

_WATCH: ContextVar[Watch] = ContextVar("watch", default=lambda name, share: None)
_NEARLY_DONE = 0.99


@contextmanager
def watched(watch: Watch | None) -> Iterator[None]:
    token = _WATCH.set(watch or _WATCH.get())
    try:
        yield
    finally:
        _WATCH.reset(token)


@contextmanager
def working(name: str) -> Iterator[Reached]:
    """Gives a function to call with the share that is done. Work within this work is not shown."""
    watch = _WATCH.get()
    with watched(lambda name, share: None):
        try:
            yield lambda share: watch(name, min(share, _NEARLY_DONE))
        finally:
            watch(name, 1)


def unwatched(share: float) -> None:
    pass


def parts(reached: Reached, *weights: float) -> list[Reached]:
    """A function for each part of some work, to call with the share of that part that is done."""
    whole = sum(weights) or 1

    def part(before: float, weight: float) -> Reached:
        return lambda share: reached((before + weight * min(share, 1)) / whole)

    return list(map(part, accumulate(weights, initial=0), weights))
