"""Remembers which parts of a plan were done, so that they are not done again until data change."""

import sqlalchemy as sa

from mortdb.estimation import revisions
from mortdb.plans.plan import Plan
from mortdb.schema.runs import run
from mortdb.schema.views import views
from mortdb.store.marks import checkpoints, reads
from mortdb.store.session import Store


class Settled:
    def __init__(self, store: Store, plan: Plan, *, anyway: bool) -> None:
        self._store, self._plan, self._anyway = store, plan, anyway

    def _basis(self, connection: sa.Connection) -> object:
        plan = self._plan
        values = [
            one for entry in plan.entries for one in (entry.function, *entry.options.values())
        ]
        values += [str(one.loading.get("profile", "")) for one in plan.inboxes]
        last_run = connection.scalar(sa.select(sa.func.max(run.c.id)))
        return plan.text, checkpoints.files_named(values, plan.folder), revisions.CHANGES, last_run

    def holds(self, subject: str) -> bool:
        with self._store.reading() as connection:
            held = checkpoints.of(connection).standing(subject, self._basis(connection))
        return bool(held and held.is_current and not self._anyway)

    def as_things_stand(self, subject: str, *names: str) -> checkpoints.Checkpoint:
        """`names` are of any views that it reads, which may be the lab's own."""
        with self._store.reading() as connection:
            own = set(names) - {view.name for view in views()}
            read = reads.of_everything() if reads.are_marked(connection, own) else None
            return checkpoints.of(connection).make(subject, self._basis(connection), read)
