"""Sets each analysis's declared needs against what is held, and chooses among rival methods."""

import re
from collections.abc import Iterable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from mortdb import progress
from mortdb.errors import UsageError
from mortdb.estimation import registry
from mortdb.estimation.needs import tallies
from mortdb.estimation.needs.tallies import Held
from mortdb.estimation.needs.terms import REFUSED, Choice, Needs
from mortdb.plans.suggesting.suggestion import Suggestion
from mortdb.reading.vocabulary import Vocabulary
from mortdb.store.marks import checkpoints
from mortdb.store.session import Store
from mortdb.wording import listed, quoted, suggestion

if TYPE_CHECKING:
    from mortdb.plans.suggesting.trials import Trials, Tried


@dataclass
class _Candidate:
    needs: Needs
    options: dict[str, Any]
    lacks: str | None
    doubt: str | None = None
    reasons: list[str] = field(default_factory=list)
    tried: "Tried | None" = None

    def choose(self, choice: Choice) -> None:
        self.options |= choice.options
        self.reasons.append(choice.why)


class _Species:
    """Its analyses are considered in the registry's order, in which each follows what it reads."""

    def __init__(self, name: str, prefix: str, held: Held) -> None:
        self.name, self._prefix, self._held = name, prefix, held
        self.candidates: dict[str, _Candidate] = {}

    def consider(self, analysis: str, needs: Needs) -> _Candidate:
        lacking = needs.lacking(self._held, self.preferred())
        options = {} if needs.of_the_lab else {"species": self.name}
        one = _Candidate(needs, options, lacking and f"{analysis} needs {lacking}.")
        if not lacking:
            one.doubt = needs.doubt(self._held)
            if choice := needs.chooses(self._held):
                one.choose(choice)
        self.candidates[analysis] = one
        return one

    def preferred(self) -> list[str]:
        return [
            name for name, one in self.candidates.items() if not (one.lacks or self._better(name))
        ]

    def _better(self, analysis: str) -> str | None:
        """The best rival that it gives way to. Being sound counts for more than rank."""
        own = self.candidates[analysis]
        supported = {name: one for name, one in self.candidates.items() if not one.lacks}
        above = [name for name in own.needs.second_to if name in supported]
        below = [name for name, one in supported.items() if analysis in one.needs.second_to]
        rivals = above + below * bool(own.doubt)
        sound = [name for name in rivals if not supported[name].doubt]
        sound.sort(key=lambda name: len(supported[name].needs.second_to))
        return next(iter(sound or above * bool(own.doubt)), None)

    def _why(self, analysis: str) -> str:
        own = self.candidates[analysis]
        if own.lacks:
            return own.needs.why
        if better := self._better(analysis):
            while best := self._better(better):
                better = best
            return f"{better} is preferred. {own.doubt or own.needs.why}"
        doubts = (
            f"It is preferred to {name}: {rival.doubt}"
            for name in own.needs.second_to
            if (rival := self.candidates[name]).doubt and not own.doubt
        )
        caution = [f"Take care: {own.doubt}"] if own.doubt else [*doubts][:1]
        if violated := listed(own.tried.violations if own.tried else ()):
            caution.append(
                f"Read its warnings, since the data violate some assumptions: {violated}."
            )
        return " ".join([own.needs.why, *own.reasons, *caution])

    def suggestions(self) -> Iterator[Suggestion]:
        preferred = self.preferred()
        for analysis, one in self.candidates.items():
            name, why = f"{self._prefix}-{analysis}", self._why(analysis)
            is_preferred = analysis in preferred
            yield Suggestion(self.name, analysis, name, one.options, one.lacks, is_preferred, why)


def suggest(store: Store, species: str | None, *, tried: bool) -> list[Suggestion]:
    # Counting is the database's work, so the analyses can be imported meanwhile.
    with ThreadPoolExecutor(1) as pool:
        counting = pool.submit(_count, store, species)
        declared = {name: registry.find(name).needs for name in registry.MODULES}
    held, chosen = counting.result()
    prefixes = _prefixes(held)
    every = [_Species(name, prefixes[name], held[name]) for name in chosen]
    if tried:
        _try_all(store, declared, every)
    else:
        for analysis, needs in declared.items():
            for one in _concerned(needs, every):
                one.consider(analysis, needs)
    return [found for one in every for found in one.suggestions()]


def _concerned(needs: Needs, every: list[_Species]) -> list[_Species]:
    """What is of the whole lab is listed once, with the first species."""
    return every[:1] if needs.of_the_lab else every


def _count(store: Store, species: str | None) -> tuple[dict[str, Held], list[str]]:
    with checkpoints.reading(store) as connection:
        held = tallies.by_species(connection)
        named = species and Vocabulary(connection).find("species", species)
    if species is None:
        return held, list(held)
    if not named or named not in held:
        raise UsageError(
            f"No fish of the species {quoted(species)} is held.{suggestion(species, held)} "
            f"There are fish of: {listed(held) or 'none'}."
        )
    return held, [named]


def _prefixes(names: Iterable[str]) -> dict[str, str]:
    found: dict[str, str] = {}
    for name in sorted(names):
        prefix = "-".join(re.findall(r"[^\W_]+", name.casefold())) or "species"
        while prefix in found.values():
            prefix += "-2"
        found[name] = prefix
    return found


def _try_all(store: Store, declared: Mapping[str, Needs], every: list[_Species]) -> None:
    from mortdb.plans.suggesting.trials import Trials

    trials = Trials(store)
    with progress.working("Trying the analyses") as reached:
        for done, (analysis, needs) in enumerate(declared.items()):
            reached(done / len(declared))
            planned = (one.candidates[name] for one in every for name in one.preferred())
            earlier = [one.tried for one in planned if one.tried]
            for one in _concerned(needs, every):
                if not (candidate := one.consider(analysis, needs)).lacks:
                    _try(trials, analysis, candidate, earlier)


def _try(trials: "Trials", analysis: str, one: _Candidate, earlier: list["Tried"]) -> None:
    tried = trials.run(analysis, one.options, earlier)
    for fault, remedy in one.needs.remedies.items():
        if fault == REFUSED if isinstance(tried, str) else fault in tried.violations:
            again = trials.run(analysis, {**one.options, **remedy.options}, earlier)
            if not isinstance(again, str) and fault not in again.violations:
                tried = again
                one.choose(remedy)
    if isinstance(tried, str):
        one.lacks = f"{analysis} was tried, and gave no estimate: {' '.join(tried.split())}"
        one.doubt = None
    else:
        one.tried = tried
        decisive = filter(None, map(tried.violations.get, one.needs.decisive))
        one.doubt = one.doubt or next(decisive, None)
