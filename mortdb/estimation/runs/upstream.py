"""Stored runs, as the inputs of another analysis."""

import json
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from dataclasses import asdict, dataclass, field, replace
from typing import Any, NamedTuple

import sqlalchemy as sa

from mortdb.errors import EstimateError
from mortdb.estimation import registry
from mortdb.estimation.assumptions import Assumption, Violation
from mortdb.estimation.conditions import Condition, discreet
from mortdb.estimation.declaration import Frames
from mortdb.estimation.options import Options, flag
from mortdb.estimation.result import Estimate, Label, Workings, stratum
from mortdb.estimation.runs import grounds, staleness, unstored
from mortdb.estimation.source import Source
from mortdb.estimation.tables import Table
from mortdb.schema.runs import run
from mortdb.store.readonly import Cell
from mortdb.wording import listed

_NO_SPECIES = "no species"
_RUN_AGAIN = "Run it again first."
_OF_OTHER_FISH = "Its fish may differ from these in either direction."
_COLUMNS = (
    *("species", "analysis", "run_id", "is_stale", "other_filters", "estimates", "fits"),
    *("remarks", "passed_over"),
)


class Remark(NamedTuple):
    """A run's warning."""

    text: str
    is_violation: bool = False
    is_corrected: bool = False


@dataclass(frozen=True)
class Stored:
    """One species' part of a run. `fits` are its rows of the result's table `fit`."""

    analysis: str
    run_id: int
    estimates: list[Estimate]
    fits: list[dict[str, Any]]
    remarks: list[Remark] = field(default_factory=list)

    @property
    def about(self) -> dict[str, Any]:
        """The row for all its fish, if there is one."""
        return next((row for row in self.fits if row["group"].keys() <= {"species"}), {})

    def get(self, quantity: str) -> Estimate:
        return next(one for one in self.estimates if one.quantity == quantity and not one.group)


@dataclass(frozen=True)
class Chosen:
    """The run that serves for a species. `other_filters` says how its filters differ from the
    user's. A run on the user's own table or values is of no species. `passed_over` names the runs
    of other analyses that would have served, where nothing but their order chose this one."""

    species: str | None
    part: Stored
    is_stale: bool = False
    other_filters: str = ""
    passed_over: str = ""

    def as_row(self) -> list[Cell]:
        part = self.part
        return [
            *(self.species, part.analysis, part.run_id, int(self.is_stale), self.other_filters),
            *map(json.dumps, (list(map(asdict, part.estimates)), part.fits, part.remarks)),
            self.passed_over,
        ]


def query_runs(
    source: Source,
    options: Options,
    analysis: str,
    suits: Callable[[Stored], bool],
    run_id: int | None = None,
    filters: Mapping[str, Collection[str | None]] | None = None,
) -> list[Chosen]:
    """For each species, the latest run that suits and has the user's own filters; or else the one
    whose filters are nearest. `filters` has the values that will do for any others."""
    found = dict[str | None, tuple[Chosen, sa.Row[Any]]]()
    source.apply(*Options.filters())
    source.subset.account.applied.update(source.subset.criteria)
    ours = _not_of_species(source.canonical(options).where)
    wanted = {name: [getattr(options, name)] for name in options.filters()} | dict(filters or {})
    nearest: dict[str | None, tuple[int, int]] = {}
    for row in _candidates(source, analysis, run_id):
        differing = _other_filters(source, row, wanted)
        theirs = _not_of_species(json.loads(row.options).get("where", ()))
        # Spawning is the females', so a maturity run of females alone is the run that is wanted.
        theirs -= {"sex=female"} - ours if analysis == "maturity" else set()
        differences = [
            *(f"{flag(name)} {value or 'unset'}" for name, value in differing.items()),
            *(f"--where {discreet(one)}" for one in sorted(theirs - ours)),
            *(f"no --where {discreet(one)}" for one in sorted(ours - theirs)),
        ]
        said = listed(differences)
        # A run on more fish is nearer than one on other fish.
        distance = sum(map(bool, differing.values())) + len(theirs - ours), len(differences)
        for species, part in _by_species(analysis, row.id, json.loads(row.result)):
            is_better = species not in found or distance < nearest[species]
            if (species is None or source.admits(species)) and is_better and suits(part):
                found[species] = Chosen(species, part, other_filters=said), row
                nearest[species] = distance
    if run_id and not found:
        raise EstimateError(
            f"Run {run_id} is not a run of {analysis} that can be used for these fish. To list "
            'them: mortdb sql "select * from runs"'
        )
    return [
        replace(chosen, is_stale=not staleness.ask(source.connection, grounds.IS_CURRENT, row.id))
        for chosen, row in found.values()
    ]


