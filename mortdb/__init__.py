"""A fisheries lab's database, with estimates of mortality, growth and selectivity."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from mortdb import aliases
from mortdb.errors import EstimateError, Fault, InputError, MortdbError, UsageError
from mortdb.version import __version__

if TYPE_CHECKING:
    from mortdb.database import Database, connect, init, save_figure, upgrade, write_profile
    from mortdb.database.exporting import backup, copy, restore
    from mortdb.estimation.result import Estimate, Exclusion, Result, Verdict
    from mortdb.estimation.runs.changes import Change, Move
    from mortdb.estimation.runs.over_time import PastRun
    from mortdb.estimation.runs.reproducing import Reproduction
    from mortdb.export.outcome import Exported
    from mortdb.fates.classifying import Proposal
    from mortdb.history import Entry
    from mortdb.plans.outcome import Outcome, Step
    from mortdb.plans.suggesting.suggestion import Suggestion
    from mortdb.qa.findings import Finding
    from mortdb.questions import (
        ProposedColumn,
        ProposedReading,
        ProposedSheet,
        Question,
    )
    from mortdb.reading.proposals.remembered import RememberedReading
    from mortdb.reading.rows import ColumnReport
    from mortdb.records.forms.declarations import Form
    from mortdb.records.forms.remarks import Remark
    from mortdb.records.forms.showing import Shown
    from mortdb.records.forms.trip_sheet import Part, TripSheet
    from mortdb.records.load_report import FileReport, LoadReport, Yielded
    from mortdb.records.proofing.signing import Signoff, Standing
    from mortdb.records.undo.undoing import Undone
    from mortdb.report.writing import Report
    from mortdb.schema.fields import Field, Kind
    from mortdb.schema.sheets import SheetKind
    from mortdb.status import LatestRun, Status
    from mortdb.store.accounts import Account
    from mortdb.store.copying.rows import Sum
    from mortdb.store.copying.snapshots import Copied
    from mortdb.store.migrate import Upgrade
    from mortdb.store.readonly import Rows

__all__ = [
    "Account",
    "Change",
    "ColumnReport",
    "Copied",
    "Database",
    "Entry",
    "Estimate",
    "EstimateError",
    "Exclusion",
    "Exported",
    "Fault",
    "Field",
    "FileReport",
    "Finding",
    "Form",
    "InputError",
    "Kind",
    "LatestRun",
    "LoadReport",
    "MortdbError",
    "Move",
    "Outcome",
    "Part",
    "PastRun",
    "Proposal",
    "ProposedColumn",
    "ProposedReading",
    "ProposedSheet",
    "Question",
    "Remark",
    "RememberedReading",
    "Report",
    "Reproduction",
    "Result",
    "Rows",
    "SheetKind",
    "Shown",
    "Signoff",
    "Standing",
    "Status",
    "Step",
    "Suggestion",
    "Sum",
    "TripSheet",
    "Undone",
    "Upgrade",
    "UsageError",
    "Verdict",
    "Yielded",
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
_NAMES_BY_MODULE = {
    "database": "Database connect init save_figure upgrade write_profile",
    "database.exporting": "backup copy restore",
    "estimation.result": "Estimate Exclusion Result Verdict",
    "estimation.runs.changes": "Change Move",
    "estimation.runs.over_time": "PastRun",
    "estimation.runs.reproducing": "Reproduction",
    "export.outcome": "Exported",
    "fates.classifying": "Proposal",
    "history": "Entry",
    "plans.outcome": "Outcome Step",
    "plans.suggesting.suggestion": "Suggestion",
    "qa.findings": "Finding",
    "questions": "ProposedColumn ProposedReading ProposedSheet Question",
    "reading.proposals.remembered": "RememberedReading",
    "reading.rows": "ColumnReport",
    "records.forms.declarations": "Form",
    "records.forms.remarks": "Remark",
    "records.forms.showing": "Shown",
    "records.forms.trip_sheet": "Part TripSheet",
    "records.load_report": "FileReport LoadReport Yielded",
    "records.proofing.signing": "Signoff Standing",
    "records.undo.undoing": "Undone",
    "report.writing": "Report",
    "schema.fields": "Field Kind",
    "schema.sheets": "SheetKind",
    "status": "LatestRun Status",
    "store.accounts": "Account",
    "store.copying.rows": "Sum",
    "store.copying.snapshots": "Copied",
    "store.migrate": "Upgrade",
    "store.readonly": "Rows",
}

aliases.install()


def __getattr__(name: str) -> Any:
    for module, names in _NAMES_BY_MODULE.items():
        if name in names.split():
            return getattr(import_module(f"mortdb.{module}"), name)
    raise AttributeError(f"module 'mortdb' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
