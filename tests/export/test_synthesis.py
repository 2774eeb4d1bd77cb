import json
import math
import re
from pathlib import Path

import pytest

import mortdb
from mortdb.export.synthesis import biology
from mortdb.schema import runs
from mortdb.store import audit, bulk

CATCH = """
    fish_id,species,date,fleet,sex,tl_mm,count,disposition,age,tag,non_random
    A,gag,2020-05-01,charter,F,399,,harvested,2,,
    B,gag,2020-05-01,charter,M,400,,harvested,3,,
    C,gag,2020-06-01,charter,F,450,,harvested,9,,
    ,gag,2020-06-01,charter,,150,4,released,,,
    D,gag,2021-06-01,longline #7,M,900,,harvested,,,
    T1,gag,2020-05-01,charter,,310,,released,,G1,
    T2,gag,2020-05-01,charter,,320,,released,,G2,
    T3,gag,2021-05-01,charter,,490,,released,,G3,
    E,gag,2020-05-01,charter,,,,harvested,,,
    F,gag,2020-05-01,,,500,,harvested,,,
    G,gag,2020-05-01,charter,,500,,harvested,,,yes
    H,gag,2099-05-01,charter,,500,,harvested,4,,
    X,red grouper,2020-05-01,charter,,500,,harvested,,,"""
RECAPTURES = """
    tag,date,disposition,fleet
    G1,2020-09-01,released,charter
    G1,2021-09-01,harvested,charter
    G2,2022-03-01,harvested,
    G3,2021-01-01,harvested,charter"""
GROWTH = {"Linf": 856.4, "K": 0.192, "t0": -0.395, "cv_young": 0.2, "cv_old": 0.1}


class Reader:
    """Takes values in turn, as the model does, and knows nothing of lines."""

    def __init__(self, text):
        self.values = [float(word) for word in re.sub("#.*", "", text).split()]

    def take(self, count):
        taken, self.values = self.values[:count], self.values[count:]
        assert len(taken) == count
        return taken

    def whole(self):
        (value,) = self.take(1)
        assert value.is_integer()
        return int(value)

    def rows(self, width):
        found = []
        while (row := self.take(width))[0] != -9999:
            found.append(row)
        assert not any(row[1:])
        return found


def read_data(text, fleets, sexes, oldest):
    """From the population's length bins to the tags, by the manual's rules."""
    read, found = Reader(text), {}
    assert read.whole() == 2
    width, first, last = read.take(3)
    population = [first + n * width for n in range(round((last - first) / width) + 1)]
    assert read.whole() == 1
    assert read.take(7 * fleets)[1::7] == [0.0001] * fleets
    found["edges"] = read.take(read.whole())
    assert set(found["edges"]) <= set(population)
    found["lengths"] = read.rows(6 + sexes * len(found["edges"]))
    found["age bins"] = read.take(read.whole())
    assert read.whole() == 1
    found["mean"], found["sd"] = read.take(oldest + 1), read.take(oldest + 1)
    assert read.take(7 * fleets)[1::7] == [0.0001] * fleets
    assert read.whole() == 3
    found["ages"] = read.rows(9 + sexes * len(found["age bins"]))
    assert all(row[6] == row[7] in population and row[8] == sum(row[9:]) for row in found["ages"])
    assert all(1 <= row[2] <= fleets for row in found["lengths"] + found["ages"])
    assert read.whole() == 1
    groups, recaptures, _, found["periods"] = (read.whole() for _ in range(4))
    found["releases"] = [read.take(8) for _ in range(groups)]
    found["recaptures"] = [read.take(5) for _ in range(recaptures)]
    assert [row[0] for row in found["releases"]] == list(range(1, groups + 1))
    assert read.values == []
    return found


def part(file):
    blocks = rf"#_BEGIN [^\n]*\({file} file\)\n(.*?)#_END"
    return "".join(re.findall(blocks, Path("m.ss").read_text("utf-8"), re.DOTALL))


def store_run(lab, analysis, groups, tables):
    """A run whose numbers are known. `groups` pairs each group with its estimates."""
    options = {"by": [], "between": "readers"}
    estimates = [
        {"quantity": name, "group": group, "value": value}
        for group, values in groups
        for name, value in values.items()
    ]
    tables = {name: [{"group": {}, **row} for row in rows] for name, rows in tables.items()}
    result = {"analysis": analysis, "species": ["gag"], "options": options, "warnings": []}
    run = {
        "name": analysis,
        "analysis": analysis,
        "options": json.dumps(options),
        "input_sha256": analysis,
        "result": json.dumps(result | {"estimates": estimates, "tables": tables}),
        "version": "0",
        "run_at": audit.now(),
        "run_by": "test",
    }
    with lab._store.writing() as connection:
        connection.execute(runs.run_input.insert(), {"sha256": analysis, "content": b""})
        bulk.insert_numbered(connection, runs.run, [run])


