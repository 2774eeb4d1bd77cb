"""Lets one run at a time work on a database. The lock goes with its process, however that ends."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import sqlalchemy as sa
from filelock import FileLock, Timeout

from mortdb.errors import MortdbError
from mortdb.store.engine import create_engine
from mortdb.store.location import Location

WAIT_S = 300

_KEY = 0x706C616E


@contextmanager
def only_run(location: Location, give_up: Callable[[], bool]) -> Iterator[None]:
    with _lock(location) as take:
        last = time.monotonic() + WAIT_S
        while not take():
            if time.monotonic() > last or give_up():
                raise MortdbError(f"Another run is still at work on {location}. Try again later.")
            time.sleep(0.2)
        yield


@contextmanager
def _lock(location: Location) -> Iterator[Callable[[], bool]]:
    if location.path is None:
        try:
            connection = create_engine(location).connect()
        except sa.exc.DBAPIError as error:
            raise MortdbError(f"Cannot work with {location}: {error.orig}") from error
        with connection.execution_options(isolation_level="AUTOCOMMIT"):
            yield lambda: bool(connection.scalar(sa.select(sa.func.pg_try_advisory_lock(_KEY))))
            # Dropping the connection frees the lock, and cannot fail if the server has gone.
            connection.invalidate()
        return
    # Whoever may write the database must be able to open its lock.
    lock = FileLock(f"{location.path.resolve()}.run-lock", mode=0o666)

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