def _not_of_species(conditions: Iterable[str]) -> set[str]:
    """Each species has its own part of a run, whichever others the run had."""
    return {one for one in conditions if Condition.read(one).column != "species"}


def _other_filters(
    source: Source, row: sa.Row[Any], wanted: Mapping[str, Collection[object]]
) -> dict[str, object]:
    theirs, names = json.loads(row.options), registry.find(row.analysis).options.filters()
    return {
        name: ",".join(value) if isinstance(value, list) else value
        for name in names
        for value in [theirs.get(name)]
        if name not in ("species", "where")
        and source.spelled(name, value)
        not in {source.spelled(name, one) for one in wanted.get(name, [None])}
    }


def _candidates(source: Source, analysis: str, run_id: int | None) -> Iterable[sa.Row[Any]]:
    """Best first. What a function tried on its way to a result is for that function alone."""
    staleness.ask(source.connection, grounds.RUNS_OF, analysis)
    query = run.select().where(run.c.analysis == analysis)
    wanted = [run_id] if run_id else list(source.chosen_runs)
    chosen = [*source.connection.execute(query.where(run.c.id.in_(wanted))), *unstored.of(analysis)]
    if chosen or run_id:
        return sorted(chosen, key=lambda row: wanted.index(row.id))
    return source.connection.execute(query.where(run.c.step_of.is_(None)).order_by(run.c.id.desc()))


def of_one_species(
    source: Source,
    options: Options,
    wanted: Mapping[str, Callable[[Stored], bool]],
    numbers: Iterable[str],
    alternatives: Collection[Collection[str]],
    filters: Mapping[str, Mapping[str, Collection[str | None]]],
) -> Table:
    """A run of each analysis, for the species that has a run of the first. `numbers` name runs to
    use. Of each set of `alternatives` only one is kept: the one named, else the plan's first,
    else the latest of those with the right filters. `filters` are by analysis."""
    named: dict[str, int] = {}
    for number in numbers:
        query = sa.select(run.c.analysis).where(run.c.id == int(number))
        if (analysis := source.connection.scalar(query)) not in wanted:
            raise EstimateError(f"--runs names {number}, which is no run of {listed(wanted)}.")
        rivals = next((names for names in alternatives if analysis in names), [analysis])
        if other := next((named[name] for name in rivals if name in named), None):
            raise EstimateError(f"--runs names {other} and {number}, but only one can be used.")
        named[analysis] = int(number)
    found = {
        name: query_runs(source, options, name, suits, named.get(name), filters.get(name))
        for name, suits in wanted.items()
    }
    if len(species := {one.species for one in next(iter(found.values()))}) > 1:
        raise EstimateError(
            f"There are runs of {listed(sorted(species, key=str))}. Choose one with --species."
        )
    # A run of no species serves for want of another.
    chosen = {
        name: replace(
            one,
            species=next(iter(species), None),
            other_filters=one.other_filters or _NO_SPECIES * (not one.species),
        )
        for name, some in found.items()
        for one in sorted(some, key=lambda one: one.species is not None)
        if one.species in (None, *species) or not species
    }
    merit = {run_id: n for n, run_id in enumerate(reversed(source.chosen_runs), 1)}

    def preference(name: str) -> tuple[bool, int, bool, bool, int]:
        run_id, is_matched = (
            chosen[name].part.run_id,
            chosen[name].other_filters in ("", _NO_SPECIES),
        )
        return (
            name in named,
            merit.get(run_id, 0),
            is_matched,
            name not in registry.LAST_RESORTS,
            run_id,
        )

    for names in alternatives:
        if held := sorted((name for name in names if name in chosen), key=preference):
            *others, best = held
            tied = [name for name in others if preference(name)[:-1] == preference(best)[:-1]]
            said = listed(f"{name} run {chosen[name].part.run_id}" for name in tied)
            chosen[best] = replace(chosen[best], passed_over=said)
            chosen = {name: one for name, one in chosen.items() if name not in others}
    return as_table(chosen.values())


