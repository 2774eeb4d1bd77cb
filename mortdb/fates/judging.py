"""Gives each tracked fish to the method that fits where it was heard."""

from collections import defaultdict
from dataclasses import replace
from functools import cached_property

import numpy as np
import sqlalchemy as sa

from mortdb.fates import network, tracks
from mortdb.fates.network import Places, Survey
from mortdb.fates.tracks import Carrier
from mortdb.methods.fates import DAY_S, UNKNOWN, Call, at_a_site, battery, in_the_open, loss
from mortdb.methods.fates.site import Site
from mortdb.qa import unheard_codes
from mortdb.schema.tagging import REPORT_LAG_DAYS
from mortdb.schema.views.spells import FOR_EVER_S
from mortdb.wording import day_named

NEVER_HEARD, SIMILAR_CODE = "Never heard", "A similar code is heard and is on no fish"

_MOST_FISH = 0.9


class Judge:
    """With `only`, it reads just the sites where those were heard. That is enough to show their
    evidence but not for `calls`, since one fish's fate rests on all the others."""

    def __init__(
        self,
        connection: sa.Connection,
        carriers: list[Carrier],
        silent_days: int,
        only: list[Carrier] | None = None,
    ) -> None:
        self._is_whole = only is None
        self._connection, self._carriers, self._silent_days = connection, carriers, silent_days
        since = min(start for one in carriers for _, start, _ in one.spells) // DAY_S
        span, receivers = network.span_of_days(connection, since), None
        if only is not None:
            tags = {tag for one in only for tag, _, _ in one.spells}
            receivers = network.receivers_around(connection, tags)
        self.days = network.read_days(connection, span[0], receivers)
        self.places = Places(connection, self.days)
        self.keys = tracks.owners(self.days, carriers)
        self.survey = Survey(connection, self.days, self.places, self.keys, span, receivers)
        self.network = self.survey.network()
        self.tracks = tracks.tracks(self.days, self.places, self.keys, only or carriers)
        names = dict.fromkeys(one.site for one in self.network.stations if one.role)
        sites = [Site(self.network, name) for name in names]
        self._sites = {n: one for one in sites if one.centres and one.outers for n in one.all}

    def site_of(self, carrier: Carrier) -> Site | None:
        """The last site with a centre and outer receivers at which it was heard."""
        stations = self.tracks[carrier.key].heard.station
        there = stations[np.isin(stations, list(self._sites))]
        return self._sites[int(there[-1])] if len(there) else None

    @cached_property
    def _usual_pauses(self) -> dict[str | None, int]:
        pauses = defaultdict(list)
        for one in self._carriers:
            site = self.site_of(one)
            if site and (pause := site.movement(self.tracks[one.key]).longest_pause) is not None:
                pauses[one.species].append(pause)
        return {name: int(np.ceil(np.quantile(some, _MOST_FISH))) for name, some in pauses.items()}

    @cached_property
    def _longest_stays(self) -> dict[str | None, in_the_open.Habits]:
        by_species = defaultdict(list)
        for one in (one for one in self._carriers if len(self.tracks[one.key].heard)):
            by_species[one.species].append(self.tracks[one.key])
        return {
            name: in_the_open.longest_alive(some, self.network) for name, some in by_species.items()
        }

    @cached_property
    def calls(self) -> dict[Carrier, Call]:
        assert self._is_whole
        calls = loss.allowing_for_gaps(
            [battery.beside_late_pings(self.tracks[c.key], self._call(c)) for c in self._carriers]
        )
        return dict(zip(self._carriers, calls, strict=True))

    @cached_property
    def _look_alikes(self) -> dict[str, str]:
        heard = self._connection.execute(sa.text(unheard_codes.HEARD_CODES))
        return unheard_codes.look_alikes([c.codes for c in self._carriers], (r.code for r in heard))

    def _unheard(self, carrier: Carrier) -> Call:
        track = self.tracks[carrier.key]
        how = "Heard only outside deployments" if track.stray_on else NEVER_HEARD
        call = Call("unknown", track.released_on, UNKNOWN, f"{how}, apart from any isolated pings.")
        if alike := [
            self._look_alikes[code] for code in carrier.codes if code in self._look_alikes
        ]:
            return replace(call, evidence=f"{call.evidence} {SIMILAR_CODE}: {alike[0]}.")
        return call

    def _call(self, carrier: Carrier) -> Call:
        track = self.tracks[carrier.key]
        if not len(track.heard):
            return self._unheard(carrier)
        if site := self.site_of(carrier):
            pings = tracks.raw_pings(self._connection, self.places, carrier)
            pause = self._usual_pauses.get(carrier.species)
            call = at_a_site.judge(track, site, pings, self._silent_days, pause)
        else:
            stays = self._longest_stays[carrier.species]
            call = in_the_open.judge(track, self.network, stays, self._silent_days)
        return self._beside_recaptures(carrier, call)

    def _beside_recaptures(self, carrier: Carrier, call: Call) -> Call:
        """A tag can fail or be shed, and only a recapture shows that."""
        if call.fate not in ("caught", "died") or carrier.alive_on is None:
            return call
        is_harvest = call.fate == "caught" and all(end < FOR_EVER_S for _, _, end in carrier.spells)
        if carrier.alive_on <= call.day + (REPORT_LAG_DAYS if is_harvest else 1):
            return call
        doubt = f" But the fish was caught alive on {day_named(carrier.alive_on)}."
        return replace(call, fate="unknown", confidence=UNKNOWN, evidence=call.evidence + doubt)
