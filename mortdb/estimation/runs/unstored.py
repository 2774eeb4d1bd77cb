"""Results that are only being tried, for later trials to read as if they were stored runs."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, NamedTuple


class Unstored(NamedTuple):
    """The columns of a run that another analysis reads. Its `id` is below 0."""

    id: int
    analysis: str
    options: str
    result: str


_OFFERED: ContextVar[Sequence[Unstored]] = ContextVar("unstored", default=())


@contextmanager
def offering(runs: Sequence[Unstored]) -> Iterator[None]:
    token = _OFFERED.set(runs)
    try:
        yield
    finally:
        _OFFERED.reset(token)


def of(analysis: str) -> list[Any]:
    return [one for one in _OFFERED.get() if one.analysis == analysis]
