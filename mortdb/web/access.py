"""What every request must pass: its host, its origin and token, and its route's role."""

import hmac
import re
from collections.abc import Callable
from typing import Any, TypeVar
from urllib.parse import urlsplit

import flask
from flask import request
from flask.typing import ResponseReturnValue

from mortdb.store.audit import acting_as
from mortdb.web import sessions
from mortdb.web.lab import lab

ANYONE = "anyone"
UPLOAD_ENDPOINT = "uploads.receive"
STALE_TOKEN = "This page is out of date, so nothing was changed. Go back, reload it and try again."

_View = TypeVar("_View", bound=Callable[..., Any])
_UNSTORABLE = re.compile("[\x00\ud800-\udfff]")
_POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; "
    "form-action 'self'; base-uri 'none'; frame-ancestors 'none'"
)
_HEADERS = {
    "Content-Security-Policy": _POLICY,
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
}


class Pages(flask.Blueprint):
    """Routes that each name the least role that may use them."""

    def __init__(self, name: str) -> None:
        super().__init__(name, __name__)

    def shows(self, rule: str, role: str) -> Callable[[_View], _View]:
        return self._route(rule, role, "GET")

    def takes(self, rule: str, role: str) -> Callable[[_View], _View]:
        return self._route(rule, role, "POST")

    def _route(self, rule: str, role: str, method: str) -> Callable[[_View], _View]:
        def declare(view: _View) -> _View:
            def as_the_user(**arguments: Any) -> Any:
                with acting_as(flask.g.user and flask.g.user.name):
                    return view(**arguments)

            as_the_user.role = role  # type: ignore[attr-defined]
            self.add_url_rule(rule, view.__name__, as_the_user, methods=[method])
            return view

        return declare


def is_from_a_script() -> bool:
    return "X-CSRF-Token" in request.headers


def admit() -> ResponseReturnValue | None:
    flask.g.user = None
    _require_our_host()
    if request.endpoint in (None, "static"):
        return None
    # A route that declares no role is open to nobody.
    role = getattr(flask.current_app.view_functions[request.endpoint], "role", None)
    user = flask.g.user = sessions.find_user()
    if role != ANYONE and user is None:
        if request.method != "GET" or is_from_a_script():
            flask.abort(401, "You are not signed in, so nothing was changed.")
        return flask.redirect(flask.url_for("signing_in.ask", to=request.full_path.rstrip("?")))
    if role != ANYONE and not (role and user and user.may(role)):
        flask.abort(403, f"That needs the role {role}. A manager can change yours.")
    if request.endpoint == UPLOAD_ENDPOINT:
        request.max_content_length = lab.settings.max_upload_mb * 2**20
    if request.method == "POST":
        _require_our_page()
    require_storable(*request.args.values(), *request.form.values())
    return None


def require_storable(*texts: str) -> None:
    if any(map(_UNSTORABLE.search, texts)):
        flask.abort(400, "The text has a character that cannot be stored. Type it again.")


def _require_our_host() -> None:
    try:
        name = urlsplit(f"//{request.host}").hostname
    except ValueError:
        name = None
    if not name or not lab.settings.answers_to(name):
        flask.abort(
            400, "This server does not answer to that name. Start it with --name to add it."
        )


def _require_our_page() -> None:
    """Another port of this computer can set our cookie, so the origin is checked as well."""
    origin = request.headers.get("Origin")
    if origin is not None and origin.partition("://")[2].lower() != request.host.lower():
        flask.abort(403, "That was sent from another site, so nothing was changed.")
    given = request.headers.get("X-CSRF-Token") or request.form.get("csrf", "")
    if not hmac.compare_digest(given.encode(), sessions.csrf_token().encode()):
        flask.abort(403, STALE_TOKEN)


def protect(response: flask.Response) -> flask.Response:
    response.headers.update(_HEADERS)
    if request.endpoint != "static":
        response.headers["Cache-Control"] = "no-store"
    if "token" in flask.g and flask.g.token != request.cookies.get(sessions.cookie_name()):
        secure = lab.settings.https
        response.set_cookie(
            sessions.cookie_name(), flask.g.token, httponly=True, samesite="Lax", secure=secure
        )
    return response
