"""Rules that compare each sighting of a fish with the one before."""

import datetime as dt
from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise

from mortdb.qa.geography import distance_km
from mortdb.qa.naming import report_named
from mortdb.qa.rule import Hit, Rule
from mortdb.qa.scope import Found, Scope
from mortdb.schema import common
from mortdb.schema.units import DAYS_A_YEAR
from mortdb.wording import counted

GROWTH_MM_A_DAY = 1.0
GROWTH_SLACK, SHRINKAGE_SLACK, LEAST_SLACK_MM = 0.15, 0.10, 25
OTHER_TYPE_SLACK = 0.25
FASTEST_KM_A_DAY = 150
LONGEST_YEARS = 15

_SEEN = ", ".join(["source_id", "species", "date", "latitude", "longitude", *common.LENGTH_NAMES])


def _sightings(scope: Scope) -> list[list[Found]]:
    """Those of each fish that was seen more than once, in order."""
    linked = f"link = 'linked' AND {scope.holds('recapture', 'id')}"
    seen_again = f"""SELECT individual_ref FROM recapture WHERE {linked}
        UNION SELECT f.individual_ref FROM encounter e JOIN fish_record f ON f.id = e.fish_ref
            WHERE e.link = 'again' AND {scope.holds("encounter", "e.id")}"""
    by_fish = defaultdict(list)
    for query in (
        f"""SELECT 'encounter' AS kind, catch_key AS id, fish_key, {_SEEN},
                'fish ' || fish_id || coalesce(' (tag ' || tag || ')', '')
                    || ', caught on ' || date || ',' AS who
            FROM catch WHERE fish_key IN ({seen_again}) AND date IS NOT NULL""",
        f"""SELECT 'recapture' AS kind, id, individual_ref AS fish_key, {_SEEN},
                {report_named("r")} AS who
            FROM recapture r WHERE {linked}""",
    ):
        for row in scope.all_rows(query):
            by_fish[row.fish_key].append(row)
    return [sorted(seen, key=lambda one: (one.date, one.kind, one.id)) for seen in by_fish.values()]


def _hit(before: Found, after: Found, facts: str) -> Hit:
    days: dt.timedelta = after.date - before.date
    facts = f"{after.who} {facts} in {counted(days.days, 'day')}"
    return Hit(after.kind, after.id, after.source_id, facts, "", before.source_id)


def _length_changes(scope: Scope) -> Iterator[tuple[Found, Found, float, float, float, str]]:
    """Successive measured sightings, their lengths, any slack for unlike types, and the words."""
    for seen in scope.once(_sightings):
        lengths = [
            (one, {n: mm for n in common.LENGTH_NAMES if (mm := getattr(one, n))}) for one in seen
        ]
        for (before, was), (after, now) in pairwise(pair for pair in lengths if pair[1]):
            shared = next((name for name in was if name in now), None)
            first, last = (shared, shared) if shared else (list(was)[-1], list(now)[-1])
            words = (
                f"from {first} {was[first]:.0f} to {'' if shared else f'{last} '}{now[last]:.0f}"
            )
            yield before, after, was[first], now[last], 0 if shared else OTHER_TYPE_SLACK, words


def _grew(scope: Scope) -> Iterator[Hit]:
    for before, after, was, now, slack, words in _length_changes(scope):
        grown = GROWTH_MM_A_DAY * (after.date - before.date).days
        if now - was > grown + max(LEAST_SLACK_MM, (GROWTH_SLACK + slack) * was):
            yield _hit(before, after, f"grew {words}")


def _shrank(scope: Scope) -> Iterator[Hit]:
    for before, after, was, now, slack, words in _length_changes(scope):
        if was - now > max(LEAST_SLACK_MM, (SHRINKAGE_SLACK + slack) * was):
            yield _hit(before, after, f"shrank {words}")


def _sped(scope: Scope) -> Iterator[Hit]:
    for seen in scope.once(_sightings):
        for before, after in pairwise(one for one in seen if one.latitude and one.longitude):
            km = distance_km((before.latitude, before.longitude), (after.latitude, after.longitude))
            # Dates have no time of day, so the fish may have had up to a day more.
            if km > FASTEST_KM_A_DAY * ((after.date - before.date).days + 1):
                yield _hit(before, after, f"moved {km:,.0f} km")


def _outlived(scope: Scope) -> Iterator[Hit]:
    lives = {
        row.species: row.max_age for row in scope.all_rows("SELECT species, max_age FROM species")
    }
    for first, *later in scope.once(_sightings):
        days = DAYS_A_YEAR * (lives.get(first.species) or LONGEST_YEARS)
        for one in (one for one in later if (one.date - first.date).days > days):
            yield Hit(
                one.kind,
                one.id,
                one.source_id,
                f"{one.who} was tagged as long ago as {first.date}",
                "; it may be another fish, with the code used again",
                first.source_id,
            )


_OTHER_TYPE = f"{OTHER_TYPE_SLACK:.0%} more is allowed between lengths of different types."

RULES = (
    Rule(
        "implausible-growth",
        "warning",
        f"Since it was last measured, a fish grew over {GROWTH_MM_A_DAY:g} mm a day, plus "
        f"{GROWTH_SLACK:.0%} of its length (at least {LEAST_SLACK_MM} mm). {_OTHER_TYPE}",
        (_grew,),
    ),
    Rule(
        "shrinkage",
        "warning",
        f"Since it was last measured, a fish shrank by over {SHRINKAGE_SLACK:.0%} and "
        f"{LEAST_SLACK_MM} mm. {_OTHER_TYPE}",
        (_shrank,),
    ),
    Rule(
        "impossible-speed",
        "warning",
        f"A fish moved over {FASTEST_KM_A_DAY} km a day in a straight line, counting both the "
        "first day and the last.",
        (_sped,),
    ),
    Rule(
        "too-long-at-large",
        "warning",
        f"A fish is at large for longer than its species' `max_age` ({LONGEST_YEARS} years if it "
        "has none), as when a code is used again and its first fish was never reported.",
        (_outlived,),
    ),
)
