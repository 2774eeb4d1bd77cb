"""Tagged fish, each with its release and its recaptures."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Annotated, Literal

import numpy as np
import pandas as pd
from pydantic import Field

from mortdb.errors import EstimateError
from mortdb.estimation.common import lengths
from mortdb.estimation.common.keys import within_study
from mortdb.estimation.declaration import Frames
from mortdb.estimation.inputs import Inputs, day_numbers
from mortdb.estimation.options import Date, FleetOptions
from mortdb.estimation.result import OPEN_ERROR, Workings
from mortdb.estimation.source import CATCH, FILTERS, Source
from mortdb.estimation.tables import Table
from mortdb.methods import Floats, Ints
from mortdb.methods.return_timing import Lag, Timeline
from mortdb.schema.fishery import SURVEY
from mortdb.schema.views.declaration import counts_as
from mortdb.wording import day_named, day_number

TagType = Annotated[
    Literal["external", "pit"], Field(description="The kind of tag whose returns are counted.")
]

_FIRST_TAGGED = """SELECT individual_ref, encounter_ref,
        count(CASE tag_type WHEN 'external' THEN 1 END) AS external,
        count(CASE tag_type WHEN 'pit' THEN 1 END) AS pit,
        row_number() OVER (PARTITION BY individual_ref ORDER BY min(start_date), encounter_ref)
            AS place
    FROM attachment a
    WHERE NOT EXISTS (SELECT 1 FROM recapture r WHERE r.new_tag = a.tag AND r.date = a.start_date)
    GROUP BY individual_ref, encounter_ref"""
_CAUGHT_AGAIN = """SELECT individual_ref FROM recapture WHERE individual_ref IS NOT NULL
    UNION SELECT f.individual_ref FROM encounter e JOIN fish_record f ON f.id = e.fish_ref
        WHERE e.link <> 'first'"""


class TagOptions(FleetOptions):
    end: Date | None = Field(
        None,
        description="Last day covered. By default it is the latest record, or the day on which "
        "returns stop if that is plainly earlier.",
    )


def _fish(alias: str) -> str:
    return f"{within_study(alias, 'fish_id')} AS fish"


def query_histories(
    source: Source, *columns: str, computed: Iterable[str] = (), with_fleet: bool = False
) -> Inputs:
    """A fish's release is the catch at which it was first tagged, and the filters apply to that.

    `computed` is SQL for further columns of the release, `c`. `with_fleet` adds `caught_by`.
    """
    own = source.named("c", "species", "date", "outcome", "has_error", *columns)
    tags = "coalesce(t.external, 0) AS external_tags", "coalesce(t.pit, 0) AS pit_tags"
    releases = source.select(
        CATCH,
        [_fish("c"), *own, *computed, *tags],
        (*FILTERS, "fleet"),
        f"""t.encounter_ref = c.catch_key OR t.encounter_ref IS NULL AND NOT c.is_recapture
            AND c.fish_key IN ({_CAUGHT_AGAIN})""",
        joins={
            "t": f"LEFT JOIN ({_FIRST_TAGGED}) t ON t.individual_ref = c.fish_key AND t.place = 1"
        },
    )
    measured = (name for name in (*lengths.NAMES, "latitude", "longitude") if name in columns)
    sizes = "".join(f", r.{name} AS then_{name}" for name in measured)
    sizes += ", r.fleet AS caught_by" * with_fleet
    every = source.table(f"""
        SELECT {_fish("r")}, r.species AS of_species, r.date AS caught_on,
            r.outcome AS ended_as, r.tag_removed, r.has_error AS is_faulty,
            r.tag IS NOT NULL AND r.tag2 IS NOT NULL AS has_two_tags {sizes},
            {counts_as("sector", "r.sector")} AS sector_again, r.fleet AS fleet_again,
            r.disposition IS NULL AND r.catch_key IS NULL AND r.outcome = 'released' AS is_unstated
        FROM recaptures r""")
    fish, species = releases.distinct("fish"), {None, *releases.distinct("species")}
    is_orphan = ~every["fish"].meets(bool) & every["of_species"].meets(species.__contains__)
    recaptures = every.take(every["fish"].meets(fish.__contains__) | is_orphan)
    dates = (
        date
        for table, day, faulty in (
            (releases, "date", "has_error"),
            (recaptures, "caught_on", "is_faulty"),
        )
        for date in table.take(table["fish"].meets(bool) & ~table[faulty].meets(bool)).distinct(day)
    )
    latest = Table(["latest"], [[max(map(str, filter(None, dates)), default=None)]])
    tables = {"releases": releases, "recaptures": recaptures, "latest": latest}
    return {**tables, **lengths.query_conversions(source, releases)}


@dataclass(frozen=True)
class Histories:
    """Both frames have `fish` and `day`, counted from 1970-01-01. Recaptures are in order, and none
    is after the day `end`. `orphans` counts those of unknown tags. `lag` says that returns stop
    before the end that was asked for, or before the latest record, `latest`."""

    releases: pd.DataFrame
    recaptures: pd.DataFrame
    end: int
    orphans: int = 0
    lag: Lag | None = None
    latest: int = 0

    @cached_property
    def timeline(self) -> Timeline | None:
        return _timeline(self.releases, self.recaptures, self.end)

    def with_first_recapture(self, workings: Workings) -> pd.DataFrame:
        """The releases, with the columns of the first recapture, whose day is `caught`."""
        own = self.recaptures[_release_of(self.releases, self.recaptures) >= 0]
        first = workings.leave_out(own, own["fish"].duplicated(), "recaptures after a fish's first")
        first = first.rename(columns={"day": "caught"}).set_index("fish")
        first = first.reindex(self.releases["fish"]).reset_index(drop=True)
        return self.releases.reset_index(drop=True).join(first, lsuffix="_x", rsuffix="_y")


def _release_of(fish: pd.DataFrame, reports: pd.DataFrame) -> Ints:
    """The place of each report's fish, or -1. The reports are indexed, since they are far fewer."""
    own, reported = pd.factorize(reports["fish"].to_numpy())
    places = np.full(len(reported) + 2, -1)
    found = pd.Index(reported, dtype=object).get_indexer(pd.Index(fish["fish"], dtype=object))
    places[np.where(found < 0, -2, found)] = np.arange(len(fish))
    return places[own]


