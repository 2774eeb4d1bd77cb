"""When tags come back, set against how many were at large. It needs no model of F and M."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import optimize, special

from mortdb.methods import Flags, Floats, Ints

MONTHS, NEW_DAYS = 12, 90

_YEAR, _DATES, _PRIOR = 365.25, 31 * MONTHS, 0.02
_LOSS_RATES = np.geomspace(0.03, 20, 16) / _YEAR
_FEWEST_RETURNS, _LAST_DAYS_TRIED, _MOST_STRAYS = 15, 40, 0.03
# Fishing can fall by half from one year to the next. Returns have stopped at a fifth.
_MAY_FALL_TO, _STOPPED_AT, _LEAST_MISSING, _CHANCE = 0.6, 0.2, 0.04, 0.002


class Lag(NamedTuple):
    """After the day `complete`, fewer returns were `seen` than `expected`."""

    complete: int
    seen: int
    expected: float


@dataclass(frozen=True)
class Timeline:
    """Days since 1970: of each release, and of each return with the release that it followed."""

    released: Ints
    returned: Ints
    their_release: Ints
    end: int

    @cached_property
    def _first(self) -> int:
        return int(self.released.min())

    @cached_property
    def days(self) -> Ints:
        return np.arange(self._first, self.end + 1)

    @cached_property
    def month(self) -> Ints:
        months = self.days.astype("datetime64[D]").astype("datetime64[M]")
        return np.asarray(months.astype(int) % MONTHS)

    @cached_property
    def _date(self) -> Ints:
        """The day of the year, with the same number in leap years."""
        days = self.days.astype("datetime64[D]")
        return np.asarray(31 * self.month + (days - days.astype("datetime64[M]")).astype(int))

    @property
    def has_real_dates(self) -> bool:
        """A table of returns by year is often entered with one date for each year."""
        return len(np.unique(self._date[self.returned - self._first])) > 2

    def _daily(self, days: Ints) -> Floats:
        return np.bincount(days - self._first, minlength=len(self.days)).astype(float)

    def _log_at_large(self, loss: float, older_than: int = 0) -> Floats:
        """For each day, if tags are lost at that daily rate."""
        since = np.arange(len(self.days))
        with np.errstate(divide="ignore"):
            held = np.logaddexp.accumulate(np.log(self._daily(self.released)) + loss * since)
        return np.asarray(np.append(np.full(older_than, -np.inf), held)[: len(held)] - loss * since)

    @cached_property
    def _loss(self) -> float:
        """The rate that best fits the times at large, up to the last return."""
        covered, at_large = self.days <= self.returned.max(), self.returned - self.their_release

        def misfit(loss: float) -> float:
            exposure = special.logsumexp(self._log_at_large(loss)[covered])
            return float(loss * at_large.sum() + len(at_large) * exposure)

        return float(min(_LOSS_RATES, key=misfit))

    @property
    def has_enough(self) -> bool:
        return len(self.returned) >= _FEWEST_RETURNS

    def lag(self) -> Lag | None:
        """Whether the returns stop before the end, by more than earlier seasons explain."""
        exposure, returns = np.exp(self._log_at_large(self._loss)), self._daily(self.returned)
        longest = int((self.returned - self.their_release).max())
        # If older tags were out there and none came back, none is to be expected.
        if longest + NEW_DAYS < self.returned.max() - self._first:
            spent = np.exp(self._log_at_large(self._loss, longest + 1))
            exposure = np.maximum(exposure - spent, 1e-12)
        best, strongest = None, 0.0
        for day in np.unique(self.returned)[-_LAST_DAYS_TRIED:].tolist():
            before = self.days <= day
            are_strays = returns[~before].sum() <= max(2, _MOST_STRAYS * len(self.returned))
            if returns[before].sum() < _FEWEST_RETURNS or day == self.end or not are_strays:
                continue
            expected = exposure * self._by_date(returns, exposure, before)[self._date]
            recent = before & (self.days > day - _YEAR)
            expected *= min(returns[recent].sum() / expected[recent].sum(), 1.5)
            seen, due = returns[~before].sum(), expected[~before].sum()
            is_large = due - seen > _LEAST_MISSING * expected[self.days > self.end - _YEAR].sum()
            if (
                is_large
                and seen <= _STOPPED_AT * due
                and special.pdtr(seen, _MAY_FALL_TO * due) < _CHANCE
            ):
                # A later day is preferred, so that sound returns are not cut off by chance.
                strength = _MAY_FALL_TO * due - seen * (1 + np.log(due / max(seen, 1e-9)))
                if strength > strongest:
                    best, strongest = Lag(day, int(seen), float(due)), strength
        return best

    def _by_date(self, returns: Floats, exposure: Floats, days: Flags) -> Floats:
        """The rate of return on each day of the year. One that was hardly seen has the average."""
        seen, exposed = (
            np.bincount(self._date[days], x[days], _DATES) for x in (returns, exposure)
        )
        return np.asarray((seen + _PRIOR) / (exposed + _PRIOR * exposed.sum() / seen.sum()))

    def season(self) -> tuple[Floats, float] | None:
        """Each month's share of a year's fishing, and the p-value against their being equal. New
        tags are left out, lest their return soon after a yearly release pass for a season."""
        is_old = self.returned - self.their_release >= NEW_DAYS
        exposure = np.exp(self._log_at_large(self._loss, NEW_DAYS))
        returns, exposed = (
            self._daily(self.returned[is_old]),
            np.bincount(self.month, exposure, MONTHS),
        )
        if is_old.sum() < _FEWEST_RETURNS or not exposed.all():
            return None
        seen, expected = (
            np.bincount(self.month, returns, MONTHS),
            exposed / exposed.sum() * is_old.sum(),
        )
        p_value = float(special.chdtrc(MONTHS - 1, ((seen - expected) ** 2 / expected).sum()))
        return seen / exposed / (seen / exposed).sum(), p_value

    def new_tags(self) -> tuple[float, float] | None:
        """How much likelier a new tag is to come back than an older one on the same day, and the
        p-value against 1. Seasons and changes in F act on both alike."""
        at_large, on = self.returned - self.their_release, self.returned - self._first
        # A tag that went out today was not there for all of today's fishing.
        at_large, on = at_large[at_large > 0], on[at_large > 0]
        new, old = (at_large < NEW_DAYS).sum(), self._log_at_large(self._loss, NEW_DAYS)[on]
        is_mixed = np.isfinite(old) & (old < self._log_at_large(self._loss, 1)[on] - 1e-9)
        if is_mixed.sum() < _FEWEST_RETURNS:
            return None

        def misfit(parameters: Floats) -> float:
            log_loss, log_ratio = parameters
            every, older = (self._log_at_large(np.exp(log_loss), n)[on] for n in (1, NEW_DAYS))
            share = np.exp(np.minimum(older - every, 0))
            at_risk = every + np.log(share + np.exp(log_ratio) * (1 - share))
            return float(np.exp(log_loss) * at_large.sum() - log_ratio * new + at_risk.sum())

        bounds, start = [tuple(np.log(_LOSS_RATES[[0, -1]])), (-5, 5)], [np.log(self._loss), 0]
        free, alike = (
            optimize.minimize(misfit, start, bounds=[bounds[0], ratios], tol=1e-7)
            for ratios in (bounds[1], (0, 0))
        )
        return float(np.exp(free.x[1])), float(
            special.chdtrc(1, max(2 * (alike.fun - free.fun), 0))
        )
