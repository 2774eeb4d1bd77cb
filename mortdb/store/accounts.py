"""The web app's accounts. One is disabled and never deleted, since the audit trail names it."""

import datetime as dt
import unicodedata
from dataclasses import dataclass

import sqlalchemy as sa

from mortdb.errors import MortdbError, UsageError
from mortdb.schema.accounts import MANAGER, ROLES, account, web_session
from mortdb.schema.ageing import CONSENSUS_READER
from mortdb.store import audit, bulk
from mortdb.wording import listed, quoted, squash, suggestion

SHORTEST_PASSWORD, LONGEST_NAME = 10, 60


@dataclass(frozen=True)
class Account:
    name: str
    role: str
    disabled: bool = False


def hashed(password: str) -> str:
    """Slow by design, so it is done before the writers' lock is taken."""
    from werkzeug.security import generate_password_hash

    if len(password) < SHORTEST_PASSWORD:
        raise UsageError(f"A password needs at least {SHORTEST_PASSWORD} characters.")
    return generate_password_hash(unicodedata.normalize("NFKC", password))


def matches(password_hash: str, password: str) -> bool:
    from werkzeug.security import check_password_hash

    return check_password_hash(password_hash, unicodedata.normalize("NFKC", password))


def list_accounts(connection: sa.Connection) -> list[Account]:
    found = connection.execute(account.select().order_by(account.c.folded_name))
    return [Account(row.name, row.role, row.disabled) for row in found]


def named(connection: sa.Connection, name: str) -> sa.RowMapping | None:
    query = account.select().filter_by(folded_name=squash(name))
    return connection.execute(query).mappings().first()


def add(connection: sa.Connection, name: str, role: str, password_hash: str) -> Account:
    name = " ".join(name.split())
    if squash(name) in ("", CONSENSUS_READER) or len(name) > LONGEST_NAME or not name.isprintable():
        raise UsageError(
            f"{quoted(name)} cannot be an account's name. Use the person's own, in up to "
            f"{LONGEST_NAME} characters."
        )
    _require_role(role)
    if other := named(connection, name):
        raise MortdbError(f"There is already an account {quoted(other['name'])}.")
    values = {"name": name, "folded_name": squash(name), "role": role, "disabled": False}
    (key,) = bulk.insert_numbered(connection, account, [values | {"password_hash": password_hash}])
    _record(connection, key, name, {"role": None}, {"role": role})
    return Account(name, role)


def change(
    connection: sa.Connection,
    name: str,
    *,
    role: str | None = None,
    password_hash: str | None = None,
    disabled: bool | None = None,
) -> Account:
    """A new password, or being disabled, signs the person out everywhere."""
    if (held := named(connection, name)) is None:
        hint = suggestion(name, (one.name for one in list_accounts(connection)))
        raise MortdbError(f"There is no account {quoted(name)}.{hint}")
    if role is not None:
        _require_role(role)
    given = {"role": role, "disabled": disabled}
    new: dict[str, object] = {k: v for k, v in given.items() if v is not None and v != held[k]}
    old = {name: held[name] for name in new}
    if stored := new | ({"password_hash": password_hash} if password_hash else {}):
        connection.execute(account.update().filter_by(id=held["id"]).values(stored))
    if password_hash:
        old["password"], new["password"] = "the old one", "a new one"
    if password_hash or disabled:
        connection.execute(web_session.delete().filter_by(account_ref=held["id"]))
    if new:
        _record(connection, held["id"], held["name"], old, new)
    return Account(held["name"], role or held["role"], bool(new.get("disabled", held["disabled"])))


def has_a_manager(connection: sa.Connection) -> bool:
    return any(one.role == MANAGER and not one.disabled for one in list_accounts(connection))


def start_session(
    connection: sa.Connection, key: int, token_sha256: str, until: dt.datetime
) -> None:
    values = {"account_ref": key, "token_sha256": token_sha256, "expires_at": until}
    connection.execute(web_session.insert().values(values))


def end_session(connection: sa.Connection, token_sha256: str) -> None:
    """Those that have lapsed are cleared away with it."""
    lapsed = web_session.c.expires_at <= audit.now()
    connection.execute(
        web_session.delete().where(lapsed | (web_session.c.token_sha256 == token_sha256))
    )


def _require_role(role: str) -> None:
    if role not in ROLES:
        raise UsageError(f"There is no role {quoted(role)}. Use one of: {listed(ROLES)}.")


def _record(
    connection: sa.Connection, key: int, name: str, old: bulk.Values, new: bulk.Values
) -> None:
    entry = audit.Change("update", account, key, 1, old, new, None, f"the account of {name}")
    audit.record(connection, [entry], "accounts")
