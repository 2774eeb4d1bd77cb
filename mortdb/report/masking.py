"""Takes exact positions and people's details out of a result, before it is shown."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import PureWindowsPath
from typing import Any

from mortdb.estimation.result import Result
from mortdb.export.screening import Screen
from mortdb.schema.privacy import POSITION_COLUMNS, with_coarse_labels

_OF_POSITIONS = "its numbers could give positions away, so they need --exact-positions."


def masked(result: Result, screen: Screen) -> Result:
    options = {name: _without_folders(one) for name, one in screen.options(result.options).items()}
    if result.run_id in screen.runs_of_positions:
        sizes = [one for one in result.estimates if one.name == "n"]
        return Result(
            *(result.analysis, result.run_id, options, sizes, [], [_OF_POSITIONS], [], {}),
            *(result.species, result.name),
        )
    relabelled: dict[str, str] = {}

    def cells(row: Mapping[str, Any]) -> dict[str, Any]:
        return {name: cell(name, value) for name, value in row.items()}

    def cell(name: str, value: Any) -> Any:
        if isinstance(value, dict):
            return cells(value)
        if not (isinstance(value, str) or (name in POSITION_COLUMNS and value is not None)):
            return value
        if (shown := screen.stratum(label := f"{name}={value}")) == label:
            return value
        return relabelled.setdefault(label, shown).removeprefix(f"{name}=")

    def sentence(text: str) -> str:
        for label in sorted(relabelled, key=len, reverse=True):
            text = text.replace(label, relabelled[label])
        return text if screen.exact else with_coarse_labels(text)

    return replace(
        result,
        options=options,
        estimates=[replace(one, group=cells(one.group)) for one in result.estimates],
        tables={name: list(map(cells, rows)) for name, rows in result.tables.items()},
        excluded=[replace(one, reason=sentence(one.reason)) for one in result.excluded],
        warnings=list(map(sentence, result.warnings)),
        notes=list(map(sentence, result.notes)),
        assumptions=[replace(one, detail=sentence(one.detail)) for one in result.assumptions],
    )


def _without_folders(value: Any) -> Any:
    is_a_path = isinstance(value, str) and PureWindowsPath(value).root
    return PureWindowsPath(value).name if is_a_path else value
