"""The form of an analysis, made from the declarations of its options."""

import datetime as dt
import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated, Any, Literal, get_args, get_origin

from pydantic.fields import FieldInfo
from werkzeug.datastructures import MultiDict

from mortdb.errors import MortdbError
from mortdb.estimation import grouping, registry
from mortdb.estimation.catch_columns import BUILT_IN, catch_columns, find_column
from mortdb.estimation.conditions import Condition
from mortdb.estimation.options import FILTER, Options, flag
from mortdb.reading.vocabulary import Vocabulary
from mortdb.schema import privacy
from mortdb.schema.sheets import CATCH_CARDS
from mortdb.web.lab import lab
from mortdb.web.pages.estimates import latest
from mortdb.web.pages.estimates.wording import label

OPERATORS = {
    "=": "is",
    "!=": "is not",
    ">=": "is at least",
    "<=": "is at most",
    ">": "is more than",
    "<": "is less than",
}
SPARE_ROWS = 2

_NOT_OFFERED = ("exact_positions",)
_LISTS = {
    **{name: name for name in ("study", "region", "sector", "fleet")},
    **{"against": "fleet", "recapture_fleet": "fleet", "telemetry_study": "study"},
}
# It is a fleet's name unless it looks like a file's.
_FLEET_OR_FILE = "depth_profile"
_HINTS = {
    "species": "",
    "where": "Use only the rows that meet all of these. Separate several values with commas, "
    "and write blank for no value.",
    "by": "Also estimate for each value of these columns.",
    _FLEET_OR_FILE: "Another fleet's depths, or those on the catch cards.",
}
_CONDITION = re.compile(r"(.*?)(!=|<=|>=|=|<|>)(.*)", re.DOTALL)


@dataclass
class Control:
    """`kind` is tick, choice, number, date, text, columns or conditions."""

    name: str
    kind: str
    hint: str
    default: str
    is_required: bool
    section: str
    choices: list[str] = field(default_factory=list)
    value: Any = ""
    errors: list[str] = field(default_factory=list)

    @property
    def label(self) -> str:
        return label(self.name)

    @property
    def rows(self) -> list[Any]:
        """Of the kinds that take several values, with spare ones to fill in."""
        if self.kind == "columns":
            return [*self.value, *[""] * SPARE_ROWS]
        found = (_CONDITION.fullmatch(text) for text in self.value)
        return [*(one.groups() for one in found if one), *[("", "=", "")] * SPARE_ROWS]


