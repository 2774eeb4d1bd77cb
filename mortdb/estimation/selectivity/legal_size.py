"""Length at age from a stored growth run, and the share of each age that is of legal size."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Annotated, Self

import numpy as np
import pandas as pd
from pydantic import Field
from scipy import special

from mortdb.errors import EstimateError
from mortdb.estimation.assumptions import Assumption, Case, Violation
from mortdb.estimation.common import lengths
from mortdb.estimation.declaration import Frames
from mortdb.estimation.inputs import Inputs
from mortdb.estimation.life_history import size_limits
from mortdb.estimation.result import Workings
from mortdb.estimation.runs import upstream
from mortdb.estimation.runs.upstream import Stored
from mortdb.estimation.source import Source
from mortdb.methods import Floats
from mortdb.methods.growth_curves import CURVES, spread
from mortdb.schema.fishery import Regulations
from mortdb.wording import listed

SizeLimit = Annotated[
    float | None,
    Field(ge=0, description="Minimum size, in the growth run's length; by default, the latest."),
]


def is_a_curve(part: Stored) -> bool:
    return "raw" in part.about


def query_latest_limits(source: Source, species: set[object]) -> Inputs:
    limits = source.table("""
        SELECT species AS of_species, sector AS of_sector, start_date, min_tl_mm, min_fl_mm
        FROM size_limits WHERE replaced_on IS NULL""")
    conversions = lengths.conversions_of(source, species)
    return {"limits": limits.where("of_species", species), "conversions": conversions}


@dataclass(frozen=True)
class Growth:
    run: Stored
    species: str

    @classmethod
    def used(cls, frames: Frames, workings: Workings) -> Self:
        run = upstream.needed(frames, "growth", workings)
        return workings.keep(cls(run, frames["runs"]["species"].dropna().iloc[0]))

    @property
    def length(self) -> str:
        return str(self.run.about["length"])

    def at(self, ages: Floats, raw: Floats | None = None) -> tuple[Floats, Floats]:
        """The mean length and SD of these calendar ages, at the time of year they were sampled."""
        about = self.run.about
        raw, exact = np.array(about["raw"]) if raw is None else raw, ages + about["age_offset"]
        curve, ends = CURVES[about["curve"]].mean, [about["youngest"], about["oldest"]]
        # A line in the CV is not carried beyond the ages that fixed it.
        within = np.append(np.clip(exact, *ends), ends)
        near, slopes = curve(raw[:3], within)
        sd = spread(about["variance"], raw[3:], within, near, slopes)[0][:-2]
        return np.maximum(curve(raw[:3], exact)[0], 1e-6), sd

    def legal_share(self, ages: Floats, limit: float, raw: Floats | None = None) -> Floats:
        mean, sd = self.at(ages, raw)
        return np.asarray(special.ndtr((mean - limit) / sd)) if limit else np.ones(len(ages))

    def limit(self, frames: Frames, given: float | None, workings: Workings) -> float:
        """0 if there is none."""
        if given is None:
            held = frames["limits"][frames["limits"]["of_species"] == self.species]
            given = self._latest(held, frames, workings)
        workings.add("size_limit", float(given), f"mm {lengths.NAMES[self.length]}")
        return given

    def _latest(self, limits: pd.DataFrame, frames: Frames, workings: Workings) -> float:
        regulations = Regulations(limits.itertuples(), {})
        latest = (one for sector in limits["of_sector"] for one in regulations.binding(sector)[-1:])
        sizes = {size_limits.size_in(one, self.length, frames, workings) for one in latest}
        if len(sizes) > 1:
            shown = listed(f"{size:.0f}" for size in sorted(sizes))
            raise EstimateError(
                f"the sectors' size limits differ ({shown} mm). Give --size-limit-mm"
            )
        return sizes.pop() if sizes else 0.0


def limit_is_in_mm(case: Case) -> Iterator[Violation]:
    limit, growth = case.options.size_limit_mm, case.workings.kept(Growth)
    if limit and growth and not (linf := growth.run.get("Linf").value) / 9 < limit < 1.2 * linf:
        yield Violation(
            f"--size-limit-mm is {limit:g}, but Linf is {linf:.0f} mm, so it may be in another "
            "unit.",
            f"If so, far too {'many' if limit < linf else 'few'} fish count as legal.",
            "It must be in mm.",
        )


LIMIT_IS_IN_MM = Assumption("right-units", "A size limit that was typed is in mm.", limit_is_in_mm)
