"""The survival of each release category, as it was given or from the Cox model."""

import pandas as pd

from mortdb.errors import EstimateError
from mortdb.estimation.common.intervals import Limits
from mortdb.estimation.declaration import Frames
from mortdb.estimation.observers import categories, hazards
from mortdb.estimation.observers.hazards import CoxOptions, Model
from mortdb.estimation.result import Workings, count_of
from mortdb.methods import Interval
from mortdb.methods.discards import DESCENDED

Rates = dict[int, Interval]

_REMEDY = "A ratio from elsewhere can be given, as in --relative-survival {}=0.5,0.3,0.9"


class Survival:
    """`given` has the survival of category 1, and any hazard ratios that are not to be fitted."""

    def __init__(self, given: Rates, frames: Frames, options: CoxOptions, limits: Limits) -> None:
        self._given, self._frames, self._options, self._limits = given, frames, options, limits
        self._model: Model | None = None
        self._steps = Workings()

    def _fitted(self) -> Model:
        if self._model is None:
            self._steps = self._limits.workings.step()
            self._model = hazards.fit_model(self._frames, self._options, self._steps)
        return self._model

    def _has_one_for_the_descended(self) -> bool:
        if DESCENDED in self._given:
            return True
        try:
            # A run that was stored before they had a category may have no tagged fish.
            if "releases" not in self._frames or DESCENDED not in self._fitted().ratios:
                return False
        except EstimateError:
            return False
        robust = self._fitted().robust(DESCENDED)
        return robust.upper is not None or not self._limits.takes(robust)

    def covered(self, fish: pd.DataFrame) -> pd.DataFrame:
        """Without the descended fish if they have no ratio, so that they never stop the rest."""
        is_lowered, workings = fish["condition"] == DESCENDED, self._limits.workings
        if not is_lowered.any() or self._has_one_for_the_descended():
            return fish
        remedy = _REMEDY.format(DESCENDED)
        if is_lowered.all():
            raise EstimateError(
                f"every live discard was lowered with a device (category {DESCENDED}), and the "
                f"tagged fish give no hazard ratio for that. {remedy}"
            )
        lowered = count_of(fish, is_lowered)
        workings.warnings.append(
            f"{lowered:,} live discards ({lowered / fish['count'].sum():.1%}) were lowered with a "
            "device, and the tagged fish give no hazard ratio for them. The mortality is that of "
            f"the other discards alone. {remedy}."
        )
        return workings.lose(fish, is_lowered, categories.NO_RATIO)

    def of(self, needed: set[int]) -> tuple[Rates, Rates]:
        """With standard limits, and with robust ones. What is given is the same in both."""
        limits, found, robust = self._limits, self._given, {}
        if lacking := needed - set(found):
            try:
                fitted = self._fitted()
                robust = {one: fitted.robust(one) for one in lacking & set(fitted.ratios)}
                found = fitted.ratios | found
            except EstimateError as error:
                raise EstimateError(f"{error}. {_REMEDY.format(min(lacking))}") from None
            finally:
                limits.workings.adopt(self._steps, "from the Cox model: ")
        if lacking := needed - set(found):
            none = f"no tagged fish of category {min(lacking)} was recaptured, so it has no ratio"
            raise EstimateError(f"{none}. {_REMEDY.format(min(lacking))}")
        for category in sorted(needed - {1}):
            both = found[category], (found | robust)[category]
            limits.add("hazard_ratio", *both, "of category 1", condition=category)
            if both[1].upper is None and not limits.takes(both[1]):
                del robust[category]
            if (upper := both[limits.takes(both[1])].upper) is None:
                few = f"too few trips differ to give category {category} a robust ratio"
                raise EstimateError(f"{few}. {_REMEDY.format(category)}")
            if upper > 1 and category == DESCENDED:
                limits.workings.notes.append(
                    f"Fish of category {DESCENDED} may survive better than those of category 1. "
                    "Their survival, and each end of its range, is taken to be at most 1."
                )
            elif upper > 1:
                limits.workings.warnings.append(
                    f"the ratio for category {category} may be above 1, which is no survival rate. "
                    "It is used as it is, and a mortality below 0 is given as 0."
                )
        return found, found | robust
