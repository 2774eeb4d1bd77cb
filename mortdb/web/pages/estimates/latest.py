"""The latest run of each estimate, as the user may see it."""

import json
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from mortdb.errors import MortdbError
from mortdb.estimation.flags import as_flags
from mortdb.estimation.runs import stored
from mortdb.status import LatestRun
from mortdb.web.lab import lab
from mortdb.web.pages.common import rows, sees_everything
from mortdb.wording import squash

if TYPE_CHECKING:
    from mortdb.estimation.result import Result, Verdict

_SPECIES = """SELECT species FROM species s
    WHERE EXISTS (SELECT 1 FROM fish_record f WHERE f.species = s.species) ORDER BY species"""


@dataclass(frozen=True)
class Latest:
    run: LatestRun
    result: "Result"
    is_kept: bool

    @property
    def flags(self) -> str:
        """The run's own have the values that a viewer's result has had masked."""
        is_whole = self.result.options == self.run.options
        return self.run.flags if is_whole else as_flags(self.run.analysis, self.result.options)

    @property
    def title(self) -> str:
        """To stand beside its species, which a name such as gag-growth would only repeat."""
        run, species = self.run, " ".join(self.result.species)
        return run.analysis if squash(run.name) == squash(species + run.analysis) else run.name

    @property
    def violated(self) -> list["Verdict"]:
        verdicts = self.result.assumptions
        return [one for one in verdicts if one.status == "violated" and not one.corrected]


def results(keys: Sequence[int]) -> list["Result"]:
    return lab.results.of(keys, is_whole=sees_everything())


def species_held() -> list[str]:
    with lab.reading() as connection:
        return [row.species for row in rows(connection, _SPECIES)]


def plan_entries() -> dict[str, bool]:
    """Empty if the plan cannot be read. The page of estimates says why."""
    try:
        return lab.database.plan_entries()
    except MortdbError:
        return {}


def distinct_keys() -> dict[int, bool]:
    """Of the latest runs, each with whether a plan made it. One that was made by hand is left out
    once a plan has made the same."""
    with lab.reading() as connection:
        held = stored.latest(connection)
    planned = {_what(row.analysis, row.options): row.id for row in held if row.upstream}
    return {
        row.id: bool(row.upstream)
        for row in held
        if row.upstream or planned.get(_what(row.analysis, row.options), 0) < row.id
    }


def _what(analysis: str, options: str) -> tuple[str, str]:
    return analysis, json.dumps(json.loads(options), sort_keys=True)


def latest_runs() -> list[LatestRun]:
    keys = distinct_keys()
    return [run for run in lab.database.latest_runs() if run.run_id in keys]


def with_results(runs: Iterable[LatestRun]) -> list[Latest]:
    runs, of_a_plan, entries = list(runs), distinct_keys(), plan_entries()
    return [
        Latest(run, result, of_a_plan.get(run.run_id, False) and run.name in entries)
        for run, result in zip(runs, results([run.run_id for run in runs]), strict=True)
    ]


def of_species(name: str) -> list[Latest]:
    """Those that are kept current come first, and then the newest."""
    others = set(species_held()) - {name}
    runs = (run for run in latest_runs() if str(run.options.get("species")) not in others)
    own = [
        one
        for one in with_results(runs)
        if name in (*one.result.species, one.run.options.get("species"))
    ]
    return sorted(own, key=lambda one: (0, one.run.name) if one.is_kept else (1, -one.run.run_id))
