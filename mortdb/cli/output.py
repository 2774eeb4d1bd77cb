"""Prints rows as a table, CSV or JSON. Results go to stdout, and everything else to stderr."""

import csv
import io
import json
import math
import re
import sys
from collections.abc import Collection, Iterable, Sequence

from mortdb.cli.parameters import Format
from mortdb.export.formulas import is_formula
from mortdb.wording import counted

Rows = Iterable[Sequence[object]]

_CONTROL = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]")


def harmless(text: str) -> str:
    """Users' text must not be able to send commands to the terminal."""
    return _CONTROL.sub(lambda found: repr(found[0])[1:-1], text)


def say(text: str = "") -> None:
    print(harmless(text))


def tell(text: str) -> None:
    sys.stdout.flush()
    print(harmless(text), file=sys.stderr)


def print_json(document: object) -> None:
    print(json.dumps(document, indent=2, ensure_ascii=False, allow_nan=False))


def print_rows(columns: Sequence[str], rows: Rows, form: Format) -> None:
    {Format.TABLE: print_table, Format.CSV: _print_csv, Format.JSON: _print_objects}[form](
        columns, rows
    )


def print_table(columns: Sequence[str], rows: Rows, numeric: Collection[str] = ()) -> None:
    """Nothing is cut or wrapped to fit the window, since half a number misleads."""
    from rich.cells import cell_len

    held = list(rows)
    lines = [[_cell(value) for value in row] for row in (columns, *held)]
    widths = [max(map(cell_len, column)) for column in zip(*lines, strict=True)]
    to_the_right = [
        name in numeric or any(isinstance(row[n], int | float) for row in held)
        for n, name in enumerate(columns)
    ]
    lines.insert(1, ["-" * width for width in widths])
    for line in lines:
        gaps = (" " * (width - cell_len(cell)) for cell, width in zip(line, widths, strict=True))
        padded = zip(line, gaps, to_the_right, strict=True)
        print(
            "  ".join(gap + cell if right else cell + gap for cell, gap, right in padded).rstrip()
        )


def _cell(value: object) -> str:
    if isinstance(value, float):
        return f"{value:.12g}"
    return "" if value is None else harmless(str(value)).replace("\n", "\\n")


def _print_csv(columns: Sequence[str], rows: Rows) -> None:
    guarded = 0

    def inert(value: object) -> object:
        nonlocal guarded
        if isinstance(value, str) and is_formula(value):
            guarded += 1
            return f"'{value}"
        return value

    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(newline="")
    writer = csv.writer(sys.stdout, lineterminator="\n")
    writer.writerow(map(inert, columns))
    writer.writerows(map(inert, row) for row in rows)
    if guarded:
        tell(
            f"An apostrophe was put before {counted(guarded, 'cell')} that a spreadsheet would run "
            "as a formula. --format json gives them unchanged."
        )


def _print_objects(columns: Sequence[str], rows: Rows) -> None:
    keys: list[str] = []
    for name in columns:
        # Two columns of one name would otherwise become one key.
        keys.append(name)
        while keys[-1] in keys[:-1]:
            keys[-1] += "_"
    opening = "["
    for row in rows:
        values = (str(v) if isinstance(v, float) and not math.isfinite(v) else v for v in row)
        line = json.dumps(dict(zip(keys, values, strict=True)), ensure_ascii=False)
        print(f"{opening}\n  {line}", end="")
        opening = ","
    print("[]" if opening == "[" else "\n]")
