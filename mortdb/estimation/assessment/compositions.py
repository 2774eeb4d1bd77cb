"""The lengths and ages of a fishery's catch, raised from the trips that were sampled."""

from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd
from pydantic import Field

from mortdb.errors import EstimateError, UsageError
from mortdb.estimation.assessment import (
    composition_checks,
    composition_figures,
    raised_catch,
    strata,
)
from mortdb.estimation.assessment.raised_catch import Fishery, RaiseBy, Raised, WeightCurve
from mortdb.estimation.assessment.strata import OF_TRIPS
from mortdb.estimation.common import comparing, keys, lengths
from mortdb.estimation.common.depth_bands import label
from mortdb.estimation.common.intervals import FEW_TRIPS
from mortdb.estimation.declaration import Analysis, Frames
from mortdb.estimation.inputs import Inputs
from mortdb.estimation.life_history import aged_fish, disputed_reads
from mortdb.estimation.life_history.disputed_reads import AGES, CAPTURES
from mortdb.estimation.needs import facts
from mortdb.estimation.needs.terms import Needs
from mortdb.estimation.result import Workings, as_rows, count_of
from mortdb.estimation.runs import upstream
from mortdb.estimation.source import CATCH, CATCH_GROUPS, Source
from mortdb.estimation.tables import Column, Table
from mortdb.methods import raising
from mortdb.wording import listed

_OF_FISH = ("non_random", "weight_g", *lengths.NAMES, "trip_id", "date")
_OF_AGES = ("age", "likely_age", "age_is_minimum")
_MANY_ALONE = 0.05


class CompositionOptions(aged_fish.SampleOptions):
    raise_by: RaiseBy | None = Field(
        None,
        description="Weight each stratum by its landings, its reported trips, or only its sampled "
        "catch (none). The default is the first that the effort sheet allows.",
    )
    discards: bool = Field(False, description="Describe the discards, and not the landed catch.")
    bin_mm: float = Field(10, ge=1, description="Width of the bins of length.")
    length: lengths.Choice = None
    lw_a: float | None = Field(
        None, gt=0, description="a in W = a L^b, for g and mm; by default, from length-weight."
    )
    lw_b: float | None = Field(None, gt=0, le=6, description="b in W = a L^b.")
    length_weight_run: int | None = Field(
        None, ge=1, description="The length-weight run to use, if not the last."
    )
    disputed: disputed_reads.Choice = "auto"
    draws: int = Field(1000, ge=0, le=20_000, description="Draws of the bootstrap; 0 for none.")
    seed: int = Field(1, ge=0, description="Seed of the bootstrap.")

    @property
    def of_fish(self) -> list[str]:
        """The columns of --by that can differ within a trip."""
        return [name for name in self.by if name not in ("species", *OF_TRIPS)]


class _Length(NamedTuple):
    """Kept so that every group has the same type."""

    column: str


def _looked_up(key: Column, among: Column, values: Column) -> Column:
    found = dict(zip(among.cells().tolist(), values.cells().tolist(), strict=True))
    return Column.joined([([found.get(one) for one in key.values], key.codes)])


