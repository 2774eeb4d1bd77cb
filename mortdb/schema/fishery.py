"""The fishery around the samples: regulations, effort and habitat."""

import math
from collections.abc import Iterable, Mapping
from typing import Any

import sqlalchemy as sa

from mortdb.schema import common
from mortdb.schema.fields import Field, coded, late, number
from mortdb.schema.tables import required, sourced_table, unique_even_if_blank


def _minimum(length: str) -> Field:
    return number(
        f"min_{length}_mm",
        "mm",
        (0, common.LENGTH_LIMITS[1]),
        f"Smallest legal {length.upper()}; 0 lifts the limit.",
        f"minimum_{length}",
    )


def _depths_in_order() -> sa.CheckConstraint:
    return sa.CheckConstraint("depth_min_m < depth_max_m", name="depths_in_order")


MINIMUM_SIZES = (_minimum("tl"), _minimum("fl"))
SIZE_LIMIT_KEY = (common.SPECIES, common.SECTOR, common.START_DATE)

size_limit = sourced_table(
    "size_limit",
    "A minimum size, in force until the next for its species and sector. With no sector it binds "
    "every fishery.",
    required(common.SPECIES),
    common.SECTOR,
    required(common.START_DATE),
    *MINIMUM_SIZES,
    common.NOTES,
    unique_even_if_blank("size_limit", species=None, sector="''", start_date=None),
    sa.CheckConstraint("min_tl_mm IS NOT NULL OR min_fl_mm IS NOT NULL", name="has_a_size"),
)

TRIP_TYPE = coded("trip_type", "Class of trip by its length.")
HOURS_UNDER = {"half_day": 6, "three_quarter_day": 9, "full_day": 24, "multi_day": math.inf}
EFFORT_KEY = (
    common.FLEET,
    common.REGION,
    common.YEAR,
    TRIP_TYPE,
    common.DEPTH_MIN,
    common.DEPTH_MAX,
    late(common.SPECIES),
    late(common.GEAR),
    common.MONTH,
)
EFFORT_AMOUNTS = (
    number("trips", None, (0, 10**10), "Number of trips.", "number_of_trips n_trips"),
    number("landings_kg", "kg", (0, 10**12), "Weight landed."),
)

effort = sourced_table(
    "effort",
    "A whole fleet's reported trips and landings in one stratum.",
    *EFFORT_KEY,
    *EFFORT_AMOUNTS,
    common.NOTES,
    unique_even_if_blank(
        "effort",
        fleet="''",
        region="''",
        year="0",
        trip_type="''",
        depth_min_m="-1",
        depth_max_m="-1",
        species="''",
        gear="''",
        month="0",
    ),
    _depths_in_order(),
    sa.CheckConstraint("trips IS NOT NULL OR landings_kg IS NOT NULL", name="has_an_amount"),
)

AREA = number("area_km2", "km2", (0, 10**9), "Area of habitat.", "habitat_area")

habitat = sourced_table(
    "habitat",
    "The area of habitat in one band of depth.",
    required(common.DEPTH_MIN),
    required(common.DEPTH_MAX),
    required(AREA),
    common.NOTES,
    sa.UniqueConstraint("depth_min_m", "depth_max_m"),
    _depths_in_order(),
)


SURVEY = "independent"
BROAD_SECTORS = "SELECT code, counts_as FROM codes WHERE list = 'sector' AND counts_as IS NOT NULL"


class Regulations:
    """One species' limits, each with its `of_sector` and its `start_date` as ISO text. `broad`
    gives the sector that a narrower one counts as."""

    def __init__(self, limits: Iterable[Any], broad: Mapping[str, str]) -> None:
        self._limits, self._broad = list(limits), broad

    def binding(self, sector: str | None) -> list[Any]:
        """In the order in which they replace each other. None of them binds a survey."""
        broad = sector and self._broad.get(sector, sector)
        if broad == SURVEY:
            return []
        # The sort is stable, so on a shared start date the narrower sector's limit comes last.
        sectors = dict.fromkeys((None, broad, sector))
        theirs = (one for s in sectors for one in self._limits if one.of_sector == s)
        return sorted(theirs, key=lambda one: one.start_date)

    def in_force(self, sector: str | None, day: str) -> Any | None:
        begun = [one for one in self.binding(sector) if one.start_date <= day]
        return begun[-1] if begun else None
