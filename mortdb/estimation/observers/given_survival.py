"""Survival rates that the user gives, each as value,lower,upper."""

import math
import re
from collections.abc import Mapping
from typing import Annotated

from pydantic import BeforeValidator, Field

from mortdb.methods import Interval


def _as_text(given: object) -> str:
    return ",".join(map(str, given)) if isinstance(given, list | tuple) else str(given)


def _interval(text: str, most: float = math.inf) -> Interval:
    try:
        value, lower, upper = map(float, text.split(","))
    except ValueError:
        raise ValueError("write a value and its two limits, with commas between") from None
    if not 0 <= lower <= value <= upper < math.inf or upper > most:
        raise ValueError("the order is value, lower, upper, and each is a share, not a percentage")
    return Interval(value, None, lower, upper)


def baseline_of(text: str) -> Interval:
    return _interval(text, most=1)


def ratios_of(texts: tuple[str, ...]) -> dict[int, Interval]:
    ratios = {}
    for category, _, limits in (text.partition("=") for text in texts):
        if category.strip() not in ("2", "3", "4") or int(category) in ratios:
            raise ValueError("give category 2, 3 or 4, each once, as in 2=0.66,0.47,0.94")
        ratios[int(category)] = _interval(limits, most=10)
    return ratios


def _checked_baseline(given: object) -> str:
    baseline_of(text := _as_text(given))
    return text


def _checked_ratios(given: object) -> tuple[str, ...]:
    if isinstance(given, Mapping):
        given = [f"{category}={_as_text(limits)}" for category, limits in given.items()]
    ratios_of(texts := tuple(filter(None, re.split(r",(?=\s*\d+\s*=)", _as_text(given)))))
    return texts


Baseline = Annotated[
    str,
    BeforeValidator(_checked_baseline),
    Field(description="The survival of category 1, as value,lower,upper."),
]
Ratios = Annotated[
    tuple[str, ...],
    BeforeValidator(_checked_ratios),
    Field(
        description="The hazard ratio of category 2, 3 or 4 (lowered with a device), as "
        "2=value,lower,upper, instead of fitting it."
    ),
]
