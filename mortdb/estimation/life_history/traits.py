"""A species' growth, weight and longevity: from the options, or else from the database."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import pandas as pd
from pydantic import Field

from mortdb.errors import EstimateError
from mortdb.estimation.common import lengths
from mortdb.estimation.declaration import Frames
from mortdb.estimation.inputs import Inputs
from mortdb.estimation.life_history.disputed_reads import AGES, CAPTURES, of_the_disputed
from mortdb.estimation.options import Options, flag
from mortdb.estimation.result import OPEN_ERROR, Workings
from mortdb.estimation.runs import upstream
from mortdb.estimation.source import FILTERS, Source
from mortdb.estimation.tables import Table
from mortdb.methods import Interval
from mortdb.methods.intervals import from_log
from mortdb.methods.natural_mortality import Formula
from mortdb.wording import listed

_OF_GROWTH = {"linf_mm": "Linf", "k": "K", "t0": "t0"}
_OF_WEIGHT = {"lw_a": "a", "lw_b": "b"}
_UNITS = {"linf_mm": "mm", "k": "1/year", "t0": "years", "tmax": "years", "wmax_g": "g"}
_REMEDIES = {
    **dict.fromkeys(_OF_GROWTH, "a von Bertalanffy run of growth"),
    **dict.fromkeys(_OF_WEIGHT, "a run of length-weight"),
    **dict.fromkeys(("tmax", "reference_age"), "aged fish"),
    "wmax_g": "runs of growth and length-weight",
}


class TraitOptions(Options):
    linf_mm: float | None = Field(None, gt=0, description="Von Bertalanffy Linf.")
    k: float | None = Field(None, gt=0, le=20, description="Von Bertalanffy K, per year.")
    t0: float | None = Field(None, ge=-100, le=20, description="Von Bertalanffy t0, in years.")
    tmax: float | None = Field(None, gt=0, le=500, description="The greatest age, in years.")
    lw_a: float | None = Field(None, gt=0, description="a in W = a L^b, for g and mm.")
    lw_b: float | None = Field(None, gt=0, le=6, description="b in W = a L^b.")
    growth_run: int | None = Field(
        None, ge=1, description="The growth run to use, if not the last."
    )
    length_weight_run: int | None = Field(None, ge=1, description="The same for length-weight.")


def _query_ages(source: Source) -> Table:
    """A fish whose reads disagree is at least as old as the youngest of them."""
    names = ("species", "age", "has_error", "count", "age_is_minimum")
    fish = source.select(AGES, [*(f"a.{name}" for name in names), *CAPTURES], FILTERS)
    youngest = of_the_disputed(source, fish, lambda reads: min(reads, default=None))
    fish = fish.with_columns(
        {"youngest": youngest, "disputed": fish["fish_key"].only(youngest.is_given())}
    )
    fish = fish.take((fish["age"].is_given() | youngest.is_given()) & fish["count"].meets(bool))
    rows = [
        [species, least if age is None else age, *row, int(age is None)]
        for species, age, *row, least, _ in fish.select([*names, "youngest", "disputed"])
        .tallied()
        .rows
    ]
    return Table([*names, "is_disputed"], rows)


def query_traits(source: Source, options: TraitOptions, *others: list[upstream.Chosen]) -> Inputs:
    """`others` are further stored runs, from `upstream.query_runs`."""
    ages = _query_ages(source)
    growth = upstream.query_runs(source, options, "growth", upstream.has("K"), options.growth_run)
    weight = upstream.query_runs(
        source, options, "length-weight", upstream.has("b"), options.length_weight_run
    )
    every = [one for runs in (growth, weight, *others) for one in runs]
    species = ages.distinct("species") or {one.species for one in growth + weight or every}
    runs = upstream.as_table(one for one in every if one.species in species)
    is_given = any(getattr(options, name) for name in (*_OF_GROWTH, "tmax"))
    if len(species) > 1 and is_given:
        if options.by:
            raise EstimateError("The values given are of one species. Name it with --species.")
        # Nothing says whose the values are, so they are mixed with no one's.
        return {"ages": Table(ages.columns, []), "runs": upstream.as_table([])}
    if not (growth and weight):
        return {"ages": ages, "runs": runs}
    return {"ages": ages, "runs": runs, "conversions": lengths.conversions_of(source, species)}


@dataclass
class Traits:
    """`values` are by the names of the options. `length` is the type that Linf is in, if known.
    `ages` are those that gave tmax."""

    workings: Workings
    values: dict[str, Any] = field(default_factory=dict)
    length: str | None = None
    ages: pd.DataFrame | None = None

    def take(self, values: Mapping[str, float | None], origin: str) -> None:
        """Those that are still lacking."""
        new = {k: v for k, v in values.items() if v is not None and k not in self.values}
        self.values |= new
        for name, value in new.items():
            self.workings.add(name, value, _UNITS.get(name))
        if new:
            self.workings.notes.append(f"From {origin}: {listed(new)}.")

    def lacks(self, names: Iterable[str]) -> list[str]:
        return [name for name in names if name not in self.values]

    def usable(self, formulas: Mapping[str, Formula]) -> dict[str, Formula]:
        """The others are named."""
        skipped: dict[tuple[str, ...], list[str]] = {}
        for name, formula in formulas.items():
            skipped.setdefault(tuple(self.lacks(formula.needs)), []).append(name)
        kept = skipped.pop((), [])
        said = [
            f"{listed(names)}, for want of {wanting(lacking)}" for lacking, names in skipped.items()
        ]
        if not kept:
            raise EstimateError(f"no method has its inputs: {'; '.join(said)}")
        self.workings.warnings += [f"skipped {one}." for one in said]
        return {name: formulas[name] for name in kept}


def wanting(names: Iterable[str]) -> str:
    names = list(names)
    others = dict.fromkeys(filter(None, map(_REMEDIES.get, names)))
    return listed(map(flag, names)) + f" (or {' and '.join(others)})" * bool(others)


def with_limits(rate: float, formula: Formula) -> Interval:
    return from_log(math.log(rate), formula.log_sd) if formula.log_sd else Interval(float(rate))


def gather(frames: Frames, options: TraitOptions, workings: Workings, *extra: str) -> Traits:
    """`extra` names further options that are inputs."""
    traits = workings.keep(Traits(workings))
    names = (*_OF_GROWTH, "tmax", *_OF_WEIGHT, *extra)
    traits.take({name: getattr(options, name) for name in names}, "the options")
    if (lacking := traits.lacks(_OF_GROWTH)) and (run := upstream.use(frames, "growth", workings)):
        if len(lacking) < len(_OF_GROWTH):
            workings.warnings.append("Linf, K and t0 depend on each other, but are not of one fit.")
        traits.length = run.about["length"] if "linf_mm" in lacking else None
        found = {name: run.get(quantity).value for name, quantity in _OF_GROWTH.items()}
        traits.take(found, f"growth run {run.run_id}, of {lengths.NAMES[run.about['length']]}")
    if "tmax" not in traits.values:
        _take_the_oldest(frames["ages"], traits)
    if traits.lacks(_OF_WEIGHT) and traits.lacks(["wmax_g"]):
        _take_weight(frames, traits)
    return traits


def _take_the_oldest(ages: pd.DataFrame, traits: Traits) -> None:
    ages = traits.workings.leave_out(ages, ages["has_error"], f"aged fish {OPEN_ERROR}")
    if ages.empty or not (oldest := int(ages["age"].max())):
        return
    traits.take({"tmax": oldest}, f"the oldest of {int(ages['count'].sum()):,} aged fish")
    traits.ages = ages
    traits.workings.notes.append(
        "If the stock has long been fished, even the oldest of many fish makes M too high."
    )


def _take_weight(frames: Frames, traits: Traits) -> None:
    if not (run := upstream.use(frames, "length-weight", traits.workings)):
        return
    a, b = (run.get(quantity).value for quantity in _OF_WEIGHT.values())
    own, origin = run.about["length"], f"length-weight run {run.run_id}"
    if traits.length not in (None, own):
        try:
            line = lengths.converting(
                frames, frames["runs"]["species"].iloc[0], traits.length or own, own
            )
        except EstimateError as error:
            traits.workings.warnings.append(f"{origin} was not used: {error}.")
            return
        # The power curve in the other length that has the same weight and slope at Linf.
        linf = traits.values["linf_mm"]
        weight, b = a * line.of(linf) ** b, b * line.b * linf / line.of(linf)
        a, origin = weight / linf**b, f"{origin}, by way of {line}"
    elif traits.length is None:
        origin += f", taking Linf for a {lengths.NAMES[own]}"
    traits.take({"lw_a": a, "lw_b": b}, origin)
