"""Saved profiles: TOML files that say how a lab's own sheets are read."""

import re
import warnings
from pathlib import Path
from typing import Annotated, Any

import pydantic
from pydantic import BeforeValidator, Field

from mortdb.errors import Fault, InputError, UsageError
from mortdb.reading.files import toml_text
from mortdb.reading.files.decoding import decode
from mortdb.reading.options import EVERY_COLUMN, Across, Extract, LoadOptions, Selection
from mortdb.wording import listed, suggestion


def _as_text(value: object) -> object:
    return value if isinstance(value, dict | list) else str(value)


_Text = Annotated[str, BeforeValidator(_as_text)]
_Texts = Annotated[tuple[_Text, ...], BeforeValidator(lambda v: v if isinstance(v, list) else [v])]


class _Table(pydantic.BaseModel, extra="forbid"):
    pass


class _Extract(_Table):
    header: str = Field(alias="from")
    pattern: str | None = None

    @pydantic.field_validator("pattern")
    @classmethod
    def _has_one_group(cls, pattern: str) -> str:
        try:
            with warnings.catch_warnings(action="error", category=FutureWarning):
                groups = re.compile(pattern).groups
        except FutureWarning:
            raise ValueError(
                r"it has a set within a set. Write [0-9] for [[:digit:]], and \[ for a bracket"
            ) from None
        except (re.error, RecursionError, OverflowError) as error:
            raise ValueError(f"it is not a regular expression ({error})") from None
        if groups != 1:
            raise ValueError("it needs one pair of brackets, round the part to keep")
        return pattern


class _Across(_Table):
    column: str
    headers: _Texts = ()


class _Selection(_Table):
    mapping: dict[str, str] = Field({}, alias="map")
    constants: dict[str, _Text] = Field({}, alias="set")
    where: dict[str, _Texts] = {}
    unless: dict[str, _Texts] = {}


class _Part(_Selection):
    kind: str | None = Field(None, alias="as")
    files: _Texts = Field((), alias="file")
    sheets: _Texts = Field((), alias="sheet")
    header_row: int | None = None
    date_order: str | None = None
    epoch: int | None = None
    decimal: str | None = None
    timezone: str | None = None
    encoding: str | None = None
    overlap: str | None = None
    only_mapped: bool = False
    missing: _Texts = ()
    recode: dict[str, dict[str, _Text]] = {}
    extract: dict[str, _Extract] = {}
    unfold: list[_Selection] = []
    table: int | None = None
    route: dict[str, dict[str, str]] = {}
    lookup: dict[str, str] = {}
    across: _Across | None = None
    skip_blank_rows: bool = False
    blank_unreadable: _Texts = ()
    declare: _Texts = ()

    @pydantic.field_validator("blank_unreadable", mode="before")
    @classmethod
    def _all_or_none(cls, headers: object) -> object:
        return [EVERY_COLUMN] * headers if isinstance(headers, bool) else headers

    def as_options(self) -> LoadOptions:
        given = self.model_dump(exclude={"part"})
        given["extract"] = {name: Extract(**one) for name, one in given["extract"].items()}
        given["unfold"] = tuple(Selection(**block) for block in given["unfold"])
        given["across"] = given["across"] and Across(**given["across"])
        return LoadOptions(**given)


class _Profile(_Part):
    part: list[_Part] = []


_KEYS = [field.alias or name for name, field in _Profile.model_fields.items()]


def parse_profile(text: str) -> list[LoadOptions]:
    remedy = "Put quotes round each value, and round any header with a space in it."
    profile = _Profile.model_validate(toml_text.parse(text, remedy))
    top = profile.as_options()
    return [part.as_options().over(top) for part in profile.part] or [top]


def read_profile(path: Path, notices: list[str] | None = None) -> list[LoadOptions]:
    """The options of each part, over those at the top. A guess at the encoding joins `notices`."""

    def refusal(problem: str, remedy: str = "See docs/guides/profiles.md.") -> InputError:
        return InputError([Fault(str(path), problem, remedy)])

    try:
        text, guesses = decode(str(path), path.read_bytes(), None, can_be_named=False)
        if notices is not None:
            notices += [f"{path.name} {guess}" for guess in guesses]
        return parse_profile(text)
    except OSError as error:
        raise refusal(
            f"the profile cannot be read ({error.strerror})", "Check the path."
        ) from error
    except pydantic.ValidationError as error:
        raise InputError([_fault(str(path), found) for found in error.errors()]) from error
    except ValueError as error:
        raise refusal(f"the profile is {error}".removesuffix(".")) from error
    except UsageError as error:
        raise refusal(str(error).removeprefix("--").removesuffix(".")) from error


def _fault(file: str, error: Any) -> Fault:
    place = ".".join(str(step + 1) if isinstance(step, int) else step for step in error["loc"])
    if error["type"] == "extra_forbidden":
        hint = suggestion(str(error["loc"][-1]), _KEYS) or f" The keys are: {listed(_KEYS, 99)}."
        return Fault(file, f"{place} is not a key that belongs here", hint.strip())
    said = error["msg"].removeprefix("Value error, ")
    return Fault(file, f"{place}: {said[0].lower()}{said[1:]}", "See docs/guides/profiles.md.")
