"""A site with a centre receiver and outer ones, and the days on which they could hear."""

from functools import cached_property

import numpy as np

from mortdb.methods import Flags
from mortdb.methods.fates import Numbers, Track, stillness
from mortdb.methods.fates.coverage import CENTER, OUTER, Network, State


class Site:
    def __init__(self, network: Network, name: str) -> None:
        self.network, self.name = network, name
        self.all = network.numbers(name)
        self.centres, self.outers = network.numbers(name, CENTER), network.numbers(name, OUTER)

    def states(self, stations: list[int]) -> Numbers:
        return np.array([self.network.stations[n].state for n in stations])

    @cached_property
    def centre_hears(self) -> Flags:
        return np.asarray((self.states(self.centres) == State.WORKING).any(axis=0))

    @cached_property
    def ring_is_whole(self) -> Flags:
        """Whether as many outer receivers are working as have ever been deployed together."""
        states = self.states(self.outers)
        full = np.maximum.accumulate((states != State.ABSENT).sum(axis=0))
        return np.asarray((states == State.WORKING).sum(axis=0) >= np.maximum(full, 1))

    @cached_property
    def is_watched(self) -> Flags:
        """Days on which most outer receivers would have heard a fish that came near."""
        working = (self.states(self.outers) == State.WORKING).sum(axis=0)
        return np.asarray(self.centre_hears & (2 * working > working.max()))

    @cached_property
    def last_day(self) -> int:
        return self.network.first_day + max(self.network.stations[n].last_working for n in self.all)

    def known_until(self, stations: list[int]) -> int:
        return self.network.first_day + max(self.network.stations[n].known_until for n in stations)

    def named(self, stations: tuple[int, ...]) -> str:
        found = (self.network.stations[n] for n in stations)
        return " and ".join("the centre" if one.role == CENTER else one.name for one in found)

    def movement(
        self, track: Track, allowed: stillness.Allowance = stillness.USUAL
    ) -> stillness.Movement:
        return stillness.movement(track.heard, allowed, self.network.first_day, self.is_watched)