def _release_days(fish: pd.DataFrame, reports: pd.DataFrame) -> Floats:
    return np.append(fish["day"].to_numpy(float), np.nan)[_release_of(fish, reports)]


def is_by_a_survey(recaptures: pd.DataFrame) -> "pd.Series[bool]":
    return recaptures.reindex(columns=["sector_again"])["sector_again"] == SURVEY


def is_unstated(recaptures: pd.DataFrame) -> "pd.Series[bool]":
    """The report does not say whether the fish was kept."""
    return recaptures.reindex(columns=["is_unstated"])["is_unstated"] == 1


def _timeline(fish: pd.DataFrame, reports: pd.DataFrame, end: int) -> Timeline | None:
    """Of the fishery's returns if there are enough, since a survey enters its own at once."""
    fish = fish[fish["day"] <= end]
    reports = reports.assign(released=_release_days(fish, reports))
    reports = reports[reports["day"].between(reports["released"], end)]
    for some in (reports[~is_by_a_survey(reports)], reports):
        days = (column.to_numpy(int) for column in (fish["day"], some["day"], some["released"]))
        if (found := Timeline(next(days), next(days), next(days), end)).has_enough:
            return found
    return None


def _lag(fish: pd.DataFrame, reports: pd.DataFrame, end: int, workings: Workings) -> Lag | None:
    sound = reports[reports["is_faulty"] == 0]
    timeline = _timeline(fish, sound.assign(day=day_numbers(sound["caught_on"])), end)
    whole = workings.kept_overall(Histories)
    return (timeline and timeline.lag()) or (whole.lag if whole else None)


def usable(
    frames: Frames,
    options: TagOptions,
    workings: Workings,
    tag_type: str | None = None,
    *,
    counts_returns: bool = True,
) -> Histories:
    """Only a method that `counts_returns` needs them to be complete."""
    fish, reports = frames["releases"], frames["recaptures"]
    orphans = reports[reports["fish"].isna()]
    orphans = orphans[orphans["of_species"].isna() | orphans["of_species"].isin(fish["species"])]
    workings.exclude("recaptures of tags that are on no known fish", len(orphans))
    if fish.empty or not (latest := frames["latest"]["latest"].iloc[0]):
        raise EstimateError("no fish was tagged. Load the releases, or widen the filters")
    end = asked = (
        day_number(options.end) if options.end else int(day_numbers(pd.Series([latest]))[0])
    )
    fish = workings.leave_out(fish, fish["has_error"], f"fish {OPEN_ERROR}")
    fish = workings.leave_out(fish, fish["date"].isna(), "fish with no release date")
    is_dead = fish["outcome"].isin(["harvested", "dead discard"])
    fish = workings.leave_out(fish, is_dead, "fish not released alive")
    if tag_type:
        fish = fish.assign(tags=fish[f"{tag_type}_tags"].astype(int))
        fish = workings.leave_out(fish, fish["tags"] == 0, f"fish with no {tag_type} tag")
    fish = fish.assign(day=day_numbers(fish["date"]))
    lag = _lag(fish, reports, end, workings) if counts_returns else None
    if lag and not options.end:
        end = lag.complete
    elif counts_returns and not options.end:
        workings.notes.append(
            f"Returns are taken to be complete up to the latest record, {day_named(end)}. If they "
            "were collected for longer, or are still coming in, give --end."
        )
    fish = workings.leave_out(fish, fish["day"] > end, "fish released after --end")

    reports = reports[_release_of(fish, reports) >= 0]
    reports = workings.leave_out(reports, reports["is_faulty"], f"recaptures {OPEN_ERROR}")
    reports = reports.assign(day=day_numbers(reports["caught_on"]))
    is_early = reports["day"] < _release_days(fish, reports)
    reports = workings.leave_out(reports, is_early, "recaptures dated before the fish was tagged")
    reports = workings.leave_out(reports, reports["day"] > end, "recaptures after --end")
    # Of two reports on one day, that of the fish's death is the later.
    reports = reports.assign(is_dead=reports["ended_as"] != "released")
    reports = reports.sort_values(["day", "is_dead"], kind="stable")
    return workings.keep(Histories(fish, reports, end, len(orphans), lag, asked))
