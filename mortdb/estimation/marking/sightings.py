"""Marked fish, with every time that they were caught again or heard."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from pydantic import Field

from mortdb.errors import EstimateError
from mortdb.estimation.common.comparing import as_evidence
from mortdb.estimation.common.keys import within_study
from mortdb.estimation.declaration import Frames
from mortdb.estimation.inputs import Inputs, day_numbers
from mortdb.estimation.marking.occasions import Occasions
from mortdb.estimation.options import Date, FleetOptions
from mortdb.estimation.result import OPEN_ERROR, Workings
from mortdb.estimation.source import CATCH, FILTERS, Source
from mortdb.estimation.tables import Table
from mortdb.estimation.telemetry.tracked_fish import KINDS
from mortdb.methods import Flags, Floats, Ints
from mortdb.schema.views import spells
from mortdb.schema.views.declaration import Spelling
from mortdb.wording import day_named, day_number, listed, same_name, suggestion

_PLACE = "coalesce(d.site, d.position)"


class MarkedOptions(FleetOptions):
    end: Date | None = Field(
        None,
        description="Last day covered. By default it is the latest record, or for tracked fish the "
        "latest detection.",
    )
    from_first_sighting: bool = Field(
        False,
        description="Start each fish from the first occasion after its release in which it was "
        "seen, so that deaths from tagging do not count.",
    )


def _fish(alias: str) -> str:
    return f"{within_study(alias, 'fish_id')} AS fish"


def query_marked(source: Source, *, with_detections: bool, gates: Sequence[str] = ()) -> Inputs:
    """A fish's release is the catch at which it got a transmitter, or else its first tag."""
    spelling = Spelling(source.connection.dialect.name)
    ends = spells.battery_ends(spelling)
    tracked = f"""SELECT individual_ref, encounter_ref, 1 AS is_tracked, from_s,
            CASE WHEN count(*) OVER fish = count(battery_s) OVER fish
                THEN max(battery_s) OVER fish / {spells.DAY_S} END AS battery_day
        FROM {ends} b WINDOW fish AS (PARTITION BY individual_ref) UNION ALL"""
    marked = f"""SELECT m.*, row_number() OVER (PARTITION BY individual_ref
            ORDER BY is_tracked DESC, from_s, encounter_ref) AS place
        FROM ({tracked * with_detections} SELECT individual_ref, encounter_ref, 0 AS is_tracked,
            {spelling.seconds("start_date")} AS from_s, CAST(NULL AS bigint) AS battery_day
            FROM attachment) m"""
    fish = source.select(
        CATCH,
        [
            *(_fish("c"), *source.named("c", "species", "date", "outcome", "has_error")),
            *("t.is_tracked", "t.battery_day", *as_evidence("c", *KINDS)),
        ],
        (*FILTERS, "fleet"),
        "t.encounter_ref = c.catch_key",
        joins={"t": f"LEFT JOIN ({marked}) t ON t.individual_ref = c.fish_key AND t.place = 1"},
    )
    tables = {
        "recaptures": source.table(f"""
            SELECT {_fish("r")}, r.date AS caught_on, r.outcome AS ended_as,
                r.tag_removed AND r.new_tag IS NULL AS is_untagged, r.has_error AS is_faulty
            FROM recaptures r"""),
        "fates": source.table(f"""
            SELECT {_fish("v")}, v.fate, v.fate_date, v.has_error AS is_faulty FROM fish_fates v
            WHERE v.decided_by <> 'tag return'"""),
        "heard": Table(["fish", "first_on", "last_on"], []),
    }
    if 1 in fish.distinct("is_tracked"):
        tables["heard"] = _at_gates(source, gates) if gates else _by_month(source, spelling)
    own = fish.distinct("fish")
    return {"fish": fish, **{name: table.where("fish", own) for name, table in tables.items()}}


def _by_month(source: Source, spelling: Spelling) -> Table:
    return source.table(f"""
        SELECT {_fish("d")}, min(d.date) AS first_on, max(d.date) AS last_on FROM detection_days d
        WHERE d.detections > d.isolated_detections AND {source.where("d", "species")}
            AND d.fish_key IS NOT NULL
        GROUP BY 1, {spelling.year("d.date")}, {spelling.month("d.date")}""")


def _at_gates(source: Source, gates: Sequence[str]) -> Table:
    heard = source.table(f"""
        SELECT {_fish("d")}, {_PLACE} AS place, min(d.date) AS first_on, max(d.date) AS last_on,
            min(d.first_at) AS first_at
        FROM detection_days d WHERE d.fish_key IS NOT NULL AND {source.where("d", "species")}
        GROUP BY 1, 2""")
    moored = source.table(f"SELECT DISTINCT {_PLACE} AS place FROM deployments d")
    places = sorted((moored.distinct("place") | heard.distinct("place")) - {None})
    if unknown := [gate for gate in gates if not any(same_name(gate, one) for one in places)]:
        raise EstimateError(
            f"--gates names {listed(unknown)}, which is no deployment's site."
            f"{suggestion(unknown[0], places)} The sites are: {listed(places, 40) or 'none'}."
        )
    return heard.where("place", [one for one in places if any(same_name(one, g) for g in gates)])