class OptionsForm:
    """No control names a file. The `carried` options do, and come from the run that is changed."""

    operators = OPERATORS

    def __init__(self, analysis: str, earlier: Mapping[str, Any]) -> None:
        self.name, self.analysis = analysis, registry.find(analysis)
        self._model: type[Options] = self.analysis.options
        self.errors: list[str] = []
        self.given: dict[str, Any] = {}
        self.carried = {name: value for name, value in earlier.items() if _is_a_path(value)}
        with lab.reading() as connection:
            self._columns, words = catch_columns(connection), Vocabulary(connection)
            self._lists = {name: sorted(words.words(name)) for name in set(_LISTS.values())}
        fields = self._model.model_fields.items()
        made = (
            self._control(*one) for one in fields if one[0] not in (*self.carried, *_NOT_OFFERED)
        )
        self.controls = {one.name: one for one in made if one}

    @property
    def files(self) -> dict[str, str]:
        return {label(name): Path(value).name for name, value in self.carried.items()}

    @property
    def needing_files(self) -> list[str]:
        offered = (*self.controls, *self.carried, *_NOT_OFFERED, "by", "by_bins")
        return [label(name) for name in self._model.model_fields if name not in offered]

    def section(self, name: str) -> list[Control]:
        return [one for one in self.controls.values() if one.section == name]

    def _control(self, name: str, declared: FieldInfo) -> Control | None:
        types = list(_leaves(declared.annotation))
        kind, choices = self._kind(name, types)
        if kind in ("choice", "columns") and not choices and Path in types:
            return None
        if name in ("by", "by_bins") and not self._groups():
            return None
        is_required = declared.is_required()
        section = "rows" if FILTER in declared.metadata else "method"
        section = "groups" if name in ("by", "by_bins") else section
        return Control(
            name,
            kind,
            _HINTS.get(name, declared.description or ""),
            "" if is_required else _as_typed(declared.default),
            is_required,
            "main" if name == "species" or is_required else section,
            choices,
        )

    def _kind(self, name: str, types: list[Any]) -> tuple[str, list[str]]:
        if name == "where":
            return "conditions", sorted(self._columns.keys() - privacy.NOT_IN_ESTIMATES)
        if name == "by":
            return "columns", self._groups()
        if name == "species":
            return "choice", latest.species_held()
        if name == _FLEET_OR_FILE:
            return "choice", [CATCH_CARDS.name, *self._lists["fleet"]]
        if (words := [one for one in types if isinstance(one, str)]) or Path in types:
            return "choice", words
        if name in _LISTS:
            return "choice", self._lists[_LISTS[name]]
        kinds = {bool: "tick", int: "number", float: "number", dt.date: "date"}
        return kinds.get(types[0], "text"), []

    def _groups(self) -> list[str]:
        analysis = self.analysis
        own = self._columns.keys() - BUILT_IN.keys() if analysis.is_of_catch_rows else set()
        return sorted(
            {*analysis.own_groups, *analysis.group_columns, *own} - privacy.NOT_IN_ESTIMATES
        )

    def fill(self, given: Mapping[str, Any]) -> None:
        for name, control in self.controls.items():
            value = given.get(name)
            if control.kind in ("columns", "conditions"):
                several = value if isinstance(value, list | tuple) else [value] * bool(value)
                control.value = list(map(str, several))
            else:
                shown = bool(value) if control.kind == "tick" else _as_typed(value)
                control.value = "" if shown == control.default else shown

    def read(self, sent: "MultiDict[str, str]") -> dict[str, Any] | None:
        """The options, or None if the form now has errors to show."""
        read = {name: self._sent(control, sent) for name, control in self.controls.items()}
        self.given = {name: value for name, value in read.items() if value}
        self.fill(self.given)
        for name, value in self.given.items():
            self.controls[name].errors += self._objections(self.controls[name], value)
        if not self.has_errors:
            try:
                self._check(self.given | self.carried)
            except MortdbError as error:
                self.blame(str(error))
        return None if self.has_errors else self.given | self.carried

    @property
    def has_errors(self) -> bool:
        return bool(self.errors) or any(one.errors for one in self.controls.values())

    def _sent(self, control: Control, sent: "MultiDict[str, str]") -> Any:
        if control.kind == "tick":
            return control.name in sent
        if control.kind == "columns":
            return list(filter(None, sent.getlist(control.name)))
        if control.kind == "conditions":
            parts = (sent.getlist(f"where_{part}") for part in ("column", "operator", "value"))
            return [f"{a}{b}{c.strip()}" for a, b, c in zip(*parts, strict=False) if a or c.strip()]
        return sent.get(control.name, "").strip()

    def _objections(self, control: Control, value: Any) -> Iterator[str]:
        if control.name == _FLEET_OR_FILE and value not in control.choices:
            yield "Choose one from the list."
        names = re.findall(r"[^,=:*]+", _as_typed(value)) if control.kind != "choice" else []
        if control.kind == "conditions":
            names = [found[1] for text in value if (found := _CONDITION.fullmatch(text))]
            if not all(names):
                yield "Choose the column of each condition."
        if any(map(self._is_private, names)):
            yield "Viewers can read every estimate, so positions, notes and names cannot be used."

    def _is_private(self, name: str) -> bool:
        with suppress(MortdbError):
            return find_column(self._columns, name.strip(), "")[0].name in privacy.NOT_IN_ESTIMATES
        return False

    def _check(self, given: Mapping[str, Any]) -> None:
        options = self._model.checked(given)
        for name in self.given:
            if _is_a_path(getattr(options, name)):
                raise MortdbError(f"{flag(name)} cannot name a file.")
        grouping.require_columns(self.analysis, options, self._columns)
        for text in options.where:
            find_column(self._columns, Condition.read(text).column, "--where")

    def blame(self, message: str) -> None:
        """Each line goes beside the control that it opens with, or else above the form."""
        for line in message.splitlines():
            found = re.match(r"(?:Give )?--([a-z0-9-]+)", line)
            control = self.controls.get(found[1].replace("-", "_")) if found else None
            (control.errors if control else self.errors).append(line)


def _leaves(annotation: Any) -> Iterator[Any]:
    """The types that an option may have, and the words that it may be."""
    origin, parts = get_origin(annotation), get_args(annotation)
    if origin is Literal:
        yield from parts
    elif origin in (None, tuple):
        yield origin or annotation
    else:
        for part in parts[:1] if origin is Annotated else parts:
            yield from _leaves(part)


def _is_a_path(value: object) -> bool:
    return isinstance(value, Path) or (isinstance(value, str) and Path(value).is_absolute())


def _as_typed(value: object) -> str:
    if isinstance(value, list | tuple):
        return ",".join(map(str, value))
    return "" if value is None else str(value).removesuffix(".0" * isinstance(value, float))
