"""Blocks for the data and control files of Stock Synthesis 3.30, for one species."""

from collections import defaultdict
from collections.abc import Callable, Iterable

import pandas as pd
import sqlalchemy as sa

from mortdb.errors import EstimateError, MortdbError
from mortdb.estimation import inputs
from mortdb.estimation.common import lengths
from mortdb.estimation.conditions import discreet
from mortdb.estimation.declaration import Frames
from mortdb.estimation.result import Workings
from mortdb.estimation.source import FILTERS, Source
from mortdb.estimation.tagging.histories import TagOptions
from mortdb.export.destination import new_file
from mortdb.export.options import BLOCKS, SynthesisOptions
from mortdb.export.outcome import Exported
from mortdb.export.requests import Request
from mortdb.export.screening import Screen
from mortdb.export.synthesis import biology, compositions, tags
from mortdb.export.synthesis.model import Bins, Model, Runs, comment, number_fleets
from mortdb.version import __version__
from mortdb.wording import listed

ROOM_ABOVE_LINF = 1.2

_POPULATION = "population length bins"


def export(connection: sa.Connection, request: Request, options: SynthesisOptions) -> Exported:
    filters = _of_one_species(connection, options)
    source, said = Source(connection, filters), defaultdict[str, Workings](Workings)
    frames = inputs.frames(inputs.encode(compositions.query(source, options.fleet_column)))
    request.reached(0.4)
    model = _model(frames, Runs(source, filters, options.runs), options, said["model"])
    samples = {
        "lengths": compositions.measured(frames, model, said["lengths"]),
        "ages": compositions.aged(frames, model, said["ages"]),
    }
    request.reached(0.6)
    data, population = _bins(samples.values(), model)
    makers: dict[str, Callable[[Workings], Iterable[str]]] = {
        "lengths": lambda _: compositions.length_block(samples["lengths"], data, model),
        "ages": lambda own: compositions.age_block(samples["ages"], population, model, own),
        "tags": lambda own: tags.tag_block(source, filters, model, own),
        "natural-mortality": lambda own: biology.mortality_block(model, own),
        "growth": lambda own: biology.growth_block(model, own),
        "maturity": lambda own: biology.maturity_block(model, own),
    }
    for name, fish in samples.items():
        said[name].add(name, int(fish["count"].sum()), "fish")
    wanted = {name: makers[name] for name in BLOCKS if name in (options.blocks or BLOCKS)}
    blocks, refusals = _make(wanted, said)
    if not blocks or (options.blocks and refusals):
        raise MortdbError("\n".join(["Nothing was written.", *refusals]))
    told = {name: said[name] for name in ("model", *blocks)}
    screen = Screen(connection, exact=options.exact_positions)
    notices = list(map(screen.own_words, (_summary(filters, model), *_notices(told), *refusals)))
    notices += source.notices()
    if blocks.keys() & samples.keys():
        blocks = {_POPULATION: compositions.population_bins(population)} | blocks
    with new_file(request.out, overwrite=options.overwrite) as scratch:
        scratch.write_text(_text(blocks, notices), "utf-8", newline="\n")
    return Exported(
        request.out,
        {one.quantity: int(one.value) for own in told.values() for one in own.estimates},
        notices,
        {f"{name}: {why}": n for name, own in told.items() for why, n in own.excluded.items()},
        unit="fish",
    )


def _of_one_species(connection: sa.Connection, options: SynthesisOptions) -> TagOptions:
    filters = TagOptions(**options.model_dump(include={*FILTERS, "end"}))
    source = Source(connection, filters)
    if not (species := source.species()):
        query = f"SELECT DISTINCT c.species FROM catch c WHERE {source.where('c')}"
        held = sorted(map(str, source.table(query).column("species")))
        if len(held) != 1:
            raise MortdbError(
                f"A model is of one species. Give --species. There are: {listed(held) or 'none'}."
            )
        species = held[0]
    return source.canonical(filters).model_copy(update={"species": species})


