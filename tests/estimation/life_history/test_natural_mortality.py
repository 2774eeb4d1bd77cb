import math

import pytest

import mortdb
from tests.lab import warned

MUTTON = {"linf_mm": 847, "k": 0.163, "t0": -1.115, "tmax": 42}


def test_topping_and_szedlmayer_2012_table_4(lite):
    given = {"linf_mm": 923, "k": 0.17, "t0": -0.79, "tmax": 52, "wmax_g": 22790}
    result = lite.estimate("natural-mortality", **given, temperature_c=21.5)
    printed = {"jensen": 0.26, "hoenig": 0.08, "quinn-deriso": 0.09, "pauly": 0.36}
    printed |= {"peterson-wroblewski": 0.16, "chen-watanabe": 0.2}
    assert {m: result.get("M", method=m).value for m in printed} == pytest.approx(
        printed, abs=0.0051
    )
    longevity = result.get("M", method="longevity")
    assert longevity.upper / longevity.value == pytest.approx(math.exp(1.96 * 0.31), rel=1e-4)


def test_swanson_allen_and_carroll_2023_tables_8_to_10(lite):
    result = lite.estimate(
        "natural-mortality-at-age", **MUTTON, lw_a=4.59e-6, lw_b=3.16, reference_age=3
    )
    for method, printed in {
        "longevity": (0.302, 0.129, 0.068),
        "longevity-scaled": (0.514, 0.219, 0.116),
        "empirical-k": (0.593, 0.253, 0.133),
        "pauly-nls-t": (0.594, 0.253, 0.134),
        "mortality-weight": (1.146, 0.429, 0.224),
        "length-inverse": (0.378, 0.129, 0.063),
        "length-inverse-scaled": (0.691, 0.235, 0.115),
        "length-inverse-empirical": (1.695, 0.576, 0.282),
    }.items():
        found = [result.get("M", method=method, age=age).value for age in (0, 3, 42)]
        assert found == pytest.approx(printed, abs=0.003)
    assert result.get("survival_from_reference", method="longevity-scaled").value == pytest.approx(
        math.exp(-5.4 * 39 / 42), rel=0.02
    )
    assert mortdb.save_figure(result, "ages.png").stat().st_size


def test_a_method_that_lacks_an_input_is_named_with_the_remedy(lite):
    result = lite.estimate("natural-mortality", tmax=20)
    assert sum(one.quantity == "M" for one in result.estimates) == 5
    assert warned(result, "skipped empirical-k, jensen, for want of --k (or a von Bertalanffy run")
    with pytest.raises(mortdb.EstimateError, match="no method has its inputs"):
        lite.estimate("natural-mortality")
    young = lite.estimate("natural-mortality-at-age", **MUTTON | {"t0": 0.3})
    assert warned(young, "no length at age 0")
    assert warned(young, "for want of --reference-age")


def sheet(species, linf):
    sizes = [
        (age, linf * (1 - 0.8 ** (age + 1)) + off) for age in range(1, 13) for off in (-9, 0, 9)
    ]
    rows = (
        f"{species},{age},{tl:.0f},{0.9 * tl:.1f},{2e-5 * (0.9 * tl) ** 3:.1f}" for age, tl in sizes
    )
    return "\n".join(["species,age,tl_mm,fl_mm,weight_g", *rows])


def test_the_databases_own_runs_are_used_and_named(db):
    db.enter(
        gag=sheet("gag", 1000),
        scamp=sheet("scamp", 700),
        tracked="species,date,fate,fate_days\ngag,2020-01-01,died,100\ngag,2020-01-01,present,400",
    )
    both = db.estimate("growth", by="species")
    gompertz = db.estimate("growth", species="gag", curve="gompertz")
    weight = db.estimate("length-weight", species="gag", length="fl")
    direct = db.estimate("known-fate")
    result = db.estimate("natural-mortality", species="gag")
    runs = {one.group["analysis"]: one.value for one in result.estimates if one.quantity == "run"}
    assert runs == {
        "growth": both.run_id,
        "length-weight": weight.run_id,
        "known-fate": direct.run_id,
    }
    assert result.get("M", method="jensen").value == 1.5 * both.get("K", species="gag").value
    assert result.get("M", method="longevity").value == 5.4 / 12
    assert result.get("wmax_g").value == pytest.approx(2e-5 * 900**3, rel=0.01)
    assert result.get("direct_M", analysis="known-fate").interval == direct.get("M").interval
    assert mortdb.save_figure(result, "beside.png").stat().st_size
    assert db.estimate("natural-mortality", by="species").get(
        "linf_mm", species="scamp"
    ).value == pytest.approx(700, abs=2)
    with pytest.raises(mortdb.EstimateError, match="not a run of growth that can be used"):
        db.estimate("natural-mortality", species="gag", growth_run=gompertz.run_id)
    with pytest.raises(mortdb.EstimateError, match="--species"):
        db.estimate("natural-mortality")
    assert [one.quantity for one in db.estimate("natural-mortality", k=0.2).estimates] == [
        "M",
        "M",
        "k",
    ]

    db.enter(older="species,age,tl_mm\ngag,30,990")
    later = db.estimate("natural-mortality", species="gag")
    assert warned(later, f"the data have changed since growth run {both.run_id}")
    assert warned(later, "tmax rests on one fish, and the next is 12")
