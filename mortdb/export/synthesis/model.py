"""What the blocks must agree on: the species, the length, the fleets, the bins and the runs."""

import json
import math
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import sqlalchemy as sa

from mortdb.errors import EstimateError, MortdbError
from mortdb.estimation.result import Workings
from mortdb.estimation.runs import upstream
from mortdb.estimation.selectivity import stored_maturity
from mortdb.estimation.source import Source
from mortdb.estimation.tagging.histories import TagOptions
from mortdb.export.options import SynthesisOptions
from mortdb.schema.runs import run
from mortdb.wording import listed, quoted, same_name, suggestion

SEX_CODES = {"female": 1, "male": 2}
USED = ("growth", "length-weight", "natural-mortality-at-age", "age-precision", "maturity")
EVERY_FISH = "all fish"


def line(*values: float, about: str = "") -> str:
    numbers = (f"{v:.6f}".rstrip("0").rstrip(".") if abs(v) > 0.01 else f"{v:.7g}" for v in values)
    return " ".join(filter(None, [*numbers, about and comment(about)]))


def comment(text: str) -> str:
    """A line break in a name would turn the rest of it into data."""
    return "# " + " ".join("".join(c if c.isprintable() else " " for c in text).split())


@dataclass(frozen=True)
class Run:
    """A stored run, as far as it concerns one species."""

    number: int
    species: str
    result: dict[str, Any]

    def _is_of(self, row: dict[str, Any], group: dict[str, Any]) -> bool:
        return bool({"species": self.species} | row["group"] == {"species": self.species} | group)

    def values(self, **group: Any) -> dict[str, float]:
        own = (one for one in self.result["estimates"] if self._is_of(one, group))
        return {one["quantity"]: one["value"] for one in own}

    def rows(self, table: str, **group: Any) -> list[dict[str, Any]]:
        return [row for row in self.result["tables"].get(table, ()) if self._is_of(row, group)]

    def maturity_curves(self) -> dict[str, stored_maturity.Fit]:
        fits = self.result["tables"]["fit"]
        return stored_maturity.spawners(
            fit for fit in fits if fit["group"].get("species", self.species) == self.species
        )

    def groups(self) -> list[dict[str, Any]]:
        every = (one["group"] for one in self.result["estimates"])
        return [group for group in every if group.get("species", self.species) == self.species]


def _suits(found: Run) -> bool:
    match found.result["analysis"]:
        case "growth":
            return "K" in found.values()
        case "length-weight":
            return "b" in found.values()
        case "maturity":
            return bool(found.maturity_curves())
        case "age-precision":
            is_of_readers = found.result["options"]["between"] == "readers"
            return is_of_readers and bool(found.rows("ageing_error"))
    return any("age" in group for group in found.groups())


class Runs:
    """The runs that --runs names, and otherwise the latest. Only those that are used warn."""

    def __init__(self, source: Source, filters: TagOptions, numbers: tuple[str, ...]) -> None:
        self._source, self._filters, self._named = source, filters, dict[str, int]()
        self._found: dict[str, tuple[Run, list[str]] | None] = {}
        for number in map(int, numbers):
            analysis = source.connection.scalar(sa.select(run.c.analysis).where(run.c.id == number))
            if analysis not in USED:
                raise MortdbError(f"--runs names {number}, which is no run of {listed(USED)}.")
            if self._named.setdefault(analysis, number) != number:
                raise MortdbError(f"--runs names two runs of {analysis}. Keep one.")
        for analysis, number in self._named.items():
            if not self.find(analysis):
                raise MortdbError(f"Run {number} is not of {filters.species}. Leave it out.")

    def _read(self, number: int) -> Run:
        result = self._source.connection.scalar(sa.select(run.c.result).where(run.c.id == number))
        return Run(number, str(self._filters.species), json.loads(str(result)))

    def _may_use(self, is_named: bool, part: upstream.Stored) -> bool:
        step = sa.select(run.c.step_of).where(run.c.id == part.run_id)
        is_a_step = self._source.connection.scalar(step) is not None
        return (is_named or not is_a_step) and _suits(self._read(part.run_id))

    def find(self, analysis: str, workings: Workings | None = None) -> Run | None:
        if analysis not in self._found:
            self._found[analysis] = self._look_for(analysis)
        if (found := self._found[analysis]) is None:
            return None
        if workings:
            workings.warnings += found[1]
        return found[0]

    def _look_for(self, analysis: str) -> tuple[Run, list[str]] | None:
        named = self._named.get(analysis)
        suits = partial(self._may_use, bool(named))
        runs = upstream.query_runs(self._source, self._filters, analysis, suits, named)
        # A run on typed values is of no species, and serves only when it is named.
        for one in runs:
            if one.species or named:
                number, filters = one.part.run_id, one.other_filters
                name, found = f"{analysis} run {number}", self._read(number)
                doubts = [f"{name} is stale: the data or its method have changed. Run it again."]
                doubts *= one.is_stale
                doubts += [f"{name} had other filters: {filters}."] * bool(filters)
                doubts += [f"{name}: {remark.text}" for remark in one.part.remarks]
                return found, doubts
        return None

    def needed(self, analysis: str, workings: Workings) -> Run:
        if not (found := self.find(analysis, workings)):
            kind = {"growth": "von Bertalanffy ", "maturity": "suitable "}.get(analysis, "")
            raise EstimateError(
                f"there is no {kind}run of {analysis} for this species. Run: mortdb estimate "
                f"{analysis} --species {quoted(self._filters.species)}"
            )
        return found


