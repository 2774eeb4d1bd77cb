"""Starts long work, and shows how it is going and how it ended."""

import shutil
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import flask
from flask.typing import ResponseReturnValue
from werkzeug import Response

from mortdb.database.jobs import Job
from mortdb.schema.accounts import ENTRY, VIEWER
from mortdb.web.lab import lab
from mortdb.web.pages.estimates import latest
from mortdb.web.pages.estimates.blueprint import pages
from mortdb.web.sessions import user


@dataclass(frozen=True)
class Form:
    """The subject of a job that was asked for by the form at `url`, which shows any failure."""

    url: str


@dataclass(frozen=True)
class Next:
    """The result of a job that leads on to another page."""

    url: str


@dataclass(frozen=True)
class Written:
    """The result of a job that wrote the report. Its folder goes when the job is forgotten."""

    folder: TemporaryDirectory[str]
    notices: list[str]


def start(title: str, role: str, work: Callable[[Job], Any], subject: Hashable = None) -> Response:
    """The work is done outside any request, so it can use neither `lab` nor `url_for`."""
    job = lab.database.jobs.start(Job(title, role, work, subject))
    return flask.redirect(flask.url_for("estimates.job", token=job.token), 303)


def leading_to_its_run(
    work: Callable[[Job], int | None], before: int | None = None
) -> Callable[[Job], Next | None]:
    addresses = flask.current_app.url_map.bind("", flask.request.script_root or None)

    def and_then(job: Job) -> Next | None:
        key = work(job)
        return Next(addresses.build("results.one", {"key": key, "before": before})) if key else None

    return and_then


@pages.app_template_global()
def visible_jobs() -> list[Job]:
    return [job for job in lab.database.jobs.newest_first() if user().may(job.role)]


def find(token: str) -> Job:
    if not (job := next((job for job in visible_jobs() if job.token == token), None)):
        flask.flash("That work is no longer listed. The server may have restarted.", "refused")
        flask.abort(flask.redirect(flask.url_for(".overview"), 303))
    return job


@pages.shows("/jobs/<token>", VIEWER)
def job(token: str) -> ResponseReturnValue:
    found = find(token)
    if not found.ended.is_set():
        return flask.render_template("estimates/working.html", job=found)
    found.is_seen |= found.by == user().name
    if found.state == "done" and isinstance(found.result, Next):
        return flask.redirect(found.result.url, 303)
    if found.failure and isinstance(found.subject, Form):
        return flask.redirect(f"{found.subject.url}&job={token}", 303)
    return flask.render_template(
        "estimates/job.html",
        job=found,
        written=found.result if isinstance(found.result, Written) else None,
        species=latest.species_held(),
        has_estimates=bool(latest.distinct_keys()),
    )


@pages.shows("/jobs/<token>/progress", VIEWER)
def job_progress(token: str) -> dict[str, object]:
    found = find(token)
    doing = "Waiting for other work to finish" if found.state == "waiting" else found.doing
    return {"has_ended": found.ended.is_set(), "doing": doing or "Working", "share": found.share}


@pages.takes("/jobs/<token>/stop", ENTRY)
def stop_job(token: str) -> Response:
    find(token).is_stopping = True
    return flask.redirect(flask.url_for(".job", token=token), 303)


@pages.takes("/estimates/report", VIEWER)
def write_report() -> Response:
    database, scratch, keys = lab.database, lab.scratch, list(latest.distinct_keys())

    def write(job: Job) -> Written:
        job.doing = "Drawing the figures and writing the report"
        folder = TemporaryDirectory(dir=scratch, ignore_cleanup_errors=True)
        (inner := Path(folder.name, "report")).mkdir()
        report = database.report(inner / "report.html", estimates=keys)
        shutil.make_archive(str(inner), "zip", inner)
        return Written(folder, report.notices)

    return start("Write the report", VIEWER, write, tuple(keys))


@pages.shows("/jobs/<token>/report.<any(html, zip):suffix>", VIEWER)
def written_report(token: str, suffix: str) -> Response:
    if not isinstance(written := find(token).result, Written):
        flask.abort(404, "That work has written no report.")
    name = "report/report.html" if suffix == "html" else "report.zip"
    return flask.send_file(Path(written.folder.name, name), as_attachment=True, conditional=False)
