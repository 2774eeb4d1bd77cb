"""A manager's list of accounts."""

import flask
from flask import request
from flask.typing import ResponseReturnValue

from mortdb.errors import MortdbError
from mortdb.schema.accounts import MANAGER, ROLES
from mortdb.store import accounts
from mortdb.web.access import Pages
from mortdb.web.lab import lab
from mortdb.web.pages.common import attempt, typed

pages = Pages("accounts")

_NEEDS_A_MANAGER = "The lab needs a manager who can sign in. Nothing was changed."


@pages.shows("/accounts", MANAGER)
def listing() -> str:
    return flask.render_template(
        "accounts.html",
        accounts=lab.database.accounts(),
        roles=ROLES,
        shortest=accounts.SHORTEST_PASSWORD,
    )


@pages.takes("/accounts", MANAGER)
def add() -> ResponseReturnValue:
    def work() -> str:
        password_hash = accounts.hashed(request.form.get("password", ""))
        with lab.writing() as connection:
            made = accounts.add(connection, typed("name"), typed("role"), password_hash)
            if not accounts.has_a_manager(connection):
                raise MortdbError(_NEEDS_A_MANAGER)
        return f"{made.name} can now sign in."

    return attempt(work, flask.url_for(".listing"))


@pages.takes("/accounts/change", MANAGER)
def change() -> ResponseReturnValue:
    def work() -> str:
        password = request.form.get("password")
        password_hash = accounts.hashed(password) if password else None
        with lab.writing() as connection:
            changed = accounts.change(
                connection,
                typed("name"),
                role=typed("role"),
                password_hash=password_hash,
                disabled="disabled" in request.form,
            )
            if not accounts.has_a_manager(connection):
                raise MortdbError(_NEEDS_A_MANAGER)
        return f"Saved the account of {changed.name}."

    return attempt(work, flask.url_for(".listing"))
