"""Who is at the browser. Its cookie is a random token, of which the database holds only a hash."""

import datetime as dt
import functools
import hashlib
import secrets
from dataclasses import dataclass

import flask
import sqlalchemy as sa

from mortdb.schema.accounts import MANAGER, ROLES, account, web_session
from mortdb.store import accounts, audit
from mortdb.web.lab import lab

LASTS = dt.timedelta(hours=12)


@dataclass(frozen=True)
class User:
    """With no accounts, whoever is at this computer is a manager under their login name."""

    name: str
    role: str
    has_account: bool = True

    def may(self, role: str) -> bool:
        return ROLES.index(self.role) >= ROLES.index(role)


def user() -> User:
    found: User = flask.g.user
    return found


def cookie_name() -> str:
    return f"mortdb-{lab.mark}"


def token() -> str:
    """A browser gets one before signing in, since that form too needs protecting."""
    if "token" not in flask.g:
        flask.g.token = flask.request.cookies.get(cookie_name()) or secrets.token_urlsafe(32)
    return str(flask.g.token)


def _hash(purpose: str) -> str:
    return hashlib.sha256(f"{purpose} {token()}".encode()).hexdigest()


def csrf_token() -> str:
    return _hash("csrf")


def find_user() -> User | None:
    signed_in = sa.select(account.c.name, account.c.role).join(web_session)
    signed_in = signed_in.where(
        web_session.c.token_sha256 == _hash("session"),
        web_session.c.expires_at > audit.now(),
        ~account.c.disabled,
    )
    with lab.reading() as connection:
        if found := connection.execute(signed_in).first():
            return User(found.name, found.role)
        if lab.settings.is_private and not connection.scalar(sa.select(account.c.id).limit(1)):
            return User(audit.current_user(), MANAGER, has_account=False)
    return None


@functools.cache
def _nobodys_hash() -> str:
    return accounts.hashed(secrets.token_urlsafe())


def account_with(name: str, password: str) -> int | None:
    """An unknown name takes as long to refuse as a wrong password."""
    with lab.reading() as connection:
        held = accounts.named(connection, name)
    is_right = accounts.matches(held["password_hash"] if held else _nobodys_hash(), password)
    return int(held["id"]) if held and is_right and not held["disabled"] else None


def start(account_key: int) -> None:
    """The token is new, in case someone else chose or saw the one before."""
    end()
    lab.database.start_session(account_key, _hash("session"), audit.now() + LASTS)


def end() -> None:
    lab.database.end_session(_hash("session"))
    flask.g.token = secrets.token_urlsafe(32)
