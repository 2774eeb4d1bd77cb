"""What a method takes for granted, and how that is checked against the database."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from mortdb.errors import EstimateError
from mortdb.estimation.inputs import Inputs
from mortdb.estimation.result import Label, Verdict, Workings
from mortdb.estimation.source import Source

NO_CHECK = "The database cannot tell."
OLD_INPUTS = "This run was stored without the data that the check needs."

_T = TypeVar("_T")


class CannotTellError(Exception):
    """Leaves an assumption unchecked. Its text is a sentence that says why."""


@dataclass(frozen=True)
class Violation:
    """Three sentences: what the data show, which way that moves the estimate, and what to do. If
    it `is_corrected`, the remedy says what was done and which option controls it."""

    evidence: str
    bias: str = ""
    remedy: str = ""
    is_corrected: bool = False

    def __str__(self) -> str:
        return " ".join(filter(None, (self.evidence, self.bias, self.remedy)))


@dataclass(frozen=True)
class Case:
    """What a check may look at: a method's inputs, and all that it made of them."""

    frames: Mapping[str, pd.DataFrame]
    options: Any
    workings: Workings
    group: Mapping[str, Label]

    @property
    def used(self) -> pd.DataFrame:
        """The rows that the estimate rests on."""
        if self.workings.used is None:
            raise CannotTellError("The estimate rests on no rows of the database.")
        return self.workings.used

    def table(self, name: str) -> pd.DataFrame:
        if name not in self.frames:
            raise CannotTellError(OLD_INPUTS)
        return self.frames[name]

    def found(self, kind: type[_T], otherwise: str = OLD_INPUTS) -> _T:
        """What the method kept, with `Workings.keep`."""
        if (kept := self.workings.kept(kind)) is None:
            raise CannotTellError(otherwise)
        return kept


def require_columns(rows: pd.DataFrame, *columns: str) -> None:
    if not set(columns) <= set(rows.columns):
        raise CannotTellError(OLD_INPUTS)


@dataclass(frozen=True)
class Assumption:
    """`check` yields nothing if the assumption holds. `query` gathers any inputs that it needs
    beyond the analysis's own."""

    name: str
    statement: str
    check: Callable[[Case], Iterable[Violation]] | None = None
    query: Callable[[Source, Any], Inputs] | None = None

    def unchecked(self, why: str) -> Verdict:
        return Verdict(self.name, self.statement, "unchecked", why if self.check else NO_CHECK)

    def judge(self, case: Case) -> Verdict:
        """Adds a warning for each violation."""
        if self.check is None:
            return self.unchecked(NO_CHECK)
        try:
            with np.errstate(all="ignore"):
                found = list(self.check(case))
        except CannotTellError as why:
            return self.unchecked(str(why))
        except EstimateError as error:
            return self.unchecked(f"The check could not be made: {error}.")
        if not found:
            return Verdict(self.name, self.statement, "holds")
        case.workings.warnings += map(str, found)
        is_corrected = all(one.is_corrected for one in found)
        return Verdict(
            self.name, self.statement, "violated", " ".join(map(str, found)), is_corrected
        )
