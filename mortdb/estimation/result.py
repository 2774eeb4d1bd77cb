"""What an analysis gives back."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from typing import Any, Self

import pandas as pd

from mortdb.methods import Interval

Label = str | int | float | None

OPEN_ERROR = "with an open error (see mortdb check)"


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
        row = {"quantity": self.quantity, "stratum": self.stratum} | asdict(self)
        del row["group"]
        return row


@dataclass(frozen=True)
class Exclusion:
    reason: str
    count: int


@dataclass(frozen=True)
class Result:
    """`notes` say how the numbers were got. `tables` hold curves and the like, as lists of rows.
    `name` is the estimate's in its plan, or else the analysis's."""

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

    @classmethod
    def from_dict(cls, stored: Mapping[str, Any]) -> Self:
        rebuilt: dict[str, Any] = {
            "estimates": [Estimate(**one) for one in stored["estimates"]],
            "excluded": [Exclusion(**one) for one in stored["excluded"]],
        }
        return cls(**{"name": stored["analysis"], **stored, **rebuilt})

    def get(self, quantity: str, **group: Label) -> Estimate:
        for estimate in self.estimates:
            if estimate.quantity == quantity and estimate.group == group:
                return estimate
        raise KeyError(f"{self.analysis} gave no {quantity} for {stratum(group) or 'all rows'}")

    def to_dict(self) -> dict[str, Any]:
        return asdict(self)

    def to_frame(self) -> pd.DataFrame:
        return pd.DataFrame([estimate.as_row() for estimate in self.estimates])


@dataclass
class Workings:
    """What a method has to say, gathered as it goes so that a refusal can still explain itself."""

    estimates: list[Estimate] = field(default_factory=list)
    excluded: dict[str, int] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    tables: dict[str, list[dict[str, Any]]] = field(default_factory=dict)

    def as_result(self, analysis: str, options: dict[str, Any], species: list[str]) -> Result:
        """It has its number and name once it is stored."""
        excluded = [Exclusion(reason, count) for reason, count in self.excluded.items()]
        remarks = self.warnings, self.notes
        return Result(
            analysis, 0, options, self.estimates, excluded, *remarks, self.tables, species
        )

    def add(self, quantity: str, value: Interval | float, unit: str | None, **group: Label) -> None:
        found = value if isinstance(value, Interval) else Interval(value)
        self.estimates.append(Estimate(quantity, group, unit=unit, **asdict(found)))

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

    def leave_out(
        self, rows: pd.DataFrame, unwanted: "pd.Series[Any]", reason: str
    ) -> pd.DataFrame:
        """Counts the unwanted rows, and returns the others."""
        unwanted = unwanted.astype(bool)
        self.exclude(reason, count_of(rows, unwanted))
        return rows[~unwanted]
