"""The facts about a species that analyses' needs are stated in."""

from collections import Counter

from mortdb.estimation.needs.tallies import Held, Row, Test
from mortdb.estimation.needs.terms import REFUSED, Choice, Count, Has

# As for the assumption fates-known.
_MANY_UNKNOWN = 0.1
_SURVEY = "independent"
# High-reward studies usually take 100 dollars to be always claimed. A token sum is not.
_FULL_REWARD, _LEAST_HIGH_REWARD = 100, 50
_FEWEST, _FEWEST_OF_A_FLEET, _FEWEST_CAUGHT, _NEARLY_ALL = 10, 30, 5, 0.9


def _counted(things: str, table: str, test: Test = bool) -> Count:
    return Count(things, lambda held: held.count(table, test))


def _with_enough(counts: Counter[object], fewest: int) -> int:
    return sum(n >= fewest for n in counts.values())


# The catch

FISH = _counted("fish in the catch", "catch")
MEASURED_TWO_WAYS = _counted("fish with two types of length", "catch", lambda c: c.lengths > 1)
WEIGHED = _counted(
    "fish with both a length and a weight", "catch", lambda c: c.lengths and c.is_weighed
)
MATURE = _counted("fish that are recorded as mature", "catch", lambda c: c.maturity == "mature")
IMMATURE = _counted(
    "fish that are recorded as immature", "catch", lambda c: c.maturity == "immature"
)
LANDED_ON_TRIPS = _counted(
    "landed fish with both a length and a trip",
    "catch",
    lambda c: (
        c.lengths
        and c.has_trip
        and (c.disposition == "harvested" or not (c.disposition or c.has_category))
    ),
)
OBSERVED = Count(
    "fish from observed trips with a disposition, or catch cards",
    lambda held: held.count("catch", lambda c: c.has_trip and c.disposition) + held.count("cards"),
)
DISCARDS = _counted("discards with a release condition", "catch", lambda c: c.has_category)
GEAR_SIZES = Count(
    f"sizes of mesh or hook (gear_size) that each caught {_FEWEST} measured fish",
    lambda held: _with_enough(held.counts("catch", "gear_size", lambda c: c.lengths), _FEWEST),
)
HOOK_TYPES = Count(
    f"types of hook that each caught {_FEWEST} measured fish (or other groups that you name)",
    lambda held: _with_enough(held.counts("catch", "hook_type", lambda c: c.lengths), _FEWEST),
)
ON_CIRCLE_HOOKS = _counted(
    "fish from circle hooks with a hook position",
    "catch",
    lambda c: c.has_hook_position and c.hook_type == "circle",
)
ON_OTHER_HOOKS = _counted(
    "fish from other hooks than circle hooks with a hook position",
    "catch",
    lambda c: c.has_hook_position and c.hook_type not in (None, "circle"),
)

# Ages


def _is_sampled(row: Row) -> bool:
    return row.age is not None and not row.non_random


def _ages_from_the_commonest(held: Held) -> int:
    counts = held.counts("ages", "age", _is_sampled)
    if UNAGED.of(held) > counts.total():
        # A key may be used, which makes another age the commonest.
        return len(counts)
    commonest = max(sorted(counts), key=counts.__getitem__, default=0)
    return sum(age >= commonest for age in counts)


AGED = _counted("aged fish", "ages", lambda a: a.age is not None)
AGED_AND_MEASURED = _counted(
    "fish with both an age and a length", "ages", lambda a: _is_sampled(a) and a.is_measured
)
AGED_AT_DEPTH = _counted(
    "aged fish with a depth of capture", "ages", lambda a: _is_sampled(a) and a.has_depth
)
REREAD = _counted("fish whose age was read twice", "ages", lambda a: a.is_reread)
AGES = Count("different ages", lambda held: len(held.counts("ages", "age", _is_sampled)))
FINE_AGES = Count(
    AGES.things, lambda held: max(AGES.of(held), len(held.counts("ages", "young_tenths")))
)
OLDER_AGES = Count("ages from the commonest age on", _ages_from_the_commonest)
UNAGED = Count(
    "measured fish that were not aged",
    lambda held: max(
        held.count("catch", lambda c: c.lengths) - held.count("ages", lambda a: a.is_measured), 0
    ),
)
BY_LENGTH = {
    "aged-at-random": Choice(
        {"weights": "by-length"},
        "The aged fish were picked by length, so they are weighted by the measured fish.",
    )
}
WITH_TAGS = dict.fromkeys(
    (REFUSED, "asymptote-seen"),
    Choice({"with_tags": True}, "The aged fish alone do not fix Linf, so tagged fish are added."),
)

# Fleets and depths


def _commonest(counts: Counter[str]) -> str | None:
    return max(sorted(counts), key=counts.__getitem__, default=None)


def _aged_by_fleet(held: Held, test: Test = bool) -> Counter[str]:
    counts = held.counts("ages", "fleet", lambda a: _is_sampled(a) and test(a))
    return Counter({fleet: n for fleet, n in counts.items() if n >= _FEWEST_OF_A_FLEET})


def main_fleet(held: Held) -> Choice | None:
    """A survey is no fishing fleet."""
    fleet = _commonest(held.counts("catch", "fleet", lambda c: c.sector != _SURVEY))
    fleet = fleet or _commonest(held.counts("effort", "fleet", lambda e: e.has_depth))
    return Choice({"fleet": fleet}, f"It is of the main fleet, {fleet}.") if fleet else None


