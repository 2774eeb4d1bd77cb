"""Writes the reference pages in docs/reference/ from the declarations. A test checks them."""

import tempfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from enum import StrEnum
from pathlib import Path
from typing import Any

import sqlalchemy as sa

import mortdb
from mortdb.estimation import registry
from mortdb.qa.rules import RULES_BY_SUBJECT
from mortdb.records.links.derived import is_derived
from mortdb.schema import codes, metadata, sheets, units
from mortdb.schema.fields import Field
from mortdb.schema.tables import DESCRIPTIONS
from mortdb.schema.views import views
from tools import command_tree

DOCS = Path(__file__).resolve().parent.parent / "docs" / "reference"
NOTICE = "<!-- Written by tools/write_reference.py. Change the declarations, then: make docs -->"


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    cells = (
        ("" if cell is None else str(cell).replace("|", r"\|") for cell in line) for line in lines
    )
    return "\n".join(f"| {' | '.join(line)} |" for line in cells)


def names(words: Iterable[str], between: str = ", ") -> str:
    return between.join(f"`{word}`" for word in words)


def dictionary() -> Iterator[str]:
    yield "# Data dictionary"
    yield (
        "Query the [views](#views). The [tables](#tables) behind them may change between releases, "
        "apart from `species`, `effort`, `habitat`, `source_row` and `audit`, which are read "
        "directly."
    )
    yield "## Views"
    for view in views():
        yield f"### {view.name}\n\n{view.description}"
        rows = ((f"`{c.name}`", c.unit, c.description) for c in view.columns)
        yield table(["Column", "Unit", "Meaning"], rows)
    yield "## Tables"
    yield "Each list in [codes](codes.md) has a table `code_<list>`, shown in the view `codes`."
    for name, stored in sorted(metadata.tables.items()):
        if stored not in codes.CODE_TABLES.values():
            yield f"### {name} (table)\n\n{DESCRIPTIONS[name]}"
            yield table(["Column", "Type", "Refers to", "Meaning"], map(_stored_column, stored.c))


def _stored_column(column: sa.ColumnElement[Any]) -> tuple[str, str, str, str | None]:
    assert isinstance(column, sa.Column)
    field = column.info.get("field")
    kind = _holds(field) if field else str(column.type).lower()
    targets = names(key.column.table.name for key in column.foreign_keys)
    return f"`{column.name}`", kind + ", required" * (not column.nullable), targets, column.doc


def _holds(field: Field) -> str:
    limits = f", {field.limits[0]:,} to {field.limits[1]:,}" if field.limits else ""
    return f"{field.kind.value}{limits} {field.unit or ''}".strip()


def sheet_kinds() -> Iterator[str]:
    yield "# Sheets"
    yield (
        "The columns of each kind of sheet. Headers match whatever their case, spacing and "
        "punctuation. [Reading](reading.md) says how cells are read. A column whose name ends in a "
        "unit takes any of these in its place, as in `tl_in` or `TL (in)`:"
    )
    yield table(["Stored as", "Given as"], ((f"`{u}`", names(f)) for u, f in units.FACTORS.items()))
    for kind in sheets.SHEET_KINDS.values():
        needs = "; ".join(names(group, " or ") for group in kind.needs)
        yield f"## {kind.name}\n\n{kind.description} Every row needs: {needs}."
        prefixed = [f for f in kind.fields if f.name.startswith(sheets.RECAPTURE_PREFIX)]
        rows = (
            (f"`{f.name}`", _holds(f), f.description, names(_short_aliases(f)))
            for f in kind.fields
            if f not in prefixed
        )
        yield table(["Column", "Holds", "Meaning", "Also headed"], rows)
        if prefixed:
            yield f"Any column of [recaptures](#recaptures) may follow `{sheets.RECAPTURE_PREFIX}`."


def _short_aliases(field: Field) -> list[str]:
    return [alias for alias in field.aliases if not alias.startswith("recap")]


def code_lists() -> Iterator[str]:
    yield "# Codes"
    yield (
        "A cell may hold the word or the letter, in any case; the word is stored. The letters are "
        "those of Florida's at-sea observer sheets (Sauls, Ayala and Cody 2014). "
        "[Loading](../guides/loading.md#your-own-codes-and-species) shows how to add your own."
    )
    with tempfile.TemporaryDirectory() as folder:
        database = mortdb.init(Path(folder, "codes.sqlite"))
        for name, code_list in codes.CODE_LISTS.items():
            yield f"## {name}\n\n{code_list.growth.value}"
            query = f"SELECT code, letter, counts_as, meaning FROM code_{name} ORDER BY id"
            with database.stream(query) as found:
                if rows := list(found.rows):
                    yield table(["Code", "Letter", "Counts as", "Meaning"], rows)
        yield f"## species\n\n{codes.Growth.ON_SIGHT.value}"
        query = """SELECT species, scientific_name, species_code, itis_tsn,
            CAST(max_length_mm AS integer), max_age FROM species ORDER BY id"""
        with database.stream(query) as found:
            yield table(
                ["Common name", "Scientific name", "Code", "ITIS TSN", "max_length_mm", "max_age"],
                found.rows,
            )


