"""The changes that the web app makes to the queue of anglers' reports."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Mapping
from contextlib import AbstractContextManager

import sqlalchemy as sa

from mortdb.records.forms import angler_reports
from mortdb.records.forms.typing_in import Submission


class AnglerQueue(ABC):
    @abstractmethod
    def _writing(self) -> AbstractContextManager[sa.Connection]: ...

    def receive_angler_report(self, answers: Mapping[str, str]) -> bool:
        """False if the queue is full."""
        with self._writing() as connection:
            return angler_reports.receive(connection, answers)

    def accept_angler_report(self, key: int, submission: Submission) -> int:
        """Stores the return and settles the report in one transaction. Returns the return's key."""
        with self._writing() as connection:
            return angler_reports.accept(connection, key, submission)

    def reject_angler_reports(self, keys: Collection[int], reason: str) -> int:
        with self._writing() as connection:
            return angler_reports.reject(connection, keys, reason)

    def put_back_angler_reports(self, keys: Collection[int]) -> int:
        with self._writing() as connection:
            return angler_reports.put_back(connection, keys)
