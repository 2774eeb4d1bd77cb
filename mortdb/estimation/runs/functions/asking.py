"""What a function is given for its database: one that keeps a record, or one that replays it."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, NoReturn

import pandas as pd

from mortdb.errors import EstimateError, MortdbError
from mortdb.estimation.result import Result
from mortdb.estimation.runs import running, stored
from mortdb.estimation.runs.functions.record import Record, Sql
from mortdb.estimation.runs.origin import Origin
from mortdb.store import readonly
from mortdb.store.session import Store
from mortdb.wording import quoted


class Asking(ABC):
    """The part of `mortdb.Database` that changes no data. `results` are all that it handed out."""

    def __init__(self, store: Store, record: Record) -> None:
        self._store, self._record = store, record
        self.results: list[Result] = []

    @abstractmethod
    def _rows(self, query: str) -> Sql: ...

    @abstractmethod
    def _step(self, analysis: str, options: dict[str, Any]) -> Result: ...

    @abstractmethod
    def _run_id(self, name: str) -> int: ...

    def sql(self, query: str) -> pd.DataFrame:
        found = self._rows(query)
        return pd.DataFrame(found.rows, columns=found.columns)

    @contextmanager
    def stream(self, query: str) -> Iterator[readonly.Rows]:
        found = self._rows(query)
        yield readonly.Rows(found.columns, map(list, found.rows))

    def estimate(self, analysis: str, /, **options: Any) -> Result:
        self.results.append(self._step(analysis, options))
        return self.results[-1]

    def result(self, which: int | str) -> Result:
        run_id = self._run_id(str(which))
        with self._store.reading() as connection:
            self.results.append(stored.result_of(stored.find(connection, run_id)))
        return self.results[-1]

    def __getattr__(self, name: str) -> NoReturn:
        raise AttributeError(
            f"a plan's function may call sql, stream, estimate and result, not {name}"
        )


class Recording(Asking):
    def __init__(self, store: Store, record: Record, origin: Origin) -> None:
        super().__init__(store, record)
        self._origin = origin

    def _rows(self, query: str) -> Sql:
        with self._store.reading() as connection:
            self._record.queries.append(Sql.asked(connection, query))
        return self._record.queries[-1]

    def _step(self, analysis: str, options: dict[str, Any]) -> Result:
        name, steps = self._origin.name, self._record.steps
        origin = Origin(f"{name}/{analysis}", self._origin.uses, step_of=name, steps=tuple(steps))
        try:
            result = running.estimate(self._store, analysis, options, origin)
        except MortdbError as refusal:
            self._record.refusals[str(len(steps) + len(self._record.refusals))] = str(refusal)
            raise
        steps.append(result.run_id)
        return result

    def _run_id(self, name: str) -> int:
        with self._store.reading() as connection:
            return self._record.results.setdefault(name, stored.find(connection, name).id)


class Replaying(Asking):
    def __init__(self, store: Store, record: Record, recompute: Callable[[int], Result]) -> None:
        super().__init__(store, record)
        self._recompute, self._steps, self._asked = recompute, iter(record.steps), 0
        self._queries = list(record.queries)

    def _rows(self, query: str) -> Sql:
        for n, held in enumerate(self._queries):
            if held.query == query:
                return self._queries.pop(n)
        raise _is_new(f"the query {quoted(query)}")

    def _step(self, analysis: str, options: dict[str, Any]) -> Result:
        refusal, self._asked = self._record.refusals.get(str(self._asked)), self._asked + 1
        if refusal:
            raise EstimateError(refusal)
        asked = running.checked(analysis, options).model_dump(mode="json")
        run_id = next(self._steps, None)
        if run_id and (result := self._recompute(run_id)).analysis == analysis:
            # How --where was stored depended on what the database held then.
            respelled = ("where", "species") if "where" in asked else ()
            names = (asked.keys() | result.options.keys()).difference(respelled)
            if all(asked.get(name) == result.options.get(name) for name in names):
                return result
        raise _is_new(f"a run of {analysis} with these options")

    def _run_id(self, name: str) -> int:
        if name not in self._record.results:
            raise _is_new(f"the result {quoted(name)}")
        return self._record.results[name]


def _is_new(what: str) -> MortdbError:
    return MortdbError(f"it asks for {what}, which it did not when the run was made.")
