"""The options that say where a schedule by age comes from, and the files and runs they name."""

from collections.abc import Callable
from typing import Annotated, Any

from pydantic import AfterValidator, Field

from mortdb.errors import UsageError
from mortdb.estimation.inputs import Inputs
from mortdb.estimation.options import ErrorIn, Names, Options, among, flag, numbers
from mortdb.estimation.result import Estimate
from mortdb.estimation.runs import upstream
from mortdb.estimation.runs.upstream import Stored
from mortdb.estimation.selectivity import age_tables, legal_size, stored_maturity
from mortdb.estimation.selectivity.age_tables import File
from mortdb.estimation.source import Source
from mortdb.methods.natural_mortality import AT_AGE
from mortdb.schema.fields import number
from mortdb.schema.fishery import SURVEY
from mortdb.wording import listed, same_name

OF_F = ("known-fate", "kaplan-meier", "staggered-entry", "multistate", "tag-return")
OF_SELECTIVITY = ("depth-selectivity", "tag-selectivity", "age-selectivity")

_MATURITY, _SELECTIVITY = (
    age_tables.share("maturity", "mature share"),
    age_tables.share("selectivity", "share"),
)
_WEIGHT = number("weight_kg", "kg", (0, 50_000), "Mean weight.")
_OPTIONAL = (number("m", None, (1e-6, 20), "Natural mortality."), age_tables.share("retention"))
_OF_RUNS = ("maturity", "maturity_ages", "selectivity", "fleet", "size_limit_mm", "runs", "max_age")


def _two_ages(ages: tuple[str, ...]) -> tuple[str, ...]:
    if len(numbers(0, 500)(ages)) not in (0, 2) or sorted(ages, key=float) != list(ages):
        raise ValueError("write two ages, the younger first")
    return ages


class ScheduleOptions(Options):
    schedule: File | None = Field(
        None,
        description="A table of age, weight_kg, selectivity and maturity, and perhaps m and "
        "retention; by default, stored runs give them.",
    )
    maturity: File | None = Field(
        None, description="A table of age and maturity, instead of a run."
    )
    maturity_ages: Annotated[Names, AfterValidator(_two_ages)] = Field(
        (), description="Instead, the ages at 50% and 95% mature, as 3,5."
    )
    selectivity: File | None = Field(
        None, description="A table of age and selectivity, instead of a run."
    )
    fleet: str | None = Field(None, description="Whose selectivity, if the run has several fleets.")
    m: Annotated[float | None, ErrorIn("m_log_sd", is_of_the_log=True)] = Field(
        None, gt=0, le=20, description="One M for all ages, instead of a run."
    )
    m_log_sd: float | None = Field(
        None, ge=0, le=3, description="M's error on the log scale; by default, its run's."
    )
    m_method: Annotated[str, AfterValidator(lambda name: among(*AT_AGE)((name,))[0])] = Field(
        "longevity", description="Which method of natural-mortality-at-age."
    )
    size_limit_mm: legal_size.SizeLimit = None
    discard_mortality: float | None = Field(
        None, ge=0, le=1, description="Of fish thrown back; by default, from a run."
    )
    max_age: int | None = Field(
        None,
        ge=2,
        le=500,
        description="The last age. By default it is the oldest sampled, or later if fish are "
        "still growing then.",
    )
    f: Annotated[float | None, ErrorIn("f_se")] = Field(
        None,
        ge=0,
        le=20,
        description="F at full selection; by default, from telemetry or tag returns.",
    )
    f_year: int | None = Field(
        None,
        description="The year whose F is taken from tag-return; by default, its last whole one.",
    )
    runs: Annotated[Names, AfterValidator(lambda ids: tuple(str(int(one)) for one in ids))] = Field(
        (), description="Runs to use in place of the latest, by number."
    )
    draws: int = Field(1000, ge=0, le=20_000, description="Draws of the simulation; 0 for none.")
    seed: int = Field(1, ge=0, description="Seed of the simulation.")
    no_plus_group: bool = Field(False, description="Take no fish to live past the last age.")


def of_the_fleet(part: Stored, fleet: str | None) -> list[dict[str, Any]]:
    whole = (
        row for row in part.fits if "met" in row and row["group"].keys() <= {"species", "fleet"}
    )
    return [row for row in whole if fleet is None or same_name(row["fleet"] or "", fleet)]


def query_schedule(source: Source, options: ScheduleOptions) -> Inputs:
    if options.schedule:
        if idle := [flag(name) for name in _OF_RUNS if getattr(options, name)]:
            raise UsageError(f"{listed(idle)} would have no effect with --schedule. Leave it out.")
        values = [_WEIGHT, age_tables.share("selectivity"), age_tables.share("maturity")]
        return {"schedule": age_tables.read(options.schedule, values, optional=_OPTIONAL)}
    wanted: dict[str, Callable[[Stored], bool]] = {
        "growth": legal_size.is_a_curve,
        "length-weight": upstream.has("b"),
    }
    if options.m is None:
        wanted["natural-mortality-at-age"] = lambda part: bool(m_at_age(part, options))
    if not options.selectivity:
        wanted["depth-selectivity"] = lambda part: bool(of_the_fleet(part, options.fleet))
        wanted["tag-selectivity"] = lambda part: bool(part.about)
        wanted["age-selectivity"] = lambda part: bool(part.about)
    if not (options.maturity or options.maturity_ages):
        wanted["maturity"] = lambda part: bool(stored_maturity.spawners(part.fits))
    if options.discard_mortality is None:
        wanted["discard-mortality"] = upstream.has("discard_mortality")
    of_f = ["tag-return"] if options.f_year else OF_F
    wanted |= dict.fromkeys(of_f if options.f is None else (), lambda part: bool(rates_of(part)))
    fleet = options.fleet and source.known("fleet", options.fleet)
    filters = {
        "tag-selectivity": {"recapture_fleet": [fleet]},
        "age-selectivity": {"fleet": [fleet]},
        # Maturity is the stock's, and a survey takes the small fish that fix it.
        "maturity": {"sector": [options.sector, None, SURVEY]},
        "discard-mortality": {"fleet": [None, fleet]},
        # Its fish are best taken from a survey, whichever sector is asked about.
        "depth-selectivity": {"sector": [options.sector, SURVEY]},
    }
    alternatives = (OF_F, OF_SELECTIVITY)
    runs = upstream.of_one_species(source, options, wanted, options.runs, alternatives, filters)
    tables = {"runs": runs, **legal_size.query_latest_limits(source, runs.distinct("species"))}
    for name, value in (("maturity", _MATURITY), ("selectivity", _SELECTIVITY)):
        if path := getattr(options, name):
            tables[name] = age_tables.read(path, [value])
    return tables


def rates_of(run: Stored) -> list[Estimate]:
    """Its overall F. Tag returns have none, and give that of each year."""
    keys = ["year"] * (run.analysis == "tag-return")
    return [one for one in run.estimates if one.quantity == "F" and list(one.group) == keys]


def m_at_age(run: Stored, options: ScheduleOptions) -> list[Estimate]:
    return [
        one
        for one in run.estimates
        if one.quantity == "M" and one.group["method"] == options.m_method
    ]
