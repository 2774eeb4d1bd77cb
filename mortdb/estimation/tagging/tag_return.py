"""F and M from the numbers of tags put out and returned in each year."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import Annotated

import numpy as np
import pandas as pd
from pydantic import Field

from mortdb.errors import EstimateError, UsageError
from mortdb.estimation.declaration import Analysis, Frames, Grid
from mortdb.estimation.inputs import Inputs
from mortdb.estimation.needs import facts
from mortdb.estimation.needs.terms import Needs
from mortdb.estimation.options import FILTER, Date, flag
from mortdb.estimation.result import Label, Workings, as_rows
from mortdb.estimation.source import CATCH_GROUPS, Source
from mortdb.estimation.tagging import figures, histories, return_checks, reward_checks, rewards
from mortdb.estimation.tagging.checks import OF_RELEASES
from mortdb.estimation.tagging.histories import Histories, TagOptions, TagType
from mortdb.estimation.tagging.rewards import FEW_RETURNS, Rewards
from mortdb.estimation.tagging.tracked_by_year import tracked_by_year
from mortdb.estimation.tagging.years import Pools, Years
from mortdb.estimation.telemetry import tracked_fish
from mortdb.estimation.telemetry.tracked_fish import FateOptions
from mortdb.methods import Flags
from mortdb.methods.intervals import log_normal, logit_normal, not_below_zero
from mortdb.methods.tag_return import Assumed, Places, Tagged, TagReturnFit, fit_tag_return
from mortdb.wording import counted, day_number, listed

_OF_TELEMETRY = ("telemetry_study", "recovery_days", "censor_fish", "count_late_returns")
_IS_TRACKED = """(c.transmitter IS NOT NULL OR c.fish_key IN (SELECT fish_key FROM fish_fates))
    AS is_tracked"""
_YEARLY = ("F", "FA", "F_survey")
_LEAST_OVERSTATED, _SOME_SEEN_AGAIN = 0.02, 0.05


class TagReturnOptions(TagOptions, FateOptions):
    reporting_rate: float | None = Field(
        None, gt=0, le=1, description="The share of recaptured tags that is reported."
    )
    full_reward: float | None = Field(
        None,
        gt=0,
        description="Take tags worth this or more to be always reported, and estimate the "
        "reporting rate of each lower value.",
    )
    tagging_survival: float = Field(1, gt=0, le=1, description="The share that survives tagging.")
    release_mortality: float | None = Field(
        None, ge=0, le=1, description="The share that dies of being caught and let go."
    )
    m: float | None = Field(None, ge=0, le=10, description="Hold natural mortality at this.")
    start: Annotated[Date | None, FILTER] = Field(
        None, description="Leave out fish released before this day."
    )
    pool: Pools = ()
    tag_type: TagType = "external"
    assume_removed: bool = Field(
        False, description="Take every recaptured fish that was let go to have had its tag removed."
    )
    assume_kept: bool = Field(
        False, description="Take a recaptured fish to have been kept if its report does not say."
    )
    survey_reporting_rate: float | None = Field(
        None,
        gt=0,
        le=1,
        description="The share of a survey's own recaptures that is recorded; by default, all.",
    )
    shedding: bool = Field(False, description="Estimate the loss of tags from double-tagged fish.")
    with_telemetry: bool = Field(
        False, description="Add the known fates of tracked fish, and estimate the reporting rate."
    )
    telemetry_study: str | None = Field(None, description="The tracked fish's study, if another.")


def query(source: Source, options: TagReturnOptions) -> Inputs:
    computed = [*OF_RELEASES, rewards.PRINTED]
    if options.full_reward:
        if options.reporting_rate:
            raise UsageError(
                "--full-reward estimates the reporting rate, so leave out --reporting-rate."
            )
        if "tag_reward" in options.by:
            raise UsageError(
                "--full-reward compares the rewards within one fit, so leave out --by tag_reward."
            )
        computed += [rewards.UNREAD, *reward_checks.OF_RELEASES]
    if not options.with_telemetry:
        if idle := [flag(name) for name in _OF_TELEMETRY if getattr(options, name)]:
            raise UsageError(f"{listed(idle)} would have no effect without --with-telemetry.")
        tables = histories.query_histories(source, computed=computed)
        if not (options.reporting_rate or options.full_reward):
            raise UsageError(rewards.how_to_give_a_rate(tables["releases"].distinct("reward")))
        return tables
    tracking = source.with_filters(study=options.telemetry_study or options.study)
    fates = tracked_fish.query_fates(tracking, options)
    return {**histories.query_histories(source, computed=[_IS_TRACKED, *computed]), **fates}


def _returned(found: Histories, options: TagReturnOptions, workings: Workings) -> pd.DataFrame:
    """Each fish, with the recapture that took its tag out of the sea."""
    fish, again = found.releases, found.recaptures
    if options.start:
        is_early = fish["day"] < day_number(options.start)
        fish = workings.leave_out(fish, is_early, "fish released before --start")
    if options.with_telemetry:
        fish = workings.leave_out(fish, fish["is_tracked"], "fish that count as tracked instead")
    if options.shedding:
        fish = workings.leave_out(fish, fish["tags"] > 2, "fish with more than two tags")
    every = again = again[again["fish"].isin(fish["fish"])]
    is_unstated = histories.is_unstated(again)
    if options.assume_kept:
        again = again.assign(
            is_dead=again["is_dead"] | is_unstated,
            ended_as=again["ended_as"].mask(is_unstated, "harvested"),
        )
    swims_on = ~again["is_dead"] & ~again["tag_removed"].astype(bool)
    if swims_on.any() and not options.assume_removed:
        again = workings.leave_out(again, swims_on, "recaptures let go with the tag still on")
        if stated := int((swims_on & ~is_unstated).sum()):
            # A tag that is reported twice was indeed left on.
            is_shown = every["fish"].duplicated(keep="last")[swims_on].mean() > _SOME_SEEN_AGAIN
            (workings.notes if is_shown else workings.warnings).append(
                f"{counted(stated, 'recapture was', 'recaptures were')} let go with the tag on. "
                "Those fish are followed to their next recapture, and any deaths of being let go "
                "are in M. If the tags came off, add --assume-removed."
            )
    fish = replace(found, releases=fish, recaptures=again).with_first_recapture(workings)
    workings.add("n", len(fish), "fish")
    if fish["caught"].isna().all():
        raise EstimateError(
            "no tag was returned from a fish that was kept, or that had it removed"
            + ". If those with no disposition were kept, add --assume-kept"
            * bool(is_unstated.any())
        )
    workings.add("returns", int(fish["caught"].count()), "fish")
    return fish


def _by_survey(fish: pd.DataFrame, options: TagReturnOptions) -> Flags | None:
    """The survey's recaptures, if they are to have a rate of their own. A few make no difference,
    and nor do any where every tag is reported."""
    by_survey = histories.is_by_a_survey(fish).to_numpy()
    overstated = by_survey.sum() * (1 - (options.reporting_rate or 0)) / fish["caught"].count()
    is_apart = options.survey_reporting_rate or overstated > _LEAST_OVERSTATED
    return by_survey if is_apart and by_survey.any() else None


def _tagged(fish: pd.DataFrame, years: Years, options: TagReturnOptions) -> Tagged:
    released, returned = (years.in_years(fish[name].to_numpy(float)) for name in ("day", "caught"))
    # Midday keeps a return within its own year, and after a release on the same day.
    returned += 0.5 / 366
    let_go, kept_both = fish["ended_as"] == "released", fish["has_two_tags"] == 1
    flags = [column.to_numpy(bool) for column in (let_go, fish["tags"] == 2, kept_both)]
    return Tagged(released, returned, flags[0], flags[1], flags[2], _by_survey(fish, options))


def _require_double_tags(tagged: Tagged, workings: Workings) -> None:
    if not (kept_both := return_checks.kept_both(tagged)).any():
        raise EstimateError(
            "--shedding needs fish that were released with tag and tag2, and recaptures that give "
            "both when both were there. None does"
        )
    workings.notes.append(
        f"{return_checks.shed(kept_both)} Each tag is taken to be lost independently."
    )


def method(frames: Frames, options: TagReturnOptions, workings: Workings) -> None:
    found = histories.usable(frames, options, workings, options.tag_type)
    fish = _returned(found, options, workings)
    years = Years.of(int(fish["day"].min()), found.end, options.pool)
    years.check_pools(options.pool, workings)
    workings.used, tagged = fish, workings.keep(_tagged(fish, workings.keep(years), options))
    printed = None
    if options.full_reward:
        again = frames["recaptures"]["fish"]
        printed = workings.keep(Rewards.of(fish, again, options.full_reward, workings))
        tagged = workings.keep(replace(tagged, level=printed.level))
    if options.shedding:
        _require_double_tags(tagged, workings)
    tracked = tracked_by_year(frames, options, years, workings) if options.with_telemetry else None
    assumed = Assumed(
        printed.reporting_rates if printed else (options.reporting_rate,),
        options.m,
        options.tagging_survival,
        options.release_mortality or 0,
        options.shedding,
        options.survey_reporting_rate or 1,
    )
    fit = fit_tag_return(tagged, years.in_years(years.edges), years.pool, assumed, tracked)
    wild = fit.optimum.unfixed | fit.optimum.at_upper
    shares = slice(fit.places.reporting.start, fit.places.shedding)
    wild[shares] = fit.optimum.unfixed[shares] | fit.optimum.at_lower[shares]
    if printed:
        # No tag of some value may have come back, and that leaves the others' rates known.
        wild[fit.places.reporting] = fit.optimum.unfixed[fit.places.reporting]
    named = partial(_named, fit.places, years, printed)
    if wild.any():
        raise EstimateError(
            f"these returns cannot fix {named(wild)}. Join years with --pool, "
            + (
                "or hold M with --m"
                if printed
                else "hold M with --m, or check that the reporting rate allows for so many returns"
            )
        )
    _add_rates(workings.keep(fit), tagged, years, assumed, workings)
    if printed:
        printed.add_rates(fit, workings)
    _add_fit(fit, years, printed, workings)
    workings.warnings += _doubts(fit, years, options, named)


def _named(places: Places, years: Years, printed: Rewards | None, parameters: Flags) -> str:
    yearly = zip(_YEARLY, parameters[places.yearly].reshape(-1, len(years.labels)), strict=False)
    names = [f"{rate} in {years.named(of)}" for rate, of in yearly if of.any()]
    of_levels = [f" at reward {one}" for one in printed.values] if printed else [""]
    others = ["M", *(f"reporting_rate{of}" for of in of_levels), "retention", "shedding"]
    return "; ".join([*names, *np.array(others)[parameters[places.m :]]])


def _add_rates(
    fit: TagReturnFit, tagged: Tagged, years: Years, assumed: Assumed, workings: Workings
) -> None:
    best, places, pools = fit.optimum, fit.places, len(years.labels)
    values, units = np.where(best.at_lower, 0, best.values), np.eye(len(best.values))

    def add(quantity: str, blend: np.ndarray, **group: Label) -> None:
        has_m = quantity in ("M", "Z") and fit.estimated[places.m]
        limits = not_below_zero if has_m else log_normal
        workings.add(quantity, limits(blend @ values, best.se(blend)), "1/year", **group)

    rates = dict(zip(_YEARLY, units[places.yearly].reshape(-1, pools, len(units)), strict=False))
    rates["Z"] = rates["F"] + assumed.release_mortality * rates["FA"] + units[places.m]
    if tagged.by_survey is not None:
        survives = tagged.let_go[tagged.by_survey].mean() * (1 - assumed.release_mortality)
        rates["Z"] += (1 - survives) * rates["F_survey"]
    for rate, blends in rates.items():
        for label, blend in zip(years.labels, blends, strict=True):
            if rate != "FA" or fit.estimated[pools]:
                add(rate, blend, year=label)
    alone = {"reporting_rate": places.reporting.start} if tagged.level is None else {}
    others = {"M": places.m, **alone, "retention": places.retention, "shedding": places.shedding}
    for name, place in others.items():
        if fit.estimated[place] and name in ("M", "shedding"):
            add(name, units[place])
        elif fit.estimated[place]:
            workings.add(name, logit_normal(values[place], best.se(units[place])), "proportion")


def _add_fit(fit: TagReturnFit, years: Years, printed: Rewards | None, workings: Workings) -> None:
    workings.add("nll", fit.optimum.nll, None)
    workings.add("AIC", 2 * (fit.optimum.nll + int(fit.estimated.sum())), None)
    years.add_matrix(workings, "recaptures", fit.seen.sum(axis=(0, 1)))
    level, kind, row, column = filled = np.nonzero(fit.expected)
    cells = {
        "outcome": np.array(["harvested", "released", "survey"])[kind],
        "released": np.array(years.years)[row],
        "recaptured": np.array(years.years)[column],
        "seen": fit.seen[filled].astype(int),
        "expected": fit.expected[filled],
    }
    if printed:
        cells["reward"] = np.array(printed.values)[level]
    workings.tables["fit"] = [{"last_whole_year": years.last_whole}]
    workings.tables["cells"] = as_rows(cells)
    if fit.degrees_of_freedom < 1:
        workings.warnings.append("the returns are too few to test the fit, so there is no c_hat.")
        return
    workings.add("c_hat", fit.chi_square / fit.degrees_of_freedom, None)


def _doubts(
    fit: TagReturnFit, years: Years, options: TagReturnOptions, named: Callable[[Flags], str]
) -> Iterator[str]:
    bound = (fit.optimum.at_lower | fit.optimum.at_upper) & (np.diag(fit.optimum.covariance) == 0)
    # A survey may well take none in some year.
    bound[2 * len(years.labels) : fit.places.m] = False
    if bound.any():
        yield f"on a bound, and so taken as exact in the other limits: {named(bound)}."
    if (vague := np.diag(fit.optimum.covariance) > fit.optimum.values**2).any():
        yield f"all but unknown, with an error above the estimate: {named(vague)}."
    returns = np.bincount(years.pool, fit.seen[:, 0].sum(axis=(0, 1)))
    if (few := (returns > 0) & (returns < FEW_RETURNS)).any():
        yield f"F rests on fewer than {FEW_RETURNS} returns in {years.named(few)}."
    if fit.seen[:, 1].any() and options.release_mortality is None:
        yield "Z takes every fish that was let go to survive. Give --release-mortality."


ANALYSIS = Analysis(
    summary="F by year and M, from the numbers of tags put out and returned.",
    citation="Hoenig et al. (1998); Jiang et al. (2007); Pollock et al. (2001); Pollock, Jiang and "
    "Hightower (2004)",
    options=TagReturnOptions,
    query=query,
    method=method,
    group_columns=CATCH_GROUPS,
    own_groups=("year",),
    draw=figures.tag_return,
    grids=(Grid("Returns by year of release and of return", "recaptured", "recaptures"),),
    assumptions=return_checks.ASSUMPTIONS,
    needs=Needs(
        (
            facts.TAG_RETURNS.at_least(10),
            facts.EVERY_RELEASE,
            facts.REPORTING_RATE,
            facts.FINAL_RETURNS.at_least(10),
        ),
        "It gives F by year, and M, from the share of tags that come back.",
        chooses=facts.reporting_rate,
    ),
)