def as_table(runs: Iterable[Chosen]) -> Table:
    return Table(_COLUMNS, [one.as_row() for one in runs])


def _by_species(
    analysis: str, run_id: int, result: dict[str, Any]
) -> Iterator[tuple[str | None, Stored]]:
    every = result.get("species") or [result["options"].get("species")]
    split = set(result["options"]["by"]) - {"species"}
    for species in every:
        own = {"species": species} if len(every) > 1 else {}
        estimates = [
            Estimate(**{**one, "group": {k: v for k, v in one["group"].items() if k != "species"}})
            for one in result["estimates"]
            if one["group"].get("species") == own.get("species") and split.isdisjoint(one["group"])
        ]
        fits = [
            row
            for row in result["tables"].get("fit", ())
            if row["group"].get("species", species) == species
        ]
        # Spawning is the females', so their part of a maturity run is the one that is used.
        females = own | {"sex": "female"}
        if analysis == "maturity" and any(row["group"] | own == females for row in fits):
            own = females
        yield species, Stored(analysis, run_id, estimates, fits, remarks_of(result, own))


def remarks_of(result: Mapping[str, Any], group: Mapping[str, Label]) -> list[Remark]:
    """The warnings on that group. Those on other groups of --by start with their own labels."""
    by = result["options"].get("by", ())
    start = f"{named}: " if (named := stratum({k: group[k] for k in by if k in group})) else ""
    violated = [one for one in result.get("assumptions", ()) if one["status"] == "violated"]
    remarks = []
    for warning in (one for one in result["warnings"] if one.startswith(start)):
        if not (text := warning.removeprefix(start)).startswith(tuple(f"{k}=" for k in by)):
            own = [one for one in violated if warning in one["detail"]]
            remarks.append(Remark(text, bool(own), any(one["corrected"] for one in own)))
    return remarks


def has(quantity: str) -> Callable[[Stored], bool]:
    return lambda part: any(one.quantity == quantity and not one.group for one in part.estimates)


class Taken(list[Violation]):
    """What is amiss with the runs that a method has used."""


INPUTS_ARE_SOUND = Assumption(
    "inputs-sound",
    "The stored runs that it uses are current, are of the same fish, and meet their assumptions.",
    lambda case: case.found(Taken, "No stored run was used."),
)


def use(frames: Frames, analysis: str, workings: Workings) -> Stored | None:
    """The run, if there is one. The result records it."""
    for row in frames["runs"][frames["runs"]["analysis"] == analysis].to_dict("records")[:1]:
        name = f"{analysis} run {row['run_id']}"
        workings.add("run", row["run_id"], None, analysis=analysis)
        taken = workings.kept(Taken) or workings.keep(Taken())
        if row["is_stale"]:
            taken.append(
                Violation(f"the data have changed since {name}, or its method has.", "", _RUN_AGAIN)
            )
        if row["other_filters"]:
            evidence = f"{name} had other filters: {row['other_filters']}."
            taken.append(Violation(evidence, _OF_OTHER_FISH, f"Run {analysis} on these fish."))
        if rivals := row.get("passed_over"):
            workings.warnings.append(
                f"{name} was used because it is later than {rivals}. --runs chooses between them."
            )
        for remark in (Remark(*one) for one in json.loads(row.get("remarks") or "[]")):
            # A run that two inputs rest on is told of once.
            if remark.text in (*workings.warnings, *map(str, taken)):
                continue
            if remark.is_violation:
                taken.append(Violation(f"{name}: {remark.text}", is_corrected=remark.is_corrected))
            else:
                workings.warnings.append(f"{name}: {remark.text}")
        estimates = [Estimate(**one) for one in json.loads(row["estimates"])]
        return Stored(analysis, row["run_id"], estimates, json.loads(row["fits"]))
    return None


def needed(frames: Frames, analysis: str, workings: Workings) -> Stored:
    if not (found := use(frames, analysis, workings)):
        raise EstimateError(
            f"there is no run of {analysis} for this species. Run: mortdb estimate {analysis}"
        )
    return found
