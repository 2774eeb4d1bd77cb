"""The columns of the catch, as --where, --by and --measure know them."""

from collections.abc import Mapping

import sqlalchemy as sa

from mortdb.errors import UsageError
from mortdb.schema import common, fish, fishery, own_columns, sampling, tagging, units
from mortdb.schema.fields import Field, Kind, field
from mortdb.schema.views.declaration import Spelling
from mortdb.schema.views.own import shown_in
from mortdb.schema.views.sampling import catch
from mortdb.wording import listed, quoted, squash, suggestion

NUMERIC = (Kind.NUMBER, Kind.INTEGER)
# The values of the columns that are worked out, and so have no code list.
CHOICES = {
    "outcome": ("released", "harvested", "dead discard"),
    "trip_status": ("entered", "proofed", "certified"),
}

_DECLARED = {
    one.name: one
    for one in (
        *(common.STUDY, fish.FISH_ID, common.SPECIES, common.DATE, common.YEAR, common.MONTH),
        *(common.COUNT, *tagging.TAG_TYPES, *fish.OBSERVATIONS, fish.BAROTRAUMA),
        *(sampling.TRIP_ID, *sampling.TRIP_DETAILS, fishery.TRIP_TYPE),
        *(sampling.STATION_NO, *sampling.STATION_DETAILS),
        *(sampling.ANGLER, sampling.RIG_NO, *sampling.RIG_DETAILS),
    )
}
_KEYS = ("catch_key", "fish_key", "source_id", "source_row_no")
_KINDS = dict.fromkeys(_KEYS, Kind.INTEGER) | dict.fromkeys(
    ("is_recapture", "has_error"), Kind.BOOLEAN
)
BUILT_IN = {
    one.name: _DECLARED.get(one.name)
    or field(one.name, _KINDS.get(one.name, Kind.TEXT), one.description)
    for one in catch(Spelling("sqlite")).columns
}
NOT_GROUPS = ("has_error", "count", *_KEYS)


def catch_columns(connection: sa.Connection) -> dict[str, Field]:
    """Every column of this database's `catch` view, but those that the lab keeps private. Names
    that a user gives are looked up here, and only names from here are written into SQL."""
    own = shown_in("catch", own_columns.declared(connection))
    return BUILT_IN | {one.name: one for one in own if not one.is_private}


def find_column(columns: Mapping[str, Field], given: str, option: str) -> tuple[Field, float]:
    """By its name or a header's other words for it, in any unit that a header may have. With the
    factor from that unit to the stored one."""
    if given in columns:
        return columns[given], 1
    for with_aliases in (False, True):
        for one in columns.values():
            stems = (one.stem, *one.aliases * with_aliases)
            for stem in (stem for stem in stems if squash(given).startswith(squash(stem))):
                unit = squash(given).removeprefix(squash(stem))
                if factor := _factor(one, unit):
                    return one, factor
                if not unit:
                    raise UsageError(f"{option} {quoted(given)} needs its unit, as in {one.name}.")
    hint = suggestion(given, columns) or f" It has: {listed(columns, 200)}."
    raise UsageError(f"{option}: the catch has no column {quoted(given)}, or it is private.{hint}")


def _factor(column: Field, unit: str) -> float | None:
    if not column.convertible:
        return None if unit else 1
    factors = units.FACTORS[str(column.unit)].items()
    return next((factor for name, factor in factors if unit in units.spellings(name)), None)
