"""Keeps estimates current: the plan, the suggested estimates, and refreshing what is stale."""

from functools import partial

import flask
from flask import request
from werkzeug import Response

from mortdb.errors import MortdbError
from mortdb.schema.accounts import ENTRY, MANAGER, VIEWER
from mortdb.web.lab import lab
from mortdb.web.pages.common import attempt, first, rows, typed
from mortdb.web.pages.estimates import analyses, jobs, latest
from mortdb.web.pages.estimates.blueprint import pages
from mortdb.web.sessions import user


@pages.shows("/estimates", VIEWER)
def overview() -> str:
    entries, fault = {}, ""
    try:
        entries = lab.database.plan_entries()
    except MortdbError as error:
        fault = str(error).replace(str(lab.database.plan_path), lab.database.plan_path.name)
    return flask.render_template(
        "estimates/overview.html",
        species=latest.species_held(),
        estimates=latest.with_results(sorted(latest.latest_runs(), key=lambda run: run.name)),
        entries=entries,
        fault=fault,
        subjects=analyses.by_subject() if user().may(ENTRY) else {},
    )


@pages.takes("/estimates/suggested", ENTRY)
def compute_suggested() -> Response:
    species = typed("species") or None
    title = "Compute the suggested estimates" + f" of {species}" * bool(species)
    return jobs.start(title, ENTRY, partial(lab.database.compute_suggested, species=species))


@pages.takes("/estimates/refresh", ENTRY)
def refresh() -> Response:
    species = typed("species")
    keys = [one.run.run_id for one in latest.of_species(species)] if species else None
    work = partial(
        lab.database.refresh, keys=list(latest.distinct_keys()) if keys is None else keys
    )
    return jobs.start("Refresh the stale estimates" + f" of {species}" * bool(species), ENTRY, work)


@pages.takes("/estimates/plan/run", MANAGER)
def run_plan() -> Response:
    return jobs.start("Run the plan", MANAGER, lab.database.run_whole_plan)


@pages.app_template_global()
def may_alter(entry: str) -> bool:
    """What the analyst wrote by hand is for a manager to change."""
    is_added = latest.plan_entries().get(entry)
    return is_added is not None and user().may(ENTRY if is_added else MANAGER)


def _require_alterable(entry: str) -> None:
    if entry in latest.plan_entries() and not may_alter(entry):
        flask.abort(403, "That estimate was written in the plan by hand. A manager can change it.")


@pages.takes("/results/<key:key>/keep", ENTRY)
def keep(key: int) -> Response:
    with lab.reading() as connection:
        run = first(rows(connection, "SELECT name FROM run WHERE id = :key", key=key))
    _require_alterable(instead_of := request.form.get("instead_of", ""))
    work = partial(lab.database.keep_current, key=key, instead_of=instead_of)
    title = f"Keep {run.name} current"
    return jobs.start(title, ENTRY, jobs.leading_to_its_run(work), (key, instead_of))


@pages.takes("/estimates/plan/remove", ENTRY)
def stop_keeping() -> Response:
    _require_alterable(name := request.form.get("name", ""))

    def remove() -> str:
        lab.database.stop_keeping(name)
        return f"{name} is no longer kept current. Its runs are still stored."

    return attempt(remove, flask.url_for(".overview"))
