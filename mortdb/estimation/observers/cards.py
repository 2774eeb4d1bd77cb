"""Private anglers' catch cards, beside what observers saw."""

from collections.abc import Iterable

import pandas as pd

from mortdb.estimation.common.intervals import doubts_of
from mortdb.estimation.declaration import Frames
from mortdb.estimation.groups import natural_order
from mortdb.estimation.inputs import Inputs
from mortdb.estimation.observers.fishing import hours_between
from mortdb.estimation.observers.trip_sample import SHARE, TripSample
from mortdb.estimation.result import OPEN_ERROR, Workings
from mortdb.estimation.source import Source
from mortdb.estimation.tables import Table
from mortdb.schema.views.declaration import counts_as

_CARD = "c.card_key AS trip"


def query_cards(source: Source, split: Iterable[str]) -> Inputs:
    """Cards have no fleet or sector, so those filters choose only what they are set beside."""
    groups = "".join(f", c.{name}" for name in split if name in ("study", "region", "year"))
    groups += f", {source.subset.value('catch_cards', 'c', 'month')} AS month" * ("month" in split)
    cards = source.table(f"""
        SELECT {_CARD}{groups}, c.start_time, c.end_time, c.duration_h, c.anglers, c.has_error,
            (coalesce(c.depth_min_m, c.depth_max_m) + coalesce(c.depth_max_m, c.depth_min_m)) / 2
                AS depth_m,
            {counts_as("hook_type", "c.hook_type")} = 'circle' AS is_circle
        FROM catch_cards c WHERE {source.where("c", "study", "region")}""")
    chosen = source.where("c", "study", "species")
    totals = source.table(f"""
        SELECT {_CARD}, c.species, c.kept, c.released, c.dead + c.eaten AS dead
        FROM catch_card_totals c WHERE {chosen}""")
    tallies = source.table(f"""
        SELECT {_CARD}, c.species, c.size_class, c.count,
            {counts_as("hook_position", "c.hook_position")} AS hooked_in
        FROM catch_card_tallies c
        WHERE coalesce(c.size_class, c.hook_position) IS NOT NULL AND {chosen}
            AND coalesce({counts_as("disposition", "c.disposition")}, '') <> 'harvested'""")
    return _renumbered({"cards": cards, "card_totals": totals, "card_tallies": tallies})


def _renumbered(tables: Inputs) -> Inputs:
    """By what is on each card, since its key depends on the order of loading and it may have no id.

    Cards that are wholly alike can take each other's numbers.
    """
    content: dict[object, list[str]] = {key: [] for key in tables["cards"].column("trip")}
    for name, table in tables.items():
        for key, *cells in table.rows:
            content.get(key, []).append(f"{name}{cells}")
    order = sorted(content, key=lambda key: sorted(content[key]))
    numbers = {key: number for number, key in enumerate(order)}
    return {
        name: Table(table.columns, [[numbers[k], *rest] for k, *rest in table.rows if k in numbers])
        for name, table in tables.items()
    }


def compare(
    frames: Frames, observed: TripSample | None, catch: pd.DataFrame, workings: Workings
) -> None:
    cards = workings.leave_out(frames["cards"], frames["cards"]["has_error"], f"cards {OPEN_ERROR}")
    if cards.empty:
        return
    workings.warnings += doubts_of(len(cards), "cards")
    reported = TripSample(_as_trips(cards), workings, {})
    totals, tallies = (
        rows[rows["trip"].isin(cards["trip"])]
        for rows in (frames["card_totals"], frames["card_tallies"])
    )
    for column, what in (
        ("hours_afloat", "hours or no anglers"),
        ("depth_m", "depth"),
        ("rigs", "hook_type"),
    ):
        lacking = int(reported.trips[column].isna().sum())
        workings.exclude(f"from the figures that need it: cards with no {what}", lacking)
    seen = catch.assign(
        kept=catch["count"] * (catch["outcome"] == "harvested"),
        released=catch["count"] * (catch["outcome"] == "released"),
        dead=catch["count"] * (catch["outcome"] == "dead discard"),
    )
    discards = catch[catch["outcome"].isin(["released", "dead discard"])]
    sources = {"cards": (reported, totals, tallies), "observed": (observed, seen, discards)}
    for source, (sample, numbers, hooked) in sources.items():
        if sample is not None:
            _add_trips(sample.about(source=source))
            for species in sorted(set(totals["species"])):
                own = (rows[rows["species"] == species] for rows in (numbers, hooked))
                _add_catch(sample.about(species=species, source=source), *own)
    sized = tallies.dropna(subset="size_class")
    for name, of_one in sized.groupby("species"):
        for size in sorted(set(of_one["size_class"]), key=natural_order):
            counts = reported.totals(of_one[of_one["size_class"] == size]), reported.totals(of_one)
            reported.add("card_size_share", SHARE, *counts, species=str(name), size_class=size)
    workings.notes.append(
        "Cards are not weighted, and anglers who send them may be the keener ones. Beside them, "
        "hours are those of the whole trip, and a card's depth is the middle of its range."
    )


def _as_trips(cards: pd.DataFrame) -> pd.DataFrame:
    hours = cards["duration_h"].astype(float)
    hours = hours.fillna(hours_between(cards["start_time"], cards["end_time"]))
    afloat, is_circle = hours * cards["anglers"].astype(float), cards["is_circle"].astype(float)
    return cards.assign(
        weight=1.0,
        cell=0,
        duration_h=hours,
        hours_afloat=afloat.where(afloat > 0),
        circle_rigs=is_circle,
        rigs=is_circle * 0 + 1,
    ).set_index("trip")


def _add_trips(sample: TripSample) -> None:
    trips = sample.trips
    sample.workings.add("trips", len(trips), "trips", **sample.group)
    sample.add("duration", "h", trips["duration_h"])
    sample.add("depth", "m", trips["depth_m"])
    sample.add("circle_hooks", SHARE, trips["circle_rigs"], trips["rigs"])


def _add_catch(sample: TripSample, numbers: pd.DataFrame, discards: pd.DataFrame) -> None:
    kept, released, dead = (sample.totals(numbers, name) for name in ("kept", "released", "dead"))
    caught = kept + released + dead
    sample.add("catch_per_angler_hour", "fish", caught, sample.trips["hours_afloat"])
    sample.add("discarded", SHARE, released + dead, caught)
    sample.add("immediate_mortality", SHARE, dead, released + dead)
    known = discards.dropna(subset="hooked_in")
    sample.add(
        "lip_hooked", SHARE, sample.totals(known[known["hooked_in"] == "lip"]), sample.totals(known)
    )
