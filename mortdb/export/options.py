"""The options of each kind of export."""

from typing import Annotated, Literal, Self

import pydantic
from pydantic import Field

from mortdb.estimation.options import Conditions, Date, Names, among

BLOCKS = ("lengths", "ages", "tags", "natural-mortality", "growth", "maturity")

Text = Annotated[str, pydantic.StringConstraints(strip_whitespace=True, min_length=1)]


def _run_numbers(names: tuple[str, ...]) -> tuple[str, ...]:
    if not all(map(is_run_number, names)):
        raise ValueError("each must be a run's number")
    return names


def is_run_number(text: str) -> bool:
    return text.isascii() and text.isdigit() and len(text) < 10


class ExportOptions(pydantic.BaseModel):
    model_config = pydantic.ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    overwrite: bool = False
    exact_positions: bool = False


class ViewOptions(ExportOptions):
    no_notes: bool = False


class ResultOptions(ViewOptions):
    table: Text | None = None


class Filters(ExportOptions):
    species: Text | None = None
    study: Text | None = None
    region: Text | None = None
    sector: Text | None = None
    certified_only: bool = False
    where: Conditions = ()


class SynthesisOptions(Filters):
    blocks: Annotated[Names, pydantic.AfterValidator(among(*BLOCKS))] = ()
    fleets: Names = ()
    fleet_column: Literal["fleet", "sector", "gear"] = "fleet"
    length: Literal["tl", "fl", "max-tl", "sl"] | None = None
    bin_cm: float = Field(2, ge=0.1, le=100)
    min_cm: float | None = Field(None, gt=0, le=2000)
    max_cm: float | None = Field(None, gt=0, le=2000)
    max_age: int | None = Field(None, ge=2, le=300)
    sexes: int = Field(1, ge=1, le=2)
    month: float = Field(7, ge=1, lt=13)
    sample_size: Literal["fish", "trips"] = "fish"
    raise_by: Literal["landings", "trips", "none"] | None = None
    unraised: bool = False
    keep_non_random: bool = False
    whole_catch: bool = False
    tag_age: int | None = Field(None, ge=0, le=300)
    recapture_fleet: Text | None = None
    mixing_years: int = Field(0, ge=0, le=100)
    settlement_lag: float = Field(0, gt=-1, lt=5)
    tag_type: Literal["external", "pit"] = "external"
    end: Date | None = None
    amin: float = Field(1, ge=0, le=300)
    amax: float = Field(999, gt=0, le=999)
    m_method: Text = "longevity"
    runs: Annotated[Names, pydantic.AfterValidator(_run_numbers)] = ()

    @pydantic.model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.min_cm and self.max_cm:
            bins = (self.max_cm - self.min_cm) / self.bin_cm
            if bins < 1 or abs(bins - round(bins)) > 1e-6:
                raise ValueError("--max-cm must be a whole number of --bin-cm above --min-cm")
        if self.max_age and (self.tag_age or 0) > self.max_age:
            raise ValueError("--tag-age cannot be above --max-age")
        if self.unraised and self.raise_by:
            raise ValueError("give --unraised or --raise-by, but not both")
        if self.amax <= self.amin:
            raise ValueError("--amax must be above --amin")
        return self


class ArchiveOptions(Filters):
    title: Text
    contact: Text
    id_prefix: Annotated[str, pydantic.StringConstraints(pattern=r"^[A-Za-z0-9][\w.:/-]*$")]
    email: Annotated[str, pydantic.StringConstraints(pattern=r"^[^@\s]+@[^@\s]+$")] | None = None
    abstract: Text | None = None
    citation: Text | None = None
    license: Literal["cc0", "cc-by", "cc-by-nc"] | None = None
    aphia_ids: dict[Text, Annotated[int, Field(gt=0)]] = {}
