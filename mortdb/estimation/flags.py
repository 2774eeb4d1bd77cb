"""A run's options as they would be typed."""

import json
from collections.abc import Mapping
from typing import Any

from mortdb.estimation import registry
from mortdb.wording import as_typed_in_a_shell


def as_flags(analysis: str, options: Mapping[str, Any]) -> str:
    """Those that differ from the defaults."""
    from mortdb.estimation.options import flag

    defaults = {}
    if is_ours := analysis in registry.MODULES:
        defaults = registry.find(analysis).options.model_construct().model_dump(mode="json")
    words = []
    for name, value in options.items():
        if name == "where" and is_ours:
            words += [f"--where {as_typed_in_a_shell(condition)}" for condition in value]
        elif value != defaults.get(name):
            shown = ",".join(map(str, value)) if isinstance(value, list) else str(value)
            shown = json.dumps(shown, ensure_ascii=False) if " " in shown else shown
            words += [flag(name), *[shown] * (value is not True)]
    return " ".join(words)