def _query_catch(source: Source, options: CompositionOptions, trips: Table) -> Table:
    """Each row has its age, and its trip's values of --by. Columns of --by that differ within a
    trip are renamed, since a trip's whole catch is needed to raise any part of it."""
    own = source.named("c", "species", "count", "has_error", "catch_key", "study", "sex", *_OF_FISH)
    others = [keys.trip_of("c"), raised_catch.IS_LANDED]
    catch = source.select(CATCH, [*own, *others], raised_catch.WHOLE_CATCH)
    if raised_catch.chooses_fish(source):
        is_measured = f"coalesce({', '.join(f'c.{name}' for name in lengths.NAMES)}) IS NOT NULL"
        chosen = source.select(CATCH, ["c.catch_key"], aged_fish.EVERY_FILTER, is_measured)
        is_chosen = catch["catch_key"].meets(chosen.distinct("catch_key").__contains__)
        catch = catch.with_columns({"is_chosen": Column.of(is_chosen.tolist())})
    aged = source.select(AGES, ["a.age", "a.age_is_minimum", *CAPTURES], (), "NOT a.has_error")
    likely = disputed_reads.of_the_disputed(source, aged, disputed_reads.likeliest)
    aged = aged.with_columns({"likely_age": likely})
    added = {
        name: _looked_up(catch["catch_key"], aged["catch_key"], aged[name])
        for name in (*_OF_AGES, "status")
    }
    for name in (name for name in options.by if name in OF_TRIPS and name != "study"):
        of_trip = _looked_up(catch["trip"], trips["trip"], trips[f"its_{name}"])
        added[name] = Column.of(
            np.where(of_trip.is_given(), of_trip.cells(), catch[name].cells()).tolist()
        )
    return Table.of(
        (f"its_{name}" if name in ("sex", *options.of_fish) else name, column)
        for name, column in catch.with_columns(added).items()
        if name != "catch_key"
    ).tallied()


def query(source: Source, options: CompositionOptions) -> Inputs:
    if options.discards and options.raise_by == "landings":
        raise UsageError("Discards cannot be raised by landings. Give --raise-by trips or none.")
    if (options.lw_a is None) != (options.lw_b is None):
        raise UsageError("Give both --lw-a and --lw-b, or neither.")
    trips = strata.query_trips(source)
    catch = _query_catch(source, options, trips)
    effort = strata.query_effort(source, catch.distinct("species"), options.by)
    effort = effort.where("species", []) if options.raise_by == "none" else effort
    split = {name: trips[f"its_{name}"] for name in options.by if name in OF_TRIPS}
    tables = {"catch": catch, "trips": trips.with_columns(split), "effort": effort}
    measured = catch.take(np.logical_or.reduce([catch[name].is_given() for name in lengths.NAMES]))
    measured = measured.where("is_landed", [int(not options.discards)])
    if options.of_fish:
        named = ((name, f"its_{name}" if name in options.of_fish else name) for name in options.by)
        groups = Table.of((name, measured[own]) for name, own in named)
        tables["groups"] = Table(groups.columns, list(set(groups.rows)))
    may_weigh = not (options.discards or options.lw_a) and options.raise_by in (None, "landings")
    runs = []
    if (
        may_weigh
        and effort["landings_kg"].is_given().any()
        and None in measured.distinct("weight_g")
    ):
        # A curve from all the fish of a species serves for any fleet or region.
        wider = {name: [getattr(options, name), None] for name in options.filters()}
        runs = upstream.query_runs(
            source, options, "length-weight", upstream.has("b"), options.length_weight_run, wider
        )
    tables["runs"] = upstream.as_table(runs).where("species", catch.distinct("species"))
    return {**tables, **lengths.query_conversions(source, catch)}


def _curve(
    frames: Frames, options: CompositionOptions, length: str, workings: Workings
) -> WeightCurve | None:
    if options.lw_a and options.lw_b:
        return WeightCurve(options.lw_a, options.lw_b, length, "the curve of --lw-a and --lw-b")
    if not (run := upstream.use(frames, "length-weight", workings)):
        return None
    a, b = (run.get(name).value for name in "ab")
    return WeightCurve(a, b, run.about["length"], f"length-weight run {run.run_id}")


