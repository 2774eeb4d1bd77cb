"""The command that says which analyses the data support."""

import textwrap
from dataclasses import asdict, fields
from itertools import groupby
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import mortdb
from mortdb.cli.output import print_json, print_rows, say, tell
from mortdb.cli.parameters import DatabaseOption, Format, FormatOption, option, target
from mortdb.wording import as_typed_in_a_shell, counted

if TYPE_CHECKING:
    from mortdb.plans.suggesting.suggestion import Suggestion

_WIDTH = 100


def suggest(
    context: typer.Context,
    species: Annotated[str | None, option("--species", "NAME", "Only this species.")] = None,
    out: Annotated[
        Path | None, option("--out", "FILE", "Try the analyses, and write them as a new plan.")
    ] = None,
    tried: Annotated[
        bool, option("--try", None, "Try each analysis, without storing it. This is slower.")
    ] = False,
    form: FormatOption = Format.TABLE,
    db: DatabaseOption = None,
) -> None:
    """Say which analyses the data support, and what the others lack."""
    found = mortdb.connect(target(context, db)).suggest(species=species, out=out, tried=tried)
    if form is Format.JSON:
        print_json(list(map(asdict, found)))
    elif form is Format.CSV:
        rows = ({**asdict(one), "options": _flags(one)}.values() for one in found)
        print_rows([one.name for one in fields(mortdb.Suggestion)], map(list, rows), form)
    else:
        for name, own in groupby(found, lambda one: one.species):
            _show(name, list(own))
    if out:
        estimates = counted(sum(one.is_preferred for one in found), "estimate")
        tell(
            f"Wrote {out}, with {estimates}. To run it: mortdb run {as_typed_in_a_shell(str(out))}"
        )
    elif not found:
        tell("No fish are held yet. To load some: mortdb load FILE")
    elif form is Format.TABLE:
        tell("To try these and write them as a plan: mortdb suggest --out plan.toml")


def _flags(one: "Suggestion") -> str:
    return " ".join(
        f"--{name.replace('_', '-')}"
        + (
            f" {as_typed_in_a_shell(value) if isinstance(value, str) else value}"
            * (value is not True)
        )
        for name, value in one.options.items()
    )


def _show(species: str, own: list["Suggestion"]) -> None:
    from mortdb.plans.suggesting.writing import shortfalls

    say(f"{species}\n{'=' * len(species)}")
    for title, is_preferred in (("Suggested", True), ("Also possible", False)):
        if some := [one for one in own if not one.lacks and one.is_preferred is is_preferred]:
            say(f"{title}:")
            for one in some:
                say(f"  {one.analysis} {_flags(one)}".rstrip())
                _wrapped(one.why, 6, 6)
    if lacking := shortfalls(own):
        say("Not supported yet:")
        for sentence in lacking:
            _wrapped(sentence, 2, 6)
    say()


def _wrapped(text: str, first: int, later: int) -> None:
    say(textwrap.TextWrapper(_WIDTH, " " * first, " " * later, break_on_hyphens=False).fill(text))
