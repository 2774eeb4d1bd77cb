"""Measures the trials, keeps the results, and writes them into docs/analyses/assumptions.md."""

import json
from collections import Counter
from collections.abc import Sequence
from itertools import islice
from pathlib import Path
from typing import Any

from mortdb.estimation import registry

from . import (
    age_selectivity,
    ages,
    compositions,
    marking,
    maturity,
    observers,
    selectivity,
    sizes,
    tags,
)
from .trial import SOUND, Flaw, Trial

RESULTS = Path(__file__).with_name("results.json")
PAGE = Path(__file__).parents[3] / "docs" / "analyses" / "assumptions.md"
MOST_FALSE, LEAST_CAUGHT = 0.05, 0.9

_EVERY = (
    one
    for subject in (
        age_selectivity,
        ages,
        compositions,
        marking,
        maturity,
        observers,
        selectivity,
        sizes,
        tags,
    )
    for one in subject.trials()
)
TRIALS = {
    one.analysis: one
    for one in sorted(_EVERY, key=lambda t: list(registry.MODULES).index(t.analysis))
}

_HEADERS = (
    "Analysis",
    "Study",
    "Check",
    "Fired (%)",
    "Moved",
    "Fired if moved (%)",
    "Corrected (%)",
)
_HEADING = "### Results\n"


def measured(trial: Trial, flaw: str, studies: int) -> dict[str, Any]:
    """`first` is the first study's verdicts. If they change, the row is out of date."""
    every, first = (trial.outcome(flaw, n) for n in range(3 * studies)), trial.outcome(flaw, 0)
    given = list(islice(filter(None, every), studies))
    row: dict[str, Any] = {"studies": len(given), "first": first and first.violated}
    if flaw == SOUND:
        row["fired"] = sum(bool(one.violated) for one in given)
        return row | {"which": Counter(name for one in given for name in one.violated)}
    moved = [one for one in given if one.is_moved]
    row["moved"], row["still_moved"] = len(moved), sum(one.is_still_moved for one in given)
    name = trial.flaws[flaw].assumption
    row["fired"] = sum(name in one.violated for one in given)
    return row | {"fired_if_moved": sum(name in one.violated for one in moved)}


def read() -> dict[str, dict[str, dict[str, Any]]]:
    return dict(json.loads(RESULTS.read_text("utf-8"))) if RESULTS.exists() else {}


def write(analysis: str, rows: dict[str, dict[str, Any]]) -> None:
    results = read() | {analysis: rows}
    lines = (f'"{name}": {json.dumps(results[name])}' for name in TRIALS if name in results)
    RESULTS.write_text("{\n" + ",\n".join(lines) + "\n}\n", "utf-8", newline="\n")
    PAGE.write_text(page(read()), "utf-8", newline="\n")


def _percent(part: int, whole: int, is_short: bool = False) -> str:
    return f"{'**' * is_short}{100 * part / whole:.1f}{'**' * is_short}" if whole else ""


def _flawed(flaw: Flaw, row: dict[str, Any]) -> list[object]:
    held = _percent(row["studies"] - row["still_moved"], row["studies"])
    return [
        *("", flaw.description[0].upper() + flaw.description[1:], f"`{flaw.assumption}`"),
        _percent(row["fired"], row["studies"]),
        row["moved"],
        _percent(row["fired_if_moved"], row["moved"], is_weak(row)),
        held * bool(flaw.uncorrected),
    ]


def is_noisy(row: dict[str, Any]) -> bool:
    return bool(row["fired"] > MOST_FALSE * row["studies"])


def is_weak(row: dict[str, Any]) -> bool:
    return bool(row["fired_if_moved"] < LEAST_CAUGHT * row["moved"])


def page(results: dict[str, dict[str, dict[str, Any]]]) -> str:
    """What stands before the results is kept."""
    lines: list[Sequence[object]] = [_HEADERS, ["---"] * len(_HEADERS)]
    for name, rows in results.items():
        trial, sound = TRIALS[name], rows[SOUND]
        fired = _percent(sound["fired"], sound["studies"], is_noisy(sound))
        lines.append([f"`{name}`", f"Sound: {trial.description}", "any", fired, "", "", ""])
        lines += [_flawed(flaw, rows[key]) for key, flaw in trial.flaws.items()]
    quiet = sum(not is_noisy(rows[SOUND]) for rows in results.values())
    flawed = [row for rows in results.values() for key, row in rows.items() if key != SOUND]
    summary = (
        f"The checks of {quiet} of the {len(results)} analyses fire in at most 5% of sound "
        "studies. "
        f"Of the {len(flawed)} violations, {len(flawed) - sum(map(is_weak, flawed))} are found in "
        "at "
        "least 90% of the studies that they move. Figures that miss those aims are in bold.\n"
    )
    before = PAGE.read_text("utf-8").partition(_HEADING)[0]
    table = (f"| {' | '.join(map(str, line))} |" for line in lines)
    return "\n".join([before + _HEADING, summary, *table]) + "\n"
