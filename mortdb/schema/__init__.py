"""Tables by subject, code lists, sheets and views. Importing it declares every table."""

from mortdb.schema import (
    accounts,
    ageing,
    cards,
    codes,
    detections,
    fish,
    fishery,
    own_columns,
    provenance,
    runs,
    sampling,
    tagging,
    telemetry,
)
from mortdb.schema.tables import metadata

__all__ = [
    "accounts",
    "ageing",
    "cards",
    "codes",
    "detections",
    "fish",
    "fishery",
    "metadata",
    "own_columns",
    "provenance",
    "runs",
    "sampling",
    "tagging",
    "telemetry",
]
