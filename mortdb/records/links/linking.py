"""Works out, from tags and dates alone, which records are the same animal.

The whole history is replayed in date order, so the order in which it was loaded cannot matter.
"""

import datetime as dt
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, TypeVar

from mortdb.schema.tagging import REPORT_LAG_DAYS


@dataclass(slots=True)
class Capture:
    """A catch row. `named` says that the lab gave the fish an id; `order` breaks ties in a day."""

    id: int
    fish: int
    named: bool
    species: str
    date: dt.date
    outcome: str | None
    order: tuple[Any, ...]
    tags: dict[str, str] = field(default_factory=dict)


@dataclass(slots=True)
class Report:
    id: int
    date: dt.date
    tags: tuple[str, ...]
    species: str | None
    outcome: str | None
    tag_removed: bool
    named_fish: int | None
    new_tag: str | None = None


@dataclass(slots=True)
class Death:
    """A person's verdict. The tag of a fish that died at sea stays on it, and may go on pinging."""

    fish: int
    date: dt.date
    landed: bool


@dataclass(slots=True)
class Battery:
    days: int
    activated_on: dt.date | None

    def is_flat(self, attached_on: dt.date, day: dt.date) -> bool:
        """An activation after the attachment is that of a later tag with the same code."""
        return (day - min(attached_on, self.activated_on or attached_on)).days > self.days


@dataclass(slots=True, eq=False)
class Animal:
    id: int
    species: str
    first_seen: dt.date
    last_capture: int
    dead: bool = False
    report_due_by: dt.date | None = None
    spells: list["Spell"] = field(default_factory=list)


@dataclass(slots=True, eq=False)
class Spell:
    tag: str
    tag_type: str
    animal: Animal
    capture: int
    start: dt.date
    end: dt.date | None = None
    state: str = "on"


@dataclass(slots=True)
class ReportLink:
    animal: int | None
    link: str
    same_capture: int | None = None


@dataclass
class Links:
    animal_of_fish: dict[int, int] = field(default_factory=dict)
    captures: dict[int, str] = field(default_factory=dict)
    reports: dict[int, ReportLink] = field(default_factory=dict)
    spells: list[Spell] = field(default_factory=list)


_Event = TypeVar("_Event", Capture, Report, Death)
_DEAD = ("harvested", "dead discard")


def _by_day(events: Iterable[_Event]) -> dict[dt.date, list[_Event]]:
    days = defaultdict(list)
    for event in events:
        days[event.date].append(event)
    return days


def link(
    captures: Iterable[Capture],
    reports: Iterable[Report],
    deaths: Iterable[Death],
    batteries: Mapping[str, Battery],
) -> Links:
    in_order = sorted(captures, key=lambda capture: (not capture.named, capture.order, capture.id))
    caught, reported, died = _by_day(in_order), _by_day(reports), _by_day(deaths)
    replay = _Replay(batteries)
    for day in sorted({*caught, *reported, *died}):
        replay.day(day, caught.get(day, []), reported.get(day, []), died.get(day, []))
    return replay.finish()


