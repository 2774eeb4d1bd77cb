"""Runs any analysis from a form."""

import json
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import flask
from flask import request
from flask.typing import ResponseReturnValue

from mortdb.database.jobs import Job
from mortdb.estimation import registry
from mortdb.schema.accounts import ENTRY
from mortdb.web.access import require_storable
from mortdb.web.lab import lab
from mortdb.web.pages.common import LARGEST_KEY, first, rows
from mortdb.web.pages.estimates import jobs, latest
from mortdb.web.pages.estimates.blueprint import pages

_ANALYSIS = f"<any({', '.join(map(repr, registry.MODULES))}):analysis>"
_SUBJECTS = {
    "life_history": "Age, growth and natural mortality",
    "telemetry": "Mortality from tags and telemetry",
    "marking": "Mortality from tags and telemetry",
    "tagging": "Mortality from tags and telemetry",
    "selectivity": "Selectivity",
    "observers": "Catch and discards",
    "assessment": "Inputs to an assessment",
}


def summary(analysis: str) -> str:
    return registry.presentation(analysis).summary


def by_subject() -> dict[str, dict[str, str]]:
    """Each analysis with its summary."""
    found: dict[str, dict[str, str]] = {subject: {} for subject in _SUBJECTS.values()}
    for name, module in registry.MODULES.items():
        subject = _SUBJECTS.get(module.partition(".")[0], "Summaries")
        found.setdefault(subject, {})[name] = summary(name)
    return found


def form_url(analysis: str, options: Mapping[str, Any], like: int | None = None) -> str:
    given = json.dumps(options, default=str)
    return flask.url_for("estimates.set_up", analysis=analysis, options=given, like=like)


def _earlier(analysis: str) -> tuple[int | None, dict[str, Any]]:
    """The run that the form changes, and its options."""
    if (like := request.args.get("like", type=int)) is None:
        return None, {}
    query = "SELECT options FROM run WHERE id = :key AND analysis = :analysis"
    with lab.reading() as connection:
        found = rows(connection, query, key=max(0, min(like, LARGEST_KEY)), analysis=analysis)
    return like, json.loads(first(found).options)


def _proposed() -> dict[str, Any] | None:
    with suppress(ValueError, RecursionError):
        if isinstance(given := json.loads(request.args.get("options", "")), dict):
            require_storable(json.dumps(given, ensure_ascii=False))
            return given
    return None


@pages.shows(f"/analyses/{_ANALYSIS}", ENTRY)
def set_up(analysis: str) -> str:
    from mortdb.web.pages.estimates.options_form import OptionsForm

    like, earlier = _earlier(analysis)
    held = latest.species_held()
    usual = earlier or {"species": held[0] if len(held) == 1 else None}
    form = OptionsForm(analysis, earlier)
    form.fill(usual if (proposed := _proposed()) is None else proposed)
    if token := request.args.get("job"):
        form.blame(jobs.find(token).failure)
    return flask.render_template("estimates/form.html", form=form, like=like)


@pages.takes(f"/analyses/{_ANALYSIS}", ENTRY)
def run(analysis: str) -> ResponseReturnValue:
    from mortdb.web.pages.estimates.options_form import OptionsForm

    like, earlier = _earlier(analysis)
    form, database = OptionsForm(analysis, earlier), lab.database
    if (options := form.read(request.form)) is None:
        return flask.render_template("estimates/form.html", form=form, like=like), 422

    def estimate(job: Job) -> int:
        job.doing = f"Estimating {analysis}"
        return database.estimate(analysis, **options).run_id

    subject = jobs.Form(form_url(analysis, form.given, like))
    title = f"Run {analysis}" + f" for {options.get('species')}" * ("species" in options)
    return jobs.start(title, ENTRY, jobs.leading_to_its_run(estimate, like), subject)
