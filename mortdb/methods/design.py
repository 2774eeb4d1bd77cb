"""Design matrices for linear, logistic and Cox models."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import reduce
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from mortdb.methods import Flags, Floats

# One variable, or the product of several.
Term = tuple[str, ...]
# Codes for a factor, and floats for a measurement.
Variables = Mapping[str, NDArray[Any]]

_NOTHING = 1e-9


def is_factor(values: NDArray[Any]) -> bool:
    return values.dtype.kind != "f"


@dataclass(frozen=True)
class Design:
    """Each column has its term, and the level of each of that term's factors. A factor's lowest
    level has no column. Measurements are centred, in units of their SD."""

    matrix: Floats
    terms: tuple[Term, ...]
    levels: tuple[tuple[Any, ...], ...]

    @classmethod
    def of(cls, variables: Variables, terms: Sequence[Term], rows: int) -> Self:
        columns = [
            (term, levels, values)
            for term in terms
            for levels, values in reduce(_crossed, (_columns(variables[name]) for name in term))
        ]
        matrix = np.reshape([values for *_, values in columns], (len(columns), rows)).T
        return cls(matrix, tuple(c[0] for c in columns), tuple(c[1] for c in columns))

    def of_term(self, term: Term) -> Flags:
        return np.array([own == term for own in self.terms], bool)

    def only(self, columns: Flags) -> Self:
        kept = np.flatnonzero(columns)
        terms, levels = (tuple(whole[n] for n in kept) for whole in (self.terms, self.levels))
        return type(self)(self.matrix[:, kept], terms, levels)

    def independent(self, strata: NDArray[Any] | None = None) -> Flags:
        """The columns that are no blend of earlier ones and of a constant for each stratum."""
        left, kept = self._cross_products(strata), np.zeros(len(self.terms), bool)
        for n in range(len(kept)):
            if left[n, n] > _NOTHING * len(self.matrix):
                kept[n] = True
                left = left - np.outer(left[n], left[n]) / left[n, n]
        return kept

    def blind_spots(self, strata: NDArray[Any] | None = None) -> Floats:
        """Each column is a way in which the coefficients can move without changing the fit."""
        sizes, directions = np.linalg.eigh(self._cross_products(strata))
        return np.asarray(directions[:, sizes < _NOTHING * len(self.matrix)])

    def _cross_products(self, strata: NDArray[Any] | None) -> Floats:
        frame = pd.DataFrame(self.matrix)
        means = frame.groupby(np.zeros(len(frame)) if strata is None else strata).transform("mean")
        centred = self.matrix - means.to_numpy()
        return np.asarray(centred.T @ centred)


def are_estimable(contrasts: Floats, blind_spots: Floats) -> Flags:
    """Whether each row's value is the same whichever of the aliased columns are dropped."""
    return np.asarray((np.abs(contrasts @ blind_spots) < 1e-6).all(axis=-1))


_Columns = list[tuple[tuple[Any, ...], Floats]]


def _columns(values: NDArray[Any]) -> _Columns:
    if is_factor(values):
        return [((level,), (values == level) * 1.0) for level in np.unique(values)[1:].tolist()]
    return [((), (values - values.mean()) / (values.std() or 1))]


def _crossed(left: _Columns, right: _Columns) -> _Columns:
    return [(one + other, x * y) for one, x in left for other, y in right]
