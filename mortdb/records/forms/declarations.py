"""The forms: which declared columns each has, in the order of the paper."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import sqlalchemy as sa

from mortdb.schema import ageing, common, fish, sampling, sheets, tagging
from mortdb.schema.fields import Field, Kind, field
from mortdb.schema.own_columns import RECORDS, OwnField

REWARD = field("reward", Kind.TEXT, "What the angler is owed. Leave it blank for nothing.")


@dataclass(frozen=True, eq=False)
class Form:
    """Each entry of `needs` lists columns of which one must be filled. `usual` are the columns
    that a grid starts with, and `carried` those that a new row takes from the one above."""

    name: str
    noun: str
    title: str
    kind: sheets.SheetKind
    table: sa.Table
    fields: tuple[Field, ...]
    needs: tuple[tuple[str, ...], ...]
    usual: tuple[str, ...] = ()
    carried: tuple[str, ...] = ()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Form) and self.name == other.name

    def __hash__(self) -> int:
        return hash(self.name)

    def with_own(self, declared: Iterable[OwnField]) -> "Form":
        """The same form, ending in the lab's own columns for its kind of record."""
        own = [
            one
            for one in declared
            if one.record and RECORDS[one.record][0] == self.kind.name and one not in self.fields
        ]
        usual = (*self.usual, *(one.name for one in own)) if self.usual else ()
        return replace(self, fields=(*self.fields, *own), usual=usual)

    @property
    def names(self) -> list[str]:
        return [one.name for one in self.fields]

    def field_of(self, header: str | None) -> Field | None:
        """The header may name another unit than the stored one."""
        stem = (header or "").rpartition("_")[0]
        same = (f for f in self.fields if f.name == header or (f.convertible and f.stem == stem))
        return next(same, None)

    @property
    def is_part_of_a_trip(self) -> bool:
        return self in PARTS_OF_A_TRIP


def _ordered(first: str, *fields: Field) -> tuple[Field, ...]:
    named = {one.name: one for one in fields}
    leading = [named.pop(name) for name in first.split()]
    return (*leading, *named.values())


def _words(text: str) -> tuple[str, ...]:
    return tuple(text.split())


TRIP = Form(
    "trip",
    "trip",
    "Trip",
    sheets.TRIPS,
    sampling.trip,
    _ordered(
        "trip_id date vessel sampler region sector fleet gear anglers duration_h end_date study",
        *sampling.TRIP_DETAILS,
        *sampling.TRIP_OWN,
        sampling.TRIP_ID,
        common.STUDY,
    ),
    (("trip_id",), ("date",)),
)
STATION = Form(
    "station",
    "station",
    "Stations",
    sheets.STATIONS,
    sampling.station,
    _ordered(
        "station_no date start_time end_time",
        sampling.STATION_NO,
        *sampling.STATION_DETAILS,
        *sampling.STATION_OWN,
    ),
    (("station_no",),),
    _words(
        "station_no start_time end_time site latitude longitude depth_m zone bottom_type "
        "fishing_mode chum notes"
    ),
    _words("date zone fishing_mode"),
)
RIG = Form(
    "rig",
    "rig",
    "Anglers and rigs",
    sheets.RIGS,
    sampling.rig,
    (
        sampling.STATION_NO,
        sampling.ANGLER,
        sampling.RIG_NO,
        *sampling.RIG_DETAILS,
        *sampling.RIG_OWN,
    ),
    (("station_no",), ("angler", "rig_no")),
    _words(
        "station_no angler rig_no hook_type hook_size hook_offset bait leader reel fishing_depth "
        "start_time end_time notes"
    ),
    _words("station_no hook_type hook_size hook_offset bait leader reel fishing_depth"),
)
CATCH = Form(
    "catch",
    "catch row",
    "Catch",
    sheets.CATCH,
    fish.encounter,
    _ordered(
        "station_no angler rig_no date species count sl_mm fl_mm tl_mm max_tl_mm weight_g "
        "gutted_weight_g sex disposition hook_position hook_removed hook_tool barotrauma "
        "gill_bleeding vent vent_tool release_condition tag tag2 tag_reward fish_id",
        sampling.STATION_NO,
        sampling.ANGLER,
        sampling.RIG_NO,
        common.DATE,
        common.SPECIES,
        common.COUNT,
        fish.BAROTRAUMA,
        fish.FISH_ID,
        *tagging.TAG_TYPES,
        *sampling.OF_EACH_FISH,
        *fish.OBSERVATIONS,
    ),
    (("species",),),
    _words(
        "station_no angler species count fl_mm tl_mm weight_g disposition hook_position "
        "barotrauma vent release_condition tag fish_id notes"
    ),
    _words("station_no angler rig_no date species"),
)
RETURN = Form(
    "return",
    "tag return",
    "Tag return",
    sheets.RECAPTURES,
    tagging.recapture,
    _ordered("tag date species disposition tag_removed tl_mm fl_mm", *sheets.REPORT_FIELDS, REWARD),
    (("tag",), ("date",)),
)
READ = Form(
    "read",
    "age read",
    "Read",
    sheets.AGES,
    ageing.age_read,
    _ordered(
        "annuli edge readability structure reader read_date",
        *ageing.READ_DETAILS,
        ageing.STRUCTURE,
        ageing.READER,
    ),
    (("reader",), ("annuli", "age", "fractional_age", "readability")),
    _words("annuli edge readability structure reader read_date"),
)

PARTS_OF_A_TRIP = (STATION, RIG, CATCH)
FORMS = {form.name: form for form in (TRIP, *PARTS_OF_A_TRIP, RETURN, READ)}
