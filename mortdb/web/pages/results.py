"""The home page of current estimates, and each result with its figures and history."""

import functools
import importlib
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import flask
import sqlalchemy as sa
from flask.typing import ResponseReturnValue

from mortdb.estimation import registry, revisions
from mortdb.estimation.flags import as_flags
from mortdb.estimation.runs import stored
from mortdb.schema.accounts import ENTRY, MANAGER, VIEWER
from mortdb.web.access import Pages
from mortdb.web.lab import lab
from mortdb.web.pages import fates
from mortdb.web.pages.common import first, rows, sees_everything

if TYPE_CHECKING:
    from mortdb.estimation.result import Result
    from mortdb.estimation.runs.over_time import PastRun

pages = Pages("results")

HEADLINES, RUNS_LISTED, RUNS_EXPLAINED = 3, 24, 3
_TO_DO = f"""SELECT (SELECT count(*) FROM trip WHERE status = 'entered') AS to_proof,
    (SELECT count(*) FROM trip WHERE status = 'proofed') AS to_certify,
    (SELECT count(*) FROM finding WHERE status = 'open' AND level = 'error') AS errors,
    (SELECT count(*) FROM finding WHERE status = 'open' AND rule = 'reads-disagree') AS disagreeing,
    (SELECT count(*) FROM reward WHERE sent_at IS NULL) AS rewards,
    (SELECT count(*) FROM ({fates.WAITING}) w) AS fates"""
_RUN = "SELECT id, name, analysis, run_at, run_by, version, upstream FROM run WHERE id = :key"


def _results(keys: list[int]) -> list["Result"]:
    return lab.results.of(keys, is_whole=sees_everything())


def _result(key: int) -> "Result":
    return _results([key])[0]


def warm_up() -> None:
    """The first visitor would otherwise wait for the analyses to be imported, and the runs read."""
    for module in ("headlines", "masking", "figures"):
        importlib.import_module(f"mortdb.report.{module}")
    with lab.reading() as connection:
        keys = [row.id for row in stored.latest(connection)]
    for is_whole in (True, False):
        for result in lab.results.of(keys, is_whole=is_whole):
            registry.presentation(result.analysis)


@pages.shows("/", VIEWER)
def home() -> str:
    from mortdb.estimation.rounding import rounded
    from mortdb.report.headlines import leading

    with lab.reading() as connection:
        (to_do,) = rows(connection, _TO_DO)
    latest = sorted(lab.database.latest_runs(), key=lambda one: (not one.stale, one.name))
    estimates = [
        (one, result, _flags(result), [(e, *rounded(e)) for e in leading(result)[:HEADLINES]])
        for one, result in zip(latest, _results([one.run_id for one in latest]), strict=True)
    ]
    return flask.render_template("home.html", estimates=estimates, to_do=to_do)


def _flags(result: "Result") -> str:
    return as_flags(result.analysis, result.options)


@pages.takes("/results/check", ENTRY)
def check() -> ResponseReturnValue:
    """The home page itself compares the estimates with the data."""
    return flask.redirect(flask.url_for(".home"), 303)


@pages.shows("/results/<key:key>", VIEWER)
def one(key: int) -> str:
    from mortdb.report.figures import has_figure
    from mortdb.report.tables import tables_of

    with lab.reading() as connection:
        run = first(rows(connection, _RUN, key=key))
    state = next(
        ("stale" if one.stale else "current" for one in lab.database.latest_runs(key)), None
    )
    result = _result(key)
    return flask.render_template(
        "result.html",
        run=run,
        state=state or "superseded",
        result=result,
        revised=revisions.since(result.analysis, result.revision),
        flags=_flags(result),
        about=registry.presentation(result.analysis),
        tables=list(tables_of(result)),
        has_figure=has_figure(result) and len(result.estimates) > 1,
    )


def _require_run(connection: sa.Connection, key: int) -> sa.Row[Any]:
    first(rows(connection, _RUN, key=key))
    return stored.find(connection, key)


@pages.shows("/results/<key:key>/figure.png", VIEWER)
def figure(key: int) -> ResponseReturnValue:
    from mortdb.report.figures import result_image

    with lab.reading() as connection:
        _require_run(connection, key)
    return flask.Response(result_image(_result(key)), mimetype="image/png")


def _runs(key: int, explained: int) -> list["PastRun"]:
    """What moved is told by groups' labels, so it is left out if those had to be masked."""
    from mortdb.estimation.runs.over_time import past_runs

    with lab.reading() as connection:
        keys = stored.forerunners(connection, _require_run(connection, key))[-RUNS_LISTED:]
        runs = past_runs(connection, keys, explained)
    results = _results([run.run_id for run in runs])
    shown = [replace(run, result=one) for run, one in zip(runs, results, strict=True)]
    pairs = zip(runs, shown, strict=True)
    if any(whole.result.estimates != run.result.estimates for whole, run in pairs):
        return [replace(run, change=None) for run in shown]
    return shown


@pages.shows("/results/<key:key>/history", VIEWER)
def history(key: int) -> str:
    """A piece of the result's page. It is fetched later, since it reads the runs' inputs."""
    from mortdb.estimation.rounding import rounded
    from mortdb.report.headlines import leading

    runs = _runs(key, RUNS_EXPLAINED)
    names = [one.name for one in leading(runs[-1].result)[:HEADLINES]]
    values = [{e.name: rounded(e) for e in run.result.estimates if e.name in names} for run in runs]
    return flask.render_template("runs.html", key=key, runs=runs, names=names, values=values)


@pages.shows("/results/<key:key>/history.png", VIEWER)
def history_figure(key: int) -> ResponseReturnValue:
    from mortdb.report.figures import image
    from mortdb.report.summary_figures import over_time

    drawn = image(functools.partial(over_time, runs=_runs(key, 0)))
    return flask.Response(drawn, mimetype="image/png")


@pages.takes("/results/<key:key>/again", MANAGER)
def again(key: int) -> ResponseReturnValue:
    """Only for a run made by hand. A plan's are run in their order, by mortdb run."""
    with lab.reading() as connection:
        if _require_run(connection, key).upstream is not None:
            flask.abort(
                422, "That estimate belongs to a plan. Bring it up to date with mortdb run."
            )
    earlier = lab.database.result(key)
    result = lab.database.estimate(earlier.analysis, **earlier.options)
    return flask.redirect(flask.url_for(".one", key=result.run_id), 303)