@dataclass(frozen=True)
class Bins:
    """Lower edges in cm. The first and last bins take in the fish beyond them."""

    first: float
    width: float
    count: int

    @classmethod
    def spanning(cls, low: float, high: float, width: float, edge: float) -> "Bins":
        """On the grid that has this edge, and above 0."""
        steps = [math.floor(round((end - edge) / width, 6)) for end in (low, high, 0)]
        first = max(steps[0], steps[2] + 1)
        return cls(edge + first * width, width, max(steps[1] - first + 1, 2))

    @property
    def edges(self) -> list[float]:
        return [round(self.first + n * self.width, 6) for n in range(self.count)]

    def places(self, lengths_mm: "pd.Series[Any]") -> Any:
        steps = ((lengths_mm.to_numpy(float) / 10 - self.first) / self.width).round(6)
        return np.clip(np.floor(steps), 0, self.count - 1).astype(int)


def number_fleets(held: set[str], options: SynthesisOptions, workings: Workings) -> dict[str, int]:
    column = options.fleet_column
    if not options.fleets and not held:
        workings.warnings.append(
            f"no fish has a {column}, so all are in fleet 1. --fleet-column chooses another column."
        )
        return {EVERY_FISH: 1}
    names = [next((h for h in sorted(held) if same_name(h, one)), one) for one in options.fleets]
    if len(set(names)) < len(names):
        raise MortdbError("--fleets names one fleet twice. Keep one.")
    for name in (name for name in names if name not in held):
        workings.warnings.append(
            f"no fish has the {column} {quoted(name)}.{suggestion(name, held)}"
        )
    return {name: number for number, name in enumerate(names or sorted(held), 1)}


@dataclass(frozen=True)
class Model:
    options: SynthesisOptions
    runs: Runs
    length: str
    fleets: dict[str, int]
    max_age: int | None

    @property
    def ages(self) -> range:
        if self.max_age is None:
            raise EstimateError(
                "no fish has an age, so the model's oldest is needed. Give --max-age"
            )
        return range(self.max_age + 1)

    def fleet_named(self, given: str) -> str:
        for name in self.fleets:
            if same_name(name, given):
                return name
        raise MortdbError(f"{quoted(given)} is none of the model's fleets: {listed(self.fleets)}.")

    def in_fleets(self, fish: pd.DataFrame, workings: Workings, of: str = "") -> pd.DataFrame:
        if EVERY_FISH in self.fleets:
            return fish.assign(fleet=1)
        column = self.options.fleet_column
        fish = workings.leave_out(fish, fish["fleet"].isna(), f"{of}with no {column}")
        is_other = ~fish["fleet"].isin(list(self.fleets))
        fish = workings.leave_out(fish, is_other, f"{of}of a {column} that is not in --fleets")
        return fish.assign(fleet=fish["fleet"].map(self.fleets))

    def sex_codes(self, fish: pd.DataFrame) -> "pd.Series[int]":
        codes = SEX_CODES if self.options.sexes == 2 else {}
        return fish["sex"].map(lambda sex: codes.get(sex, 0)).astype(int)
