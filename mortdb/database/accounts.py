"""The Python API for the web app's accounts."""

from contextlib import AbstractContextManager

import sqlalchemy as sa

from mortdb.database.base import Connected
from mortdb.store import accounts
from mortdb.store.accounts import Account


class Accounts(Connected):
    def accounts(self) -> list[Account]:
        with self._store.reading() as connection:
            return accounts.list_accounts(connection)

    def add_account(self, name: str, *, role: str, password: str) -> Account:
        """`role` is viewer, entry or manager. From the first account on, everyone must sign in."""
        password_hash = accounts.hashed(password)
        with self._changing_accounts() as connection:
            return accounts.add(connection, name, role, password_hash)

    def change_account(
        self,
        name: str,
        *,
        role: str | None = None,
        password: str | None = None,
        disabled: bool | None = None,
    ) -> Account:
        """What is not given stays as it is."""
        password_hash = None if password is None else accounts.hashed(password)
        with self._changing_accounts() as connection:
            return accounts.change(
                connection, name, role=role, password_hash=password_hash, disabled=disabled
            )

    def _changing_accounts(self) -> AbstractContextManager[sa.Connection]:
        return self._store.writing()
