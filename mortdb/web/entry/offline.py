"""What static/worker.js needs, to keep the entry pages for when there is no connection."""

import hashlib

import flask
from flask import request

from mortdb.schema.accounts import ENTRY
from mortdb.web.access import ANYONE, Pages
from mortdb.web.lab import lab

pages = Pages("offline")

_KEPT = ("offline.landing", "trips.new", "trips.enter", "desk.desk")


@pages.shows("/worker.js", ANYONE)
def worker() -> flask.Response:
    """A service worker serves only the pages at or under its own address."""
    return flask.current_app.send_static_file("worker.js")


@pages.shows("/offline", ENTRY)
def landing() -> str:
    """Stands in for every page that is not kept."""
    return flask.render_template("offline.html")


@pages.after_app_request
def say_whose(response: flask.Response) -> flask.Response:
    """The worker drops all that it keeps as soon as a page is someone else's, or nobody's."""
    if response.status_code == 200 and response.mimetype == "text/html":
        user = flask.g.get("user")
        whose = f"{lab.mark} {user.role} {user.name}" if user else ""
        response.headers["X-Page-For"] = hashlib.sha256(whose.encode()).hexdigest()[:16]
        if request.endpoint in _KEPT:
            response.headers["X-Keep-Offline"] = "yes"
    return response
