"""A model's terms as the user writes them: names, and products such as length*depth."""

import itertools
import re
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from mortdb.estimation.common.intervals import Limits
from mortdb.estimation.result import Label
from mortdb.methods import Interval, joint_tests
from mortdb.methods.design import Term

_MOST_PARTS = 4


def expanded(given: Iterable[str], order: Callable[[str], Any] | None = None) -> tuple[str, ...]:
    """Single names, then products. Their parts are in that `order`, or else as first written."""
    written = [[name.strip() for name in re.split("[*:]", one)] for one in given]
    names = list(dict.fromkeys(name for term in written for name in term))
    if "" in names or any(len(term) > _MOST_PARTS for term in written):
        raise ValueError(f"a product has 2 to {_MOST_PARTS} names, with * between them")
    terms = [sorted(set(term), key=order or names.index) for term in written]
    return tuple(dict.fromkeys([*(name for term in terms for name in term), *map("*".join, terms)]))


def singles(terms: Iterable[str]) -> tuple[str, ...]:
    return tuple(one for one in terms if "*" not in one)


def products(terms: Iterable[str]) -> list[Term]:
    """Each after the smaller products within it."""
    given = [one.split("*") for one in terms]
    within = (
        part
        for size in range(2, _MOST_PARTS + 1)
        for term in given
        for part in itertools.combinations(term, size)
    )
    return list(dict.fromkeys(within))


def add_test(
    limits: Limits,
    quantity: str,
    standard: joint_tests.Test,
    robust: joint_tests.Test,
    **group: Label,
) -> joint_tests.Test:
    """The robust test if the limits are robust. A NaN is left out."""
    is_made = not np.isnan(robust.p_value)
    test = robust if limits.takes(Interval(0, upper=0 if is_made else None)) else standard
    if not np.isnan(test.p_value):
        for name, value in zip((quantity, "df", "p_value"), test, strict=True):
            limits.workings.add(name, value, None, **group)
    if limits.is_robust and not is_made and not np.isnan(standard.p_value):
        instead = " The standard test stands in, and its p-value may be too small."
        limits.workings.warnings.append(
            f"too few trips differ to give a robust test of {', '.join(map(str, group.values()))}."
            + instead * (test is standard)
        )
    return test
