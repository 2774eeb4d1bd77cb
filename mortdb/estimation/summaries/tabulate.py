"""Numbers of fish and trips, and plain summaries of any measure, by any columns."""

from collections.abc import Iterator
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd
from pydantic import Field

from mortdb.errors import EstimateError, UsageError
from mortdb.estimation.assumptions import Assumption
from mortdb.estimation.catch_columns import NOT_GROUPS, NUMERIC, catch_columns, find_column
from mortdb.estimation.common import lengths
from mortdb.estimation.common.keys import same_trip, trip_of
from mortdb.estimation.declaration import Analysis, Frames, Grid
from mortdb.estimation.inputs import Inputs
from mortdb.estimation.needs import facts
from mortdb.estimation.needs.terms import Needs
from mortdb.estimation.options import FleetOptions, Names
from mortdb.estimation.result import OPEN_ERROR, Label, Workings, as_rows, count_of
from mortdb.estimation.source import CATCH, CATCH_GROUPS, FILTERS, Source
from mortdb.estimation.subsets import FISHING
from mortdb.estimation.summaries import figures, measures
from mortdb.estimation.tables import Table
from mortdb.schema import privacy, units
from mortdb.wording import counted, listed

LENGTH, AGE = "length", "age"

_AGES = """LEFT JOIN (SELECT catch_key, min(age) AS age FROM otolith_ages WHERE NOT has_error
    GROUP BY catch_key) aged ON aged.catch_key = c.catch_key"""
_POSITION = ["latitude", "longitude"]


class TabulateOptions(FleetOptions):
    measure: Names = Field(
        (),
        description="Summarise this numeric column of the catch, such as weight_g or depth_ft; or "
        "age; or length, which puts all lengths in one type. Repeat it for more.",
    )
    length: lengths.Choice = None
    pool_species: bool = Field(False, description="Summarise all species' measures together.")
    plot: Literal["auto", "bars", "histogram", "box", "map"] = Field(
        "auto",
        description="The figure. auto is a histogram of a measure, a box plot if there are also "
        "groups, or bars of the numbers of fish if there is no measure.",
    )
    exact_positions: bool = Field(
        False, description="Map exact positions, not the middles of 0.1° squares."
    )

    @property
    def measures(self) -> tuple[str, ...]:
        is_plain = self.plot == "auto" and not self.by
        needs_one = is_plain or self.length or self.plot in ("histogram", "box")
        return self.measure or ((LENGTH,) if needs_one else ())


class _Measure(NamedTuple):
    """`unit` is the column's, and `factor` leads to it from the unit that was asked for."""

    name: str
    column: str
    unit: str | None
    factor: float = 1


def _measures(source: Source, options: TabulateOptions) -> Iterator[_Measure]:
    columns = catch_columns(source.connection)
    for name in options.measures:
        if name in (LENGTH, AGE):
            yield _Measure(name, name, "mm" if name == LENGTH else "years")
            continue
        column, factor = find_column(columns, name, "--measure")
        if column.name in privacy.POSITION_COLUMNS:
            raise UsageError(f"--measure {name} would give positions away. Use --plot map.")
        if column.kind not in NUMERIC or column.name in NOT_GROUPS:
            raise UsageError(f"{name} is not a measure. To count fish by it, use --by {name}.")
        yield _Measure(column.name if factor == 1 else name, column.name, column.unit, factor)


def query(source: Source, options: TabulateOptions) -> Inputs:
    if options.exact_positions and options.plot != "map":
        raise UsageError("--exact-positions would have no effect without --plot map.")
    if options.length and LENGTH not in options.measures:
        raise UsageError("--length would have no effect without --measure length.")
    wanted = Table(_Measure._fields, [*dict.fromkeys(_measures(source, options))])
    measured = wanted.distinct("column")
    names = [*sorted(measured - {LENGTH, AGE}), *(lengths.NAMES if LENGTH in measured else ())]
    own = source.named(
        "c", "species", "count", "has_error", *names, *_POSITION * (options.plot == "map")
    )
    columns = [*own, trip_of("c"), *["aged.age"] * (AGE in measured)]
    fish = source.select(CATCH, columns, (*FILTERS, "fleet"), joins={"aged": _AGES}).tallied()
    converting = lengths.query_conversions(source, fish) if LENGTH in measured else {}
    return {"fish": fish, "measures": wanted, **converting, **_query_trips(source, options)}


