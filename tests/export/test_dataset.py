import json
import re
from pathlib import Path

import dask.dataframe as dd
import pandas as pd
import pytest
import sqlalchemy as sa
from pyarrow import parquet

import mortdb
from mortdb.export import columns, dataset, requests
from mortdb.store.location import locate
from mortdb.store.pings import scanning
from mortdb.store.session import Store

TIMES = pd.date_range("2019-12-31 23:59:59", periods=40, freq="20D")


def test_dask_reads_the_detections_by_year(db, monkeypatch, capsys):
    monkeypatch.setattr(scanning, "_PINGS_AT_A_TIME", 10)
    monkeypatch.setattr(dataset, "ROWS_HELD", 8)
    monkeypatch.setattr(dataset, "ROWS_A_FILE", 12)
    pings = (f"{time},VR2W-1,A69-1303-{tag}" for time in TIMES for tag in (1, 2))
    db.enter(
        catch="fish_id,species,date,transmitter\n007,gag,2019-12-01,A69-1303-1",
        deployments="receiver,latitude,longitude,deployed_at\nVR2W-1,27.5123,-82.9876,2019-12-01",
        pings="\n".join(["time,receiver,transmitter", *pings]),
    )
    done = db.export("dataset", "all")
    for name, count in done.counts.items():
        file = Path("all", name if name == "detections" else f"{name}.parquet")
        assert parquet.read_table(file).num_rows == count
    assert json.loads(Path("all/_mortdb.json").read_bytes())["rows"] == done.counts
    assert len(list(Path("all/detections/year=2020").iterdir())) > 1

    heard = dd.read_parquet("all/detections")
    assert heard.groupby("year", observed=True).size().compute().to_dict() == {
        2019: 2, 2020: 36, 2021: 36, 2022: 6,
    }  # fmt: skip
    fish = dd.read_parquet("all/fish.parquet", columns=["fish_key", "scientific_name"])
    ours = heard.dropna(subset="fish_key").astype({"fish_key": int}).merge(fish).compute()
    assert sorted(ours["detected_at"]) == list(TIMES.tz_localize("UTC"))
    assert set(zip(ours["fish_id"], ours["latitude"], strict=True)) == {("007", 27.55)}

    Path("all").rename("lab-parquet")
    page = (Path(__file__).parents[2] / "docs" / "guides" / "exports.md").read_text("utf-8")
    exec(re.findall(r"```python\n(.*?)```", page, re.DOTALL)[0], {})
    assert re.search(r"VR2W-1 +42", capsys.readouterr().out)


@pytest.mark.parametrize("backend", ["postgresql"])
def test_each_column_has_one_type_from_either_database(store, migrated_file):
    def types(connection):
        return {
            (name, column): kind
            for name in requests.shared_names()
            for column, kind in columns.types_of(connection, name, is_ours=True).items()
        }

    with store.reading() as server, Store(locate(migrated_file)).reading() as file:
        assert types(file) == types(server)


def test_a_dataset_replaces_only_a_dataset(lite):
    with lite._store.writing() as connection:
        connection.execute(sa.text("CREATE TABLE boats (name TEXT)"))
        connection.execute(sa.text("CREATE VIEW fleet AS SELECT name FROM boats"))
    done = lite.export("dataset", "all")
    assert "your own tables (boats)" in done.notices[0]
    assert "fleet" in done.counts
    assert "year" in pd.read_parquet("all/detections")
    lite.enter(catch="fish_id,species\nA,gag")
    lite.export("dataset", "all")
    assert len(pd.read_parquet("all/fish.parquet")) == 1
    assert sorted(path.name for path in Path().iterdir()) == ["all", "catch.csv", "mortdb.sqlite"]
    Path("all/detections/mine.R").write_text("x")
    for out in ("all", ".", "mortdb.sqlite"):
        with pytest.raises(mortdb.MortdbError, match=r"no export wrote|is a file"):
            lite.export("dataset", out, overwrite=True)
    assert Path("all/detections/mine.R").exists()
