"""Tagged and tracked fish, followed well and badly."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
from numpy.random import Generator

from mortdb.estimation.declaration import Frames

from .. import telemetry
from ..design import SPECIES, Study, dates, frame
from ..tag_returns import histories
from .trial import SOUND, Flaw, Trial

M, SURVEY_F, REPORTED, YEARS = 0.2, 0.1, 0.5, 5
DAYS, END = 1826, "2023-12-31"
_OF_REWARDS = {
    "one rate": Flaw("one-reward", "tags of four rewards are given the rate of the lowest"),
    "reward place": Flaw("rewards-alike", "most rewards go to a region with twice the F"),
    "reward size": Flaw("rewards-alike", "most rewards go on large fish, which have twice the F"),
    "reward year": Flaw("rewards-alike", "rewards start in the last year, after reporting halves"),
    "reward low": Flaw("reward-is-enough", "70% of full rewards are reported, and 95% of higher"),
    "reward lower": Flaw(
        "reward-is-enough", "70% of full rewards are reported, and none is higher"
    ),
    "reward fades": Flaw("steady-reporting", "reporting of the lower rewards halves after 2 years"),
}


def _returns(rng: Generator, flaw: str, f: np.ndarray) -> Frames:
    """Each fish has daily hazards. Tags go out all year, or in October if there is a season."""
    n, day = 400 * YEARS, np.arange(DAYS)
    released = rng.integers(DAYS, size=n)
    daily = f[np.minimum(day // 365.25, YEARS - 1).astype(int)] / 365.25
    if flaw == "season":
        daily = daily * 4 * ((day % 365.25 - 150) % 365.25 < 91.3)
        released = (rng.integers(YEARS, size=n) * 365.25 + rng.integers(273, 304, n)).astype(int)
    survey = SURVEY_F / 365.25 * (flaw == "survey")
    hazard = np.append(0, np.cumsum(daily + survey + M / 365.25))
    ended = np.searchsorted(hazard, hazard[released] + rng.exponential(size=n)) - 1
    rate = daily[np.minimum(ended, DAYS - 1)]
    cause = rng.random(n) * (rate + survey + M / 365.25)
    by_survey = cause > rate + M / 365.25
    is_south = rng.random(n) < 0.5
    if flaw == "regions":
        # A further F of 1.5 acts in the south.
        sooner = released + rng.exponential(365.25 / 1.5, n).astype(int)
        is_sooner = is_south & (sooner < ended)
        ended, cause = np.where(is_sooner, sooner, ended), cause * ~is_sooner
    if flaw == "two stocks":
        # Each year's tags go to one of two stocks, and one is hardly fished.
        cause = np.where((released // 365.25 % 2 == 1) & (rng.random(n) < 0.7), rate, cause)
    if flaw == "unmixed":
        soon = released + rng.exponential(90 / (1.5 * f.mean() / 4), n).astype(int)
        is_soon = (soon < released + 90) & (soon < ended)
        ended, cause = np.where(is_soon, soon, ended), cause * ~is_soon
    back = (ended < DAYS) & (by_survey | ((cause < rate) & (rng.random(n) < REPORTED)))
    tags = 1 + (rng.random(n) < 0.3)
    left = rng.binomial(tags, np.exp(-0.3 * (flaw == "shed") * (ended - released) / 365.25))
    back &= (left > 0) & ((ended < DAYS - 240) | (flaw != "lag"))
    is_flawed = rng.random(n) < 0.35
    unstated = is_flawed & (flaw == "unstated")
    again = {"has_two_tags": (left == 2) * 1, "is_unstated": unstated * 1, "tag_removed": 0}
    again["ended_as"] = np.where(unstated, "released", "harvested")
    again["sector_again"] = np.where(by_survey, "independent", "recreational")
    again["is_faulty"] = (is_flawed & (flaw == "faulty")) * 1
    aside = int((back & is_flawed).sum()) * (flaw == "aside")
    back &= ~is_flawed | (flaw != "aside")
    frames = histories(
        released.astype(float),
        ended.astype(float),
        back,
        {"external_tags": tags, "its_region": np.where(is_south, "south", "north")},
        again,
    )
    return {**frames, "set_aside": frame(of_species=[SPECIES] * aside, age=None, length_mm=None)}


def _porch(rng: Generator, flaw: str) -> Study:
    f = np.array([1.0, 1.6, 0.8, 1.2, 1.4])
    year = 2023 if flaw == "lag" else 2020
    return Study(_returns(rng, flaw, f), {f"Z_star year={year}": f[year - 2019]})


def tag_return(rng: Generator, flaw: str) -> Study:
    f = np.array([0.3, 0.5, 0.4, 0.3, 0.4])
    truth = {"F year=2023": f[-1]} if flaw == "lag" else {"F year=2020": f[1]}
    return Study(
        _returns(rng, flaw, f), {"M": M} if flaw in ("shed", "season", "survey") else truth
    )


def _rewarded(rng: Generator, flaw: str) -> Study:
    """F is 0.4. Tags worth 0, 50, 100 and 200 go out all year, in two regions."""
    n, f = 800 * YEARS, 0.4
    released, is_south = rng.integers(DAYS, size=n), rng.random(n) < 0.5
    length = rng.normal(450, 60, n).round()
    is_favoured = {"reward place": is_south, "reward size": length > 480}.get(flaw)
    level = rng.choice(4, n, p=[0.55, 0.15, 0.15, 0.15])
    rates, reported = np.full(n, f), np.array([0.4, 0.9, 1, 1])
    if is_favoured is not None:
        level *= is_favoured | (rng.random(n) < 0.3)
        rates = np.where(is_favoured, 2, 1) * f / (1 + is_favoured.mean())
    elif flaw == "reward year":
        level *= released >= DAYS - 365
    elif flaw == "reward low":
        reported = np.array([0.3, 0.5, 0.7, 0.95])
    elif flaw == "reward lower":
        level, reported = np.minimum(level, 2), np.array([0.3, 0.45, 0.7])
    ended = released + rng.exponential(365.25 / (rates + M))
    chance = reported[level]
    if flaw in ("reward fades", "reward year"):
        chance = np.where(level < 2, chance * np.where(ended < 2 * 365.25, 1.1, 0.55), chance)
    back = (ended < DAYS) & (rng.random(n) < chance * rates / (rates + M))
    of_releases = {"reward": np.array([0, 50, 100, 200])[level], "its_tl_mm": length}
    of_releases["its_region"] = np.where(is_south, "south", "north")
    frames = histories(released.astype(float), np.floor(ended), back, of_releases)
    given = {"full_reward": 100, "reporting_rate": None}
    if flaw == "one rate":
        given = {"reporting_rate": reported[0]}
    return Study(frames, {"F year=2020": f}, given)


def _with_or_without_rewards(rng: Generator, flaw: str) -> Study:
    has_rewards = rng.spawn(1)[0].random() < 0.5 if flaw == SOUND else flaw in _OF_REWARDS
    return (_rewarded if has_rewards else tag_return)(rng, flaw)


def _tracked(model: str, rng: Generator, flaw: str) -> Study:
    fish = telemetry.tracked(rng, n := 150)
    region, released = rng.choice(["north", "south"], n), fish["date"].to_numpy("datetime64[D]")
    fate, ended = fish["fate"].to_numpy(), fish["fate_date"].to_numpy("datetime64[D]")
    other = telemetry.tracked(rng, n, f=1.6)
    days = other["fate_date"].to_numpy("datetime64[D]") - other["date"].to_numpy("datetime64[D]")
    is_changed = np.zeros(n, bool)
    new_fate: Any
    if flaw == "regions":
        is_changed, new_fate, new_end = region == "south", other["fate"], released + days
    elif flaw == "early":
        is_changed, new_fate = rng.random(n) < 0.15, "died"
        new_end = released + rng.integers(1, 10, n)
    elif flaw == "unknown":
        is_changed, new_fate, new_end = (fate == "caught") & (rng.random(n) < 0.6), "unknown", ended
    elif flaw == "years":
        new_end = np.maximum(released, np.datetime64("2021-01-01")) + rng.exponential(
            300, n
        ).astype(int)
        is_changed, new_fate = new_end < ended, "caught"
    elif flaw == "summer":
        released, days = np.full(n, np.datetime64("2019-05-01")), np.ceil(rng.exponential(300, n))
        is_changed, new_fate = ~is_changed, np.where(days > 120, "present", "caught")
        new_end = released + np.minimum(days, 120).astype(int)
    if is_changed.any():
        fate, ended = np.where(is_changed, new_fate, fate), np.where(is_changed, new_end, ended)
    changed = dict.fromkeys(("fate", "tracked_fate"), fate) | {"date": released.astype(str)}
    changed |= dict.fromkeys(("fate_date", "tracked_date"), ended.astype(str))
    fish = fish.assign(**changed, its_region=region, its_sex=rng.choice(["female", "male"], n))
    rate, truth = ("M", telemetry.M) if flaw == "early" else ("F", telemetry.F)
    name = {"M": "v", "F": "u"}[rate] if model == "ricker" else rate
    given = {"horizon_days": 120} if (model, flaw) == ("kaplan-meier", "summer") else {}
    return Study({"fish": fish.astype(object)}, {name: truth}, given)


def trials() -> Iterator[Trial]:
    of_fates = {
        "unknown": Flaw("fates-known", "60% of the captures are unknown fates"),
        "early": Flaw("recovered", "15% of the fish die of tagging"),
        "summer": Flaw("whole-year", "fish are followed through the fishing season only"),
        "regions": Flaw("one-population", "F is 1.6 in one region, and 0.35 in the other"),
    }
    for name in ("kaplan-meier", "staggered-entry", "known-fate", "ricker"):
        years = {"years": Flaw("constant-rates", "F rises by 1.2 in the last year")}
        flaws = of_fates | (years if name == "known-fate" else {})
        yield Trial(name, "150 fish", partial(_tracked, name), flaws)
    usual, end = "5 years of 400 tags", {"end": str(dates(DAYS - 1))}
    shared = {
        "lag": Flaw("returns-complete", "the last 8 months' returns are not entered", end),
        "regions": Flaw("one-population", "F is higher by 1.5 in one region"),
        "unmixed": Flaw("tags-mixed", "new tags are caught 2.5 times as readily"),
        "season": Flaw(
            "year-round-fishing", "fishing is in June to August, and tagging in October"
        ),
    }
    yield Trial("porch", usual, _porch, shared, {"m": M})
    as_fishers = {"survey_reporting_rate": REPORTED}
    yield Trial(
        "tag-return",
        f"{usual}, or of 800 with rewards",
        _with_or_without_rewards,
        shared
        | {
            "unstated": Flaw("dispositions-stated", "35% of the reports have no disposition"),
            "survey": Flaw("one-reporting-rate", "a survey kills at 0.1 a year", as_fishers),
            "shed": Flaw("tags-kept", "tags are shed at 0.3 a year"),
            "two stocks": Flaw(
                "model-fits", "every other year's tags go to a lightly fished stock"
            ),
            "faulty": Flaw("returns-matched", "35% of the reports have an open error"),
            "aside": Flaw("rows-set-aside", "35% of the reports were set aside"),
        }
        | _OF_REWARDS,
        {"reporting_rate": REPORTED},
    )