def _query_trips(source: Source, options: TabulateOptions) -> Inputs:
    """Whether or not they caught anything; unless fish of some kind are what is asked about."""
    subset = source.subset
    if options.species or subset.criteria != subset.of_the_fishing():
        return {}
    levels = {name: subset.level(name) for name in options.by}
    if None in levels.values():
        levels = {}
    aliases = dict(zip(FISHING, "tsg", strict=True))
    groups = (
        f", {subset.value(str(view), aliases[str(view)], name)} AS {name}"
        for name, view in levels.items()
    )
    # A trip with no station or rig may have the column on its catch rows, so it is not blank.
    parts = f"JOIN stations s ON {same_trip('s', 't')}" * bool({*levels.values()} - {"trips"})
    rigs = f"JOIN rigs g ON {same_trip('g', 't')} AND g.station_no = s.station_no"
    chosen = source.where("t", "study", "region", "sector", "fleet")

    def trips(columns: str, joins: str) -> Table:
        return source.table(f"""SELECT DISTINCT {trip_of("t")} {columns} FROM trips t {joins}
            WHERE {chosen} AND NOT t.has_error
                {"AND t.status = 'certified'" * options.certified_only}""")

    joins = f"{parts} {rigs * ('rigs' in levels.values())}"
    return {"trips": trips("", "")} | (
        {"trips_by_group": trips("".join(groups), joins)} if levels else {}
    )


def method(frames: Frames, options: TabulateOptions, workings: Workings) -> None:
    fish = frames["fish"].astype({"count": int})
    fish = workings.leave_out(fish, fish["has_error"], f"fish {OPEN_ERROR}")
    _add_numbers(fish, frames, options, workings)
    workings.used = fish = fish[fish["count"] > 0]
    if options.plot == "map":
        _add_positions(fish, options, workings)
    for group, own in _kinds(fish, frames, options, workings):
        for measure in frames["measures"].itertuples(index=False, name=None):
            _add_measure(own, frames, options, workings, group, _Measure(*measure))
    if workings.overall is None and options.by == ("species",):
        # The groups give each species' summary again.
        workings.estimates = [one for one in workings.estimates if "species" not in one.group]
        rows = workings.tables.get("histogram", [])
        rows[:] = [row for row in rows if "species" not in row["group"]]


def _add_numbers(
    fish: pd.DataFrame, frames: Frames, options: TabulateOptions, workings: Workings
) -> None:
    is_overall = workings.overall is None
    listed_trips = frames.get("trips" if is_overall else "trips_by_group")
    with_fish = set(fish["trip"][fish["count"] > 0].dropna())
    trips = with_fish if listed_trips is None else {*listed_trips["trip"], *fish["trip"].dropna()}
    if is_overall and fish.empty and not trips:
        raise EstimateError("no fish or trip is selected. Load some, or widen the filters")
    workings.add("fish", int(fish["count"].sum()), "fish")
    workings.add("trips", len(trips), "trips")
    if not is_overall:
        return
    if listed_trips is None and trips:
        workings.notes.append("trips counts the trips that caught any of these fish.")
    elif empty := len(trips - with_fish):
        only = ", but no group does" * (bool(options.by) and "trips_by_group" not in frames)
        workings.notes.append(f"The total includes {counted(empty, 'trip')} with no fish{only}.")
    if loose := count_of(fish, fish["trip"].isna()):
        workings.notes.append(
            f"{counted(loose, 'fish has', 'fish have')} no trip_id, and so no part in trips."
        )