class _Replay:
    def __init__(self, batteries: Mapping[str, Battery]) -> None:
        self._links, self._batteries = Links(), batteries
        self._animals: dict[int, Animal] = {}
        self._spells: dict[str, list[Spell]] = defaultdict(list)
        self._too_early: list[Report] = []

    def day(
        self, day: dt.date, captures: list[Capture], reports: list[Report], deaths: list[Death]
    ) -> None:
        """Deaths and removals take effect at the day's end, after all its records are matched."""
        caught = [(capture, self._capture(capture)) for capture in captures]
        first_today = {animal: c.id for c, animal in reversed(caught) if animal.first_seen < day}
        reported = [(report, self._report(report, first_today)) for report in reports]
        for capture, animal in caught:
            if capture.outcome in _DEAD:
                self._kill(animal, day, landed=capture.outcome == "harvested")
        for report, found in reported:
            if found and report.tag_removed:
                self._end((s for s in found.spells if s.tag in report.tags), day, "removed")
            if found and report.outcome in _DEAD:
                self._kill(found, day, landed=report.outcome == "harvested")
            if found and report.new_tag:
                self._retag(found, report.new_tag, report)
        for death in deaths:
            if dead := self._animals.get(death.fish):
                if death.landed and not dead.dead:
                    dead.report_due_by = day + dt.timedelta(REPORT_LAG_DAYS)
                self._kill(dead, day, landed=death.landed)

    def _at_large(self, tags: Iterable[str]) -> list[Animal]:
        """The living fish that carry any of these codes, the earliest tagged first."""
        spells = (spell for tag in tags for spell in self._spells.get(tag, ()))
        return list(dict.fromkeys(s.animal for s in spells if not s.end and not s.animal.dead))

    def _free_spent_codes(self, capture: Capture, animal: Animal | None) -> None:
        """A code that is released after its battery ended is on a new tag, in another fish."""
        for tag in capture.tags.keys() & self._batteries.keys():
            others = (s for s in self._spells[tag] if s.animal is not animal)
            spent = (s for s in others if self._batteries[tag].is_flat(s.start, capture.date))
            self._end(spent, capture.date, "reused")

    def _capture(self, capture: Capture) -> Animal:
        animal = self._animals.get(capture.fish)
        if self._batteries and capture.outcome not in _DEAD:
            lasting = [t for t in capture.tags if not (capture.named or t in self._batteries)]
            self._free_spent_codes(capture, animal or next(iter(self._at_large(lasting)), None))
        if animal is None and not capture.named:
            carriers = (a for a in self._at_large(capture.tags) if a.species == capture.species)
            animal = next(carriers, None)
        if animal is None:
            animal = Animal(capture.fish, capture.species, capture.date, capture.id)
            self._links.captures[capture.id] = "first"
        else:
            self._links.captures[capture.id] = "after-death" if animal.dead else "again"
        self._animals[capture.fish] = animal
        animal.last_capture = capture.id
        for tag, tag_type in capture.tags.items():
            self._attach(tag, tag_type, animal, capture.date)
        return animal

    def _attach(self, tag: str, tag_type: str, animal: Animal, day: dt.date) -> None:
        if not animal.dead and all(s.tag != tag or s.end for s in animal.spells):
            self._end((s for s in self._spells[tag] if s.animal.dead), day, "reused")
            spell = Spell(tag, tag_type, animal, animal.last_capture, day)
            for spells in (animal.spells, self._spells[tag], self._links.spells):
                spells.append(spell)

    def _retag(self, animal: Animal, tag: str, report: Report) -> None:
        """The new tag is taken to be of the same type as the one that was reported."""
        if all((s.tag, s.capture) != (tag, animal.last_capture) for s in animal.spells):
            types = (spell.tag_type for spell in animal.spells if spell.tag in report.tags)
            self._attach(tag, next(types, "external"), animal, report.date)

    def _report(self, report: Report, caught_today: dict[Animal, int]) -> Animal | None:
        """Link a report, and return its fish unless the report contradicts that fish's life."""
        animal, link = self._reported_animal(report)
        if animal is None:
            self._too_early.append(report)
            return None
        if report.outcome in _DEAD and report.date <= (animal.report_due_by or dt.date.min):
            link, animal.report_due_by = "linked", None
        self._links.reports[report.id] = ReportLink(animal.id, link, caught_today.get(animal))
        return animal if link == "linked" else None

    def _reported_animal(self, report: Report) -> tuple[Animal | None, str]:
        if report.named_fish is not None:
            animal = self._animals.get(report.named_fish)
            return animal, "after-death" if animal and animal.dead else "linked"
        carriers = self._at_large(report.tags)
        # A tag returned and put on another fish in one day is reported for the first of them.
        carriers = [a for a in carriers if a.first_seen < report.date] or carriers
        carriers = [a for a in carriers if a.species == report.species] or carriers
        if carriers:
            return carriers[-1], "linked" if len(carriers) == 1 else "ambiguous"
        if past := [spell for tag in report.tags for spell in self._spells.get(tag, ())]:
            animal = max(past, key=lambda spell: spell.start).animal
            return animal, "after-death" if animal.dead else "after-removal"
        return None, "orphan"

    def _kill(self, animal: Animal, day: dt.date, *, landed: bool) -> None:
        animal.dead = True
        if landed:
            self._end(animal.spells, day, "landed")

    @staticmethod
    def _end(spells: Iterable[Spell], day: dt.date, state: str) -> None:
        for spell in spells:
            if spell.end is None:
                spell.end, spell.state = day, state

    def finish(self) -> Links:
        for report in self._too_early:
            if report.named_fish is not None:
                animal = self._animals.get(report.named_fish)
                # A fish that was never given a date has no release to come before.
                found = (animal.id, "before-release") if animal else (report.named_fish, "linked")
                self._links.reports[report.id] = ReportLink(*found)
            elif later := [spell for tag in report.tags for spell in self._spells.get(tag, ())]:
                first = min(later, key=lambda spell: spell.start)
                self._links.reports[report.id] = ReportLink(first.animal.id, "before-release")
            else:
                self._links.reports[report.id] = ReportLink(None, "orphan")
        self._links.animal_of_fish = {fish: animal.id for fish, animal in self._animals.items()}
        return self._links
