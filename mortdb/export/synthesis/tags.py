"""Tag releases and recaptures."""

from collections.abc import Iterator

import pandas as pd

from mortdb.errors import EstimateError
from mortdb.estimation import inputs
from mortdb.estimation.assumptions import Case
from mortdb.estimation.common import lengths
from mortdb.estimation.declaration import Frames
from mortdb.estimation.result import Workings
from mortdb.estimation.source import Source
from mortdb.estimation.tagging import checks, histories
from mortdb.export.synthesis import biology
from mortdb.export.synthesis.model import Model, comment, line
from mortdb.schema.views.declaration import counts_as
from mortdb.wording import counted, day_named

RELEASES, RECAPTURES = "tag releases", "tag recaptures"

_LATE = 0.2
_GROUP = ["year", "sex_code", "age"]


def _query(source: Source, fleet_column: str) -> Frames:
    sex = f"{counts_as('sex', 'c.sex')} AS sex"
    tables = histories.query_histories(source, "fish_key", *lengths.NAMES, computed=[sex])
    catchers = source.table(f"""
        SELECT r.fish_key, r.date AS caught_on, r.{fleet_column} AS fleet,
            {counts_as("sector", "r.sector")} AS sector
        FROM recaptures r WHERE r.outcome = 'harvested' AND NOT r.has_error""")
    return inputs.frames(inputs.encode({**tables, "catchers": catchers}))


def _with_ages(
    fish: pd.DataFrame, frames: Frames, model: Model, workings: Workings
) -> pd.DataFrame:
    if (age := model.options.tag_age) is not None:
        return fish.assign(age=age)
    try:
        run, whole = biology.growth_run(model, workings)
    except EstimateError as error:
        raise EstimateError(
            f"tag groups need an age. Give --tag-age, or mend this: {error}"
        ) from None
    fish = lengths.in_one_type(fish, frames, model.length, workings, "fish ")
    workings.notes.append(f"Ages at release are read from lengths, by growth run {run.number}.")
    oldest = model.ages[-1]
    return fish.assign(age=[whole.calendar_age(length, oldest) for length in fish[model.length]])


def _landed(
    reports: pd.DataFrame, frames: Frames, model: Model, workings: Workings
) -> pd.DataFrame:
    """The model takes a recapture to be a fish that a fishing fleet kept."""
    if (unstated := int(histories.is_unstated(reports).sum())) > len(reports) / 20:
        workings.warnings.append(
            f"{counted(unstated, 'recapture')} had no disposition, and so count as released. If "
            "those fish were kept, the reporting rate or F is too low. Load their dispositions."
        )
    for outcome, words in (("released", "released again"), ("dead discard", "discarded dead")):
        reports = workings.leave_out(reports, reports["ended_as"] == outcome, f"recaptures {words}")
    is_again = reports["fish"].duplicated()
    reports = workings.leave_out(reports, is_again, "recaptures of a fish already kept")
    keys = ["fish_key", "caught_on"]
    catchers = frames["catchers"].sort_values("fleet").drop_duplicates(keys)
    reports = reports.merge(catchers, "left", keys)
    kept = workings.leave_out(reports, reports["sector"] == "independent", "recaptures by a survey")
    if given := model.options.recapture_fleet:
        kept = kept.assign(fleet=[one or model.fleet_named(given) for one in kept["fleet"]])
    kept = model.in_fleets(kept, workings, "recaptures ")
    if len(reports) and kept.empty:
        raise EstimateError(
            "no recapture is by a fishing fleet. --recapture-fleet names one for those with none"
        )
    if lost := len(reports) - len(kept):
        workings.warnings.append(
            f"{lost:,} of the {len(reports):,} fish that were kept are in no fishing fleet, and "
            "count as never returned. --recapture-fleet names a fleet for those with none."
        )
    return kept


def _explain_mixing(fish: pd.DataFrame, periods: int, workings: Workings) -> None:
    workings.notes.append(
        f"The block has {counted(periods, 'mixing period')} (--mixing-years). Stock Synthesis "
        "releases each tag group at the start of the year."
    )
    if not periods and (late := pd.to_datetime(fish["date"]).dt.dayofyear.mean() / 366) > _LATE:
        workings.warnings.append(
            f"on average the tags went out {late:.0%} of the way through the year, but with 0 "
            "mixing periods the model expects a whole year of recaptures. That makes F or the "
            "reporting rate too low. Give --mixing-years 1."
        )


def tag_block(
    source: Source, filters: histories.TagOptions, model: Model, workings: Workings
) -> Iterator[str]:
    frames = _query(source, model.options.fleet_column)
    found = histories.usable(frames, filters, workings, model.options.tag_type)
    fish = found.releases
    if fish.empty or (fish := _with_ages(fish, frames, model, workings)).empty:
        raise EstimateError(
            f"no fish can be counted as released with a {model.options.tag_type} tag"
        )
    fish = fish.assign(year=fish["date"].str[:4].astype(int), sex_code=model.sex_codes(fish))
    fish = fish.assign(group=fish.groupby(_GROUP).ngroup() + 1)
    is_of_another = ~found.recaptures["fish"].isin(fish["fish"])
    reports = workings.leave_out(found.recaptures, is_of_another, "recaptures of fish left out")
    reports = reports.merge(fish[["fish", "fish_key", "group"]], "left", "fish")
    reports = _landed(reports, frames, model, workings)
    reports = reports.assign(year=[int(date[:4]) for date in reports["caught_on"]])
    released = fish.groupby(["group", *_GROUP], as_index=False).size().to_numpy(int).tolist()
    caught = (
        reports.groupby(["group", "year", "fleet"], as_index=False).size().to_numpy(int).tolist()
    )
    workings.add(RELEASES, len(fish), "fish")
    workings.add(RECAPTURES, len(reports), "fish")

    case = Case(frames, filters, workings, {})
    checks.returns_complete("makes the reporting rate or F too low.").judge(case)
    checks.returns_matched("makes the reporting rate or F too low.")[0].judge(case)
    _explain_mixing(fish, model.options.mixing_years, workings)

    yield line(1, about="do tags")
    yield line(len(released), about="tag groups")
    yield line(len(caught), about="rows of recaptures")
    yield line(model.options.mixing_years, about="mixing periods")
    yield line(day_named(found.end).year - int(fish["year"].min()) + 1, about="periods tracked")
    yield comment("group area year season placeholder sex age released")
    for group, year, sex, age, count in released:
        yield line(group, 1, year, 1, 999, sex, age, count)
    yield comment("group year season fleet recaptured")
    for group, year, fleet, count in caught:
        yield line(group, year, 1, fleet, count)