def _kinds(
    fish: pd.DataFrame, frames: Frames, options: TabulateOptions, workings: Workings
) -> Iterator[tuple[dict[str, Label], pd.DataFrame]]:
    """The fish whose measures go together. A species is named wherever the run has several."""
    whole = workings.overall.used if workings.overall else fish
    species = sorted(set(() if whole is None else whole["species"]))
    if len(species) < 2 or (workings.overall and "species" in options.by):
        yield {}, fish
    elif options.pool_species:
        if workings.overall is None and len(frames["measures"]):
            workings.notes.append(f"Measures are of {listed(species)} together.")
        yield {}, fish
    else:
        for name, own in fish.groupby("species"):
            yield {"species": str(name)}, own


class _Lengths(dict[Label, str]):
    """The type of length of each species, which is the same in every group."""


def _in_one_length(
    fish: pd.DataFrame, frames: Frames, options: TabulateOptions, workings: Workings
) -> tuple[pd.DataFrame, str]:
    kept = workings.kept(_Lengths) or workings.keep(_Lengths())
    key = None if options.pool_species or fish.empty else fish["species"].iloc[0]
    overall = workings.kept_overall(_Lengths) or kept
    kept[key] = length = overall.get(key) or lengths.chosen(fish, options.length)
    step = workings.step()
    parts = [
        lengths.in_one_type(own, frames, length, step, "from the summary of length: fish ")
        for _, own in fish.groupby("species")
    ]
    if workings.overall is None:
        workings.adopt(step, "")
    return pd.concat(parts) if parts else fish, length


def _add_measure(
    fish: pd.DataFrame,
    frames: Frames,
    options: TabulateOptions,
    workings: Workings,
    group: dict[str, Label],
    measure: _Measure,
) -> None:
    name, column, unit, factor = measure
    if column == LENGTH:
        fish, name = _in_one_length(fish, frames, options, workings)
        if name in set(frames["measures"]["name"]):
            raise EstimateError(f"length is {name} here, so give only one of them as --measure")
        column = name
    fish = workings.leave_out(
        fish, fish[column].isna(), f"from the summary of {name}: fish with none"
    )
    values, count = fish[[column, "count"]].to_numpy(float).T
    if factor != 1:
        values = np.round([units.as_typed(one, unit, factor) for one in values], 9)
        unit = next(typed for typed, one in units.FACTORS[str(unit)].items() if one == factor)
    measures.add_measure(workings, values, count, unit, **group, measure=name)


def _add_positions(fish: pd.DataFrame, options: TabulateOptions, workings: Workings) -> None:
    is_placed = fish[_POSITION].notna().all(axis=1)
    placed = workings.leave_out(fish, ~is_placed, "from the map: fish with no position")
    if placed.empty and workings.overall is None:
        raise EstimateError("no fish has a latitude and longitude to map")
    places = placed[_POSITION].astype(float)
    if not options.exact_positions:
        places = places.map(privacy.coarse)
    totals = places.assign(fish=placed["count"]).groupby(_POSITION, as_index=False).sum()
    workings.tables["positions"] = as_rows({name: totals[name] for name in (*_POSITION, "fish")})


ANALYSIS = Analysis(
    summary="Numbers of fish and trips, and the mean, range and quartiles of any measure.",
    citation="plain counts, with quartiles by type 7 of Hyndman and Fan (1996)",
    options=TabulateOptions,
    query=query,
    method=method,
    group_columns=CATCH_GROUPS,
    never_pooled=(),
    draw=figures.tabulate,
    grids=(Grid("Numbers", quantities=("fish", "trips")), *measures.GRIDS),
    assumptions=(
        Assumption(
            "describes-the-sample",
            "The figures are wanted for the fish on record, and not for the whole catch or stock.",
        ),
    ),
    needs=Needs((facts.FISH.at_least(1),), "It counts the fish and summarises their lengths."),
)