def _sampled(
    frames: Frames, options: CompositionOptions, workings: Workings
) -> tuple[pd.DataFrame, pd.DataFrame, pd.DataFrame]:
    """The catch, the trips and the effort."""
    catch, trips = frames["catch"], raised_catch.sound_trips(frames["trips"], workings)
    if catch.empty:
        raise EstimateError("there is no catch. Load fish with their trips, or widen the filters")
    is_other = catch["is_landed"] == int(options.discards)
    catch = workings.leave_out(catch, is_other, "landed" if options.discards else "discarded")
    catch = aged_fish.sound(catch, workings)
    if catch.empty:
        raise EstimateError(
            "no fish was discarded. Leave out --discards for the landed catch"
            if options.discards
            else "no fish was landed. Give --discards for those that were not kept"
        )
    catch = workings.lose(catch, ~catch["trip"].isin(trips["trip"]), "with no trip")
    if catch.empty:
        raise EstimateError(
            "no fish has a trip_id, so the catch cannot be raised. Load the fish with their trips, "
            "or use age-length-key to describe the sample as it is"
        )
    effort = strata.effort_of(trips, frames["effort"], options.by)
    is_survey = (trips["is_survey"] == 1) & ~trips["its_fleet"].isin(effort["its_fleet"].dropna())
    if not (of_surveys := catch["trip"].isin(trips["trip"][is_survey])).all():
        catch = workings.leave_out(catch, of_surveys, "from a survey (see --sector independent)")
        trips = trips[~is_survey]
    return catch, trips, effort


def _measured(
    catch: pd.DataFrame, frames: Frames, options: CompositionOptions, workings: Workings
) -> tuple[pd.DataFrame, str]:
    """The others still count in their trips' catch."""
    own, whole = workings.step(), workings.kept_overall(_Length)
    fish = own.leave_out(catch, catch[list(lengths.NAMES)].isna().all(axis=1), "with no length")
    fish = aged_fish.at_random(fish, options, own)
    length = workings.keep(whole or _Length(lengths.chosen(fish, options.length))).column
    fish = lengths.in_one_type(fish, frames, length, own)
    workings.adopt(own, "from the lengths, though still part of their trips' catch: fish ")
    if fish.empty:
        raise EstimateError(f"no fish with a trip has a {lengths.NAMES[length]}")
    return fish, length


def method(frames: Frames, options: CompositionOptions, workings: Workings) -> None:
    catch, trips, effort = _sampled(frames, options, workings)
    fish, length = _measured(catch, frames, options, workings)
    fishery = Fishery(trips, effort, frames, partial(_curve, frames, options, length))
    found = raised_catch.by_the_first(
        [options.raise_by] if options.raise_by else fishery.ways(is_landed=not options.discards),
        lambda way, own: raised_catch.raised(way, fish, catch, fishery, own),
        workings,
    )
    fish = workings.keep(found).fish
    fish = fish[fish["is_chosen"] == 1] if "is_chosen" in fish else fish
    for name in options.of_fish:
        fish = fish[fish[f"its_{name}"].isin(set(frames["groups"][name]))]
    if fish.empty:
        raise EstimateError("none of these fish has both a length and a trip")
    workings.add("n", int(fish["count"].sum()), "fish measured")
    workings.add("trips", fish["trip"].nunique(), "trips")
    fish = _with_ages(fish, options, workings)
    lows, in_bin = np.unique(lengths.bin_lows(fish[length], options.bin_mm), return_inverse=True)
    about = comparing.evidence_of(trips).set_axis(pd.Index(trips["trip"])).loc[fish["trip"]]
    fish = fish.assign(
        **{name: about[name].to_numpy() for name in about.columns}, sex=fish["its_sex"]
    )
    workings.used = fish = fish.assign(bin=in_bin, length_mm=lows[in_bin])
    _add_shares(fish, found, [label(low, low + options.bin_mm) for low in lows], options, workings)
    _explain(found, length, effort, options, workings)


def _with_ages(fish: pd.DataFrame, options: CompositionOptions, workings: Workings) -> pd.DataFrame:
    fish = disputed_reads.settled(fish, options.disputed, workings)
    fish = fish.assign(age=fish["age"].astype(float))
    if (plus := aged_fish.plus_age(fish)) is not None:
        workings.notes.append(f"Age {plus} is a plus group, which holds all older fish too.")
        return fish.assign(age=fish["age"].clip(upper=plus))
    return fish