def rules() -> Iterator[str]:
    yield "# Rules"
    yield (
        "An error keeps its record out of analyses, and a warning excludes nothing. "
        "[Checking](../guides/checking.md) says when rules run, and how findings are settled."
    )
    for subject, some in RULES_BY_SUBJECT.items():
        yield f"## {subject}"
        yield table(
            ["Rule", "Level", "Meaning"], ((f"`{r.name}`", r.level, r.description) for r in some)
        )


def command_options() -> Iterator[str]:
    yield "# Options of every command"
    yield (
        "`mortdb COMMAND --help` says the same. [Commands](commands.md) covers `--db`, `--format` "
        "and exit statuses, and [estimates](../analyses/estimates.md#choosing-the-fish) the "
        "options that analyses share."
    )
    every = dict(list(command_tree.commands())[1:])
    analyses = [every[f"mortdb estimate {name}"] for name in registry.MODULES]
    shared = set.intersection(*({_described(o) for o in one.params} for one in analyses))
    for words, command in every.items():
        arguments = (
            ("{}" if one.required else "[{}]").format(_metavar(one) + "..." * (one.nargs < 0))
            for one in command_tree.arguments(command)
        )
        yield f"{'#' * len(words.split())} {words.removeprefix('mortdb ')}"
        yield f"`{' '.join([words, *arguments])}`. {' '.join(command.help.split())}"
        own = (_described(one) for one in command.params if one.opts != ["--db"])
        if rows := [row for row in own if command not in analyses or row not in shared]:
            yield table(["Give", "Meaning"], rows)


def _metavar(argument: Any) -> str:
    return str(argument.metavar or argument.name.upper())


def _described(parameter: Any) -> tuple[str, str]:
    if parameter.param_type_name == "argument":
        return f"`{_metavar(parameter)}`", parameter.help
    choices = list(type(parameter.default)) if isinstance(parameter.default, StrEnum) else []
    value = parameter.metavar or "|".join(choices)
    is_said = parameter.default in (None, False, ()) or "Default" in parameter.help
    default = "" if is_said else f" Default: {parameter.default}."
    return f"`{', '.join(parameter.opts)} {value}".strip() + "`", parameter.help + default


_DIAGRAMS = {
    "Trips, fish, tags and ages": """trip station rig encounter fish_record species encounter_tag
        tag attachment recapture reporter reward age_read fate trip_signoff""",
    "Telemetry": """receiver deployment receiver_event beacon tag transmitter reference_tag
        detection_block""",
    "Catch cards and size limits": "catch_card catch_card_tally reporter species size_limit",
    "Where records came from": """load load_sheet source_row rejected_row finding audit load_need
        detection_place sensor_reading""",
    "Estimates and accounts": "run run_input estimate account web_session",
}


def schema() -> Iterator[str]:
    yield "# Schema"
    yield (
        "An arrow runs from a table to one that it refers to. A dotted one is derived from tags "
        "and dates, and is redone when they change. Every record from a sheet also refers to its "
        "`source_row`, and every coded column to its [list](codes.md). The "
        "[data dictionary](dictionary.md) has the columns, and the views that analysts should use."
    )
    for title, tables in _DIAGRAMS.items():
        lines = ["```mermaid", "flowchart BT", *_arrows(tables.split()), "```"]
        yield f"## {title}\n\n" + "\n".join(lines)
    drawn = {name for tables in _DIAGRAMS.values() for name in tables.split()}
    others = sorted(metadata.tables.keys() - drawn - {t.name for t in codes.CODE_TABLES.values()})
    yield "## Other tables"
    yield table(["Table", "Holds"], ((f"`{name}`", DESCRIPTIONS[name]) for name in others))


def _arrows(tables: list[str]) -> Iterator[str]:
    for name in tables:
        keys = metadata.tables[name].foreign_keys
        for target in (one for one in tables if one != name):
            if derived := [is_derived(k.parent) for k in keys if k.column.table.name == target]:
                yield f"    {name} {'-.->' if all(derived) else '-->'} {target}"


PAGES: dict[str, Callable[[], Iterator[str]]] = {
    "dictionary.md": dictionary,
    "sheets.md": sheet_kinds,
    "codes.md": code_lists,
    "rules.md": rules,
    "options.md": command_options,
    "schema.md": schema,
}


def page(name: str) -> str:
    return "\n\n".join([NOTICE, *PAGES[name]()]) + "\n"


if __name__ == "__main__":
    for file_name in PAGES:
        (DOCS / file_name).write_text(page(file_name), encoding="utf-8", newline="\n")
