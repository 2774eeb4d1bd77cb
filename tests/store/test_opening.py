from pathlib import Path

import pytest
import sqlalchemy as sa

import mortdb


@pytest.mark.parametrize("action", [mortdb.connect, mortdb.upgrade])
@pytest.mark.parametrize("name", ["typo.sqlite", "sqlite:///typo.sqlite", None])
def test_a_mistyped_path_creates_nothing(action, name):
    with pytest.raises(mortdb.MortdbError, match="mortdb init"):
        action(name)
    assert not list(Path().iterdir())


def test_the_argument_beats_the_environment_which_beats_the_default(lite, monkeypatch):
    assert mortdb.connect().location == lite.location
    monkeypatch.setenv("MORTDB_DB", "elsewhere.sqlite")
    with pytest.raises(mortdb.MortdbError, match="elsewhere"):
        mortdb.connect()
    with mortdb.connect("mortdb.sqlite") as database:
        assert database.location == lite.location


def test_a_name_with_url_characters_is_just_a_name():
    mortdb.init("año 100%25 #1.sqlite")
    assert [path.name for path in Path().iterdir()] == ["año 100%25 #1.sqlite"]


@pytest.mark.parametrize("action", [mortdb.connect, mortdb.init, mortdb.upgrade])
def test_a_file_that_is_no_database_is_left_alone(action):
    Path("catch.csv").write_text("fish_id,species\n" * 100)
    with pytest.raises(mortdb.MortdbError, match="not a mortdb database"):
        action("catch.csv")
    assert Path("catch.csv").read_text() == "fish_id,species\n" * 100


@pytest.mark.parametrize(
    ("name", "said"),
    [("no/such/folder.sqlite", "folder exists"), (".", "is a folder"), (":memory:", "file name"),
     ("mysql://localhost/lab", "does not run on mysql")],
)  # fmt: skip
def test_init_explains_a_place_that_cannot_hold_a_database(name, said):
    with pytest.raises(mortdb.MortdbError, match=said):
        mortdb.init(name)


def test_a_missing_server_database_is_explained_without_the_password(postgres):
    url = postgres.new("template0").replace("/test_", "/absent_").replace(":@", ":s3cret%25@")
    assert "s3cret" in url
    with pytest.raises(mortdb.MortdbError, match="createdb") as refused:
        mortdb.connect(url)
    assert "s3cret" not in str(refused.value)


def test_a_server_database_that_is_not_unicode_is_refused(postgres):
    url = postgres.new("template0 ENCODING 'LATIN1' LC_COLLATE 'C' LC_CTYPE 'C'")
    with pytest.raises(mortdb.MortdbError, match="has the encoding LATIN1"):
        mortdb.init(url)


def test_detections_are_whole_where_backslashes_are_escapes(postgres, lite):
    url = postgres.new("migrated")
    name = sa.make_url(url).database
    postgres.run(f"ALTER DATABASE {name} SET standard_conforming_strings = off")
    rows = "".join(f"2022-02-01 {n:02}:00:00,VR2W-1,A69-9001-1\n" for n in range(20))
    Path("heard.csv").write_text(f"Date and Time (UTC),Receiver,Transmitter\n{rows}")
    for lab in (lite, mortdb.connect(url)):
        lab.load("heard.csv")
        assert len(lab.sql("SELECT * FROM detections")) == 20
        lab.undo(1)
        assert len(lab.sql("SELECT * FROM detections")) == 0
