"""Stored runs, as the inputs of another analysis."""

import json
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from dataclasses import asdict, dataclass, replace
from typing import Any

import sqlalchemy as sa

from mortdb.errors import EstimateError
from mortdb.estimation.declaration import Frames
from mortdb.estimation.inputs import Table
from mortdb.estimation.options import Options, flag
from mortdb.estimation.result import Estimate, Workings
from mortdb.estimation.runs import staleness
from mortdb.estimation.source import Source
from mortdb.schema.runs import run
from mortdb.store.readonly import Cell
from mortdb.wording import listed

_NARROWING = ("study", "region", "sector", "certified_only")
_COLUMNS = ("species", "analysis", "run_id", "is_stale", "other_filters", "estimates", "fits")


@dataclass(frozen=True)
class Stored:
    """One species' part of a run. `fits` are its rows of the result's table `fit`."""

    analysis: str
    run_id: int
    estimates: list[Estimate]
    fits: list[dict[str, Any]]

    @property
    def about(self) -> dict[str, Any]:
        """The row for all its fish, if there is one."""
        return next((row for row in self.fits if row["group"].keys() <= {"species"}), {})

    def get(self, quantity: str) -> Estimate:
        return next(one for one in self.estimates if one.quantity == quantity and not one.group)


@dataclass(frozen=True)
class Chosen:
    """The run that serves for a species. `other_filters` says how its filters differ from the
    user's. A run on the user's own table or values is of no species."""

    species: str | None
    part: Stored
    is_stale: bool = False
    other_filters: str = ""

    def as_row(self) -> list[Cell]:
        part = self.part
        return [
            *(self.species, part.analysis, part.run_id, int(self.is_stale), self.other_filters),
            *map(json.dumps, (list(map(asdict, part.estimates)), part.fits)),
        ]


def query_runs(
    source: Source,
    options: Options,
    analysis: str,
    suits: Callable[[Stored], bool],
    run_id: int | None = None,
) -> list[Chosen]:
    """For each species, the latest run that suits. One with the user's own filters comes first."""
    only, found = source.species(), dict[str | None, tuple[Chosen, sa.Row[Any]]]()
    source.apply(*_NARROWING)
    for row in _candidates(source, analysis, run_id):
        theirs = json.loads(row.options)
        differing = (
            n for n in _NARROWING if _folded(theirs.get(n)) != _folded(getattr(options, n))
        )
        filters = listed(f"{flag(name)} {theirs.get(name) or 'unset'}" for name in differing)
        for species, part in _by_species(analysis, row.id, json.loads(row.result)):
            is_better = species not in found or (found[species][0].other_filters and not filters)
            if (species is None or only in (None, species)) and is_better and suits(part):
                found[species] = Chosen(species, part, other_filters=filters), row
    if run_id and not found:
        raise EstimateError(
            f"Run {run_id} is not a run of {analysis} that can be used for these fish. To list "
            'them: mortdb sql "select * from runs"'
        )
    return [
        replace(chosen, is_stale=not staleness.is_current(source.connection, row))
        for chosen, row in found.values()
    ]


def _candidates(source: Source, analysis: str, run_id: int | None) -> Iterable[sa.Row[Any]]:
    """Best first. What a function tried on its way to a result is for that function alone."""
    query = run.select().where(run.c.analysis == analysis)
    wanted = [run_id] if run_id else list(source.chosen_runs)
    chosen = source.connection.execute(query.where(run.c.id.in_(wanted))).all()
    if chosen or run_id:
        return sorted(chosen, key=lambda row: wanted.index(row.id))
    return source.connection.execute(query.where(run.c.step_of.is_(None)).order_by(run.c.id.desc()))


def of_one_species(
    source: Source,
    options: Options,
    wanted: Mapping[str, Callable[[Stored], bool]],
    numbers: Iterable[str],
    alternatives: Iterable[Collection[str]],
) -> Table:
    """A run of each analysis, for the species that has a run of the first. `numbers` name runs to
    use. Of each set of `alternatives` only one is kept: the one named, else the plan's first,
    else the latest."""
    named = {}
    for number in numbers:
        query = sa.select(run.c.analysis).where(run.c.id == int(number))
        if (analysis := source.connection.scalar(query)) not in wanted:
            raise EstimateError(f"--runs names {number}, which is no run of {listed(wanted)}.")
        named[analysis] = int(number)
    found = {
        name: query_runs(source, options, name, suits, named.get(name))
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
            other_filters=one.other_filters or "no species" * (not one.species),
        )
        for name, some in found.items()
        for one in sorted(some, key=lambda one: one.species is not None)
        if one.species in (None, *species) or not species
    }
    merit = {run_id: n for n, run_id in enumerate(reversed(source.chosen_runs), 1)}

    def preference(name: str) -> tuple[bool, int, int]:
        run_id = chosen[name].part.run_id
        return name in named, merit.get(run_id, 0), run_id

    for names in alternatives:
        for name in sorted((name for name in names if name in chosen), key=preference)[:-1]:
            del chosen[name]
    return as_table(chosen.values())


def as_table(runs: Iterable[Chosen]) -> Table:
    return Table(_COLUMNS, [one.as_row() for one in runs])


def _folded(given: object) -> str:
    return str(given or "").casefold()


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
        yield species, Stored(analysis, run_id, estimates, fits)


def has(quantity: str) -> Callable[[Stored], bool]:
    return lambda part: any(one.quantity == quantity and not one.group for one in part.estimates)


def use(frames: Frames, analysis: str, workings: Workings) -> Stored | None:
    """The run, if there is one. The result records it."""
    for row in frames["runs"][frames["runs"]["analysis"] == analysis].to_dict("records")[:1]:
        name = f"{analysis} run {row['run_id']}"
        workings.add("run", row["run_id"], None, analysis=analysis)
        if row["is_stale"]:
            workings.warnings.append(f"the data have changed since {name}. Run it again first.")
        if row["other_filters"]:
            workings.warnings.append(f"{name} had other filters: {row['other_filters']}.")
        estimates = [Estimate(**one) for one in json.loads(row["estimates"])]
        return Stored(analysis, row["run_id"], estimates, json.loads(row["fits"]))
    return None


def needed(frames: Frames, analysis: str, workings: Workings) -> Stored:
    if not (found := use(frames, analysis, workings)):
        raise EstimateError(
            f"there is no run of {analysis} for this species. Run: mortdb estimate {analysis}"
        )
    return found
