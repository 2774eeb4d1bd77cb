"""What an export gives back."""

from dataclasses import dataclass, field
from pathlib import Path


@dataclass(frozen=True)
class Exported:
    """`counts` are of what was written, by table or block and in the `unit`. `left_out` counts
    fish by reason. `notices` say all that a person should be told, including what was left out."""

    path: Path
    counts: dict[str, int]
    notices: list[str] = field(default_factory=list)
    left_out: dict[str, int] = field(default_factory=dict)
    unit: str = "row"
