"""What is suggested."""

from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Suggestion:
    """One analysis for one species. `name` is that of its plan entry, and `options` are keywords
    for `Database.estimate`. `lacks` is None if the data support it. Those that are preferred make
    up the plan. `why` says what it is good for, or why another is preferred."""

    species: str
    analysis: str
    name: str
    options: dict[str, Any]
    lacks: str | None
    is_preferred: bool
    why: str
