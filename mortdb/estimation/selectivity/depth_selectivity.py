"""Selectivity at age from the depths at which each age lives and at which a fleet fishes."""

from pathlib import Path
from typing import Annotated, Literal

import numpy as np
import pandas as pd
from pydantic import Field

from mortdb.errors import EstimateError, UsageError
from mortdb.estimation.common.depth_bands import Bands
from mortdb.estimation.common.intervals import doubts_of
from mortdb.estimation.declaration import Analysis, Frames
from mortdb.estimation.inputs import Inputs
from mortdb.estimation.life_history import aged_fish
from mortdb.estimation.needs import facts
from mortdb.estimation.needs.terms import Needs
from mortdb.estimation.options import flag
from mortdb.estimation.result import Workings, as_rows, count_of
from mortdb.estimation.runs import upstream
from mortdb.estimation.selectivity import age_tables, effort, f_at_age, legal_size
from mortdb.estimation.selectivity.age_tables import File
from mortdb.estimation.selectivity.checks.depths import OF_SELECTIVITY
from mortdb.estimation.selectivity.effort import EffortFrom, WhichTrips
from mortdb.estimation.selectivity.f_at_age import Effort, Fitted, with_limits
from mortdb.estimation.selectivity.figures import selectivity_figures
from mortdb.estimation.source import Source
from mortdb.methods import Floats
from mortdb.methods.selectivity import over_its_peak
from mortdb.schema import common
from mortdb.schema.fields import number
from mortdb.wording import listed

FEW_FISH_AT_AGE = 10

_SHARE = number("share", None, (0, 1e9), "How common the age is at this depth.", "proportion")
_AT_AGE = age_tables.share("share", "proportion selectivity retention regulation gear")
_DRAWS_KEPT = 200


class DepthSelectivityOptions(aged_fish.SampleOptions):
    fleet: str | None = Field(None, description="The fleet whose effort is used; by default, each.")
    effort: EffortFrom = None
    trips: WhichTrips = "caught"
    age_depth: File | None = Field(
        None,
        description="A table of age, depth_min_m, depth_max_m and share; by default the shares "
        "come from the database's aged fish.",
    )
    smooth: bool = Field(False, description="Take depth as normal, with mean and SD linear in age.")
    plus_age: int | None = Field(None, ge=1, description="Count older fish as of this age.")
    gear: File | None = Field(None, description="A table of age and the share that the gear takes.")
    regulation: Annotated[Literal["growth"] | File, Field(union_mode="left_to_right")] | None = (
        Field(
            None,
            description="A table of age and the legal share; or growth, to use the size limit.",
        )
    )
    size_limit_mm: legal_size.SizeLimit = None
    growth_run: int | None = Field(
        None, ge=1, description="The growth run to use, if not the last."
    )
    peak_f: float = Field(1.0, gt=0, le=20, description="F in the band most heavily fished.")
    draws: int = Field(1000, ge=0, le=20_000, description="Draws of the bootstrap; 0 for none.")
    seed: int = Field(1, ge=0, description="Seed of the bootstrap.")

    @property
    def uses_growth(self) -> bool:
        return self.regulation == "growth" or (
            self.size_limit_mm is not None and not self.regulation
        )


def query(source: Source, options: DepthSelectivityOptions) -> Inputs:
    idle = ["smooth", "plus_age"] * bool(options.age_depth)
    idle += ["size_limit_mm", "growth_run"] * (not options.uses_growth)
    if given := [flag(name) for name in idle if getattr(options, name)]:
        raise UsageError(f"{listed(given)} would have no effect with these options. Leave it out.")
    tables = dict(effort.query_habitat(source))
    if options.age_depth:
        depths = (common.DEPTH_MIN, common.DEPTH_MAX)
        tables["shares"] = age_tables.read(options.age_depth, [_SHARE], keys=depths)
    else:
        tables["fish"] = f_at_age.query_fish(source)
    tables |= effort.query_effort(
        source, options, tables.get("fish"), is_one_fleet=bool(options.fleet)
    )
    for name in ("gear", "regulation"):
        if isinstance(path := getattr(options, name), Path):
            tables[name] = age_tables.read(path, [_AT_AGE])
    if options.uses_growth:
        runs = upstream.query_runs(
            source, options, "growth", legal_size.is_a_curve, options.growth_run
        )
        tables["runs"] = upstream.as_table(runs)
        if "fish" in tables:
            tables["runs"] = tables["runs"].where("species", tables["fish"].distinct("species"))
        tables |= legal_size.query_latest_limits(source, tables["runs"].distinct("species"))
    return tables


def method(frames: Frames, options: DepthSelectivityOptions, workings: Workings) -> None:
    bands = workings.keep(Bands.of(frames["habitat"]))
    fished = workings.keep(Effort.of(frames, bands, workings))
    given = _given_shares(frames["shares"], bands, workings) if "shares" in frames else None
    fish = _sampled(frames["fish"], bands, options, workings) if "fish" in frames else None
    if all(rows is None or rows.empty for rows in (given, fish)):
        raise EstimateError(
            "no age has a known depth. Give --age-depth FILE, or load aged fish with their depths"
        )
    settings = options.model_dump(include={"smooth", "peak_f", "draws", "seed"})
    workings.used, fit = fish, workings.keep(f_at_age.fit(fish, given, fished, bands, **settings))
    gear, legal = _curves(frames, fit.ages, options, workings)
    if np.isnan(curves := over_its_peak(fit.found.f_by_age * gear * legal))[0].all():
        raise EstimateError(
            "no age that lives where the fleet fishes passes --gear and --regulation"
        )
    for n in np.flatnonzero(~np.isnan(curves[0])):
        workings.add("selectivity", with_limits(curves[:, n]), "proportion", age=int(fit.ages[n]))
    for band, rates in zip(bands.labels, fit.found.f_by_depth.T, strict=True):
        found = with_limits(rates if len(fished.stops) else rates[:1])
        workings.add("relative_F", found, "scaled to --peak-f", depth_m=band)
    _keep(fit, gear, legal, frames, bands, workings)
    how = (
        f"Limits are from {options.draws:,} draws of the trips"
        if len(curves) > 1
        else "There are no limits"
    )
    workings.notes.append(
        f"{how}."
        + " The gear is taken to select all ages alike." * (not options.gear)
        + " Size limits are not allowed for." * bool((legal == 1).all())
    )