def _model(frames: Frames, runs: Runs, options: SynthesisOptions, workings: Workings) -> Model:
    growth, mortality = runs.find("growth"), runs.find("natural-mortality-at-age")
    length = lengths.chosen(frames["catch"], options.length)
    if growth and not options.length:
        length = growth.rows("fit")[0]["length"]
    held = {name for rows in ("catch", "reports") for name in frames[rows]["fleet"].dropna()}
    ages = [*frames["aged"]["age"][frames["aged"]["has_error"] == 0].dropna()]
    ages += [group["age"] for group in mortality.groups() if "age" in group] if mortality else []
    oldest = options.max_age or (max(2, *ages, options.tag_age or 0) if ages else None)
    return Model(options, runs, length, number_fleets(held, options, workings), oldest)


def _bins(samples: Iterable[pd.DataFrame], model: Model) -> tuple[Bins, Bins]:
    """Those of the data, and those of the population, which leave room for the fish to grow."""
    options, width = model.options, model.options.bin_cm
    sizes = [float(size) / 10 for fish in samples for size in fish[model.length]] or [width]
    low, high = options.min_cm or min(sizes), options.max_cm or max(sizes)
    if options.max_cm:
        low = min(low, high - width)
    edge = options.min_cm or options.max_cm or 0
    data, run = Bins.spanning(low, high, width, edge), model.runs.find("growth")
    linf = run.values()["Linf"] / 10 if run else 0
    top = max(*sizes, data.edges[-1], ROOM_ABOVE_LINF * linf)
    return data, Bins.spanning(0, top, width, edge)


def _make(
    makers: dict[str, Callable[[Workings], Iterable[str]]], said: dict[str, Workings]
) -> tuple[dict[str, list[str]], list[str]]:
    blocks, refusals = {}, []
    for name, make in makers.items():
        try:
            blocks[name] = list(make(said[name]))
        except EstimateError as error:
            refusals.append(" ".join([f"No block of {name}: {error}.", *_left_out(said[name])]))
    return blocks, refusals


def _summary(filters: TagOptions, model: Model) -> str:
    narrowed = [f"{name} {value}" for name in FILTERS[1:4] if (value := getattr(filters, name))]
    narrowed += map(discreet, filters.where)
    fish = listed([filters.species, *narrowed, *["certified trips"] * filters.certified_only])
    oldest = f", ages 0 to {model.max_age}" * bool(model.max_age)
    fleets = listed((f"{number} {name}" for name, number in model.fleets.items()), 999)
    return (
        f"The model: {fish}; {lengths.NAMES[model.length]} in cm{oldest}, "
        f"{'two sexes' if model.options.sexes == 2 else 'one sex'}, one season and one area. "
        f"Fleets: {fleets}."
    )


def _left_out(workings: Workings) -> list[str]:
    counts = "; ".join(f"{n:,} {reason}" for reason, n in workings.excluded.items())
    return [f"Left out: {counts}."] * bool(counts)


def _notices(told: dict[str, Workings]) -> list[str]:
    lines, warned = [], set[str]()
    for name, own in told.items():
        warnings = [f"Warning: {one}" for one in own.warnings if one not in warned]
        warned |= set(own.warnings)
        lines += [f"[{name}] {text}" for text in (*_left_out(own), *warnings, *own.notes)]
    return lines


def _text(blocks: dict[str, list[str]], notices: list[str]) -> str:
    title = f"Blocks for Stock Synthesis 3.30, from mortdb {__version__}. Paste each into its file."
    lines = list(map(comment, (title, *notices)))
    for name, block in blocks.items():
        file = "control" if name in ("natural-mortality", "growth", "maturity") else "data"
        lines += ["#", f"#_BEGIN {name} ({file} file)", *block, f"#_END {name}"]
    return "\n".join(lines) + "\n"
