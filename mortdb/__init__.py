"""A fisheries lab's database, with estimates of mortality, growth and selectivity."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from mortdb.errors import EstimateError, Fault, InputError, MortdbError, UsageError
from mortdb.version import __version__

if TYPE_CHECKING:
    from mortdb.database import Database, connect, init, save_figure, upgrade, write_profile
    from mortdb.database.exporting import backup, copy, restore
    from mortdb.estimation.result import Estimate, Result

__all__ = [
    "Database",
    "Estimate",
    "EstimateError",
    "Fault",
    "InputError",
    "MortdbError",
    "Result",
    "UsageError",
    "__version__",
    "backup",
    "connect",
    "copy",
    "init",
    "restore",
    "save_figure",
    "upgrade",
    "write_profile",
]

# Imported on first use, so that `mortdb --help` waits for neither SQLAlchemy nor pandas.
_HOMES = {
    **dict.fromkeys(
        ("Database", "connect", "init", "save_figure", "upgrade", "write_profile"),
        "mortdb.database",
    ),
    **dict.fromkeys(("backup", "copy", "restore"), "mortdb.database.exporting"),
    **dict.fromkeys(("Estimate", "Result"), "mortdb.estimation.result"),
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'mortdb' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return __all__