def store_growth(lab):
    fit = {"length": "tl_mm", "variance": "cv-age", "youngest": 0, "oldest": 20, "age_offset": 0.5}
    store_run(lab, "growth", [({}, GROWTH)], {"fit": [fit]})


def test_the_data_blocks_hold_each_fish_once_and_count_the_rest(db):
    db.enter(catch=CATCH, recaptures=RECAPTURES)
    store_growth(db)
    errors = [{"sd_smoothed": sd} for sd in (0, 0.1, 0.2)]
    store_run(db, "age-precision", [], {"ageing_error": errors})
    bins = {"bin_cm": 10, "min_cm": 30, "max_cm": 50, "max_age": 4}
    fleets = ["charter", "longline #7", "un\n5"]
    done = db.export("stock-synthesis", "m.ss", species="gag", fleets=fleets, **bins)
    found = read_data(part("data"), fleets=3, sexes=1, oldest=4)
    assert found["edges"] == [30, 40, 50]
    assert found["lengths"] == [
        [2020, 7, 1, 0, 1, 6, 6, 0, 0],
        [2020, 7, 1, 0, 2, 3, 1, 2, 0],
        [2021, 7, 1, 0, 1, 1, 0, 1, 0],
        [2021, 7, 2, 0, 2, 1, 0, 0, 1],
    ]
    assert found["age bins"] == [2, 3, 4]
    assert found["ages"] == [
        [2020, 7, 1, 0, 2, 1, 30, 30, 1, 1, 0, 0],
        [2020, 7, 1, 0, 2, 1, 40, 40, 2, 0, 1, 1],
    ]
    assert found["mean"] == [0.5, 1.5, 2.5, 3.5, 4.5]
    assert found["sd"] == [0.001, 0.1, 0.2, 0.3, 0.4]
    # The curve is at 310, 320 and 490 mm at 1.95, 2.04 and 4.03 years. Age n runs from n to n + 1.
    assert found["releases"] == [
        [1, 1, 2020, 1, 999, 0, 1, 1], [2, 1, 2020, 1, 999, 0, 2, 1], [3, 1, 2021, 1, 999, 0, 4, 1],
    ]  # fmt: skip
    assert (found["recaptures"], found["periods"]) == ([[1, 2021, 1, 1, 1]], 3)
    for block in ("lengths", "ages"):
        left_out = sum(n for reason, n in done.left_out.items() if reason.startswith(block))
        assert done.counts[block] + left_out == 15
    assert {reason: n for reason, n in done.left_out.items() if "error" in reason} == {
        "lengths: with an open error (see mortdb check)": 1,
        "ages: with an open error (see mortdb check)": 1,
        "tags: recaptures with an open error (see mortdb check)": 1,
    }
    said = "\n".join(done.notices)
    assert "1 of the 2 fish that were kept are in no fishing fleet" in said
    assert "growth run 1 is stale" in said
    assert "No block of natural-mortality" in said


def test_two_sexes_have_female_bins_and_then_male(lite, cli):
    lite.enter(catch=CATCH, recaptures=RECAPTURES)
    options = "--species gag --fleets charter --sexes 2 --bin-cm 10 --min-cm 30 --max-cm 40"
    options += " --whole-catch --sample-size trips --tag-age 3 --recapture-fleet charter"
    printed = cli("export", "stock-synthesis", "--out", "m.ss", *options.split())
    assert "tag recaptures (2 fish)" in printed.out
    found = read_data(part("data"), fleets=1, sexes=2, oldest=9)
    assert found["lengths"][:2] == [
        [2020, 7, 1, 0, 0, 2, 6, 0, 0, 0],
        [2020, 7, 1, 3, 0, 2, 1, 1, 0, 1],
    ]
    assert [(row[3], row[6], row[9:].index(1)) for row in found["ages"]] == [
        (1, 30, 0), (1, 40, 7), (2, 40, 9),
    ]  # fmt: skip
    assert found["recaptures"] == [[1, 2021, 1, 1, 1], [1, 2022, 1, 1, 1]]


