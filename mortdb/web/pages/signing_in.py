"""Signing in and out, and one's own password."""

import math
import re

import flask
from flask import request
from flask.typing import ResponseReturnValue

from mortdb.errors import MortdbError
from mortdb.schema.accounts import VIEWER
from mortdb.store import accounts
from mortdb.web import sessions
from mortdb.web.access import ANYONE, Pages
from mortdb.web.lab import lab
from mortdb.web.pages.common import attempt, typed
from mortdb.wording import counted, squash

pages = Pages("signing_in")


def _destination() -> str:
    """Only a page of this site."""
    to = request.values.get("to", "")
    return to if re.fullmatch(r"/(?![/\\])[!-~]*", to) else flask.url_for("results.home")


def _account_with(name: str, password: str) -> int:
    who = squash(name[: 2 * accounts.LONGEST_NAME]), request.remote_addr or ""
    if wait := lab.throttle.wait_for(*who):
        flask.abort(429, f"Too many tries. Wait {counted(math.ceil(wait), 'second')}.")
    if (key := sessions.account_with(name, password)) is None:
        raise MortdbError("That name and password do not match.")
    lab.throttle.succeeded(*who)
    return key


@pages.shows("/sign-in", ANYONE)
def ask() -> ResponseReturnValue:
    if flask.g.user:
        return flask.redirect(_destination())
    return flask.render_template("sign_in.html", to=_destination(), refusal=None)


@pages.takes("/sign-in", ANYONE)
def sign_in() -> ResponseReturnValue:
    try:
        key = _account_with(typed("name"), request.form.get("password", ""))
    except MortdbError as error:
        if error.__cause__:
            raise
        return flask.render_template("sign_in.html", to=_destination(), refusal=str(error)), 422
    sessions.start(key)
    return flask.redirect(_destination(), 303)


@pages.takes("/sign-out", VIEWER)
def sign_out() -> ResponseReturnValue:
    sessions.end()
    return flask.redirect(flask.url_for(".ask"), 303)


@pages.shows("/token", VIEWER)
def token() -> ResponseReturnValue:
    """For a page with unsaved rows that was opened before the person last signed in."""
    return {"csrf": sessions.csrf_token(), "name": sessions.user().name}


@pages.shows("/password", VIEWER)
def password() -> str:
    return flask.render_template("password.html", shortest=accounts.SHORTEST_PASSWORD)


@pages.takes("/password", VIEWER)
def change_password() -> ResponseReturnValue:
    def change() -> str:
        name, new = sessions.user().name, request.form.get("new", "")
        key = _account_with(name, request.form.get("old", ""))
        if new != request.form.get("again"):
            raise MortdbError("The two new passwords differ. Nothing was changed.")
        lab.database.set_own_password(name, new)
        sessions.start(key)
        return "Your password is changed, and you are signed out everywhere else."

    return attempt(change, flask.url_for(".password"))
