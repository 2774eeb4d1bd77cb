"""Runs the product's own code on a design's studies, and counts how its limits did."""

import math
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from mortdb.errors import EstimateError
from mortdb.estimation import groups, registry
from mortdb.estimation.result import stratum
from mortdb.methods import Interval

from .design import Design, Truth


@dataclass(frozen=True)
class Outcome:
    """Of one study. `found` is the default. The next two are by --interval, where they differ."""

    truth: Truth
    found: dict[str, Interval]
    standard: dict[str, Interval]
    robust: dict[str, Interval]
    warnings: list[str]


def _key(quantity: str, of: str | None) -> str:
    return f"{quantity} {of}" if of else quantity


def outcome(design: Design, number: int) -> Outcome:
    analysis, study = registry.find(design.analysis), design.study(number)
    options = analysis.options.checked({**design.options, **study.options})
    try:
        workings = groups.compute(analysis, study.frames, options)
    except EstimateError:
        return Outcome(study.truth, {}, {}, {}, [])
    found = {_key(one.quantity, one.stratum): one.interval for one in workings.estimates}
    standard, robust = (
        {
            key: Interval(found[key].value, row["se"], row["lower"], row["upper"])
            for row in workings.tables.get(table, ())
            for key in [_key(row["quantity"], stratum(row["group"]))]
        }
        for table in ("standard_limits", "robust_limits")
    )
    found |= design.in_tables(workings)
    return Outcome(study.truth, found, standard, robust, workings.warnings)


def has_limits(found: Interval | None) -> bool:
    return found is not None and (found.lower, found.upper) != (None, None)


def covers(found: Interval, truth: float) -> bool:
    """A missing limit leaves that side open."""
    is_above = found.upper is not None and truth > found.upper
    return not (is_above or (found.lower is not None and truth < found.lower))


@dataclass(frozen=True)
class Row:
    """Shares run from 0 to 1. `warned` is of the studies that gave limits, as coverage is.
    `unwarned` is the share of those that missed the truth with no warning of any kind."""

    quantity: str
    truth: float
    bias: float
    bias_error: float
    coverage: float
    standard: float | None
    robust: float | None
    refused: float
    warned: float
    unwarned: float
    warning: str | None


def summary(outcomes: Sequence[Outcome], key: str) -> Row:
    truth = float(np.mean([one.truth[key] for one in outcomes]))
    errors = [one.found[key].value / one.truth[key] - 1 for one in outcomes if key in one.found]
    given = [one for one in outcomes if has_limits(one.found.get(key))]
    if not given:
        raise ValueError(f"No study gave limits for {key}.")
    held = [covers(one.found[key], one.truth[key]) for one in given]
    missed = [one for one, is_held in zip(given, held, strict=True) if not is_held]
    return Row(
        quantity=key,
        truth=truth,
        bias=float(np.mean(errors)),
        bias_error=float(np.std(errors)) / math.sqrt(len(errors)),
        coverage=float(np.mean(held)),
        standard=_coverage((one.standard.get(key), one.truth[key]) for one in given),
        robust=_coverage((one.robust.get(key), one.truth[key]) for one in given),
        refused=1 - len(given) / len(outcomes),
        warned=float(np.mean([bool(one.warnings) for one in given])),
        unwarned=sum(not one.warnings for one in missed) / len(given),
        warning=_commonest(one.warnings for one in missed),
    )


def _coverage(pairs: Iterable[tuple[Interval | None, float]]) -> float | None:
    held = [covers(found, truth) for found, truth in pairs if found and has_limits(found)]
    return float(np.mean(held)) if held else None


def _commonest(studies: Iterable[Sequence[str]]) -> str | None:
    """An example of the warning that most studies gave. Those that differ in numbers are one."""
    examples, counts = dict[str, str](), Counter[str]()
    for warnings in studies:
        kinds = {kind_of(warning): warning for warning in warnings}
        examples = kinds | examples
        counts.update(kinds.keys())
    return examples[max(counts, key=lambda k: (counts[k], casts_doubt(k)))] if counts else None


def casts_doubt(warning: str) -> bool:
    """On the estimate or its limits, and not only on the data."""
    return bool(re.search("limits|intervals|too (low|high|long)|biased", warning))


def kind_of(warning: str) -> str:
    return re.sub(r"\d[-\d.,% ]*(and \d+ more)?", "#", warning)


def first_limits(first: Outcome) -> dict[str, list[float | None]]:
    """Of a design's first study. If these change, its rows are out of date."""
    return {
        key: [end for found in each if found for end in (found.value, found.lower, found.upper)]
        for key in first.truth
        for each in [(first.found.get(key), first.standard.get(key), first.robust.get(key))]
    }


def measured(design: Design, studies: int) -> dict[str, Any]:
    outcomes = [outcome(design, number) for number in range(studies)]
    keys = dict.fromkeys(key for one in outcomes for key in one.truth)
    rows = [summary([one for one in outcomes if key in one.truth], key) for key in keys]
    return {"studies": studies, "rows": list(map(asdict, rows)), "first": first_limits(outcomes[0])}
