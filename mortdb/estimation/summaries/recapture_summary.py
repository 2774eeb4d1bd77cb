"""How long tagged fish were at large, how far they moved and how much they grew."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from pydantic import Field

from mortdb.estimation.assumptions import Assumption
from mortdb.estimation.common import figure_data, lengths
from mortdb.estimation.declaration import Analysis, Frames
from mortdb.estimation.inputs import Inputs
from mortdb.estimation.needs import facts
from mortdb.estimation.needs.terms import Needs
from mortdb.estimation.result import Workings
from mortdb.estimation.source import CATCH_GROUPS, Source
from mortdb.estimation.summaries import figures, measures
from mortdb.estimation.tagging import histories
from mortdb.qa.geography import distance_km
from mortdb.schema.units import DAYS_A_YEAR

_POSITION = ("latitude", "longitude")


class RecaptureOptions(histories.TagOptions):
    length: lengths.LengthType | None = Field(
        None, description="The length to use; by default, the one most often measured both times."
    )
    min_days: int = Field(
        30, ge=1, description="Growth per year is of fish at large for at least this many days."
    )


@dataclass(frozen=True)
class _Length:
    column: str


def query(source: Source, options: RecaptureOptions) -> Inputs:
    tables = histories.query_histories(source, *lengths.NAMES, *_POSITION)
    return {name: table for name, table in tables.items() if name != "conversions"}


def method(frames: Frames, options: RecaptureOptions, workings: Workings) -> None:
    found = histories.usable(frames, options, workings, counts_returns=False)
    released = found.releases[["fish", "day", *lengths.NAMES, *_POSITION]]
    workings.used = pairs = found.recaptures.merge(released, on="fish", suffixes=("_then", ""))
    workings.add("released", len(released), "fish")
    workings.add("recaptured", int(pairs["fish"].nunique()), "fish")
    workings.add("recaptures", len(pairs), "recaptures")
    workings.add("harvested", int((pairs["ended_as"] == "harvested").sum()), "recaptures")
    if len(released):
        workings.add("share_recaptured", pairs["fish"].nunique() / len(released), "proportion")
    chosen = workings.kept_overall(_Length) or _Length(_best_length(pairs, options))
    length = workings.keep(chosen).column
    if pairs.empty:
        return
    days = (pairs["day_then"] - pairs["day"]).to_numpy(float)
    before, after = pairs[[length, f"then_{length}"]].to_numpy(float).T
    places = pairs[[*_POSITION, *(f"then_{name}" for name in _POSITION)]].to_numpy(float)
    moved = np.array(
        [np.nan if np.isnan(x).any() else distance_km((x[0], x[1]), (x[2], x[3])) for x in places]
    )
    growth, what = after - before, lengths.NAMES[length]
    yearly = growth / np.where(days >= options.min_days, days, np.nan) * DAYS_A_YEAR
    for name, values, unit, lacking in (
        ("days_at_large", days, "days", ""),
        ("distance_km", moved, "km", "with no position at release or at recapture"),
        (f"release_{length}", before, "mm", f"with no {what} at release"),
        (f"recapture_{length}", after, "mm", f"with no {what} at recapture"),
        ("growth_mm", growth, "mm", f"without a {what} both times"),
        ("growth_mm_per_year", yearly, "mm/year", "with no growth, or under --min-days at large"),
    ):
        known = values[~np.isnan(values)]
        workings.exclude(f"from {name}: recaptures {lacking}", len(values) - len(known))
        measures.add_measure(workings, known, np.ones(len(known)), unit, measure=name)
    shown = {"days_at_large": days, "distance_km": moved.round(1), "growth_mm": growth}
    shown |= {"release_mm": before, "recapture_mm": after}
    workings.tables["points"] = figure_data.points(np.ones(len(pairs)), shown)
    workings.tables["fit"] = [{"length": length}]
    workings.notes.append(
        "Each recapture is compared with the fish's first release. Lengths are not converted."
    )


def _best_length(pairs: pd.DataFrame, options: RecaptureOptions) -> str:
    def measured(name: str) -> tuple[int, int]:
        is_given = pairs[[name, f"then_{name}"]].notna()
        return int(is_given.all(axis=1).sum()), int(is_given.sum().sum())

    return lengths.column_of(options.length) if options.length else max(lengths.NAMES, key=measured)


ANALYSIS = Analysis(
    summary="Days at large, distance moved, growth and sizes of recaptured fish.",
    citation="plain counts, with quartiles by type 7 of Hyndman and Fan (1996)",
    options=RecaptureOptions,
    query=query,
    method=method,
    group_columns=CATCH_GROUPS,
    draw=figures.recaptures,
    grids=measures.GRIDS,
    assumptions=(
        Assumption(
            "describes-the-returns",
            "The figures are wanted for the fish that were reported, which depend on where and "
            "when people fish, and not for all tagged fish.",
        ),
    ),
    needs=Needs(
        (facts.RECAPTURES.at_least(1),),
        "It summarises the time at large, movement and growth of recaptured fish.",
    ),
)
