"""Whether the rows that an analysis could not use are like those that it did."""

import json
from collections.abc import Callable, Collection, Iterator, Mapping
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from mortdb.estimation.assumptions import Assumption, CannotTellError, Case, Violation
from mortdb.estimation.common import lengths
from mortdb.estimation.common.comparing import CHANCE, units_for
from mortdb.estimation.common.intervals import units_of
from mortdb.estimation.groups import labels_of
from mortdb.estimation.inputs import Inputs
from mortdb.estimation.options import Options
from mortdb.estimation.result import Loss
from mortdb.estimation.source import Source
from mortdb.estimation.tables import Table
from mortdb.methods import imbalance
from mortdb.wording import counted

SET_ASIDE = "rows set aside at loading (see rejected_rows)"

# The columns that give each measure, best first; its unit; and its words for high and low.
_MEASURES = {
    "age": (("age", "likely_age"), "years", "old", "young"),
    "length": ((*lengths.NAMES, "length_mm"), "mm", "large", "small"),
    "depth": (("depth_m",), "m", "deep", "shallow"),
}
_OUTLINE = ("species", "age", "length_mm")
_MANY = 0.1
_RELOAD = 'Correct them and load them again. To see them: mortdb sql "select * from rejected_rows"'

Chooses = Callable[[str, Mapping[str, Any]], bool]


def _values(rows: pd.DataFrame, measure: str) -> "pd.Series[float]":
    found = pd.Series(np.nan, rows.index)
    for column in (name for name in _MEASURES[measure][0] if name in rows):
        found = found.fillna(rows[column].astype(float))
    return found


def _uneven(loss: Loss, biases: Mapping[str, str], remedy: str) -> Iterator[Violation]:
    """By the first measure that most of the lost rows have."""
    for measure, bias in biases.items():
        known = (values := _values(loss.rows, measure)).notna()
        if not (known & loss.is_lost).any() or not (known & ~loss.is_lost).any():
            continue
        rows, lost = loss.rows[known], loss.is_lost[known].to_numpy()
        units, (_, unit, high, low) = units_for(rows), _MEASURES[measure]
        if tail := imbalance.uneven_loss(units, np.asarray(values[known], float), lost, CHANCE / 2):
            lacks_high = tail.is_high == (tail.lost > tail.lost_elsewhere)
            yield Violation(
                f"{tail.lost:.0%} of the fish {'over' if tail.is_high else 'under'} "
                f"{tail.edge:g} {unit} were left out ({loss.reason}), against "
                f"{tail.lost_elsewhere:.0%} of the others.",
                f"The sample has too few {high if lacks_high else low} fish, so "
                + bias.format(*("low", "high")[:: 1 if lacks_high else -1]),
                remedy,
            )
        return


def exclusions_at_random(
    remedy: str = "Complete or correct those records, and run it again.", **biases: str
) -> Assumption:
    """`biases` has, for each measure to compare, what follows from too few fish at its high end.
    Each ends a sentence, with {0} for "low" and {1} for "high" so that it can be turned round."""

    def check(case: Case) -> Iterator[Violation]:
        for loss in case.workings.losses:
            yield from _uneven(loss, biases, remedy)

    statement = "Fish that were left out for gaps or errors in their records are like the others."
    return Assumption("exclusions-at-random", statement, check)


def _query(chooses: Chooses, source: Source, options: Options) -> Inputs:
    """A row whose species or study could not be read may be of any."""
    rejected = source.table("""SELECT h.kind, x.outline FROM rejected_row x
        JOIN source_row s ON s.id = x.source_id JOIN load_sheet h ON h.id = s.sheet_id
        WHERE x.settled_by_id IS NULL AND h.kind <> 'detections'""")
    wanted = {name: getattr(options, name) for name in options.filters()}
    wanted["species"] = source.species()
    rows = []
    for kind, text in rejected.rows:
        outline = json.loads(str(text or '{"is_unknown": true}'))
        is_of_others = any(
            source.spelled(name, value) != source.spelled(name, outline[name])
            for name, value in wanted.items()
            if value and name in outline and name != "sector"
        )
        if chooses(str(kind), outline) and not is_of_others:
            rows.append(list(map(outline.get, _OUTLINE)))
    return {"set_aside": Table(["of_species", *_OUTLINE[1:]], rows)}


def set_aside_rows(case: Case) -> pd.DataFrame:
    """Those that may be of the case's species."""
    rows = case.table("set_aside")
    if len(rows) and case.group.keys() - {"species"}:
        raise CannotTellError("Rows that were set aside belong to no known group.")
    held = len(rows) and labels_of(case.frames, "species")
    return rows[rows["of_species"].isna() | rows["of_species"].isin(held)] if held else rows


def none_set_aside(
    chooses: Chooses,
    bias: str = "If they differ from the others, the estimates are biased.",
    against: Callable[[Case], float] | None = None,
    most: float = _MANY,
    **biases: str,
) -> Assumption:
    """`chooses` tells, from a row's kind of sheet and its outline, whether the analysis would have
    used it. They are counted `against` a number, by default of the fish used."""

    def check(case: Case) -> Iterator[Violation]:
        if (rows := set_aside_rows(case)).empty:
            return
        case.workings.exclude(SET_ASIDE, len(rows))
        total = against(case) if against else units_of(case.used).count.sum()
        comparable = [
            measure
            for measure in biases
            if _values(rows, measure).notna().mean() > 0.5 and _values(case.used, measure).any()
        ]
        if comparable:
            both = pd.DataFrame(
                {
                    _MEASURES[m][0][0]: np.append(_values(rows, m), _values(case.used, m))
                    for m in comparable
                }
            ).assign(count=np.append(np.ones(len(rows)), units_of(case.used).count))
            is_lost = pd.Series(both.index < len(rows))
            yield from _uneven(Loss("set aside at loading", both, is_lost), biases, _RELOAD)
        elif len(rows) >= most * (total + len(rows)):
            evidence = f"{counted(len(rows), 'row was', 'rows were')} set aside at loading"
            yield Violation(f"{evidence}, beside {total:,.0f} that were used.", bias, _RELOAD)

    statement = "Rows that were set aside at loading are few, or are like the others."
    return Assumption("rows-set-aside", statement, check, partial(_query, chooses))


def of_kinds(*kinds: str) -> Chooses:
    return lambda kind, _: kind in kinds


def _having(key: str, kinds: Collection[str]) -> Chooses:
    return lambda kind, outline: (
        kind in kinds or (kind == "catch" and (key in outline or "is_unknown" in outline))
    )


AGED = _having("age", ["ages"])
RECAPTURED = _having("is_recapture", ["recaptures"])
CAUGHT = of_kinds("catch", "measurements")
CAUGHT_OR_AGED = of_kinds("catch", "measurements", "ages")
