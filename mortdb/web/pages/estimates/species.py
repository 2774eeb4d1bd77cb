"""A page for each species: its main estimates, and what else its data support."""

import threading
from functools import partial
from typing import TYPE_CHECKING

import flask
import sqlalchemy as sa
from flask import request

from mortdb.schema.accounts import ENTRY, VIEWER
from mortdb.schema.fish import encounter
from mortdb.web.lab import lab
from mortdb.web.pages.common import first
from mortdb.web.pages.estimates import analyses, latest
from mortdb.web.pages.estimates.blueprint import pages

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from mortdb import Suggestion
    from mortdb.report.headlines import Line, Species

CURVES_DRAWN = 8
# On SQLite, saving waits for the counts, so a mere visit must not start a long one.
MOST_COUNTED_UNASKED = 100_000
# The counts are of all species and are remembered, so a second page had better wait for them.
_COUNTING = threading.Lock()


def _named() -> str:
    return first([name for name in latest.species_held() if name == request.args.get("name")])


def _headlines(name: str, estimates: list[latest.Latest]) -> "Species":
    """Of those that are kept current, and of each analysis's newest other run."""
    from mortdb.report.headlines import Species, by_species

    newest = {one.run.analysis: one for one in reversed(estimates) if not one.is_kept}
    shown = [one for one in estimates if one.is_kept or newest[one.run.analysis] is one]
    return by_species(one.result for one in shown).get(name, Species())


def _lesser(rates: list["Line"]) -> list["Line"]:
    """Those with no confidence interval, from a run that also has some with one."""

    def has_interval(line: "Line") -> bool:
        return any(one.lower is not None for one in line.estimates.values())

    runs = {line.result.run_id for line in rates if has_interval(line)}
    return [line for line in rates if line.result.run_id in runs and not has_interval(line)]


@pages.shows("/species", VIEWER)
def species() -> str:
    from mortdb.estimation.rounding import rounded

    estimates = latest.of_species(name := _named())
    with lab.reading() as connection:
        catch_rows = connection.scalar(sa.select(sa.func.max(encounter.c.id))) or 0
    return flask.render_template(
        "estimates/species.html",
        is_large=catch_rows > MOST_COUNTED_UNASKED,
        name=name,
        estimates=estimates,
        by_run={one.run.run_id: one for one in estimates},
        own=(own := _headlines(name, estimates)),
        lesser=_lesser(own.rates),
        rounded=rounded,
    )


@pages.shows("/species/selectivity.png", VIEWER)
def selectivity_figure() -> flask.Response:
    from mortdb.report import figures, summary_figures

    curves = _headlines(name := _named(), latest.of_species(name)).curves[:CURVES_DRAWN]
    drawn = figures.image(partial(summary_figures.curves, shown=curves) if curves else _say_none)
    return flask.Response(drawn, mimetype="image/png")


def _say_none(figure: "Figure") -> None:
    figure.set_size_inches(8, 0.5)
    figure.text(0.5, 0.5, "This species has no selectivity curve now.", ha="center")


@pages.shows("/species/supported", ENTRY)
def supported() -> str:
    """A piece of the species' page. It is fetched later, since it looks through the data."""
    name = _named()
    with _COUNTING:
        found = lab.database.suggest(species=name)
    done = {one.run.analysis for one in latest.of_species(name)}
    lacking: dict[str, list[Suggestion]] = {}
    for one in found:
        if one.lacks and one.analysis not in done:
            lacking.setdefault(one.lacks.removeprefix(f"{one.analysis} "), []).append(one)
    return flask.render_template(
        "estimates/supported.html",
        supported=[one for one in found if not one.lacks and one.analysis not in done],
        lacking=lacking,
        form_url=analyses.form_url,
        summary=analyses.summary,
    )
