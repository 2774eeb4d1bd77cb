"""What an analysis gives back."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from typing import Any, Literal, NamedTuple, Self, TypeVar

import pandas as pd

from mortdb.methods import Interval

Label = str | int | float | None

OPEN_ERROR = "with an open error (see mortdb check)"

_T = TypeVar("_T")


def stratum(group: Mapping[str, Label]) -> str | None:
    parts = (f"{name}={'(blank)' if label is None else label}" for name, label in group.items())
    return ", ".join(parts) or None


def as_rows(columns: Mapping[str, Any]) -> list[dict[str, Any]]:
    """A result's table, from its columns. NaN becomes None, which JSON can hold."""
    rows = pd.DataFrame(columns).to_dict("records")
    return [{str(k): None if pd.isna(v) else v for k, v in row.items()} for row in rows]


def count_of(rows: pd.DataFrame, chosen: "pd.Series[bool]") -> int:
    """A tally is counted as that many fish."""
    return int((rows["count"][chosen] if "count" in rows else chosen).sum())


@dataclass(frozen=True)
class Estimate:
    """One number with its 95% limits. `group` is empty for an overall estimate."""

    quantity: str
    group: dict[str, Label]
    value: float
    se: float | None = None
    lower: float | None = None
    upper: float | None = None
    unit: str | None = None

    @property
    def stratum(self) -> str | None:
        return stratum(self.group)

    @property
    def name(self) -> str:
        return " ".join(filter(None, (self.quantity, self.stratum)))

    @property
    def interval(self) -> Interval:
        return Interval(self.value, self.se, self.lower, self.upper)

    def as_row(self) -> dict[str, Any]:
        row = {"quantity": self.quantity, "stratum": self.stratum} | vars(self)
        del row["group"]
        return row


@dataclass(frozen=True)
class Exclusion:
    reason: str
    count: int


@dataclass(frozen=True)
class Verdict:
    """On one assumption. `detail` is the warning if it is violated, or says why it is unchecked.
    `corrected` says that the estimate already allows for the violation."""

    name: str
    statement: str
    status: Literal["holds", "violated", "unchecked"]
    detail: str = ""
    corrected: bool = False


@dataclass(frozen=True)
class Result:
    """`notes` say how the numbers were got. `tables` hold curves and the like, as lists of rows.
    `name` is the estimate's in its plan, or else the analysis's. `revision` is the analysis's."""

    analysis: str
    run_id: int
    options: dict[str, Any]
    estimates: list[Estimate]
    excluded: list[Exclusion]
    warnings: list[str]
    notes: list[str]
    tables: dict[str, list[dict[str, Any]]]
    species: list[str] = field(default_factory=list)
    name: str = ""
    assumptions: list[Verdict] = field(default_factory=list)
    revision: int = 1

    @classmethod
    def from_dict(cls, stored: Mapping[str, Any]) -> Self:
        rebuilt: dict[str, Any] = {
            "estimates": [Estimate(**one) for one in stored["estimates"]],
            "excluded": [Exclusion(**one) for one in stored["excluded"]],
            "assumptions": [Verdict(**one) for one in stored.get("assumptions", ())],
        }
        return cls(**{"name": stored["analysis"], **stored, **rebuilt})

    def get(self, quantity: str, **group: Label) -> Estimate:
        for estimate in self.estimates:
            if estimate.quantity == quantity and estimate.group == group:
                return estimate
        raise KeyError(f"{self.analysis} gave no {quantity} for {stratum(group) or 'all rows'}")

    def assumption(self, name: str) -> Verdict:
        for verdict in self.assumptions:
            if verdict.name == name:
                return verdict
        raise KeyError(f"{self.analysis} has no assumption {name}")

    @property
    def gravest_warnings_first(self) -> list[str]:
        """Violations of assumptions come before the others."""
        details = [one.detail for one in self.assumptions if one.status == "violated"]
        return sorted(self.warnings, key=lambda text: not any(text in one for one in details))

    def to_dict(self) -> dict[str, Any]:
        return asdict(self)

    def to_frame(self) -> pd.DataFrame:
        return pd.DataFrame([estimate.as_row() for estimate in self.estimates])


class Loss(NamedTuple):
    """The `rows` at one step of a method, some of which were lost for the `reason`."""

    reason: str
    rows: pd.DataFrame
    is_lost: "pd.Series[bool]"


@dataclass
class Workings:
    """What a method has to say, gathered as it goes so that a refusal can still explain itself.

    For the checks of its assumptions it also leaves the rows that it `used`, its `losses`, and
    whatever it gave to `keep`. Under --by, `overall` has the workings for all the rows, so that a
    small group gets the corrections that the whole sample was seen to need.
    """

    estimates: list[Estimate] = field(default_factory=list)
    excluded: dict[str, int] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    tables: dict[str, list[dict[str, Any]]] = field(default_factory=dict)
    verdicts: list[Verdict] = field(default_factory=list)
    used: pd.DataFrame | None = None
    losses: list[Loss] = field(default_factory=list)
    evidence: dict[type, Any] = field(default_factory=dict)
    overall: "Workings | None" = None

    def as_result(self, analysis: str, options: dict[str, Any], species: list[str]) -> Result:
        """It has its number and name once it is stored."""
        excluded = [Exclusion(reason, count) for reason, count in self.excluded.items()]
        said = self.estimates, excluded, self.warnings, self.notes, self.tables
        return Result(analysis, 0, options, *said, species, assumptions=self.verdicts)

    def step(self) -> "Workings":
        """For a part of the method whose remarks are then taken over by `adopt`."""
        return Workings(overall=self.overall)

    def keep(self, found: _T) -> _T:
        self.evidence[type(found)] = found
        return found

    def kept(self, kind: type[_T]) -> _T | None:
        return self.evidence.get(kind)

    def kept_overall(self, kind: type[_T]) -> _T | None:
        return self.overall.kept(kind) if self.overall else None

    def add(
        self, quantity: str, value: Interval | float, unit: str | None, /, **group: Label
    ) -> None:
        found = value if isinstance(value, Interval) else Interval(value)
        self.estimates.append(Estimate(quantity, group, unit=unit, **vars(found)))

    def exclude(self, reason: str, count: int) -> None:
        if count:
            self.excluded[reason] = self.excluded.get(reason, 0) + count

    def adopt(self, other: "Workings", prefix: str) -> None:
        """Take over all that a step has to say but its estimates, marking what it left out."""
        for reason, count in other.excluded.items():
            self.exclude(prefix + reason, count)
        self.warnings += [warning for warning in other.warnings if warning not in self.warnings]
        self.notes += other.notes
        self.tables |= other.tables
        self.losses += other.losses
        self.evidence |= other.evidence

    def leave_out(
        self, rows: pd.DataFrame, unwanted: "pd.Series[Any]", reason: str
    ) -> pd.DataFrame:
        """Counts the unwanted rows, and returns the others."""
        unwanted = unwanted.astype(bool)
        self.exclude(reason, count_of(rows, unwanted))
        return rows[~unwanted] if unwanted.any() else rows.copy(deep=False)

    def lose(self, rows: pd.DataFrame, unusable: "pd.Series[Any]", reason: str) -> pd.DataFrame:
        """`leave_out`, for a gap or fault in the records that is assumed to fall at random."""
        if (unusable := unusable.astype(bool)).any():
            self.losses.append(Loss(reason, rows, unusable))
        return self.leave_out(rows, unusable, reason)
