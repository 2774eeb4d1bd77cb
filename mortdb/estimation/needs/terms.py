"""The terms in which an analysis declares its needs."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Protocol

from mortdb.estimation.needs.tallies import Held

# Stands among the names of assumptions for a trial that gives no estimate at all.
REFUSED = "refused"


class Need(Protocol):
    def lacking(self, held: Held, results: Collection[str]) -> str | None:
        """Words to follow "needs", or None if it is met. `results` names the analyses that will
        have been run for this species."""


@dataclass(frozen=True)
class Count:
    """A number of things, with their name in the plural."""

    things: str
    of: Callable[[Held], int]

    def at_least(self, fewest: int) -> "AtLeast":
        return AtLeast(self, fewest)


@dataclass(frozen=True)
class AtLeast:
    count: Count
    fewest: int

    def lacking(self, held: Held, results: Collection[str]) -> str | None:
        if (found := self.count.of(held)) >= self.fewest:
            return None
        there = {0: "are none", 1: "is only 1"}.get(found, f"are only {found:,}")
        return f"{f'at least {self.fewest} ' * bool(found)}{self.count.things}, and there {there}"


@dataclass(frozen=True)
class Has:
    """Something that is either there or not."""

    thing: str
    test: Callable[[Held], object]

    def lacking(self, held: Held, results: Collection[str]) -> str | None:
        return None if self.test(held) else self.thing


class ResultOf:
    """A result of any one of these analyses."""

    def __init__(self, *analyses: str) -> None:
        self.analyses = analyses

    def lacking(self, held: Held, results: Collection[str]) -> str | None:
        if any(name in results for name in self.analyses):
            return None
        *others, last = self.analyses
        return f"a result of {', '.join(others)}{' or ' * bool(others)}{last}"


@dataclass(frozen=True)
class Choice:
    """Options that the data call for, with a sentence that says why."""

    options: Mapping[str, Any]
    why: str


@dataclass(frozen=True)
class Needs:
    """What `mortdb suggest` knows of an analysis.

    The first of `every` need that is unmet is the one that is reported. `why` says what it is good
    for. `chooses` gives the options that the data call for. Where an analysis that it is
    `second_to` is sound, that one is preferred. It is not sound itself if `doubt` gives a reason,
    or if a trial violates one of its `decisive` assumptions. If a trial violates one that has a
    choice among the `remedies`, it is tried with that. One that is `of_the_lab` takes no species.
    """

    every: tuple[Need, ...]
    why: str
    chooses: Callable[[Held], Choice | None] = lambda held: None
    second_to: tuple[str, ...] = ()
    doubt: Callable[[Held], str | None] = lambda held: None
    decisive: tuple[str, ...] = ()
    remedies: Mapping[str, Choice] = field(default_factory=dict)
    of_the_lab: bool = False

    def lacking(self, held: Held, results: Collection[str]) -> str | None:
        for need in self.every:
            if (lacking := need.lacking(held, results)) is None:
                continue
            if need.lacking(replace(held, counts_errors=True), results) is None:
                return f"{lacking}. There would be enough if their open errors were corrected"
            return lacking
        return None
