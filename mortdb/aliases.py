"""Keeps the import paths of earlier releases working, for modules that have moved."""

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType

# Each old module, and the modules that now hold what it held. All are within `mortdb`.
MOVED = {
    "estimation.changes": "estimation.runs.changes",
    "estimation.lengths": "estimation.common.lengths",
    "estimation.over_time": "estimation.runs.over_time",
    "estimation.reproducing": "estimation.runs.reproducing",
    "estimation.upstream": "estimation.runs.upstream",
    "intake": "",
    "intake.detections": "reading.detections",
    "intake.files": "reading.files",
    "intake.forms": "records.forms",
    "intake.forms.declarations": "records.forms.declarations",
    "intake.forms.remarks": "records.forms.remarks",
    "intake.forms.showing": "records.forms.showing",
    "intake.forms.trip_sheet": "records.forms.trip_sheet",
    "intake.networks": "reading.networks",
    "intake.opening": "reading.opening",
    "intake.options": "reading.options records.intent",
    "intake.proofing": "records.proofing.signing",
    "intake.report": "records.load_report",
    "intake.rows": "reading.rows",
    "intake.saving": "records.batch.saving",
    "intake.staging": "records.staging",
    "intake.touched": "records.touched",
    "intake.undo": "records.undo.undoing",
}


class _Importer:
    """Makes each old module afresh. To hand out the new one itself would let the import system
    bind old names on new packages."""

    def find_spec(self, name: str, *_: object) -> ModuleSpec | None:
        package, _dot, old = name.partition(".")
        if package != "mortdb" or old not in MOVED:
            return None
        # importlib.abc, whose Loader this stands for, would slow every command's start.
        return ModuleSpec(name, self, is_package=True)  # type: ignore[arg-type]

    def create_module(self, _: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        for home in MOVED[module.__name__.removeprefix("mortdb.")].split():
            held = vars(import_module(f"mortdb.{home}")).items()
            vars(module).update((name, value) for name, value in held if name[0] != "_")


def install() -> None:
    # It goes first, since an old checkout's cache folders would pass for empty packages.
    sys.meta_path.insert(0, _Importer())
