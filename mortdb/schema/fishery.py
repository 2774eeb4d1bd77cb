"""The fishery around the samples: regulations, effort and habitat."""

import sqlalchemy as sa

from mortdb.schema import common
from mortdb.schema.fields import Field, coded, number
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
EFFORT_KEY = (
    common.FLEET,
    common.REGION,
    common.YEAR,
    TRIP_TYPE,
    common.DEPTH_MIN,
    common.DEPTH_MAX,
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
