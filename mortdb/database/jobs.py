"""Long work, done in the background one job at a time. Jobs are forgotten when the server stops."""

import datetime as dt
import logging
import secrets
import threading
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from typing import Any, Literal

from mortdb import progress
from mortdb.errors import MortdbError
from mortdb.plans.outcome import Step
from mortdb.store import audit

MOST_ENDED, MOST_WAITING = 30, 20

State = Literal["waiting", "running", "done", "failed", "stopped"]


@dataclass(eq=False)
class Job:
    """`role` is the least that may see it, and `subject` says what it works on. The `work` may add
    `steps`, and should end early once the job `is_stopping`. What it returns is the `result`."""

    title: str
    role: str
    work: Callable[["Job"], Any]
    subject: Hashable = None
    token: str = field(default_factory=lambda: secrets.token_hex(8))
    by: str = field(default_factory=audit.current_user)
    asked_at: dt.datetime = field(default_factory=audit.now)
    state: State = "waiting"
    doing: str = ""
    share: float | None = None
    steps: list[Step] = field(default_factory=list)
    result: Any = None
    failure: str = ""
    is_stopping: bool = False
    is_seen: bool = False
    ended: threading.Event = field(default_factory=threading.Event)

    def run(self) -> None:
        try:
            if not self.is_stopping:
                self.state = "running"
                with audit.acting_as(self.by), progress.watched(self._note):
                    self.result = self.work(self)
        except MortdbError as error:
            self.failure = str(error)
        # An analyst's function may call sys.exit, which must not end the jobs after it.
        except BaseException:
            logging.getLogger(__name__).exception("%s failed", self.title)
            self.failure = "That is a fault in mortdb. The server's window has the details."
        has_failed = self.failure or any(step.state == "failed" for step in self.steps)
        self.state = "failed" if has_failed else "stopped" if self.is_stopping else "done"
        self.ended.set()

    def _note(self, name: str, share: float) -> None:
        if share < 1:
            self.doing, self.share = name, share


class Jobs:
    def __init__(self) -> None:
        self._jobs: list[Job] = []
        self._lock = threading.Lock()
        self._has_worker = False

    def start(self, job: Job) -> Job:
        """Returns an earlier job instead, if one that is just like it is still waiting."""
        with self._lock:
            waiting = [one for one in self._jobs if one.state == "waiting" and not one.is_stopping]
            for one in waiting:
                if (one.title, one.subject) == (job.title, job.subject):
                    return one
            if len(waiting) >= MOST_WAITING:
                raise MortdbError("Too much work is waiting. Try again when some has finished.")
            old = [one for one in self._jobs if one.ended.is_set()][:-MOST_ENDED]
            self._jobs = [*(one for one in self._jobs if one not in old), job]
            if not self._has_worker:
                threading.Thread(target=self._work, name="mortdb-jobs", daemon=True).start()
                self._has_worker = True
        return job

    def find(self, token: str) -> Job | None:
        return next((job for job in self._jobs if job.token == token), None)

    def newest_first(self) -> list[Job]:
        return self._jobs[::-1]

    def _work(self) -> None:
        while job := self._next():
            job.run()

    def _next(self) -> Job | None:
        with self._lock:
            job = next((one for one in self._jobs if not one.ended.is_set()), None)
            self._has_worker = job is not None
            return job
