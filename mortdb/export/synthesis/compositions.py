"""Length compositions, ageing error and conditional age-at-length."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from mortdb.errors import EstimateError
from mortdb.estimation.assessment import raised_catch, strata
from mortdb.estimation.common import keys, lengths
from mortdb.estimation.declaration import Frames
from mortdb.estimation.inputs import Inputs
from mortdb.estimation.life_history import aged_fish
from mortdb.estimation.result import Workings, count_of
from mortdb.estimation.source import Source
from mortdb.export.synthesis import raised_lengths
from mortdb.export.synthesis.model import SEX_CODES, Bins, Model, comment, line
from mortdb.schema.views.declaration import counts_as

NO_ERROR_SD = 0.001

_SETTINGS = (-1, 0.0001, 0, 0, 0, 0, 0.001)
_PARTITIONS = {"released": 1, "dead discard": 1, "harvested": 2}
_STRATUM = ["fleet", "year", "partition", "sex_code"]


def query(source: Source, fleet_column: str) -> Inputs:
    shared = f"""c.species, c.count, c.year, c.has_error, c.non_random, c.{fleet_column} AS fleet,
        {counts_as("sex", "c.sex")} AS sex, {counts_as("sector", "c.sector")} AS sector,
        {", ".join(f"c.{name}" for name in lengths.NAMES)}"""
    select = f"""
        SELECT {shared}, c.outcome, c.catch_key, c.study, c.trip_id, c.date, c.weight_g,
            {keys.trip_of("c")}, {raised_catch.IS_LANDED}
        FROM catch c WHERE """
    catch = source.table(select + source.where("c"))
    aged = source.table(f"""
        SELECT {shared}, c.age, c.age_is_minimum, c.status, c.catch_key, c.report_key
        FROM otolith_ages c WHERE {source.where("c", view="otolith_ages")}""")
    reports = source.table(f"""
        SELECT c.report_key, c.outcome, c.{fleet_column} AS fleet
        FROM recaptures c WHERE {source.where("c", "species")}""")
    held = {"catch": catch, "aged": aged, "reports": reports}
    if raised_catch.chooses_fish(source):
        held["whole"] = source.table(select + source.where("c", *raised_catch.WHOLE_CATCH))
    held["trips"] = strata.query_trips(source)
    held["effort"] = strata.query_effort(source, catch.distinct("species"), [fleet_column])
    return {**held, **lengths.query_conversions(source, catch)}


def _sampled(fish: pd.DataFrame, frames: Frames, model: Model, workings: Workings) -> pd.DataFrame:
    if not model.options.keep_non_random:
        fish = workings.leave_out(fish, fish["non_random"] == 1, "marked as not sampled at random")
    fish = workings.leave_out(fish, fish["year"].isna(), "with no year")
    fish = lengths.in_one_type(model.in_fleets(fish, workings), frames, model.length, workings)
    # A survey has no retention curve, so all its fish are its catch.
    is_whole = (fish["sector"] == "independent") | model.options.whole_catch
    partition = fish["outcome"].map(lambda one: _PARTITIONS.get(one, 0)).mask(is_whole, 0)
    is_split = (partition > 0).groupby(fish["fleet"]).transform("any")
    if unknown := count_of(fish, is_split & (partition == 0) & ~is_whole):
        workings.warnings.append(
            f"{unknown:,} fish have no disposition, and stand for the whole catch (partition 0) of "
            "fleets whose other fish are split. --whole-catch pools them all."
        )
    return fish.assign(
        partition=partition.astype(int), sex_code=model.sex_codes(fish), is_whole=is_whole
    )


def measured(frames: Frames, model: Model, workings: Workings) -> pd.DataFrame:
    """Each row has `raised`, the fish that it stands for."""

    def sampled(rows: pd.DataFrame, own: Workings) -> tuple[pd.DataFrame, pd.DataFrame]:
        catch = aged_fish.sound(rows, own)
        if not model.options.unraised:
            catch = raised_lengths.in_their_trips_years(catch, frames["trips"])
        return _sampled(catch, frames, model, own), catch

    fish, catch = sampled(frames["catch"], workings)
    if "whole" not in frames:
        return raised_lengths.raised(fish, catch, frames, model, workings)
    # --where chooses among the fish only once they have been raised.
    whole = raised_lengths.raised(*sampled(frames["whole"], Workings()), frames, model, workings)
    return whole[whole["catch_key"].isin(fish["catch_key"])]


def aged(frames: Frames, model: Model, workings: Workings) -> pd.DataFrame:
    catch = frames["catch"]
    workings.leave_out(catch, ~catch["catch_key"].isin(frames["aged"]["catch_key"]), "not aged")
    fish = aged_fish.with_an_age(frames["aged"], workings)
    if (plus := aged_fish.plus_age(fish)) is not None and plus < (model.max_age or 0):
        workings.warnings.append(
            f"some fish are recorded only as {plus}+, but the model would take them to be exactly "
            f"{plus}, which makes mortality too high. Give --max-age {plus}."
        )
    of_catch, of_report = (
        fish[key].map(frames[table].dropna(subset=key).set_index(key)["outcome"].to_dict().get)
        for table, key in (("catch", "catch_key"), ("reports", "report_key"))
    )
    fish = fish.assign(outcome=of_catch.where(of_catch.notna(), of_report))
    return _sampled(fish, frames, model, workings)


def population_bins(bins: Bins) -> list[str]:
    return [
        line(2, about="population length bins: by width, first and last"),
        *map(line, (bins.width, bins.edges[0], bins.edges[-1])),
    ]


def _settings(model: Model) -> Iterator[str]:
    yield comment("mintailcomp addtocomp combM+F CompressBins CompError ParmSelect minsamplesize")
    for name, number in model.fleets.items():
        yield line(*_SETTINGS, about=f"fleet {number}: {name}")


def _by_bin(fish: pd.DataFrame, bins: int, model: Model, amount: str = "count") -> list[float]:
    """Females and the unsexed, and then any males."""
    is_male = fish["sex"].eq("male").to_numpy(bool) & (model.options.sexes == len(SEX_CODES))
    places = fish["bin"].to_numpy(int) + bins * is_male
    counts = np.bincount(places, fish[amount].to_numpy(float), bins * model.options.sexes)
    return list(map(float, counts))


def _trips(fish: pd.DataFrame) -> int:
    return len(set(zip(fish["study"], keys.unit_numbers(fish), strict=True)))


def length_block(fish: pd.DataFrame, bins: Bins, model: Model) -> Iterator[str]:
    if fish.empty:
        raise EstimateError("no fish has a length, a year and a fleet")
    options = model.options
    yield line(1, about="use length compositions")
    yield from _settings(model)
    yield line(bins.count, about="length bins, then their lower edges in cm")
    yield line(*bins.edges)
    yield comment(f"year month fleet sex partition Nsamp ({options.sample_size}), then counts")
    # Sex 3 keeps the ratio of females to males.
    fish = fish.assign(bin=bins.places(fish[model.length]), sex_code=3 * (fish["sex_code"] > 0))
    for _, own in fish.groupby(_STRATUM):
        fleet, year, partition, sex = own[_STRATUM].iloc[0]
        size = _trips(own) if options.sample_size == "trips" else int(own["count"].sum())
        scale = own["count"].sum() / own["raised"].sum()
        counts = [scale * one for one in _by_bin(own, bins.count, model, "raised")]
        yield line(year, options.month, fleet, sex, partition, size, *counts)
    yield line(-9999, *[0] * (5 + bins.count * options.sexes))


def age_block(fish: pd.DataFrame, bins: Bins, model: Model, workings: Workings) -> Iterator[str]:
    """`bins` are the population's, so that no row's length bin takes in fish beyond it."""
    if fish.empty:
        raise EstimateError("no fish has an age, a length, a year and a fleet")
    last = max(1, min(int(fish["age"].max()), model.ages[-1]))
    first = min(int(fish["age"].min()), last - 1)
    count, month = last - first + 1, model.options.month
    yield line(count, about="age bins, then their lower edges")
    yield line(*range(first, last + 1))
    yield from _ageing_error(model, workings)
    yield from _settings(model)
    yield line(3, about="Lbin_lo and Lbin_hi are lengths")
    yield comment("year month fleet sex partition ageerr Lbin_lo Lbin_hi Nsamp, then counts")
    places = fish["age"].astype(int).clip(first, last) - first
    fish = fish.assign(bin=places, place=bins.places(fish[model.length]))
    edges = bins.edges
    for _, own in fish.groupby([*_STRATUM, "place"]):
        fleet, year, partition, sex = own[_STRATUM].iloc[0]
        edge, counts = edges[own["place"].iloc[0]], _by_bin(own, count, model)
        yield line(year, month, fleet, sex, partition, 1, edge, edge, sum(counts), *counts)
    yield line(-9999, *[0] * (8 + count * model.options.sexes))


def _ageing_error(model: Model, workings: Workings) -> Iterator[str]:
    if run := model.runs.find("age-precision", workings):
        sds = [row["sd_smoothed"] for row in run.rows("ageing_error")]
        step = max(sds[-1] - sds[-2], 0) if len(sds) > 1 else 0
        origin = f"age-precision run {run.number}"
        if len(sds) < len(model.ages):
            workings.notes.append(f"The SD of reads is extrapolated beyond age {len(sds) - 1}.")
        sds += [sds[-1] + step * (n + 1) for n in range(len(model.ages) - len(sds))]
    else:
        sds, origin = [NO_ERROR_SD] * len(model.ages), "no error"
        workings.warnings.append(
            "ages are written as free of error. To measure it: mortdb estimate age-precision"
        )
    yield line(1, about=f"ageing error definitions: mean read age, then its SD ({origin})")
    yield line(*(age + 0.5 for age in model.ages))
    yield line(*(max(sds[age], NO_ERROR_SD) for age in model.ages))
