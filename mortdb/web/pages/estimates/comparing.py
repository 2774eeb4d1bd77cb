"""Sets two runs side by side. Only masked results are used, so a viewer learns nothing more."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from mortdb.estimation.rounding import rounded
from mortdb.report.headlines import leading

if TYPE_CHECKING:
    from mortdb.estimation.result import Estimate, Result


@dataclass(frozen=True)
class Pair:
    """One quantity for one group. Either run may lack it."""

    name: str
    before: "Estimate | None"
    after: "Estimate | None"

    @property
    def has_moved(self) -> bool:
        """By enough to show."""
        return not (self.before and self.after) or rounded(self.before) != rounded(self.after)

    @property
    def percent(self) -> str:
        if not (self.before and self.after and self.before.value):
            return ""
        return f"{(self.after.value - self.before.value) / abs(self.before.value):+.1%}"


def pairs(before: "Result", after: "Result") -> list[Pair]:
    """The leading ones first. Groups that masking has left with one name cannot be paired."""
    was, now = _by_name(before), _by_name(after)
    return [Pair(name, was.get(name), now.get(name)) for name in now | was]


def _by_name(result: "Result") -> dict[str, "Estimate"]:
    found: dict[str, list[Estimate]] = {}
    for one in leading(result):
        found.setdefault(one.name, []).append(one)
    return {name: some[0] for name, some in found.items() if len(some) == 1}