def _add_shares(
    fish: pd.DataFrame,
    found: Raised,
    labels: list[str],
    options: CompositionOptions,
    workings: Workings,
) -> None:
    of_age, ages = pd.factorize(fish["age"], sort=True)
    place, in_bin = fish[["place", "bin"]].to_numpy(int).T
    count, caught = fish[["count", "caught"]].to_numpy(float).T
    rows = raising.Fish(place, in_bin, of_age, count, caught)
    shares = raising.compositions(found.sample, rows, options.draws, options.seed)
    for name, share in zip(labels, shares.by_length, strict=True):
        workings.add("share", share, "proportion", length_mm=name)
    measured, lows = np.bincount(in_bin, count), np.unique(fish["length_mm"])
    workings.tables["sampled"] = as_rows(
        {"low_mm": lows, "share": (measured / count.sum()).round(5)}
    )
    if not len(ages):
        workings.notes.append("None of these fish was aged, so there are no shares by age.")
        return
    workings.add("n_aged", count_of(fish, fish["age"].notna()), "fish")
    for age, share in zip(ages, shares.by_age, strict=True):
        workings.add("share", share, "proportion", age=int(age))
    workings.add("unassigned", shares.unassigned, "proportion")
    aged = np.bincount(in_bin, count * (of_age >= 0))
    is_lone = ((aged == 1) & (measured > 1))[in_bin]
    if (lone := fish["raised"][is_lone].sum() / fish["raised"].sum()) > _MANY_ALONE:
        workings.warnings.append(
            f"{lone:.0%} of the catch is in bins with one aged fish, so the confidence intervals "
            "by age are too narrow. Widen --bin-mm."
        )


def _explain(
    found: Raised,
    length: str,
    effort: pd.DataFrame,
    options: CompositionOptions,
    workings: Workings,
) -> None:
    sample, names = found.sample, np.array(found.names)
    share, trips = sample.catch / sample.catch.sum(), sample.measured_trips
    workings.tables["fit"] = [{"length": length, "raised_by": found.way}]
    workings.tables["strata"] = as_rows(
        {
            "stratum": names,
            "sampled_trips": np.bincount(sample.stratum),
            "trips_with_lengths": trips.astype(int),
            "catch_in_fish": sample.catch.round().astype(int),
            "share": share.round(4),
        }
    )
    if options.draws and trips.sum() == 1:
        workings.warnings.append("all the lengths are from one trip, so there are no intervals.")
    elif options.draws:
        if (trips == 1).any():
            workings.warnings.append(
                f"the lengths of {strata.named(names[trips == 1])} are from one trip each, and "
                f"stand for {share[trips == 1].sum():.0%} of the catch. The confidence intervals "
                "take such a trip to be as variable as all the trips are."
            )
        if sample.effective_trips < FEW_TRIPS:
            workings.warnings.append(
                f"the {trips.sum():.0f} trips with lengths weigh as {sample.effective_trips:.0f} "
                "equal ones would, so the confidence intervals may be too narrow."
            )
    workings.notes.append(
        f"The {'discards' if options.discards else 'landed fish'} are raised "
        f"{raised_catch.HOW[found.way]}. Lengths are {lengths.NAMES[length]}."
    )
    unsplit = [
        name
        for name in options.by
        if name in OF_TRIPS and effort.get(f"its_{name}", pd.Series()).isna().all()
    ]
    if unsplit and len(names) > 1:
        workings.notes.append(
            f"The effort sheet has no {listed(unsplit)}, so every group takes its mix of strata."
        )


ANALYSIS = Analysis(
    summary="Length and age compositions of the catch, raised to trips and strata.",
    citation="a stratified ratio estimate, with a Rao-Wu bootstrap of the trips",
    options=CompositionOptions,
    query=query,
    method=method,
    group_columns=tuple(name for name in CATCH_GROUPS if name not in _OF_FISH),
    draw=composition_figures.compositions,
    listed={"strata": "Strata"},
    assumptions=composition_checks.ASSUMPTIONS,
    needs=Needs(
        (facts.LANDED_ON_TRIPS.at_least(30),),
        "It gives the length and age compositions of the landed catch, raised to its trips.",
    ),
)
