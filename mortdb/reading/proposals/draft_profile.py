"""Writes a draft profile, with a line and some values for each header."""

import json
from collections.abc import Iterator, Sequence
from dataclasses import replace

from mortdb.errors import InputError
from mortdb.reading import networks
from mortdb.reading.detections.layout import are_pings, positions_of
from mortdb.reading.layout import headers, kinds
from mortdb.reading.layout.grid import Grid
from mortdb.reading.options import IGNORE, LoadOptions
from mortdb.reading.proposals import guessing
from mortdb.schema.sheets import CATCH, DETECTIONS, SheetKind

_SETTINGS = ("header_row", "date_order", "epoch", "decimal", "timezone", "encoding", "missing")
_EXAMPLES, _EXAMPLE_LENGTH = 3, 30


def draft_profile(grids: Sequence[Grid], options: LoadOptions) -> str:
    lines = [
        "# A draft. Check each guess against its values, then: mortdb load FILE --profile THIS",
        "# A line that starts with # has no effect. "
        "See docs/guides/profiles.md for all that can be said.",
    ]
    several_files = len({grid.page.file for grid in grids}) > 1
    for grid in grids:
        lines += ["", "[[part]]", *[_line("file", grid.page.file)] * several_files]
        lines += _part(grid, options)
    return "\n".join(lines) + "\n"


def _toml(value: object) -> str:
    return json.dumps(value, ensure_ascii=False).replace("\x7f", r"\u007f")


def _line(key: str, value: object) -> str:
    return f"{key if key.isascii() and key.isidentifier() else _toml(key)} = {_toml(value)}"


def _part(grid: Grid, options: LoadOptions) -> Iterator[str]:
    if form := networks.form_of(grid, options):
        yield from [_line("sheet", grid.page.sheet)] * bool(grid.page.sheet)
        yield f"# This is {form.name}, which is read as it stands."
    elif are_pings(grid, positions_of(grid.labels, options), options):
        yield from _of_detections(grid, options)
    else:
        yield from _of_a_sheet(grid, options)


def _of_detections(grid: Grid, options: LoadOptions) -> Iterator[str]:
    ours = {position: name for name, position in positions_of(grid.labels, options).items()}
    yield from _settings(grid, DETECTIONS, options)
    yield "\n[part.map]"
    for position, label in enumerate(grid.labels):
        yield _line(label, headers.mapped_to(label, options.mapping) or ours.get(position, IGNORE))


def _settings(grid: Grid, kind: SheetKind, options: LoadOptions) -> Iterator[str]:
    settings = {"sheet": grid.page.sheet, "as": kind.name}
    settings |= {name: getattr(options, name) for name in _SETTINGS}
    yield from (_line(name, value) for name, value in settings.items() if value)


def _of_a_sheet(grid: Grid, options: LoadOptions) -> Iterator[str]:
    given = {label: headers.mapped_to(label, options.mapping) for label in grid.labels}
    mapping = guessing.guesses(grid, options) | {k: ours for k, ours in given.items() if ours}
    loadable = {label: guessing.key_of(name, CATCH) or name for label, name in mapping.items()}
    try:
        kind = kinds.choose_kind(grid, replace(options, mapping=loadable))
    except InputError:
        kind = CATCH
    yield from _settings(grid, kind, options)
    yield "\n[part.map]"
    yield from (f"# Below, {hint}." for hint in guessing.placeholders(mapping.values()))
    yield from filter(None, (_header(grid, n, mapping, kind) for n in range(len(grid.labels))))
    yield "\n[part.set]"
    yield from (_line(name, value) for name, value in options.constants.items())
    names = (*(mapping.get(label, label) for label in grid.labels), *options.constants)
    for group in kinds.lacking(kind, filter(None, (guessing.key_of(name, kind) for name in names))):
        yield f'# {group[0]} = ""  # Needed: give it here, or map a header to it.'


def _header(grid: Grid, position: int, mapping: dict[str, str], kind: SheetKind) -> str | None:
    label, match = grid.labels[position], headers.recognise(grid.headers[position], kind)
    values = list(dict.fromkeys(guessing.first_values(grid, position)))[:_EXAMPLES]
    if label not in mapping and isinstance(match, headers.Match):
        return f"# {_toml(label)} is read as {match.field.name}"
    examples = ", ".join(_toml(value[:_EXAMPLE_LENGTH]) for value in values)
    if label not in mapping and isinstance(match, headers.Unclear) and values:
        return f"# {_line(label, match.example)}  # Needed: {match.problem}. {examples}"
    return f"{_line(label, mapping.get(label, IGNORE))}  # {examples}" if values else None
