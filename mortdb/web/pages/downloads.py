"""Views, results, the report and the template, as files."""

import shutil
import tempfile
from collections.abc import Callable
from pathlib import Path

import flask
from flask import request

from mortdb.schema.accounts import ENTRY, MANAGER, VIEWER
from mortdb.schema.views import views
from mortdb.store.confined import OPEN_VIEWS
from mortdb.web.access import Pages
from mortdb.web.lab import lab
from mortdb.web.pages.common import first, rows, sees_everything
from mortdb.web.sessions import user

pages = Pages("downloads")

_FORMAT = "<any(csv, xlsx, parquet):suffix>"
_VIEWS = {view.name: view.description for view in views() if view.name in OPEN_VIEWS}


@pages.shows("/downloads", VIEWER)
def listing() -> str:
    return flask.render_template("downloads.html", views=_VIEWS)


def sent(name: str, write: Callable[[Path], object]) -> flask.Response:
    folder = Path(tempfile.mkdtemp(dir=lab.scratch))
    try:
        write(folder / name)
        response = flask.send_file(folder / name, as_attachment=True, conditional=False)
    except BaseException:
        shutil.rmtree(folder, ignore_errors=True)
        raise
    # Handed straight to the server, the response would never be told that it has been sent.
    response.direct_passthrough = False
    response.call_on_close(lambda: shutil.rmtree(folder, ignore_errors=True))
    return response


def _exported(what: str | int, name: str) -> flask.Response:
    if (exact := "exact" in request.args) and not user().may(MANAGER):
        flask.abort(403, "Only a manager downloads exact positions.")
    options = {"exact_positions": exact, "no_notes": not sees_everything()}
    return sent(name, lambda path: lab.database.export(what, path, **options))


@pages.shows(f"/downloads/<any({', '.join(_VIEWS)}):name>.{_FORMAT}", VIEWER)
def view(name: str, suffix: str) -> flask.Response:
    return _exported(name, f"{name}.{suffix}")


@pages.shows(f"/downloads/run-<key:key>.{_FORMAT}", VIEWER)
def result(key: int, suffix: str) -> flask.Response:
    with lab.reading() as connection:
        first(rows(connection, "SELECT id FROM run WHERE id = :key", key=key))
    return _exported(key, f"run-{key}.{suffix}")


@pages.shows("/downloads/report.zip", VIEWER)
def report() -> flask.Response:
    def write(path: Path) -> None:
        (folder := path.with_suffix("")).mkdir()
        lab.database.report(folder / "report.html")
        shutil.make_archive(str(folder), "zip", folder)

    return sent("report.zip", write)


@pages.shows("/downloads/template.xlsx", ENTRY)
def template() -> flask.Response:
    return sent("mortdb-template.xlsx", lab.database.template)
