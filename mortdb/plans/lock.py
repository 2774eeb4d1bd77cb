"""Lets one run at a time work on a database. The lock goes with its process, however that ends."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

import sqlalchemy as sa
from filelock import FileLock, Timeout

from mortdb.errors import MortdbError
from mortdb.store import troubles
from mortdb.store.engine import WATCHING_THE_LINE, create_engine
from mortdb.store.location import Location

WAIT_S = 300

_KEY = 0x706C616E


@contextmanager
def only_run(location: Location, give_up: Callable[[], bool]) -> Iterator[None]:
    path = location.path
    with _lock_on_a_file(path) if path else _lock_on_the_server(location) as take:
        last = time.monotonic() + WAIT_S
        while not take():
            if time.monotonic() > last or give_up():
                raise MortdbError(f"Another run is still at work on {location}. Try again later.")
            time.sleep(0.2)
        yield


@contextmanager
def _lock_on_the_server(location: Location) -> Iterator[Callable[[], bool]]:
    def explained(error: sa.exc.DBAPIError, stage: troubles.Stage) -> MortdbError:
        return MortdbError(troubles.explain(error, location, stage) or str(error.orig))

    def take() -> bool:
        try:
            connection.exec_driver_sql(WATCHING_THE_LINE)
            return bool(connection.scalar(sa.select(sa.func.pg_try_advisory_lock(_KEY))))
        except sa.exc.DBAPIError as error:
            raise explained(error, "reading") from error

    try:
        connection = create_engine(location).connect()
    except sa.exc.DBAPIError as error:
        raise explained(error, "connecting") from error
    with connection.execution_options(isolation_level="AUTOCOMMIT"):
        try:
            yield take
        finally:
            # Dropping the connection frees the lock, and cannot fail if the server has gone.
            connection.invalidate()


@contextmanager
def _lock_on_a_file(path: Path) -> Iterator[Callable[[], bool]]:
    # Whoever may write the database must be able to open its lock.
    lock = FileLock(f"{path.resolve()}.run-lock", mode=0o666)

    def take() -> bool:
        try:
            lock.acquire(timeout=0)
        except Timeout:
            return False
        except OSError as error:
            raise MortdbError(f"Cannot make {lock.lock_file}: {error.strerror}.") from error
        return True

    try:
        yield take
    finally:
        lock.release()
