import re
from contextlib import chdir
from pathlib import Path

import numpy as np
import pytest

import mortdb
from analyses import red_snapper_telemetry
from mortdb.demo import TAGGING, make_folder
from mortdb.estimation import registry
from mortdb.estimation.assumptions import OLD_INPUTS
from mortdb.simulate.programme import FLEET, simulate_programme, write_sheets
from mortdb.simulate.stock import Stock
from tests.lab import numbers
from tests.manual import ROOT, follow


def table(database, name):
    return database.result(name).to_frame().pivot(index="stratum", columns="quantity")["value"]


def test_the_demo_labels_what_is_simulated_and_touches_no_other_database(cli, monkeypatch):
    monkeypatch.setenv("MORTDB_DB", "precious.sqlite")
    printed = cli("demo").out
    assert re.search(r"^Z +0\.50 +0\.33-0\.76", printed, re.MULTILINE)
    assert (printed.count("PUBLISHED DATA"), printed.count("SIMULATED DATA")) == (1, 9)
    assert [path.name for path in Path().iterdir()] == ["mortdb-demo"]
    database = mortdb.connect("mortdb-demo/mortdb.sqlite")
    studies = (
        database.sql("SELECT DISTINCT study, species FROM fish ORDER BY 1").to_numpy().tolist()
    )
    assert studies == [
        ["default", "red snapper"],
        ["published gag discards", "gag"],
        ["published mutton snapper ages", "mutton snapper"],
        ["simulated", "simulated snapper"],
        ["simulated array", "simulated triggerfish"],
        ["simulated nets", "simulated drum"],
        ["simulated observers", "simulated gag"],
        ["simulated otoliths", "simulated porgy"],
        ["simulated rewards", "simulated seatrout"],
        ["simulated tagging", "simulated grouper"],
    ]
    of_fish = (
        one for one in database.check() if not re.search("receiver|transmitter", one.message)
    )
    assert [one.message[:7] for one in of_fish] == ["fish 11"]
    report = Path("mortdb-demo/report.html").read_text("utf-8")
    assert [name for name in registry.MODULES if f"<code>{name} " not in report] == []
    assert len(list(Path("mortdb-demo/report-figures").iterdir())) > len(registry.MODULES)
    assert "could not be drawn" not in report
    assert "14 new recaptures" in report

    results = [database.result(one.run_id) for one in database.status().estimates]
    verdicts = {(one.name, verdict) for one in results for verdict in one.assumptions}
    assert [one for one in verdicts if re.search(f"{OLD_INPUTS}|could not", one[1].detail)] == []
    # The array is followed for one summer, and its classifier doubts one fate.
    assert {(name, one.name) for name, one in verdicts if one.status == "violated"} == {
        ("array-rates", "whole-year"),
        ("array-rates", "fates-right"),
    }
    assert report.count("<h4>Assumptions</h4>") == len(results)

    for plan in (ROOT / "analyses").glob("*.toml"):
        assert len(database.run(plan).estimated) == 1
    index, capture = table(database, "grouper-index-range"), np.array(TAGGING.capture)
    assert list(index["index"]) == pytest.approx(capture / capture.mean(), abs=0.15)
    assert (index["least"] < index["index"]).all()
    gag = database.result("gag-published").get("value", depth_m="30-40")
    assert numbers(gag) == pytest.approx([0.2388, 0.0336, 0.3879], abs=1e-4)
    mutton = table(database, "mutton-mortality").loc["row=longevity"]
    assert list(mutton[["tmax", "M", "M at 0", "M at 10", "Z at 4-12"]]) == pytest.approx(
        [42, 0.129, 0.302, 0.08, 0.351], abs=1e-3
    )
    assert dict(mutton.filter(like="F")) == pytest.approx(
        {"F at 4-12": 0.222, "F at 4-42": 0.060, "F at 12-42": 0.043}, abs=2e-3
    )
    domes = table(database, "snapper-domes")
    assert (
        domes["at age 20"]["row=hypothetical"] < 0.3 < 0.9 < domes["at age 20"]["row=red_snapper"]
    )
    assert (domes["F30"] > domes["F30 if flat"]).all()

    # The demo is too slow to build again for the pages that start from it.
    monkeypatch.delenv("MORTDB_DB")
    for page in ("README.md", "docs/guides/telemetry.md"):
        with chdir(Path.cwd()):
            assert len(follow(page, cli)) > 4


def test_the_demo_overwrites_nothing():
    assert [make_folder(None).name for _ in range(2)] == ["mortdb-demo", "mortdb-demo-2"]
    with pytest.raises(mortdb.MortdbError, match="not empty"):
        make_folder(Path("mortdb-demo"))


def test_a_simulated_programmes_truth_survives_the_whole_path(db, tmp_path):
    stock = Stock(linf_mm=700, k=0.3, fishing=0.6, natural=0.25)
    db.load(write_sheets(simulate_programme(stock, seed=7, trips=120, tracked=600), tmp_path))
    rates, growth = db.estimate("kaplan-meier"), db.estimate("growth", birthday=stock.birthday)
    for found, truth in (
        (rates.get("F"), stock.fishing),
        (rates.get("M"), stock.natural),
        (growth.get("Linf"), stock.linf_mm),
        (growth.get("K"), stock.k),
        (growth.get("t0"), stock.t0),
    ):
        assert abs(found.value - truth) < 3 * found.se < abs(truth) / 2
    dome = db.estimate("depth-selectivity", fleet=FLEET, sector="independent")
    young, middle, old = (dome.get("selectivity", age=age).value for age in (1, 6, 14))
    assert max(young, old) < 0.7 < middle


def test_the_worked_study_gives_the_papers_rates_without_one_fisher(lite, snapper_files):
    lite.load(snapper_files)
    rates = red_snapper_telemetry.study(lite).loc["without one fisher's", "value"]
    assert [rates["Z"], rates["F"]] == pytest.approx([0.39, 0.27], abs=0.005)
