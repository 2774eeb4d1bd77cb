"""Puts the app together."""

import hashlib
import mimetypes
import secrets
from pathlib import Path

import flask
import jinja2
from flask.typing import ResponseReturnValue
from werkzeug.exceptions import HTTPException, RequestEntityTooLarge
from werkzeug.routing import IntegerConverter, Map

from mortdb.errors import MortdbError
from mortdb.store.location import Target
from mortdb.web import access, sessions, words
from mortdb.web.entry import cells, offline
from mortdb.web.lab import Lab, lab
from mortdb.web.pages import (
    accounts,
    data,
    desk,
    downloads,
    estimates,
    fates,
    findings,
    fish,
    forms,
    otoliths,
    proofing,
    queries,
    results,
    search,
    signing_in,
    trips,
)
from mortdb.web.pages.anglers import public, queue
from mortdb.web.pages.common import LARGEST_KEY
from mortdb.web.pages.loading import loads, uploads
from mortdb.web.settings import Settings

_SUBJECTS = (
    *(accounts, data, desk, downloads, estimates, fates, findings, fish, forms, loads, offline),
    *(otoliths, proofing, public, queries, queue, results, search, signing_in, trips, uploads),
)
_LARGEST_FORM = 2**20
_A_YEAR_S = 365 * 86_400


class _Key(IntegerConverter):
    def __init__(self, url_map: Map) -> None:
        super().__init__(url_map, max=LARGEST_KEY)


def _static_address() -> str:
    """It changes with any of the files, so browsers can keep them without asking again."""
    files = sorted(Path(__file__).with_name("static").rglob("*.*"))
    return f"/static/{hashlib.sha256(b''.join(map(Path.read_bytes, files))).hexdigest()[:8]}"


def create_app(target: Target = None, settings: Settings | None = None) -> flask.Flask:
    # Windows takes these from its registry, where .js can be text/plain, which browsers refuse.
    mimetypes.add_type("text/javascript", ".js")
    mimetypes.add_type("text/css", ".css")
    app = flask.Flask("mortdb.web", static_url_path=_static_address())
    served = app.extensions["mortdb"] = Lab(target, settings or Settings())
    # Flask's own session holds only the notices shown after a redirect.
    app.config.update(
        SECRET_KEY=secrets.token_bytes(32),
        SESSION_COOKIE_NAME=f"mortdb-{served.mark}-notices",
        SESSION_COOKIE_SAMESITE="Lax",
        SESSION_COOKIE_SECURE=served.settings.https,
        MAX_CONTENT_LENGTH=_LARGEST_FORM,
        SEND_FILE_MAX_AGE_DEFAULT=_A_YEAR_S,
    )
    app.url_map.converters["key"] = _Key
    app.jinja_env.undefined = jinja2.StrictUndefined
    app.jinja_env.trim_blocks = app.jinja_env.lstrip_blocks = True
    app.jinja_env.filters.update(words.FILTERS | cells.FILTERS)
    app.jinja_env.globals.update(lab=lab, csrf_token=sessions.csrf_token)
    app.before_request(access.admit)
    app.after_request(access.protect)
    app.register_error_handler(HTTPException, _refuse_request)
    app.register_error_handler(MortdbError, _refuse_work)
    for subject in _SUBJECTS:
        app.register_blueprint(subject.pages)
    return app


def _refuse_request(error: HTTPException) -> ResponseReturnValue:
    said = error.description or ""
    if isinstance(error, RequestEntityTooLarge):
        said = f"That is too large. A file may be up to {lab.settings.max_upload_mb} MB; "
        said += "load a larger one with the command mortdb load."
    elif error.code == 500:
        said = "That is a fault in mortdb. The server's window has the details."
    return _refusal(error.name, said, error.code or 500)


def _refuse_work(error: MortdbError) -> ResponseReturnValue:
    """Trouble with the file or the server passes, so a form goes on trying."""
    if str(lab.store.location) in str(error):
        flask.current_app.logger.warning("%s", error)
        said = str(error).replace(str(lab.store.location), "The database").splitlines()[0]
        return _refusal("The database is not ready", said if flask.g.get("user") else "", 503)
    return _refusal("That could not be done", str(error), 422)


def _refusal(title: str, said: str, status: int) -> ResponseReturnValue:
    if access.is_from_a_script():
        return {"message": said, "is_stale": said == access.STALE_TOKEN}, status
    return flask.render_template("refusal.html", title=title, said=said), status
