"""Wald tests that several contrasts of a model's coefficients are all zero."""

import math
from typing import NamedTuple

import numpy as np
from scipy import special

from mortdb.methods import Floats
from mortdb.methods.sandwich import Sandwich


class Test(NamedTuple):
    """`statistic` and `p_value` are NaN if the test could not be made."""

    statistic: float
    df: int
    p_value: float


def _statistic(effects: Floats, covariance: Floats) -> float:
    return float(effects @ np.linalg.pinv(covariance) @ effects)


def chi_square(contrasts: Floats, coefficients: Floats, covariance: Floats) -> Test:
    found = _statistic(contrasts @ coefficients, contrasts @ covariance @ contrasts.T)
    return Test(found, len(contrasts), float(special.chdtrc(len(contrasts), found)))


def hotelling(effects: Floats, covariance: Floats, freedom: float) -> Test:
    """An F test, for a covariance with that many degrees of freedom."""
    if not (spare := freedom - (df := len(effects)) + 1) > 0:
        return Test(math.nan, df, math.nan)
    f = float(_statistic(effects, covariance) * spare / (freedom * df))
    return Test(f, df, float(special.fdtrc(df, spare, f)))


def robust_f(
    contrasts: Floats, coefficients: Floats, sandwich: Sandwich, others: Floats | None = None
) -> Test:
    """With the fewest degrees of freedom of any of the contrasts, or of the `others`."""
    errors = map(sandwich.error, contrasts if others is None else others)
    freedom = np.min([error.freedom if error.se > 0 else math.nan for error in errors])
    covariance = contrasts @ sandwich.covariance @ contrasts.T
    return hotelling(contrasts @ coefficients, covariance, freedom)


def robust_chi_square(contrasts: Floats, coefficients: Floats, sandwich: Sandwich) -> Test:
    """The p-value is Hotelling's, since that of chi-square is too small with few trips."""
    if math.isnan((test := robust_f(contrasts, coefficients, sandwich)).p_value):
        return test
    return chi_square(contrasts, coefficients, sandwich.covariance)._replace(p_value=test.p_value)
