"""The values printed on tags, and the reporting rate of each."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import pandas as pd

from mortdb.errors import EstimateError
from mortdb.estimation.result import Workings
from mortdb.methods import Flags, Floats, Interval, Ints
from mortdb.methods.intervals import log_normal
from mortdb.methods.tag_return import TagReturnFit
from mortdb.wording import counted, listed

FEW_RETURNS = 10
# SQL for a release's value.
PRINTED = "c.tag_reward AS reward"
# And for whether its sheet has such a column that has never been read.
UNREAD = """c.catch_key IN (SELECT e.id FROM encounter e JOIN source_row r ON r.id = e.source_id
    WHERE r.sheet_id IN (SELECT s.id FROM load_sheet s
        JOIN source_row r ON r.sheet_id = s.id JOIN encounter e ON e.source_id = r.id
        WHERE lower(s.unread_columns) LIKE '%tag_reward%'
        GROUP BY s.id HAVING count(e.tag_reward) = 0)) AS is_unread"""

_MANY_TAGS, _NEARLY_ALL = 20, 0.9
_TO_READ = "To read the values printed on tags, load their sheet with --map THEIRS=tag_reward"
_WHAT_WAS_PAID = (
    "tag_reward must be the value printed on every tag that was released, not the reward that was "
    "paid"
)


def amount(value: float) -> float:
    """A whole number is shown as one."""
    return float(value) if value % 1 else int(value)


def of_each(fish: pd.DataFrame) -> Floats:
    return np.asarray(fish["reward"].astype(float).fillna(0), float)


def how_to_give_a_rate(printed: Iterable[Any]) -> str:
    if not (values := sorted(map(amount, filter(None, printed)))):
        return "Give --reporting-rate, or estimate it with --with-telemetry."
    return (
        f"These tags have rewards of {listed(values)}. To estimate the reporting rate from them, "
        f"give the lowest reward that is always reported, as in --full-reward {values[-1]}. "
        "Otherwise give --reporting-rate, or estimate it with --with-telemetry."
    )


@dataclass(frozen=True)
class Rewards:
    """`values` rise, and `level` has the place of each fish's. Those that `is_full` marks are taken
    to be always reported."""

    values: list[float]
    level: Ints
    is_full: Flags

    @classmethod
    def of(
        cls, fish: pd.DataFrame, recaptured: "pd.Series[Any]", full: float, workings: Workings
    ) -> Self:
        """`recaptured` has the fish of every report, including those that are not used."""
        values, level = np.unique(of_each(fish), return_inverse=True)
        found = cls(list(map(amount, values)), level, values >= full)
        least = amount(full)
        if not values[-1]:
            raise EstimateError(
                f"no tag is worth --full-reward {least}, since none has a tag_reward. {_TO_READ}"
            )
        found._require_printed(fish["fish"].isin(recaptured).to_numpy(), workings)
        if not found.is_full.any():
            raise EstimateError(
                f"no tag is worth --full-reward {least}. The highest reward is {found.values[-1]}"
            )
        if not (returns := int(fish["caught"][found.is_full[level]].count())):
            raise EstimateError(
                f"no tag with a reward of {least} or more was returned, so the reporting rates "
                "cannot be estimated"
            )
        if returns < FEW_RETURNS:
            workings.warnings.append(
                f"every rate rests on only {counted(returns, 'return')} of full-reward tags."
            )
        workings.notes.append(
            f"Tags worth {least} or more are taken to be always reported. If some are not, F is "
            "too low, and M and the reporting rates are too high."
        )
        if blank := int(fish["reward"].isna().sum()):
            workings.notes.append(
                f"{counted(blank, 'tag has', 'tags have')} no tag_reward, which counts as 0."
            )
        if unread := int((fish.reindex(columns=["is_unread"])["is_unread"] == 1).sum()):
            workings.warnings.append(
                f"the sheets of {counted(unread, 'tag')} have a column of rewards that was not "
                f"read, so they count as 0, and that reporting rate may be too high. {_TO_READ}."
            )
        return found

    def _require_printed(self, is_recaptured: Flags, workings: Workings) -> None:
        tags, back = np.bincount(self.level), np.bincount(self.level, is_recaptured).astype(int)
        has_value = np.array(self.values) > 0
        if (back == tags)[has_value].all():
            raise EstimateError(f"only recaptured fish have a reward. {_WHAT_WAS_PAID}")
        for n in np.flatnonzero(has_value & (tags >= _MANY_TAGS) & (back > _NEARLY_ALL * tags)):
            if back[n] == tags[n]:
                raise EstimateError(
                    f"only recaptured fish have a reward of {self.values[n]}. {_WHAT_WAS_PAID}"
                )
            workings.warnings.append(
                f"{back[n]:,} of the {tags[n]:,} tags with a reward of {self.values[n]} were "
                f"recaptured, which is hard to believe, so F may be far too high. {_WHAT_WAS_PAID}."
            )

    @property
    def reporting_rates(self) -> tuple[float | None, ...]:
        """None for those that are to be estimated."""
        return tuple(1 if is_full else None for is_full in self.is_full)

    def rates(self, fit: TagReturnFit) -> list[Interval]:
        """Each is a ratio of two rates of return, so its limits are set on the log scale."""
        best, own = fit.optimum, fit.places.reporting
        values = np.where(best.at_lower, 0, best.values)[own]
        found = map(log_normal, values, np.sqrt(np.diag(best.covariance))[own])
        return [replace(one, upper=one.upper and min(one.upper, 1.0)) for one in found]

    def add_rates(self, fit: TagReturnFit, workings: Workings) -> None:
        rows = workings.tables["rewards"] = []
        for value, is_full, rate in zip(self.values, self.is_full, self.rates(fit), strict=True):
            if not is_full:
                workings.add("reporting_rate", rate, "proportion", reward=value)
            rows.append(
                {"reward": value, "is_full": bool(is_full), "reporting_rate": rate.value}
                | {"lower": rate.lower, "upper": rate.upper}
            )
        for quantity, counts in (("tags", fit.tagged), ("returned", fit.seen)):
            for value, own in zip(self.values, counts, strict=True):
                workings.add(quantity, int(own.sum()), "fish", reward=value)
