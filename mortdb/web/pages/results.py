"""The home page, and each result with its figures and history."""

import datetime as dt
import functools
import importlib
import json
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import flask
import sqlalchemy as sa
from flask import request
from flask.typing import ResponseReturnValue

from mortdb import status
from mortdb.estimation import registry, revisions
from mortdb.estimation.flags import as_flags
from mortdb.estimation.runs import stored
from mortdb.schema.accounts import ENTRY, VIEWER
from mortdb.web.access import Pages
from mortdb.web.lab import lab
from mortdb.web.pages import fates
from mortdb.web.pages.common import LARGEST_KEY, first, rows, today
from mortdb.web.pages.estimates import jobs, latest

if TYPE_CHECKING:
    from mortdb.estimation.result import Result
    from mortdb.estimation.runs.over_time import PastRun

pages = Pages("results")

HEADLINES, RUNS_LISTED, RUNS_EXPLAINED = 3, 24, 3
ESTIMATES_AT_HOME, DAYS_LOOKED_BACK = 10, 7
# With more records than this, the home page does not wait for them to be counted.
MOST_COUNTED = 20_000
_SIZE = """SELECT EXISTS (SELECT 1 FROM load WHERE undone_at IS NULL) AS loads,
    coalesce((SELECT max(id) FROM fish_record), 0)
    + 100 * coalesce((SELECT max(id) FROM detection_block), 0) AS records"""
_EARLIER = """SELECT id, name, options, upstream FROM run
    WHERE analysis = :analysis AND id < :key AND step_of IS NULL ORDER BY id DESC LIMIT 200"""
_TO_DO = f"""SELECT (SELECT count(*) FROM trip WHERE status = 'entered') AS to_proof,
    (SELECT count(*) FROM trip WHERE status = 'proofed') AS to_certify,
    (SELECT count(*) FROM finding WHERE status = 'open' AND level = 'error') AS errors,
    (SELECT count(*) FROM finding WHERE status = 'open' AND rule = 'reads-disagree') AS disagreeing,
    (SELECT count(*) FROM reward WHERE sent_at IS NULL) AS rewards,
    (SELECT count(*) FROM ({fates.WAITING}) w) AS fates"""
_RUN = (
    "SELECT id, name, analysis, run_at, run_by, version, options, upstream FROM run WHERE id = :key"
)


def _result(key: int) -> "Result":
    return latest.results([key])[0]


def warm_up() -> None:
    """The first visitor would otherwise wait for the analyses to be imported, and the runs read."""
    for module in ("headlines", "masking", "figures"):
        importlib.import_module(f"mortdb.report.{module}")
    with lab.reading() as connection:
        keys = [row.id for row in stored.latest(connection)]
    for is_whole in (True, False):
        lab.results.of(keys, is_whole=is_whole)
    for analysis in registry.MODULES:
        registry.find(analysis)


def _since() -> dt.date:
    if not (given := request.args.get("since")):
        return today() - dt.timedelta(DAYS_LOOKED_BACK)
    try:
        return min(max(dt.date.fromisoformat(given), dt.date(1971, 1, 1)), dt.date(2999, 1, 1))
    except ValueError:
        flask.abort(400, "Write the date as 2024-06-14.")


@pages.shows("/", VIEWER)
def home() -> str:
    from mortdb.estimation.rounding import rounded
    from mortdb.estimation.runs.changes import FOREMOST
    from mortdb.report.headlines import leading

    with lab.reading() as connection:
        (to_do,), (size,) = rows(connection, _TO_DO), rows(connection, _SIZE)
    runs = sorted(latest.latest_runs(), key=lambda run: (not run.stale, -run.run_id))
    led = [(one, leading(one.result)[:HEADLINES]) for one in latest.with_results(runs)]
    led.sort(key=lambda pair: not any(found.quantity in FOREMOST for found in pair[1]))
    return flask.render_template(
        "home.html",
        to_do=to_do,
        is_empty=not size.loads,
        held=lab.database.held() if size.records <= MOST_COUNTED else None,
        species=latest.species_held(),
        estimates=[
            (one, [(found, *rounded(found)) for found in some])
            for one, some in led[:ESTIMATES_AT_HOME]
        ],
        count=len(runs),
        stale=sum(run.stale for run in runs),
        since=_since(),
    )