def _keep(
    fit: Fitted, gear: Floats, legal: Floats, frames: Frames, bands: Bands, workings: Workings
) -> None:
    """What the figure and per-recruit need. `met` is selectivity before any fish is thrown back."""
    met = over_its_peak(fit.found.f_by_age * gear)[: 1 + _DRAWS_KEPT]
    known = ~np.isnan(met[0])
    met = np.where(np.isnan(met), met[0], met)[:, known]
    fleets = frames["effort" if "effort" in frames else "stops"]["fleet"]
    about = {
        "fleet": fleets.iloc[0],
        "ages": fit.ages[known].tolist(),
        "met": met.round(5).tolist(),
    }
    workings.tables["fit"] = [
        about | {"legal": None if (legal == 1).all() else legal[known].tolist()}
    ]
    age, band = np.nonzero(fit.shares)
    shares = fit.shares[age, band] / fit.shares.sum(axis=1)[age]
    where = {"age": fit.ages[age], "low": bands.low[band], "high": bands.high[band]}
    workings.tables["shares"] = as_rows({**where, "share": shares.round(4)})


def _curves(
    frames: Frames, ages: Floats, options: DepthSelectivityOptions, workings: Workings
) -> tuple[Floats, Floats]:
    gear, legal = (
        age_tables.column_at_ages(frames[name], ages, flag(name), workings)
        if name in frames
        else np.ones(len(ages))
        for name in ("gear", "regulation")
    )
    if options.uses_growth:
        growth = legal_size.Growth.used(frames, workings)
        if not (limit := growth.limit(frames, options.size_limit_mm, workings)):
            raise EstimateError(
                "there is no size limit. Load a sheet of them, or give --size-limit-mm"
            )
        legal = growth.legal_share(ages, limit)
    return gear, legal


def _given_shares(rows: pd.DataFrame, bands: Bands, workings: Workings) -> pd.DataFrame:
    ranges = zip(rows["depth_min_m"], rows["depth_max_m"], strict=True)
    rows = rows.assign(band=[bands.equal_to(low, high, "--age-depth") for low, high in ranges])
    sums = rows["share"].astype(float).groupby([rows["age"].astype(int), rows["band"]]).sum()
    shares = sums.unstack().reindex(columns=range(len(bands.labels)))
    if gaps := list(shares.index[shares.isna().any(axis=1)]):
        workings.warnings.append(
            f"--age-depth leaves out some bands for age {listed(gaps)}; they were taken as 0."
        )
    shares = shares.fillna(0)
    absent = (shares * bands.area).sum(axis=1) == 0
    shares = workings.leave_out(shares, absent, "ages with no share in any band of habitat")
    workings.add("n", len(shares), "ages")
    return shares


def _sampled(
    fish: pd.DataFrame, bands: Bands, options: DepthSelectivityOptions, workings: Workings
) -> pd.DataFrame:
    fish = aged_fish.at_random(aged_fish.with_an_age(fish, workings), options, workings)
    fish = f_at_age.in_habitat(fish, bands, workings)
    fish = fish.assign(
        age=fish["age"].astype(int).clip(upper=aged_fish.plus_age(fish, options.plus_age))
    )
    workings.add("n", int(fish["count"].sum()), "fish")
    at_age = fish.groupby("age")["count"].sum()
    if not options.smooth and (thin := list(at_age.index[at_age < FEW_FISH_AT_AGE])):
        workings.warnings.append(
            f"fewer than {FEW_FISH_AT_AGE} fish give the depths of age {listed(thin)}. If one of "
            "these sets the peak, every other age is scaled to noise. Try --smooth or --plus-age."
        )
    if alone := count_of(fish, fish["trip_id"].isna()):
        workings.notes.append(
            f"{alone:,} fish have no trip, and are drawn by day, or singly if undated."
        )
    if options.draws:
        workings.warnings += doubts_of(fish["trip"].nunique(), "trips")
        if options.smooth:
            workings.warnings.append(
                "--smooth takes its lines in age as true, so its limits can be too narrow. "
                "Compare a fit without it."
            )
    return fish


ANALYSIS = Analysis(
    summary="Selectivity at age, from where each age lives and where a fleet fishes.",
    citation="SEDAR 24-AW-05 (2010)",
    options=DepthSelectivityOptions,
    query=query,
    method=method,
    group_columns=("species", "fleet", "region", "year"),
    never_pooled=("species", "fleet"),
    always_split=("fleet",),
    draw=selectivity_figures.depth_selectivity,
    assumptions=OF_SELECTIVITY,
    needs=Needs(
        (facts.AGED_AT_DEPTH.at_least(100), facts.EFFORT_BY_DEPTH, facts.HABITAT),
        "It gives selectivity at age from the depths fished, and can show a dome.",
        chooses=facts.fleet_with_depths,
    ),
)