def fleet_with_depths(held: Held) -> Choice | None:
    """An effort sheet is used before the sampled trips."""
    listed = held.counts("effort", "fleet", lambda e: e.has_depth)
    caught = held.counts("catch", "fleet", lambda c: c.sector != _SURVEY)
    if fleet := _commonest(Counter({name: caught[name] for name in listed})):
        return Choice({"fleet": fleet}, f"It is of the main fleet with effort by depth, {fleet}.")
    return main_fleet(held)


def two_fleets(held: Held) -> Choice | None:
    every, surveys = _aged_by_fleet(held), _aged_by_fleet(held, lambda a: a.sector == _SURVEY)
    fleet = _commonest(every - surveys or every)
    del every[fleet or ""], surveys[fleet or ""]
    if not (other := _commonest(surveys or every)):
        return None
    return Choice({"fleet": fleet, "against": other}, f"It sets {fleet} against {other}.")


AGED_FLEETS = Count(
    f"fleets that each have {_FEWEST_OF_A_FLEET} aged fish", lambda held: len(_aged_by_fleet(held))
)
TRIP_CATCH_AT_DEPTH = _counted(
    "fish with both a trip and a depth", "catch", lambda c: c.has_trip and c.has_depth
)
EFFORT_BY_DEPTH = Has(
    "effort by depth, from an effort sheet or from trips whose depths are recorded",
    lambda held: held.count("effort", lambda e: e.has_depth) or TRIP_CATCH_AT_DEPTH.of(held),
)
HABITAT = Has("the area of habitat in each band of depth", lambda held: held.count("habitat"))
TIMED_TRIPS = _counted("sampled trips with a duration", "trips", lambda t: t.has_type)
EFFORT_BY_TRIP_TYPE = Has(
    "an effort sheet with the fleet's trips of each type",
    lambda held: held.count("effort", lambda e: e.has_type),
)

# Tags

RECAPTURES = _counted("recaptures that are matched to a release", "recaptures")
DATED_RECAPTURES = _counted(
    "recaptures with dates of release and recapture", "recaptures", lambda r: r.is_dated
)
TAG_RETURNS = _counted(
    "dated returns of external tags", "recaptures", lambda r: r.is_dated and r.has_plain_tag
)
FINAL_RETURNS = _counted(
    "returns which say that the fish was kept or its tag removed",
    "recaptures",
    lambda r: r.is_dated and (r.outcome != "released" or r.tag_removed),
)
MEASURED_RETURNS = _counted(
    "dated tag returns from fish that were measured at release",
    "recaptures",
    lambda r: r.is_dated and r.has_plain_tag and r.was_measured,
)
GRADED_RETURNS = _counted(
    "dated tag returns from fish with a release condition",
    "recaptures",
    lambda r: r.is_dated and r.has_plain_tag and r.had_category,
)
INCREMENTS = _counted(
    "fish with a date and a length at both release and recapture",
    "recaptures",
    lambda r: r.is_dated and r.is_measured and r.was_measured,
)
EVERY_RELEASE = Has(
    "the releases of the fish that were never recaptured. Nearly all the tagged fish on record "
    "were recaptured",
    lambda held: not held.count("recaptured") > _NEARLY_ALL * held.count("tagged") > 0,
)
GIVEN_M = Has("a value of natural mortality, which you must give as its option m", lambda _: False)


def reporting_rate(held: Held) -> Choice | None:
    rewards = held.counts("catch", "tag_reward")
    if high := sorted(one for one in rewards if one >= _LEAST_HIGH_REWARD):
        full = next((one for one in high if one >= _FULL_REWARD), high[-1])
        return Choice(
            {"full_reward": full if full % 1 else int(full)},
            f"Tags with a reward of {full:g} or more are taken to be always reported. If they are "
            "not, F is too low.",
        )
    if held.count("fates", lambda v: v.fate == "caught" and not v.is_by_return) >= _FEWEST_CAUGHT:
        return Choice({"with_telemetry": True}, "The tracked fish give the reporting rate.")
    return None


REPORTING_RATE = Has(
    "a reporting rate. Give one, or load high-reward tags or tracked fish to estimate it from",
    reporting_rate,
)

# Tracked fish

FATES = _counted("tracked fish with a known fate", "fates", lambda v: v.fate != "unknown")
CLASSIFIED = Has(
    "the fates of the tracked fish. Classify their detections first",
    lambda held: not held.count("heard") or held.count("fates", lambda v: not v.is_by_return),
)
HEARD = _counted(
    "tracked fish that were detected in more than one month", "heard", lambda h: h.is_in_two_months
)
_RECAPTURED_ALIVE = _counted(
    "fish that were seen alive in a later year, or detected in more than one month",
    "recaptures",
    lambda r: r.is_of_a_later_year and r.outcome == "released",
)
SEEN_AGAIN = Count(
    _RECAPTURED_ALIVE.things, lambda held: HEARD.of(held) or _RECAPTURED_ALIVE.of(held)
)
KNOWN_FATES = (CLASSIFIED, FATES.at_least(_FEWEST))


def by_month_if_tracked(held: Held) -> Choice | None:
    why = "The fish are tracked, so each month is an occasion."
    return Choice({"occasion": "month"}, why) if HEARD.of(held) else None


def unknown_fates(held: Held) -> str | None:
    tracked = max(held.count("tagged", lambda t: t.is_tracked), held.count("fates"))
    if (unknown := tracked - FATES.of(held)) <= _MANY_UNKNOWN * tracked:
        return None
    return f"{unknown:,} of the {tracked:,} fates are unknown, so M and F may be far too low."
