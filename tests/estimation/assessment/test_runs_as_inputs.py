"""What per-recruit and the Stock Synthesis export take from stored runs."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, special, stats

import mortdb
from tests.estimation.assessment.test_maturity import tallies
from tests.estimation.marking.test_marked_fish import in_a_lake
from tests.estimation.samples import at_age, enter
from tests.lab import warned, write

GIVEN = {"m": 0.2, "m_log_sd": 0, "max_age": 15, "draws": 50}


@pytest.fixture
def grown(lite):
    rows = at_age()
    rising = rows["count"] * special.expit(2 * (rows["age"] - 3))
    rows = rows.assign(count=rising.round().astype(int), depth_m=5 + 10 * (rows["age"] % 2))
    enter(lite, catch=rows[rows["count"] > 0].assign(study="ages"))
    lite.estimate("growth", variance="constant-cv")
    lite.estimate("length-weight")
    write("flat.csv", "age,selectivity\n1,1\n15,1")
    return lite


def column(result, name):
    return np.array([row[name] for row in result.tables["schedule"]])


def used(result):
    return {one.group["analysis"]: one.value for one in result.estimates if one.quantity == "run"}


def exported(lab, **options):
    lab.export("stock-synthesis", "m.ss", blocks="maturity", overwrite=True, **options)
    lines = [line.split() for line in Path("m.ss").read_text().splitlines() if line[0] != "#"]
    option, _, *parameters = lines
    assert all(float(low) < float(value) < float(high) for low, high, value, *_ in parameters)
    return [int(option[0]), *(float(line[2]) for line in parameters)]


def test_the_females_curve_is_used_and_never_one_of_sex_change_or_of_males(grown):
    females, males = tallies(500, sex="female"), tallies(400, sex="male", region="north")
    more = males[males["age"] > 8].assign(maturity=None)
    enter(grown, catch_staged=pd.concat([females, males, more]).assign(non_random=True))
    changing = grown.estimate("maturity", transition=True)
    grown.estimate("maturity", region="north")
    with pytest.raises(mortdb.EstimateError, match="or run maturity"):
        grown.estimate("per-recruit", selectivity="flat.csv", **GIVEN)
    with pytest.raises(mortdb.MortdbError, match="no suitable run of maturity"):
        exported(grown)
    run = grown.estimate("maturity", by="sex")
    grown.estimate("maturity", transition=True)
    result = grown.estimate("per-recruit", selectivity="flat.csv", **GIVEN)
    assert used(result)["maturity"] == run.run_id
    expected = special.expit(np.arange(1, 16) - 10)
    assert column(result, "maturity") == pytest.approx(expected, abs=0.01)
    assert (
        f"Maturity is the curve on age for females, of maturity run {run.run_id}." in result.notes
    )
    assert warned(result, f"maturity run {run.run_id}: 1,100 of the aged fish are marked")
    assert exported(grown) == pytest.approx([1, 50, -0.2], rel=0.03)
    assert exported(grown, length="fl") == pytest.approx([2, 10, -1], rel=0.03)
    typed = grown.estimate("per-recruit", selectivity="flat.csv", maturity_ages="3,5", **GIVEN)
    assert "maturity" not in used(typed)
    with pytest.raises(mortdb.EstimateError, match="can be used"):
        grown.estimate("per-recruit", selectivity="flat.csv", runs=changing.run_id, **GIVEN)


def test_a_maturity_run_of_females_alone_is_no_run_with_other_filters(grown):
    enter(grown, catch_staged=tallies().assign(sex="F"))
    run = grown.estimate("maturity", where="sex=F")
    result = grown.estimate("per-recruit", selectivity="flat.csv", **GIVEN)
    assert used(result)["maturity"] == run.run_id
    assert not warned(result, "--where")


def test_a_curve_on_length_is_averaged_over_each_ages_lengths(grown):
    enter(grown, catch_staged=tallies().drop(columns="age"))
    run, growth = grown.estimate("maturity"), grown.result("growth")
    result = grown.estimate("per-recruit", selectivity="flat.csv", **GIVEN)
    linf, k, t0, cv = (growth.get(name).value for name in ("Linf", "K", "t0", "cv"))
    mean, slope = linf * -np.expm1(-k * (3 - t0)), run.get("slope", against="length").value

    def mature(length):
        share = special.expit(slope * (length - run.get("L50").value))
        return share * stats.norm.pdf(length, mean, cv * mean)

    assert column(result, "maturity")[2] == pytest.approx(
        integrate.quad(mature, 0, 900)[0], abs=2e-3
    )


def test_age_selectivity_serves_when_it_is_named_or_alone_and_has_no_second_size_limit(grown):
    grown.enter(
        habitat="depth_min_m,depth_max_m,area_km2\n0,10,1\n10,20,1",
        effort="depth_min_m,depth_max_m,trips\n0,10,9\n10,20,1",
        limits="species,start_date,min_tl_mm\ngag,2010-01-01,450",
    )
    asked = GIVEN | {"maturity_ages": "3,5", "discard_mortality": 0.1}
    run = grown.estimate("age-selectivity", m=0.2)
    result = grown.estimate("per-recruit", **asked)
    curve = [run.get("selectivity", age=age).value for age in range(1, 6)]
    assert column(result, "selectivity")[:5] == pytest.approx(curve)
    assert column(result, "retention").min() == 1
    assert warned(result, "the limit was not applied again")
    grown.estimate("depth-selectivity")
    later = grown.estimate("age-selectivity", m=0.25)
    assert "age-selectivity" not in used(grown.estimate("per-recruit", **asked))
    named = used(grown.estimate("per-recruit", runs=later.run_id, **asked))
    assert (named["age-selectivity"], "depth-selectivity" in named) == (later.run_id, False)


def test_f_and_its_error_come_from_a_multistate_run(grown):
    in_a_lake(grown, recaptures="tag,date,disposition\nT4,2020-07-20,kept\nT9,2020-11-20,kept")
    run, asked = grown.estimate("multistate"), {"selectivity": "flat.csv", "maturity_ages": "3,5"}
    result = grown.estimate("per-recruit", **asked, **GIVEN)
    typed = grown.estimate(
        "per-recruit", f=run.get("F").value, f_se=run.get("F").se, **asked, **GIVEN
    )
    assert used(result)["multistate"] == run.run_id
    assert result.get("F").value == run.get("F").value > 0
    assert [result.get(name) for name in ("F", "SPR")] == [typed.get(name) for name in ("F", "SPR")]
