"""Maximum likelihood from an analytic gradient, with errors from the Hessian."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import optimize

from mortdb.methods import Flags, Floats

# The negative log-likelihood and its gradient.
Objective = Callable[[Floats], tuple[float, Floats]]

CONVERGED_GAIN = 1e-6
_NEWTON_STEPS = 20
_HALVINGS = 12
_STEP = 1e-6
_ON_THE_CREST = 1e-15
_ROUNDING = 1e-9
# Below this eigenvalue of the scaled Hessian, a ridge cannot be told from rounding error.
_FLAT = 1e-6


def hessian_of(objective: Objective, at: Floats, steps: Floats | float = _STEP) -> Floats:
    """By central differences of the gradient. A parameter whose step is 0 is left out."""
    sizes = np.broadcast_to(steps, at.shape)
    free = sizes > 0
    changes = [(objective(at + h)[1] - objective(at - h)[1])[free] for h in np.diag(sizes)[free]]
    rows = np.reshape(changes, (free.sum(), free.sum())) / (2 * sizes[free, None])
    return np.asarray((rows + rows.T) / 2)


def is_positive_definite(matrix: Floats) -> bool:
    if not np.isfinite(matrix).all():
        return False
    eigenvalues = np.linalg.eigvalsh(matrix)
    return bool(eigenvalues[0] > 1e-14 * abs(eigenvalues[-1]))


def minimise(objective: Objective, start: Floats) -> Floats:
    """BFGS, finished by Newton steps. SciPy's trust-exact can loop for ever on a flat ridge."""
    settings: Any = {"gtol": 1e-4}
    if is_positive_definite(curvature := hessian_of(objective, start)):
        # Knowing the scales saves most of the steps.
        inverse = np.linalg.inv(curvature)
        settings["hess_inv0"] = (inverse + inverse.T) / 2 + 1e-12 * np.diag(np.diag(inverse))
    best = np.asarray(
        optimize.minimize(objective, start, jac=True, method="BFGS", options=settings).x
    )
    for _ in range(_NEWTON_STEPS):
        nll, gradient = objective(best)
        if np.abs(gradient).max() < 1e-4 or not is_positive_definite(
            curvature := hessian_of(objective, best)
        ):
            break
        trial = best - np.linalg.solve(curvature, gradient)
        if not objective(trial)[0] < nll:
            break
        best = trial
    return best


@dataclass(frozen=True)
class Optimum:
    """A parameter that is held, or on a bound, has no variance. Where `unfixed` marks any, the
    data cannot fix those parameters, and none has a variance."""

    values: Floats
    covariance: Floats
    nll: float
    at_lower: Flags
    at_upper: Flags
    unfixed: Flags

    def se(self, gradient: Floats) -> float:
        """Of a function of the parameters, by the delta method."""
        return math.sqrt(max(float(gradient @ self.covariance @ gradient), 0))


def minimise_within(objective: Objective, start: Floats, lower: Floats, upper: Floats) -> Optimum:
    """For parameters above zero, of about the sizes in `start`. Equal bounds hold one fixed."""
    start = np.maximum(_on_the_log_scale(objective, start, lower, upper), start / 1000)
    scale = np.where(start > 0, start, 1)

    def scaled(x: Floats) -> tuple[float, Floats]:
        nll, gradient = objective(x * scale)
        return nll, gradient * scale

    low, high = lower / scale, upper / scale
    best = optimize.minimize(
        scaled,
        start / scale,
        jac=True,
        method="L-BFGS-B",
        bounds=optimize.Bounds(low, high),
        options={"maxiter": 2000, "ftol": 1e-13, "maxcor": 30},
    ).x
    for _ in range(_NEWTON_STEPS):
        nll, gradient = scaled(best)
        at_lower, at_upper = (best <= low) & (gradient > 0), (best >= high) & (gradient < 0)
        free = ~(at_lower | at_upper | (lower == upper))
        curvature = hessian_of(scaled, best, 10 * _STEP * best * free)
        covariance, unfixed = np.zeros((len(best), len(best))), np.zeros(len(best), bool)
        unfixed[free] = _on_a_ridge(curvature)
        if unfixed.any():
            break
        covariance[np.ix_(free, free)] = np.linalg.inv(curvature)
        step = covariance @ gradient
        # Beside a curved ridge the Hessian is not singular; it shows only on the very crest.
        if gradient @ step / 2 < _ON_THE_CREST:
            break
        trials = (np.clip(best - step / 2**n, low, high) for n in range(_HALVINGS))
        if (better := next((x for x in trials if scaled(x)[0] < nll + _ROUNDING), None)) is None:
            break
        best = better
    if not unfixed.any() and gradient @ step / 2 > CONVERGED_GAIN:
        unfixed = np.abs(gradient * step) >= np.abs(gradient * step).max() / 10
    covariance *= np.outer(scale, scale) * (not unfixed.any())
    moving = lower < upper
    return Optimum(best * scale, covariance, nll, at_lower & moving, at_upper & moving, unfixed)


def _on_the_log_scale(objective: Objective, start: Floats, lower: Floats, upper: Floats) -> Floats:
    """A first search, which copes with rates of any size but never quite reaches a bound of 0."""
    free, found = lower < upper, start.copy()

    def in_logs(logs: Floats) -> tuple[float, Floats]:
        found[free] = np.exp(logs)
        nll, gradient = objective(found)
        return nll, (gradient * found)[free]

    bounds = optimize.Bounds(np.log(lower[free]), np.log(upper[free]))
    best = optimize.minimize(
        in_logs, np.log(start[free]), jac=True, method="L-BFGS-B", bounds=bounds
    )
    found[free] = np.exp(best.x)
    return np.clip(found, lower, upper)


def _on_a_ridge(curvature: Floats) -> Flags:
    """The parameters that can move together with no loss of fit."""
    diagonal = np.diag(curvature)
    if not len(diagonal) or not (diagonal > 0).all():
        return np.asarray(~(diagonal > 0))
    eigenvalues, directions = np.linalg.eigh(curvature / np.sqrt(np.outer(diagonal, diagonal)))
    return np.asarray((np.abs(directions[:, eigenvalues < _FLAT]) > 0.05).any(axis=1))
