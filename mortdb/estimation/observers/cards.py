"""Private anglers' catch cards, beside what observers saw."""

from collections.abc import Collection, Iterator
from dataclasses import replace

import pandas as pd

from mortdb.estimation.common import lengths
from mortdb.estimation.common.intervals import doubts_of
from mortdb.estimation.declaration import Frames
from mortdb.estimation.groups import natural_order
from mortdb.estimation.inputs import Inputs
from mortdb.estimation.observers.fishing import hours_between
from mortdb.estimation.observers.size_classes import Classes
from mortdb.estimation.observers.trip_sample import SHARE, TripSample
from mortdb.estimation.result import OPEN_ERROR, Workings
from mortdb.estimation.source import Source
from mortdb.estimation.tables import Column, Table
from mortdb.schema.fishery import HOURS_UNDER
from mortdb.schema.views.declaration import counts_as
from mortdb.wording import listed, quoted

FEW_OF_A_TYPE = 10

_CARD = "c.card_key AS trip"


def query_cards(source: Source, split: Collection[str]) -> Inputs:
    """Cards have no fleet or sector, so those filters choose only what they are set beside."""
    groups = "".join(f", c.{name}" for name in split if name in ("study", "region", "year"))
    groups += f", {source.subset.value('catch_cards', 'c', 'month')} AS month" * ("month" in split)
    cards = source.table(f"""
        SELECT {_CARD}{groups}, c.start_time, c.end_time, c.duration_h, c.anglers, c.has_error,
            coalesce(c.main_depth_m, (c.depth_min_m + c.depth_max_m) / 2, c.depth_min_m,
                c.depth_max_m) AS depth_m,
            {counts_as("hook_type", "c.hook_type")} = 'circle' AS is_circle
        FROM catch_cards c WHERE {source.where("c", "study", "region")}""")
    if "trip_type" in split:
        types = _as_trips(pd.DataFrame(cards.rows, columns=cards.columns))["trip_type"]
        cards = cards.with_columns(
            {"trip_type": Column.of(types.where(types.notna(), None).tolist())}
        )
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
    frames: Frames,
    observed: TripSample | None,
    catch: pd.DataFrame,
    length_type: str | None,
    workings: Workings,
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
            _add_source(
                sample.about(source=source), sorted(set(totals["species"])), numbers, hooked
            )
    sized = tallies.dropna(subset="size_class")
    for name, of_one in sized.groupby("species"):
        for size in sorted(set(of_one["size_class"]), key=natural_order):
            counts = reported.totals(of_one[of_one["size_class"] == size]), reported.totals(of_one)
            reported.add("card_size_share", SHARE, *counts, species=str(name), size_class=size)
        if observed is not None and len(seen := discards[discards["species"] == name]):
            samples = reported.about(species=str(name)), observed.about(species=str(name))
            _compare_sizes(samples, of_one, seen, frames, length_type)
    workings.notes.append(
        "Cards are not weighted, and anglers who send them may be the keener ones. Beside them, "
        "hours are those of the whole trip, and a card's depth is its main depth, or else the "
        "middle of its range."
    )


def _add_source(
    whole: TripSample, species: list[str], numbers: pd.DataFrame, discards: pd.DataFrame
) -> None:
    for part in (whole, *_by_trip_type(whole)):
        _add_trips(part)
        for name in species:
            own = (rows[rows["species"] == name] for rows in (numbers, discards))
            _add_catch(replace(part, group={"species": name, **part.group}), *own)


def _by_trip_type(sample: TripSample) -> Iterator[TripSample]:
    """Adds each type's share of the trips as it goes."""
    types, few = sample.trips["trip_type"], []
    what = "cards" if sample.group["source"] == "cards" else "observed trips"
    sample.workings.exclude(f"from the trip types: {what} with no hours", int(types.isna().sum()))
    for name in HOURS_UNDER:
        is_own = types == name
        sample.add("trip_share", SHARE, is_own.astype(float).where(types.notna()), trip_type=name)
        if is_own.any():
            few += [f"{name} ({is_own.sum()})"] * bool(is_own.sum() < FEW_OF_A_TYPE)
            yield replace(sample, trips=sample.trips[is_own]).about(trip_type=name)
    if few:
        sample.workings.warnings.append(
            f"some trip types have fewer than {FEW_OF_A_TYPE} {what}, so their figures and limits "
            f"are rough: {listed(few)}."
        )


def _compare_sizes(
    samples: tuple[TripSample, TripSample],
    tallies: pd.DataFrame,
    fish: pd.DataFrame,
    frames: Frames,
    length_type: str | None,
) -> None:
    """Each source's shares are of its discards that lie in the classes that could be read."""
    species, workings = samples[0].group["species"], samples[0].workings
    classes, own = Classes.of(labels := set(tallies["size_class"])), Workings()
    if unread := sorted(labels - set(classes.place_of), key=natural_order):
        workings.warnings.append(
            f"these size classes of {species} on the cards cannot be read as lengths, so are not "
            f"compared with observed fish: {listed(map(quoted, unread))}. A class needs numbers "
            'and a unit, as in "16-20 in", "<12 in" or "over 50 cm".'
        )
    is_unread = tallies["size_class"].isin(unread)
    tallies = own.leave_out(tallies, is_unread, "on cards, in a size class that cannot be read")
    named = {one.length for one in classes.ranges if one.length}
    if classes.overlap or len(named) > 1 or len(classes.ranges) == 1:
        workings.warnings.append(
            f"the sizes of {species} are not compared, since that needs two or more classes of one "
            f"type of length that do not overlap. The cards have "
            f"{listed(map(quoted, classes.names))}."
        )
    elif classes.ranges:
        length = min(named, default=lengths.chosen(fish, length_type))
        is_said = bool(named or length_type or length == "tl_mm")
        (workings.notes if is_said else workings.warnings).append(
            f"{'The' if is_said else 'the'} cards' size classes of {species} are taken to be of "
            f"{lengths.NAMES[length]}." + " --length chooses another." * (not named)
        )
        fish = lengths.in_one_type(fish, frames, length, own, "observed ")
        place = classes.places(fish[length].to_numpy(float))
        if (outside := fish["count"][place < 0].sum()) > 0.05 * fish["count"].sum():
            workings.warnings.append(
                f"{outside / fish['count'].sum():.0%} of the measured discards of {species} are in "
                "none of the cards' size classes. size_share is of the others."
            )
        fish = fish.assign(place=place)
        fish = own.leave_out(fish, fish["place"] < 0, "observed in none of the cards' size classes")
        placed = tallies.assign(place=tallies["size_class"].map(classes.place_of)), fish
        for source, sample, rows in zip(("cards", "observed"), samples, placed, strict=True):
            for n, name in enumerate(classes.names):
                counts = sample.totals(rows[rows["place"] == n]), sample.totals(rows)
                sample.add("size_share", SHARE, *counts, source=source, size_class=name)
    own.notes, own.losses = [note for note in own.notes if note not in workings.notes], []
    workings.adopt(own, f"from size_share: {species} ")


def _as_trips(cards: pd.DataFrame) -> pd.DataFrame:
    hours = cards["duration_h"].astype(float)
    hours = hours.fillna(hours_between(cards["start_time"], cards["end_time"]))
    afloat, is_circle = hours * cards["anglers"].astype(float), cards["is_circle"].astype(float)
    bounds = [0, *HOURS_UNDER.values()]
    return cards.assign(
        weight=1.0,
        cell=0,
        duration_h=hours,
        trip_type=pd.cut(
            hours.where(hours > 0), bounds, right=False, labels=list(HOURS_UNDER)
        ).astype(object),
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
