"""Fish whose reads disagree. Readers disagree more on old fish, so to drop them loses the old."""

import statistics
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Annotated, Any, Literal

import numpy as np
import pandas as pd
from pydantic import Field

from mortdb.estimation.assumptions import Assumption, Case, Violation
from mortdb.estimation.common import lengths
from mortdb.estimation.common.comparing import CHANCE, SOURCES, units_for
from mortdb.estimation.common.keys import OF_THE_TRIP
from mortdb.estimation.result import Workings
from mortdb.estimation.sharing import Rows
from mortdb.estimation.source import Source
from mortdb.estimation.tables import Column, Table
from mortdb.methods import imbalance
from mortdb.schema.ageing import CONSENSUS_READER, DEFAULT_STRUCTURE
from mortdb.schema.views.declaration import counts_as

DISAGREE = "reads disagree"
CAPTURE = ("fish_key", "catch_key", "report_key")
AGES = Rows(
    "otolith_ages",
    "a",
    tuple(f"coalesce(a.{key}, 0)" for key in CAPTURE),
    (
        *("species", "status", "count", "has_error", "age", "age_is_minimum", "fractional_age"),
        *("birthday", "non_random", "size_limit_mm", "depth_m", "sex", "fish_id"),
        *(*CAPTURE, *lengths.NAMES, *OF_THE_TRIP, *SOURCES),
    ),
    is_slow=True,
)
# What `of_the_disputed` needs.
CAPTURES = [f"a.{name}" for name in ("status", *CAPTURE)]
Choice = Annotated[
    Literal["auto", "use", "drop"],
    Field(
        description="Whether to use the fish whose reads disagree, at the main reader's age or "
        "the median of three or more. auto uses them if they are older or younger than the rest."
    ),
]

_LEAST_SHIFT = 0.02


def of_the_disputed(
    source: Source, fish: Table, choose: Callable[[list[int]], int | None]
) -> Column:
    """What is chosen from the deciding reads of each fish whose reads disagree."""
    disputed = np.flatnonzero(fish["status"].meets(lambda status: status == DISAGREE))
    reads = source.once(_deciding_reads) if len(disputed) else {}
    ages = [choose(reads.get(key, [])) for key in fish.select(CAPTURE).take(disputed).rows]
    places = np.zeros(len(fish), np.int32)
    places[disputed] = np.arange(len(ages)) + 1
    return Column.joined([([None, *ages], places)])


def _deciding_reads(source: Source) -> dict[tuple[Any, ...], list[int]]:
    """The ages that each disputed age is chosen from. The busiest reader's comes first."""
    disputed = source.select(AGES, CAPTURES, ()).where("status", [DISAGREE]).distinct("fish_key")
    found = source.table(f"""
        SELECT {", ".join(f"r.{key}" for key in CAPTURE)},
            CASE WHEN lower(r.reader) = '{CONSENSUS_READER}' THEN 0 ELSE 2 END
                + CASE {counts_as("structure", "r.structure")}
                    WHEN '{DEFAULT_STRUCTURE}' THEN 0 ELSE 1 END AS place,
            r.species, coalesce(r.reader, '') AS reader, r.read_no, r.calendar_age
        FROM age_reads r WHERE r.calendar_age IS NOT NULL AND {source.where("r", "species")}""")
    busy = Counter(found.select(["species", "reader"]).rows)
    reads: dict[tuple[Any, ...], list[Any]] = defaultdict(list)
    for row in found.where("fish_key", disputed).rows:
        reads[row[:3]].append((row[3], -busy[row[4:6]], *row[5:]))
    return {
        key: [read[-1] for read in sorted(own) if read[0] == min(own)[0]]
        for key, own in reads.items()
    }


def likeliest(reads: list[int]) -> int | None:
    """Of two, the first: it is the age that the fish would have if it had been read once."""
    return statistics.median_low(reads) if len(reads) > 2 else next(iter(reads), None)


@dataclass(frozen=True)
class Disputes:
    fish: int
    mean_age: float
    others_mean_age: float
    are_unlike: bool
    are_used: bool


def settled(fish: pd.DataFrame, choice: str, workings: Workings) -> pd.DataFrame:
    """With an age for the disputed fish, if they are to be used."""
    if "likely_age" not in fish:
        return fish
    is_disputed = fish["likely_age"].notna()
    aged = fish[
        (is_disputed | fish["age"].notna()) & (fish["has_error"] == 0) & (fish["count"] > 0)
    ]
    disputed, units = is_disputed[aged.index].to_numpy(), units_for(aged)
    if not disputed.any():
        workings.keep(Disputes(0, 0, 0, are_unlike=False, are_used=False))
        return fish
    age = np.asarray(aged["age"].astype(float).fillna(aged["likely_age"].astype(float)), float)
    others, own = imbalance.means_of(age, units.count, disputed * 1).tolist()
    pulls = imbalance.centred(age, units.count) * imbalance.centred(
        disputed.astype(float), units.count
    )
    shift = abs(np.average(age, weights=units.count) - others)
    are_unlike = bool(
        shift > _LEAST_SHIFT * others and imbalance.chance_of_sum(units, pulls) < CHANCE
    )
    whole = workings.kept_overall(Disputes)
    are_used = choice == "use" or (
        choice == "auto" and (are_unlike or bool(whole and whole.are_used))
    )
    found = workings.keep(Disputes(int(units.count @ disputed), own, others, are_unlike, are_used))
    if not are_used:
        return fish
    workings.notes.append(
        f"{found.fish:,} fish whose reads disagree have the main reader's age, or the median read."
    )
    return fish.assign(
        age=fish["age"].mask(is_disputed, fish["likely_age"]),
        status=fish["status"].mask(is_disputed, "aged"),
    )


def _check(bias: str, case: Case) -> Iterator[Violation]:
    found = case.found(Disputes)
    if not found.are_unlike or case.options.disputed == "use":
        return
    sides = ("low", "high")[:: 1 if found.mean_age > found.others_mean_age else -1]
    yield Violation(
        f"the {found.fish:,} fish whose reads disagree average {found.mean_age:.1f} years, and "
        f"the others {found.others_mean_age:.1f}.",
        f"Without them, {bias.format(*sides)}",
        "They were used at the main reader's age, or the median read. Load consensus reads for "
        "them, or give --disputed drop to leave them out."
        if found.are_used
        else "Load consensus reads for them, or give --disputed use.",
        is_corrected=found.are_used,
    )


def disputes_at_random(bias: str) -> Assumption:
    """`bias` is as for `losses.exclusions_at_random`."""
    statement = "Fish whose reads disagree are of the same ages as those whose reads agree."
    return Assumption("disputes-at-random", statement, lambda case: _check(bias, case))
