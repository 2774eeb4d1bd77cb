"""The commands that export, back up and copy."""

from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer

import mortdb
from mortdb.cli.copying import backup, copy, restore
from mortdb.cli.output import say, tell
from mortdb.cli.parameters import DatabaseOption, option, pairs, target
from mortdb.wording import counted, listed

# Values stay text here, so that they are checked as they are for Python callers and plans.
Text = str | None
Texts = list[str] | None


def _ss(flag: str, metavar: str | None, description: str) -> object:
    return option(flag, metavar, f"stock-synthesis: {description}")


def _dwc(flag: str, metavar: str | None, description: str) -> object:
    return option(flag, metavar, f"darwin-core: {description}")


def _only(name: str) -> object:
    return option(f"--{name}", "TEXT", f"stock-synthesis, darwin-core: only this {name}.")


def export(
    context: typer.Context,
    what: Annotated[
        str,
        typer.Argument(
            help="A view, an estimate's name, a run's number, dataset, stock-synthesis or "
            "darwin-core."
        ),
    ],
    out: Annotated[
        Path,
        option(
            "--out",
            "FILE",
            "A .csv, .xlsx or .parquet file; a folder for dataset, .ss for stock-synthesis, .zip "
            "for darwin-core.",
        ),
    ],
    exact_positions: Annotated[
        bool, option("--exact-positions", None, "Do not coarsen positions.")
    ] = False,
    no_notes: Annotated[bool, option("--no-notes", None, "Leave out free text.")] = False,
    overwrite: Annotated[
        bool, option("--overwrite", None, "Replace a file that is not an earlier export.")
    ] = False,
    table: Annotated[Text, option("--table", "NAME", "Only this table of a result.")] = None,
    species: Annotated[Text, _only("species")] = None,
    study: Annotated[Text, _only("study")] = None,
    region: Annotated[Text, _only("region")] = None,
    sector: Annotated[Text, _only("sector")] = None,
    certified_only: Annotated[
        bool, option("--certified-only", None, "The same: only fish from certified trips.")
    ] = False,
    where: Annotated[
        Texts, option("--where", "CONDITION", 'The same: only the rows with, say, "depth_m>30".')
    ] = None,
    blocks: Annotated[
        Texts, _ss("--blocks", "A,B", "of lengths, ages, tags, natural-mortality and growth.")
    ] = None,
    fleets: Annotated[Texts, _ss("--fleets", "A,B", "the model's fleets, in order.")] = None,
    fleet_column: Annotated[
        Text, _ss("--fleet-column", "fleet|sector|gear", "what a fleet is. Default: fleet.")
    ] = None,
    length: Annotated[Text, _ss("--length", "tl|fl|max-tl|sl", "the length to use.")] = None,
    bin_cm: Annotated[Text, _ss("--bin-cm", "X", "the bins' width. Default: 2.")] = None,
    min_cm: Annotated[Text, _ss("--min-cm", "X", "the first bin's lower edge.")] = None,
    max_cm: Annotated[Text, _ss("--max-cm", "X", "the last bin's lower edge.")] = None,
    max_age: Annotated[Text, _ss("--max-age", "N", "the model's oldest age.")] = None,
    sexes: Annotated[Text, _ss("--sexes", "1|2", "the model's sexes. Default: 1.")] = None,
    month: Annotated[Text, _ss("--month", "X", "the samples' month. Default: 7.")] = None,
    sample_size: Annotated[
        Text, _ss("--sample-size", "fish|trips", "Nsamp for lengths. Default: fish.")
    ] = None,
    raise_by: Annotated[
        Text,
        _ss("--raise-by", "landings|trips|none", "for lengths. Default: the first possible."),
    ] = None,
    unraised: Annotated[
        bool, _ss("--unraised", None, "write the lengths as they were measured.")
    ] = False,
    keep_non_random: Annotated[
        bool, _ss("--keep-non-random", None, "also use the fish marked non_random.")
    ] = False,
    whole_catch: Annotated[
        bool, _ss("--whole-catch", None, "do not part kept fish from discards.")
    ] = False,
    tag_age: Annotated[Text, _ss("--tag-age", "N", "one age for all tagged fish.")] = None,
    recapture_fleet: Annotated[
        Text, _ss("--recapture-fleet", "NAME", "the fleet of recaptures that name none.")
    ] = None,
    mixing_years: Annotated[Text, _ss("--mixing-years", "N", "of tags. Default: 0.")] = None,
    settlement_lag: Annotated[
        Text, _ss("--settlement-lag", "X", "years from the birthday to settlement.")
    ] = None,
    tag_type: Annotated[Text, _ss("--tag-type", "external|pit", "Default: external.")] = None,
    end: Annotated[Text, _ss("--end", "YYYY-MM-DD", "the last day of tag returns.")] = None,
    amin: Annotated[Text, _ss("--amin", "X", "growth's first age. Default: 1.")] = None,
    amax: Annotated[Text, _ss("--amax", "X", "its second. Default: 999, for Linf.")] = None,
    m_method: Annotated[
        Text, _ss("--m-method", "NAME", "the method for M at age. Default: longevity.")
    ] = None,
    runs: Annotated[Texts, _ss("--runs", "N,N", "runs to use in place of the latest.")] = None,
    title: Annotated[Text, _dwc("--title", "TEXT", "the data set's title. Needed.")] = None,
    contact: Annotated[Text, _dwc("--contact", "TEXT", "the lab's name. Needed.")] = None,
    id_prefix: Annotated[Text, _dwc("--id-prefix", "TEXT", "starts every id. Needed.")] = None,
    email: Annotated[Text, _dwc("--email", "TEXT", "the lab's address.")] = None,
    abstract: Annotated[Text, _dwc("--abstract", "TEXT", "what the data are.")] = None,
    citation: Annotated[Text, _dwc("--citation", "TEXT", "how to cite them.")] = None,
    license: Annotated[Text, _dwc("--license", "cc0|cc-by|cc-by-nc", "their terms.")] = None,
    aphia_ids: Annotated[
        Texts, _dwc("--aphia-ids", "SPECIES=N", "a species' number in WoRMS. Repeat for each.")
    ] = None,
    db: DatabaseOption = None,
) -> None:
    """Write a view, a result, the whole database, Stock Synthesis blocks or Darwin Core."""
    given: dict[str, Any] = {
        name: value
        for name, value in context.params.items()
        if value and name not in ("what", "out", "db")
    }
    if aphia_ids:
        given["aphia_ids"] = pairs("--aphia-ids", aphia_ids, name_may_hold_equals=False)
    done = mortdb.connect(target(context, db)).export(what, out, **given)
    units = (done.unit, "fish" if done.unit == "fish" else None)
    held = [f"{name} ({counted(count, *units)})" for name, count in done.counts.items() if count]
    say(f"Wrote {done.path}" + f": {listed(held, 99) or 'no rows'}" * bool(done.counts) + ".")
    for notice in done.notices:
        tell(notice)


COMMANDS: tuple[Callable[..., None], ...] = (export, backup, restore, copy)