@pages.shows("/held", VIEWER)
def holdings() -> str:
    """A piece of the home page."""
    return flask.render_template("estimates/held.html", held=lab.database.held())


@pages.shows("/changed", VIEWER)
def changed() -> str:
    """A piece of the home page. Each estimate is set against the last run before the date."""
    from mortdb.estimation.rounding import rounded
    from mortdb.web.pages.estimates.comparing import pairs

    since = _since()
    with lab.reading() as connection:
        found = status.changed_since(connection, dt.datetime.combine(since, dt.time()).astimezone())
    made = latest.with_results(run for run in latest.latest_runs() if run.run_id in found.runs)
    moved = []
    for one in made:
        if before := found.runs[one.run.run_id]:
            both = (pair for pair in pairs(_result(before), one.result) if pair.percent)
            moved.append((one, before, [pair for pair in both if pair.has_moved][:HEADLINES]))
    return flask.render_template(
        "estimates/changed.html",
        since=since,
        changed=found,
        moved=moved,
        first_made=[one for one in made if not found.runs[one.run.run_id]],
        rounded=rounded,
    )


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
        before = _run_before(connection, run)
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
        flags=as_flags(result.analysis, result.options),
        before=before,
        is_kept=bool(run.upstream) and run.name in latest.plan_entries(),
        species_held=latest.species_held(),
        about=registry.presentation(result.analysis),
        tables=list(tables_of(result)),
        has_figure=has_figure(result) and len(result.estimates) > 1,
    )


def _run_before(connection: sa.Connection, run: sa.Row[Any]) -> sa.Row[Any] | None:
    """The one that is asked for; else the last of its entry, or of its analysis and species."""
    if 0 < (asked := request.args.get("before", 0, type=int)) <= LARGEST_KEY and asked != run.id:
        return first(rows(connection, _RUN, key=asked))
    earlier = rows(connection, _EARLIER, analysis=run.analysis, key=run.id)
    if run.upstream:
        return next((one for one in earlier if one.upstream and one.name == run.name), None)
    species = json.loads(run.options).get("species")
    return next((one for one in earlier if json.loads(one.options).get("species") == species), None)


@pages.shows("/results/<key:key>/against/<key:before>", VIEWER)
def compared(key: int, before: int) -> str:
    """A piece of the result's page. Why they differ is left out if either had to be masked."""
    from mortdb.estimation.rounding import rounded
    from mortdb.estimation.runs import changes
    from mortdb.web.pages.estimates.comparing import pairs

    with lab.reading() as connection:
        runs = _require_run(connection, before), _require_run(connection, key)
        old, new = latest.results([before, key])
        is_whole = [old, new] == lab.results.of([before, key], is_whole=True)
        change = changes.between(connection, *runs) if is_whole else None
    return flask.render_template(
        "estimates/compared.html",
        before=before,
        change=change,
        options=new.options,
        moved=[pair for pair in pairs(old, new) if pair.has_moved],
        beyond={move.name for move in change.moves if move.is_beyond} if change else set(),
        rounded=rounded,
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
    results = latest.results([run.run_id for run in runs])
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


@pages.takes("/results/<key:key>/again", ENTRY)
def again(key: int) -> ResponseReturnValue:
    with lab.reading() as connection:
        run = first(rows(connection, _RUN, key=key))
    work = jobs.leading_to_its_run(functools.partial(lab.database.estimate_again, key=key), key)
    return jobs.start(f"Estimate {run.name} again", ENTRY, work, key)