@dataclass(frozen=True)
class Marked:
    """`fish` has each one's `day` of release, the day on which it was `killed` at recapture, was
    found `dead`, or `left`, and the day by which its `battery` had run down. Those are infinite for
    never. `seen` has the `row` of the fish and the `day` of each sighting that counts."""

    fish: pd.DataFrame
    seen: pd.DataFrame
    is_tracked: bool
    end: int

    def days(self, name: str) -> Floats:
        return self.fish[name].to_numpy(float)

    def by_occasion(self, occasions: Occasions, followed: Ints) -> Flags:
        """Whether each fish was released or seen in each, as far as it was followed."""
        rows = np.append(np.arange(len(self.fish)), self.seen["row"].to_numpy(int))
        when = occasions.of(np.append(self.days("day"), self.seen["day"].to_numpy(float)))
        seen, counts = np.zeros((len(self.fish), len(occasions)), bool), when <= followed[rows]
        seen[rows[counts], when[counts]] = True
        return seen


def usable(frames: Frames, options: MarkedOptions, workings: Workings) -> Marked:
    if (fish := frames["fish"]).empty:
        raise EstimateError(
            "no fish has a tag or a transmitter. Load the releases, or widen the filters. If fish "
            "are known by their own markings, load that column as their tag"
        )
    fates, again = frames["fates"], frames["recaptures"]
    is_faulty = fish["fish"].isin(fates["fish"][fates["is_faulty"] == 1]) | (fish["has_error"] == 1)
    fish = workings.leave_out(fish, is_faulty, f"fish {OPEN_ERROR}")
    is_dead = fish["outcome"].isin(["harvested", "dead discard"])
    fish = workings.leave_out(fish, is_dead, "fish not released alive")
    if is_tracked := bool((fish["is_tracked"] == 1).any()):
        fish = workings.leave_out(fish, fish["is_tracked"] != 1, "fish with no transmitter")
    heard, again = (one[one["fish"].isin(fish["fish"])] for one in (frames["heard"], again))
    again = workings.leave_out(again, again["is_faulty"], f"recaptures {OPEN_ERROR}")
    end = _last_day(fish, again, heard if is_tracked else None, options, workings)
    fish = fish.assign(day=day_numbers(fish["date"]))
    fish = workings.leave_out(fish, fish["day"] > end, "fish released after --end")
    fish = fish.reset_index(drop=True)

    def of_the_fish(rows: pd.DataFrame, column: str) -> pd.DataFrame:
        row = pd.Index(fish["fish"]).get_indexer(pd.Index(rows["fish"]))
        rows = rows.assign(row=row, day=day_numbers(rows[column]))[row >= 0]
        counts = (rows["day"] >= fish["day"].to_numpy()[rows["row"]]) & (rows["day"] <= end)
        return pd.DataFrame(rows[counts])

    def earliest(rows: pd.DataFrame) -> "pd.Series[Any]":
        return rows.groupby("row")["day"].min().reindex(fish.index).astype(float).fillna(np.inf)

    again, fates = of_the_fish(again, "caught_on"), of_the_fish(fates, "fate_date")
    is_last = again["day"] == again.groupby("row")["day"].transform("max")
    fish = fish.assign(
        killed=earliest(again[again["ended_as"] != "released"]),
        untagged=earliest(again[is_last & (again["is_untagged"] == 1) & (not is_tracked)]),
        dead=earliest(fates[fates["fate"] == "died"]),
        left=earliest(fates[fates["fate"] == "emigrated"]),
        battery=fish["battery_day"].astype(float).fillna(np.inf),
        has_a_fate=fish["fish"].isin(frames["fates"]["fish"]),
    )
    parts = [again[["row", "day"]].assign(is_heard=False)]
    parts += [of_the_fish(heard, "first_on").assign(is_heard=True)] if is_tracked else []
    seen = pd.concat([one for one in parts if len(one)] or parts[:1])
    over = fish[["killed", "dead"]].min(axis=1).to_numpy()
    return workings.keep(Marked(fish, seen[seen["day"] <= over[seen["row"]]], is_tracked, end))


def _last_day(
    fish: pd.DataFrame,
    again: pd.DataFrame,
    heard: pd.DataFrame | None,
    options: MarkedOptions,
    workings: Workings,
) -> int:
    if fish.empty:
        raise EstimateError("no fish is left to follow")
    if heard is not None and heard.empty:
        raise EstimateError(
            "none of the fish with transmitters has been heard. Load the detections, or for "
            "recaptures alone use: mortdb estimate mark-recapture --no-detections"
        )
    if options.end:
        return day_number(options.end)
    # Time in which only anglers could report a fish would pass for time in which none was heard.
    dates = heard["last_on"] if heard is not None else pd.concat([fish["date"], again["caught_on"]])
    end = int(day_numbers(dates).max())
    workings.notes.append(
        f"It ends with the latest {'record' if heard is None else 'detection'}, {day_named(end)}. "
        "If fish were looked for until later, give --end."
    )
    return end


def starting(seen: Flags, options: MarkedOptions) -> Flags:
    """Without each fish's release, if it is to start from its first sighting."""
    return seen & (seen.cumsum(axis=1) > 1) if options.from_first_sighting else seen


def kept(marked: Marked, unusable: Mapping[str, Flags], workings: Workings) -> Flags:
    """Counts the fish that are left out, by reason, and marks the others."""
    rows = np.ones(len(marked.fish), bool)
    for reason, is_unusable in unusable.items():
        workings.exclude(f"fish {reason}", int((rows & is_unusable).sum()))
        rows &= ~is_unusable
    workings.add("n", int(rows.sum()), "fish")
    if not rows.any():
        raise EstimateError("no fish was followed for long enough. Choose a shorter --occasion")
    workings.used = marked.fish[rows]
    return rows
