"""The one page that is served while there is no database: it offers to create one."""

import hmac
import secrets
import threading
from collections.abc import Callable
from pathlib import Path
from urllib.parse import urlsplit

import flask
from flask import request
from flask.typing import ResponseReturnValue

from mortdb import database
from mortdb.errors import MortdbError
from mortdb.web import access
from mortdb.web.settings import is_loopback

_SUFFIXES = (".sqlite", ".sqlite3", ".db")


def create_offer(path: Path, start: Callable[[], None]) -> flask.Flask:
    """`start` puts the app in this one's place, once the file is there."""
    app = flask.Flask("mortdb.web")
    app.config["MAX_CONTENT_LENGTH"] = 2**10
    app.before_request(_require_this_computer)
    app.after_request(access.protect)
    token, turn = secrets.token_hex(32), threading.Lock()

    def page(refusal: str = "") -> str:
        others = sorted(one.name for one in path.parent.glob("*") if one.suffix in _SUFFIXES)
        return flask.render_template(
            "loading/create.html", path=path, token=token, others=others, refusal=refusal
        )

    @app.route("/", methods=["GET", "POST"])
    @app.route("/<path:_anywhere>")
    def offer(_anywhere: str = "") -> ResponseReturnValue:
        is_asked = request.method == "POST"
        given = request.form.get("csrf", "").encode()
        if is_asked and not hmac.compare_digest(given, token.encode()):
            return page("That page was out of date, so nothing was created. Try again."), 403
        with turn:
            try:
                if not path.exists():
                    if not is_asked:
                        return page()
                    database.init(path)
                start()
            except MortdbError as error:
                return page(str(error)), 422
        return flask.redirect("/upload" if is_asked else "/", 303)

    return app


def _require_this_computer() -> None:
    """A proxy on this computer would bring visitors from others."""
    try:
        names = [request.remote_addr, urlsplit(f"//{request.host}").hostname]
    except ValueError:
        names = [None]
    is_forwarded = any(one in request.headers for one in ("Forwarded", "X-Forwarded-For", "Via"))
    is_ours = request.headers.get("Origin") in (None, f"http://{request.host}")
    if is_forwarded or not is_ours or not all(is_loopback(name or "") for name in names):
        flask.abort(403, "Only someone at the server's own computer can create its database.")
