"""Columns that several subjects share."""

from mortdb.schema.fields import Kind, coded, field, integer, late, number

DEFAULT_STUDY = "default"
LENGTH_LIMITS = (0.1, 20_000)
WEIGHT_LIMITS = (0.0001, 50_000_000)
DEPTH_LIMITS = (0, 11_000)

STUDY = coded("study", "The study within which fish and trip ids are unique.", "study_name")
SPECIES = field(
    "species",
    Kind.SPECIES,
    "Given as common name, scientific name or code; stored as the common name.",
    "species_name common_name scientific_name species_code spp",
)
DATE = field("date", Kind.DATE, "Local calendar date.")
YEAR = integer("year", (1800, 2200), "Calendar year.", "yr")
MONTH = late(integer("month", (1, 12), "Month of the year, from 1 to 12."))
START_DATE = field("start_date", Kind.DATE, "First day.", "from effective_date")
END_DATE = field("end_date", Kind.DATE, "Last day.", "until")
NOTES = field("notes", Kind.NOTE, "Remarks.", "note comment comments remarks")

REGION = coded("region", "The lab's own name for an area.")
SECTOR = coded("sector", "Commercial, recreational or fishery-independent.")
FLEET = coded("fleet", "The lab's own name for a fleet.")
GEAR = coded("gear", "The lab's own name for a gear.", "gear_type gear_name")
VESSEL = field("vessel", Kind.TEXT, "Name of the boat.", "boat vessel_name")

SITE = field("site", Kind.TEXT, "Name of the reef or place.", "site_name site_id reef")
LATITUDE = number("latitude", "degrees", (-90, 90), "North is positive.", "lat lat_dd latitude_dd")
LONGITUDE = number(
    "longitude", "degrees", (-180, 180), "East is positive.", "lon long lon_dd long_dd longitude_dd"
)
DEPTH = number("depth_m", "m", DEPTH_LIMITS, "Water depth.", "water_depth bottom_depth")
DEPTH_MIN = number("depth_min_m", "m", DEPTH_LIMITS, "Shallow edge, not included.", "min_depth")
DEPTH_MAX = number("depth_max_m", "m", DEPTH_LIMITS, "Deep edge, included.", "max_depth")
PLACE = (SITE, LATITUDE, LONGITUDE, DEPTH)

LENGTHS = (
    number("sl_mm", "mm", LENGTH_LIMITS, "Standard length.", "standard_length length_sl"),
    number("fl_mm", "mm", LENGTH_LIMITS, "Fork length.", "fork_length length_fl"),
    number(
        "tl_mm",
        "mm",
        LENGTH_LIMITS,
        "Total length with the tail relaxed (natural), or where the method is not stated.",
        "total_length length_tl natural_tl natural_total_length",
    ),
    number(
        "max_tl_mm",
        "mm",
        LENGTH_LIMITS,
        "Maximum total length, with the tail pinched.",
        "maximum_tl max_total_length maximum_total_length",
    ),
)
LENGTH_NAMES = tuple(length.name for length in LENGTHS)
WEIGHT = number(
    "weight_g",
    "g",
    WEIGHT_LIMITS,
    "Whole weight of one fish.",
    "wt whole_weight whole_wt total_weight",
)
SEX = coded("sex", "Sex.")
DISPOSITION = coded("disposition", "What was done with the fish.")
COUNT = integer(
    "count", (0, 1_000_000_000), "How many fish the row stands for.", "n frequency number_of_fish"
)
