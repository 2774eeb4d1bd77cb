import pickle
import subprocess
import sys
from importlib import import_module

import pytest

import mortdb
from mortdb import aliases
from tools import pin_public

# Where the release of format 0008 kept the classes that public calls return.
RELEASED = {
    "estimation.changes": "Change Move",
    "estimation.over_time": "PastRun",
    "estimation.reproducing": "Reproduction",
    "intake.forms.declarations": "Form",
    "intake.forms.remarks": "Remark",
    "intake.forms.showing": "Shown",
    "intake.forms.trip_sheet": "Part TripSheet",
    "intake.proofing": "Signoff Standing",
    "intake.report": "ColumnReport FileReport LoadReport",
    "intake.undo": "Undone",
}


@pytest.mark.parametrize("old", RELEASED)
def test_a_class_is_the_same_by_its_old_path(old):
    for name in RELEASED[old].split():
        assert getattr(import_module(f"mortdb.{old}"), name) is getattr(mortdb, name)
        assert pickle.loads(f"cmortdb.{old}\n{name}\n.".encode()) is getattr(mortdb, name)


@pytest.mark.parametrize("old", aliases.MOVED)
def test_every_alias_has_all_that_its_new_homes_define(old):
    module = import_module(f"mortdb.{old}")
    for home in aliases.MOVED[old].split():
        held = vars(import_module(f"mortdb.{home}")).items()
        own = {n: v for n, v in held if getattr(v, "__module__", "") == f"mortdb.{home}"}
        assert all(getattr(module, n) is v for n, v in own.items() if n[0] != "_")


def test_an_old_program_imports_as_it_did_and_leaves_the_new_packages_alone():
    program = """
from mortdb.intake.undo import Undone
from mortdb.intake import report
from mortdb.intake.options import Intent, Reading
from mortdb.estimation import lengths, upstream
import mortdb.intake.forms.showing, mortdb.records.undo
print(report.LoadReport.__name__, mortdb.intake.forms.showing.Shown.__name__)
print(mortdb.records.undo.__name__, lengths.in_one_type.__name__, upstream.use.__name__)
"""
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert done.stdout == "LoadReport Shown\nmortdb.records.undo in_one_type use\n", done.stderr


def test_a_module_that_never_was_is_not_found():
    with pytest.raises(ModuleNotFoundError):
        import_module("mortdb.intake.nothing")


def test_every_class_that_a_public_call_returns_is_exported():
    owners = (owner.removeprefix("python ") for owner, _ in pin_public.python())
    classes = {name for name in owners if name.isidentifier() and name != "mortdb"}
    assert "LoadReport" in classes
    assert classes <= set(mortdb.__all__)
    assert all(getattr(mortdb, name).__name__ == name for name in classes)
