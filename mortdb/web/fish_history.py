"""One fish's life, read by its key so that it is quick in a database of any size."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass

import sqlalchemy as sa

from mortdb.qa.geography import distance_km
from mortdb.qa.near_codes import near_codes, neighbours
from mortdb.schema.views.fish import ranked_fates
from mortdb.schema.views.sampling import outcome_of
from mortdb.web.pages.common import Row, rows
from mortdb.wording import day_number

LENGTH_WORDS = {
    "tl_mm": "total length",
    "fl_mm": "fork length",
    "max_tl_mm": "maximum total length",
    "sl_mm": "standard length",
}
MOST_NEAR_MISSES = 8

_SEEN = ", ".join(
    [
        "date",
        "disposition",
        "weight_g",
        "sex",
        "site",
        "region",
        "latitude",
        "longitude",
        *LENGTH_WORDS,
    ]
)
_CAPTURES = f"""SELECT catch_key, NULL AS report_key, trip_id, 'linked' AS link, outcome, {_SEEN},
        (SELECT trip_ref FROM encounter WHERE id = catch_key) AS trip_key
    FROM catch WHERE fish_key = :key"""
_REPORTS = f"""SELECT NULL AS catch_key, id AS report_key, NULL AS trip_id, link,
        {outcome_of("disposition", "'released'")} AS outcome, {_SEEN}, NULL AS trip_key
    FROM recapture WHERE individual_ref = :key"""
_FISH = "SELECT id, fish_id, study, species FROM fish_record WHERE id = :key"
_TAGS = "SELECT * FROM attachment WHERE individual_ref = :key ORDER BY start_date, id"
_CARRIERS = "SELECT individual_ref FROM attachment WHERE tag = :tag ORDER BY start_date DESC"
# Through the view fish_fates, SQLite would go over every fish's recaptures.
_FATE = f"""SELECT fate, date AS fate_date, decided_by
    FROM ({ranked_fates("(SELECT * FROM recaptures WHERE fish_key = :key)")}) v
    WHERE fish_key = :key AND place = 1"""


@dataclass(frozen=True)
class Life:
    """`sightings` are its catch rows and reports, earliest first."""

    fish: Row
    tags: Sequence[Row]
    sightings: list[Row]

    @property
    def release(self) -> Row | None:
        return next((one for one in self.sightings if one.catch_key), None)

    @property
    def end(self) -> Row | None:
        """When it was kept or seen dead."""
        dead = (one for one in self.sightings if one.outcome in ("harvested", "dead discard"))
        return next((one for one in dead if one.link == "linked"), None)


@dataclass(frozen=True)
class Journey:
    """From release to a later sighting. Growth needs a length of one type at both."""

    days: int
    length_type: str | None
    lengths_mm: tuple[float, float] | None
    km: float | None


def life_of(connection: sa.Connection, key: int) -> Life | None:
    if not (fish := rows(connection, _FISH, key=key)):
        return None
    seen = [*rows(connection, _CAPTURES, key=key), *rows(connection, _REPORTS, key=key)]
    seen.sort(key=lambda one: one.date or dt.date.min)
    return Life(fish[0], rows(connection, _TAGS, key=key), seen)


def standing_fate(connection: sa.Connection, key: int) -> Row | None:
    """The one that analyses use."""
    return connection.execute(sa.text(_FATE).columns(fate_date=sa.Date), {"key": key}).first()


def journey(release: Row, later: Row) -> Journey:
    shared = next((n for n in LENGTH_WORDS if getattr(release, n) and getattr(later, n)), None)
    lengths = (getattr(release, shared), getattr(later, shared)) if shared else None
    places = [(one.latitude, one.longitude) for one in (release, later)]
    km = distance_km(*places) if all(map(all, places)) else None
    return Journey((later.date - release.date).days, LENGTH_WORDS.get(shared or ""), lengths, km)


def days_on(tag: Row) -> dict[str, int]:
    """The first and last day on which the code was this fish's."""
    ends = {"first": tag.start_date, "last": tag.end_date or dt.date.max}
    return {name: day_number(dt.date.fromisoformat(str(date))) for name, date in ends.items()}


def carriers_of(connection: sa.Connection, tag: str) -> list[Life]:
    """The latest first, since a code may be used again."""
    keys = dict.fromkeys(key for (key,) in rows(connection, _CARRIERS, tag=tag))
    return [life for key in list(keys)[:MOST_NEAR_MISSES] if (life := life_of(connection, key))]


def near_misses(connection: sa.Connection, tag: str) -> list[tuple[str, str, Life]]:
    """Each is a code on a fish, the slip that would turn it into this one, and the fish."""
    near = near_codes([tag], neighbours(connection, [tag]))[tag]
    found = []
    for code, (_, slip) in near.items():
        found += [(code, slip, life) for life in carriers_of(connection, code)[:1]]
        if len(found) == MOST_NEAR_MISSES:
            break
    return found
