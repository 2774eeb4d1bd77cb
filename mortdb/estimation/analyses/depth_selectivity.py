"""Selectivity at age from the depths at which each age lives and at which a fleet fishes."""

from pathlib import Path
from typing import Annotated

import numpy as np
import pandas as pd
from pydantic import AfterValidator, Field

from mortdb.errors import EstimateError, Fault, InputError
from mortdb.estimation.declaration import Analysis, Frames
from mortdb.estimation.depth_bands import OUTSIDE, Bands
from mortdb.estimation.inputs import Inputs, Table
from mortdb.estimation.life_history import aged_fish
from mortdb.estimation.options import Options
from mortdb.estimation.result import Workings
from mortdb.estimation.source import Source
from mortdb.intake.opening import read_table
from mortdb.methods import Floats
from mortdb.methods.selectivity import depth_selectivity
from mortdb.schema import ageing, common
from mortdb.schema.fields import number
from mortdb.schema.sheets import SheetKind
from mortdb.wording import listed

FEW_FISH_AT_AGE = 10

_SHARE = number("share", None, (0, 1e9), "How common the age is at this depth.", "proportion")
_FIELDS = (ageing.AGE, common.DEPTH_MIN, common.DEPTH_MAX, _SHARE)
AGE_DEPTH = SheetKind(
    "age-depth", "Shares of each age by depth.", _FIELDS, tuple((f.name,) for f in _FIELDS)
)
_STRATA = ("fleet", "region", "year", "trip_type")


class DepthSelectivityOptions(Options):
    fleet: str | None = Field(None, description="The fleet whose effort is used.")
    age_depth: Annotated[Path, AfterValidator(Path.absolute)] | None = Field(
        None,
        description="CSV of age, depth_min_m, depth_max_m and share; by default the shares come "
        "from the database's aged fish.",
    )
    peak_f: float = Field(1.0, gt=0, le=20, description="F in the band most heavily fished.")


def query(source: Source, options: DepthSelectivityOptions) -> Inputs:
    tables = {
        "habitat": source.table("SELECT depth_min_m, depth_max_m, area_km2 FROM habitat"),
        "effort": source.table(f"""
            SELECT {", ".join(_STRATA)}, depth_min_m, depth_max_m, trips
            FROM effort e WHERE {source.where("e", "fleet", "region")}"""),
    }
    if options.age_depth:
        return {**tables, "shares": _read_shares(options.age_depth)}
    return {**tables, "fish": aged_fish.query_aged(source, "depth_m", by_except=["fleet", "year"])}


def _read_shares(path: Path) -> Table:
    names, rows = [field.name for field in _FIELDS], []
    first_row_of: dict[tuple[float, ...], int] = {}
    for row in read_table(path, AGE_DEPTH).rows:
        rows.append([row.values[name] for name in names])
        if (first := first_row_of.setdefault(tuple(rows[-1][:3]), row.number)) != row.number:
            problem = f"the row has the same age and depths as row {first}"
            raise InputError([Fault(path.name, problem, "Keep one of them.", row.number)])
    return Table(names, rows)


def method(frames: Frames, options: DepthSelectivityOptions, workings: Workings) -> None:
    bands = Bands.of(frames["habitat"])
    trips = _trips_by_band(frames["effort"], bands, workings)
    if "shares" in frames:
        shares = _given_shares(frames["shares"], bands, workings)
    else:
        shares = _sampled_shares(frames["fish"], bands, workings)
    if shares.empty:
        raise EstimateError(
            "no age has a known depth. Give --age-depth FILE, or load aged fish with their depths"
        )
    found = depth_selectivity(bands.area, trips, shares.to_numpy(float), options.peak_f)
    for age, selectivity in zip(shares.index, found.selectivity, strict=True):
        workings.add("selectivity", float(selectivity), "proportion", age=int(age))
    for band, rate in zip(bands.labels, found.f_by_depth, strict=True):
        workings.add("relative_F", float(rate), "scaled to --peak-f", depth_m=band)
    workings.notes.append(
        "Selectivity here comes from depth alone, with gear and regulations taken to select all "
        "ages alike. Shares by depth that come from catches already reflect where people fish. "
        "There are no intervals."
    )