def test_the_control_blocks_match_the_worked_example_and_the_run(lite):
    lite.enter(catch=CATCH)
    store_growth(lite)
    store_run(lite, "length-weight", [({}, {"a": 1e-5, "b": 3.1})], {"fit": [{"length": "tl_mm"}]})
    blocks = "natural-mortality,growth"
    options = {"species": "gag", "blocks": blocks, "amax": 20, "max_age": 20, "sexes": 2}
    with pytest.raises(mortdb.MortdbError, match="no run of natural-mortality-at-age"):
        lite.export("stock-synthesis", "m.ss", **options)
    traits = {"linf_mm": 850, "k": 0.2, "t0": -1, "tmax": 19, "reference_age": 3}
    rates = lite.estimate("natural-mortality-at-age", species="gag", **traits)
    lite.estimate("natural-mortality-at-age", species="gag", **traits | {"tmax": 30})
    lite.export("stock-synthesis", "m.ss", runs=[rates.run_id], **options)
    read = Reader(part("control"))
    assert read.whole() == 3
    expected = [rates.get("M", method="longevity", age=min(age, 19)).value for age in range(21)]
    assert read.take(42) == pytest.approx(expected * 2, abs=1e-6)
    assert read.take(7) == [1, 1, 20, -999, 0, 0, 1]
    lines = [read.take(14) for _ in range(14)]
    assert read.values == []
    assert all(low < start < high and rest[3] < 0 for low, high, start, *rest in lines)
    young, old, k, cv_young, cv_old, a, b = (line[2] for line in lines[:7])
    assert (young, old, k, cv_young, cv_old) == (20.122816, 83.933725, 0.192, 0.195, 0.1)
    assert a * 50**b == pytest.approx(1e-5 * 500**3.1 / 1000)

    lite.export("stock-synthesis", "m.ss", species="gag", blocks="growth", settlement_lag=0.25)
    young, linf, k = Reader(part("control")).values[9::14][:3]
    assert linf == 85.64
    assert 1 + math.log(1 - young / linf) / k == pytest.approx(-0.395 - 0.25)


def test_real_runs_give_each_sex_its_own_curve(lite):
    rows = [
        f"{sex}{age}{off},gag,2020-07-01,{sex},{linf * (1 - math.exp(-0.3 * (age + 1))) + off:.0f},"
        f"{age},{age + (off == 9 and age > 4)}"
        for sex, linf in (("F", 900), ("M", 700))
        for age in range(1, 11)
        for off in (-9, 0, 9)
    ]
    split = [row.rsplit(",", 2) for row in rows]
    reads = [
        f"{fish.split(',')[0]},{reader},{age}"
        for fish, one, two in split
        for reader, age in (("a", one), ("b", two), ("consensus", one))
    ]
    lite.enter(
        catch="\n".join(["fish_id,species,date,sex,tl_mm", *(fish for fish, *_ in split)]),
        ages="\n".join(["fish_id,reader,age", *reads]),
    )
    lite.estimate("growth", compare="sex", variance="constant-sd")
    errors = lite.estimate("age-precision").tables["ageing_error"]
    done = lite.export("stock-synthesis", "m.ss", sexes=2, tag_age=1)
    values = Reader(part("control")).values
    assert values[6] == 2
    starts = values[9::14]
    assert [starts[1], starts[6]] == pytest.approx([90, 70], abs=0.2)
    assert starts[3] == pytest.approx(math.sqrt(54) / 10, abs=0.02)
    assert f" {errors[10]['sd_smoothed']:.6f}"[:7] in part("data")
    assert not any("stale" in notice for notice in done.notices)


def test_a_cv_that_goes_by_length_is_read_at_the_models_lengths():
    curve = biology.Growth(GROWTH, "cv-length", 1, 20, 0)
    assert curve.spread(math.inf) == pytest.approx(0.1 - 0.1 * (856.4 - 839.337) / 638.109, 1e-4)


def test_what_cannot_be_modelled_is_refused(lite):
    lite.enter(catch=CATCH, recaptures="tag,date,disposition\nG1,2021-09-01,harvested")
    store_growth(lite)
    for options, words in (
        ({"species": None}, "Give --species. There are: gag, red grouper"),
        ({"blocks": "growth", "length": "fl"}, "is of total length"),
        ({"blocks": "tags"}, "--recapture-fleet"),
        ({"blocks": "lengths", "length": "sl"}, "no fish has a length"),
        ({"runs": 7}, "no run of"),
    ):
        with pytest.raises(mortdb.MortdbError, match=words):
            lite.export("stock-synthesis", "m.ss", **{"species": "gag"} | options)
    assert not Path("m.ss").exists()
