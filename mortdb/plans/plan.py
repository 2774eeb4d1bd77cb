"""What a plan holds."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

DEFAULT_FILE = "plan.toml"


@dataclass(frozen=True)
class Reference:
    """An option whose value is one of another entry's estimates."""

    entry: str
    quantity: str
    group: Mapping[str, Any]


@dataclass(frozen=True)
class Entry:
    """One named estimate: an `analysis`, or else the analyst's `function`."""

    name: str
    analysis: str
    function: str | None
    options: Mapping[str, Any]
    references: Mapping[str, Reference]
    uses: tuple[str, ...]

    @property
    def needs(self) -> tuple[str, ...]:
        """The entries without which it is not run."""
        return tuple(dict.fromkeys([*self.uses, *(one.entry for one in self.references.values())]))


@dataclass(frozen=True)
class Inbox:
    """`loading` has the keywords of `Database.load`."""

    folder: Path
    settle_seconds: float
    loading: Mapping[str, Any]


@dataclass(frozen=True)
class Output:
    """An export of `what`, or the report if that is None."""

    what: str | None
    out: Path
    options: Mapping[str, Any]


@dataclass(frozen=True)
class Plan:
    """`silent_days` is None for as last classified. `commands` are by event: change, failure.
    `problems` are the faults in its layout; `validating` adds those of its options."""

    path: Path
    text: str
    entries: tuple[Entry, ...] = ()
    inboxes: tuple[Inbox, ...] = ()
    outputs: tuple[Output, ...] = ()
    classify: bool = True
    silent_days: int | None = None
    commands: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    problems: tuple[str, ...] = ()

    @property
    def folder(self) -> Path:
        return self.path.parent