def _trips_by_band(effort: pd.DataFrame, bands: Bands, workings: Workings) -> Floats:
    effort = workings.leave_out(effort, effort["trips"].isna(), "effort rows with no trips given")
    open_ended = effort[["depth_min_m", "depth_max_m"]].isna().any(axis=1)
    effort = workings.leave_out(effort, open_ended, "effort rows with no range of depth")
    if effort.empty:
        raise EstimateError(
            "there is no effort by depth. Load a sheet with fleet, depth_min_m, depth_max_m and "
            "trips, or widen the filters"
        )
    if mixed := [column for column in _STRATA if effort[column].isna().nunique() > 1]:
        workings.warnings.append(
            f"some effort rows give a {listed(mixed)} and others do not. All were added up, so "
            "any that are totals of the others count twice."
        )
    ranges = zip(effort["depth_min_m"], effort["depth_max_m"], strict=True)
    effort = effort.assign(band=[bands.holding(low, high, "effort") for low, high in ranges])
    outside = effort["band"] == OUTSIDE
    effort = workings.leave_out(effort, outside, "effort rows outside the habitat bands")
    if unfished := [name for n, name in enumerate(bands.labels) if n not in set(effort["band"])]:
        workings.warnings.append(f"no effort is given for {listed(unfished)} m; it was taken as 0.")
    trips = np.bincount(effort["band"], effort["trips"].astype(float), len(bands.labels))
    return trips.astype(float)


def _by_age_and_band(rows: pd.DataFrame, amount: str, bands: Bands) -> pd.DataFrame:
    sums = rows[amount].astype(float).groupby([rows["age"].astype(int), rows["band"]]).sum()
    return sums.unstack().reindex(columns=range(len(bands.labels)))


def _given_shares(rows: pd.DataFrame, bands: Bands, workings: Workings) -> pd.DataFrame:
    ranges = zip(rows["depth_min_m"], rows["depth_max_m"], strict=True)
    rows = rows.assign(band=[bands.equal_to(low, high, "--age-depth") for low, high in ranges])
    shares = _by_age_and_band(rows, "share", bands)
    if gaps := list(shares.index[shares.isna().any(axis=1)]):
        workings.warnings.append(
            f"--age-depth leaves out some bands for age {listed(gaps)}; they were taken as 0."
        )
    shares = shares.fillna(0)
    absent = (shares * bands.area).sum(axis=1) == 0
    shares = workings.leave_out(shares, absent, "ages with no share in any band of habitat")
    workings.add("n", len(shares), "ages")
    return shares


def _sampled_shares(fish: pd.DataFrame, bands: Bands, workings: Workings) -> pd.DataFrame:
    fish = aged_fish.with_an_age(fish, workings)
    fish = workings.leave_out(fish, fish["depth_m"].isna(), "with no depth")
    fish = fish.assign(band=bands.of_depths(fish["depth_m"].to_numpy(float)))
    habitable = fish["band"].isin(np.flatnonzero(bands.area > 0))
    fish = workings.leave_out(fish, ~habitable, "caught outside the habitat bands")
    workings.add("n", int(fish["count"].sum()), "fish")
    counts = _by_age_and_band(fish, "count", bands).fillna(0)
    if thin := list(counts.index[counts.sum(axis=1) < FEW_FISH_AT_AGE]):
        workings.warnings.append(
            f"fewer than {FEW_FISH_AT_AGE} fish give the depths of age {listed(thin)}. If one of "
            "these sets the peak, every other age is scaled to noise."
        )
    return counts


ANALYSIS = Analysis(
    summary="Selectivity at age, from where each age lives and where a fleet fishes.",
    citation="SEDAR 24-AW-05 (2010)",
    options=DepthSelectivityOptions,
    query=query,
    method=method,
    group_columns=("species", "fleet", "region", "year"),
    never_pooled=("species", "fleet"),
)
