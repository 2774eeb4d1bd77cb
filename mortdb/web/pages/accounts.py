"""A manager's list of accounts."""

import flask
from flask import request
from flask.typing import ResponseReturnValue

from mortdb.schema.accounts import MANAGER, ROLES
from mortdb.store import accounts
from mortdb.web.access import Pages
from mortdb.web.lab import lab
from mortdb.web.pages.common import attempt, typed

pages = Pages("accounts")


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
        password = request.form.get("password", "")
        made = lab.database.add_account(typed("name"), role=typed("role"), password=password)
        return f"{made.name} can now sign in."

    return attempt(work, flask.url_for(".listing"))


@pages.takes("/accounts/change", MANAGER)
def change() -> ResponseReturnValue:
    def work() -> str:
        changed = lab.database.change_account(
            typed("name"),
            role=typed("role"),
            password=request.form.get("password") or None,
            disabled="disabled" in request.form,
        )
        return f"Saved the account of {changed.name}."

    return attempt(work, flask.url_for(".listing"))
