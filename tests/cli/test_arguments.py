from pathlib import Path

import pytest
import typer.core

from mortdb.cli.arguments import with_home
from tests.lab import write


def test_only_a_path_in_the_home_folder_is_expanded(monkeypatch, tmp_path):
    for name in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(name, str(tmp_path))
    home, *others = with_home(["~/a.csv", "~10 mm short", "~", "$HOME", "*"])
    assert (Path(home), others) == (tmp_path / "a.csv", ["~10 mm short", "~", "$HOME", "*"])


def test_typer_is_given_the_arguments_and_so_never_expands_them(cli, monkeypatch):
    given, real = [], typer.core._main
    monkeypatch.setattr(
        typer.core, "_main", lambda *a, **k: given.append(k["args"]) or real(*a, **k)
    )
    cli("init")
    assert given == [["init"]]


def test_wildcards_are_expanded_unless_a_file_has_that_name(cli, lite):
    for name, length in {"catch [2].csv": 401, "catch 2.csv": 402, "catch 3.csv": 403}.items():
        write(name, f"species,tl_mm\ngag,{length}")
    assert "catch [3].csv" in cli("load", "catch [3].csv", status=1).err
    cli("load", "catch [2].csv")
    assert list(lite.sql("select tl_mm from catch")["tl_mm"]) == [401]
    cli("load", "catch ?.csv")
    assert sorted(lite.sql("select tl_mm from catch")["tl_mm"]) == [401, 402, 403]


@pytest.mark.parametrize(
    ("folder", "is_synced"),
    [("OneDrive - A Lab", True), ("Dropbox (Lab)", True), ("Dropbox", True), ("dropboxes", False)],
)
def test_a_database_in_a_synced_folder_is_warned_of(cli, folder, is_synced):
    Path(folder, "fish").mkdir(parents=True)
    assert ("can damage it" in cli("init", "--db", f"{folder}/fish/lab.sqlite").err) == is_synced
