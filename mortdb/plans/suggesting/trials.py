"""Runs an analysis as a plan would, and stores nothing."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import sqlalchemy as sa

from mortdb.errors import EstimateError, MortdbError, UsageError
from mortdb.estimation import registry
from mortdb.estimation.result import Result
from mortdb.estimation.runs import running, unstored
from mortdb.estimation.runs.origin import Origin
from mortdb.estimation.runs.unstored import Unstored
from mortdb.estimation.sharing import Shared, sharing
from mortdb.store.session import Store


@dataclass(frozen=True)
class Tried:
    result: Result
    run: Unstored

    @property
    def violations(self) -> dict[str, str]:
        """The evidence against each assumption, unless the analysis has allowed for it."""
        violated = (one for one in self.result.assumptions if one.status == "violated")
        return {one.name: one.detail for one in violated if not one.corrected}


@dataclass(frozen=True)
class _OfATrial(Origin):
    def chosen_runs(self, connection: sa.Connection) -> list[int]:
        return list(self.steps)


class Trials:
    def __init__(self, store: Store) -> None:
        self._store, self._shared, self._last_id = store, Shared(is_kept=True), 0

    def run(self, name: str, given: Mapping[str, Any], earlier: Sequence[Tried]) -> Tried | str:
        """Gives the reason if there is no estimate. `earlier` are the plan's other entries."""
        runs = [one.run for one in earlier if one.run.analysis in registry.READS.get(name, ())]
        runs.sort(key=lambda one: one.analysis in registry.LAST_RESORTS)
        origin = _OfATrial(name, steps=tuple(one.id for one in runs))
        try:
            with sharing(self._shared), unstored.offering(runs), self._store.reading() as held:
                asked = running.query(held, name, running.checked(name, given), origin)
            result = asked.computed(name)
            text = json.dumps(result, default=vars, allow_nan=False)
        except (EstimateError, UsageError) as error:
            return str(error).removeprefix("No estimate: ")
        except (MortdbError, MemoryError):
            raise
        except Exception as error:
            # One analysis's fault must not cost the user all the others.
            return f"it met a fault in mortdb, {error!r}. Please report it."
        self._last_id -= 1
        return Tried(result, Unstored(self._last_id, name, json.dumps(result.options), text))
