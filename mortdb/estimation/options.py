"""The options that every analysis takes, and the checking of any analysis's options."""

import datetime as dt
import re
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from typing import Annotated, Any, Self

import pydantic
from pydantic import BeforeValidator, Field
from pydantic_core import ErrorDetails

from mortdb.errors import UsageError
from mortdb.estimation.conditions import conditions_in
from mortdb.wording import listed, quoted, suggestion


def names_in(given: object) -> list[str]:
    items = given if isinstance(given, list | tuple | set) else [given]
    parts = (part.strip() for item in items for part in str(item).split(","))
    return list(dict.fromkeys(filter(None, parts)))


def _iso_date(given: object) -> object:
    """Left to itself, pydantic would take a bare year for a count of seconds."""
    return given if isinstance(given, dt.date) else dt.date.fromisoformat(str(given))


Names = Annotated[tuple[str, ...], BeforeValidator(names_in)]
Conditions = Annotated[tuple[str, ...], BeforeValidator(conditions_in)]
Date = Annotated[dt.date, BeforeValidator(_iso_date)]


def among(*allowed: str) -> Callable[[tuple[str, ...]], tuple[str, ...]]:
    """A check for `Names`."""

    def check(names: tuple[str, ...]) -> tuple[str, ...]:
        if unknown := [name for name in names if name not in allowed]:
            raise ValueError(f"{quoted(unknown[0])} is none of {listed(allowed, 99)}")
        return names

    return check


def numbers(above: float, below: float) -> Callable[[tuple[str, ...]], tuple[str, ...]]:
    """A check for `Names`."""

    def check(names: tuple[str, ...]) -> tuple[str, ...]:
        if not all(
            re.fullmatch(r"\d+(\.\d+)?", one) and above < float(one) < below for one in names
        ):
            raise ValueError(f"each must be a number above {above:g} and below {below:g}")
        return names

    return check


def _widths(given: object) -> list[str]:
    pairs = [f"{k}={v}" for k, v in given.items()] if isinstance(given, Mapping) else given
    widths = {}
    for text in names_in(pairs):
        name, _, width = map(str.strip, text.partition("="))
        if not (re.fullmatch(r"\d*\.?\d+", width) and 0.001 <= float(width) < 1e6):
            raise ValueError("write a column and a width above 0, as in depth_m=10")
        widths[name] = f"{name}={float(width):g}"
    return list(widths.values())


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def with_underscores(given: Mapping[str, Any]) -> dict[str, Any]:
    return {name.replace("-", "_"): value for name, value in given.items()}


# Marks an option that narrows the rows. Stored runs are matched on every option that has it.
FILTER = object()
# Marks an option that is stored only if it is given. The runs of one estimate are found by the text
# of their options, which must stay that of runs made before the option was added.
LATER = object()


@dataclass(frozen=True)
class ErrorIn:
    """Marks an option whose standard error is the `option` named, perhaps on the log scale."""

    option: str
    is_of_the_log: bool = False


class Options(pydantic.BaseModel):
    model_config = pydantic.ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    species: Annotated[str | None, FILTER] = Field(
        None, description="Only this species, by any of its names."
    )
    study: Annotated[str | None, FILTER] = Field(None, description="Only this study.")
    region: Annotated[str | None, FILTER] = Field(None, description="Only this region.")
    sector: Annotated[str | None, FILTER] = Field(None, description="Only this sector.")
    certified_only: Annotated[bool, FILTER] = Field(
        False, description="Only fish from certified trips."
    )
    where: Annotated[Conditions, FILTER, LATER] = Field(
        (),
        description="Only the rows that meet this condition on a column of the catch, such as "
        '"site!=A1", "depth_m>=30", "month=6,7,8" or "sex=blank". Repeat it for more.',
    )
    by: Names = Field((), description="Also estimate for each value of this column.")
    by_bins: Annotated[tuple[str, ...], BeforeValidator(_widths), LATER] = Field(
        (), description="Also estimate for each bin of a measure, such as depth_m=10."
    )

    @pydantic.model_validator(mode="after")
    def _by_what_is_binned(self) -> Self:
        self.__dict__["by"] = tuple(dict.fromkeys((*self.by, *self.bin_widths)))
        return self

    @pydantic.model_serializer(mode="wrap")
    def _as_stored(self, dump: pydantic.SerializerFunctionWrapHandler) -> dict[str, Any]:
        fields = type(self).model_fields
        return {k: v for k, v in dump(self).items() if v or LATER not in fields[k].metadata}

    @property
    def bin_widths(self) -> dict[str, float]:
        return {one.partition("=")[0]: float(one.partition("=")[2]) for one in self.by_bins}

    @classmethod
    def filters(cls) -> tuple[str, ...]:
        return tuple(name for name, one in cls.model_fields.items() if FILTER in one.metadata)

    @classmethod
    def error_of(cls, name: str) -> ErrorIn | None:
        return next((m for m in cls.model_fields[name].metadata if isinstance(m, ErrorIn)), None)

    @classmethod
    def checked(cls, given: Mapping[str, Any]) -> Self:
        """Names may be spelled with dashes, as on the command line, or with underscores."""
        try:
            return cls.model_validate(with_underscores(given))
        except pydantic.ValidationError as error:
            raise UsageError("\n".join(map(cls._in_words, error.errors()))) from None

    @classmethod
    def problems(cls, given: Mapping[str, Any], pending: Collection[str]) -> list[str]:
        """What is wrong with them, if the values of the `pending` ones are not known yet."""
        try:
            cls.model_validate(with_underscores(given))
        except pydantic.ValidationError as error:
            return [
                cls._in_words(found)
                for found in error.errors()
                if found["loc"][0] not in pending or found["type"] == "extra_forbidden"
            ]
        return []

    @classmethod
    def _in_words(cls, found: ErrorDetails) -> str:
        name = str(found["loc"][0])
        if found["type"] == "extra_forbidden":
            return (
                f"This analysis has no option {quoted(name)}.{suggestion(name, cls.model_fields)}"
            )
        if found["type"] == "missing":
            return f"Give {flag(name)}. {cls.model_fields[name].description}"
        reason, value = found["msg"].removeprefix("Value error, "), found["input"]
        shown = ",".join(map(str, value)) if isinstance(value, list | tuple) else value
        return f"{flag(name)} cannot be {quoted(shown)}: {reason}" + "." * (
            not reason.endswith("?")
        )


class FleetOptions(Options):
    fleet: Annotated[str | None, FILTER] = Field(None, description="Only this fleet.")
