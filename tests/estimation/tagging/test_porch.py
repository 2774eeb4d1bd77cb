import numpy as np
import pytest

import mortdb
from mortdb.simulate.tagging import Tagging, simulate_tagging
from tests.lab import is_near, left_out, warned

STUDY = Tagging(capture=(1.5, 2.5, 1, 1.5), kept=0.4, tags_a_year=500)
ASKED = {"m": STUDY.natural, "end": STUDY.end}


@pytest.fixture(scope="module")
def lab(simulated_lab):
    return simulated_lab(simulate_tagging(STUDY, seed=1))


def test_a_simulated_truth_is_recovered(lab):
    result, capture = lab.estimate("porch", **ASKED), np.array(STUDY.capture)
    # A fish that is let go and not reported goes on with the same pair.
    ending = STUDY.kept + (1 - STUDY.kept) * STUDY.reporting_rate
    for year, rate in zip(STUDY.years, capture, strict=True):
        assert is_near(result.get("Z_star", year=year), rate * ending)
        assert is_near(result.get("index", year=year), rate / capture.mean())
    matrix = [one.value for one in result.estimates if one.quantity == "recaptures"]
    assert (len(matrix), sum(matrix)) == (10, result.get("n").value)
    assert result.warnings == []


def test_a_tight_random_walk_is_one_pooled_rate(lab):
    pooled = lab.estimate("porch", **ASKED, pool="2011-2014").get("Z_star", year="2011-2014")
    walked = lab.estimate("porch", **ASKED, random_walk=0.001).get("Z_star", year=2012)
    assert (walked.value, walked.se) == pytest.approx((pooled.value, pooled.se), rel=2e-3)


def test_each_variant_is_the_fit_that_its_option_gives(lab, cli):
    table = lab.estimate("porch", **ASKED, sensitivity=True)
    assert len({one.group["variant"] for one in table.estimates if "variant" in one.group}) == 12
    for name, value in (("random-walk", 0.3), ("min-days", 20), ("repeats", "condense")):
        alone = lab.estimate("porch", **ASKED, **{name: value}).get("index", year=2012)
        assert table.get("index", variant=f"{name} {value}", year=2012).value == alone.value
    printed = cli(
        "--db", lab.location, "estimate", "porch", "--m", 0.2, "--sensitivity", "--figure", "p.png"
    ).out
    assert printed.count("variant=repeats drop") == 3
    assert "released=2014" in printed


RELEASES = """date,species,tag,tl_mm
2020-01-01,gag,A,400
2020-02-01,gag,B,600
2020-03-01,gag,C,
2020-04-01,gag,D,450
2020-05-01,gag,E,450"""
RETURNS = """tag,date,tl_mm
A,2020-01-11,520
A,2020-03-01,
B,2020-02-01,600
B,2020-03-15,
C,2020-04-20,
D,2020-04-25,
D,2021-02-01,
E,2020-04-01,
Z,2020-06-01,"""
ALWAYS = {
    "recaptures of tags that are on no known fish": 1,
    "recaptures with an open error (see mortdb check)": 1,
    "recaptures after --end": 1,
    "fish never recaptured": 1,
    "pairs on one day": 1,
}


def test_pairs_are_chosen_and_counted(db):
    db.enter(releases=RELEASES, returns=RETURNS)
    for options, n, reasons in (
        ({}, 5, {}),
        ({"min_days": 24}, 4, {"pairs at large under 24 days": 1}),
        ({"repeats": "drop"}, 3, {"pairs of fish recaptured more than once": 2}),
        ({"repeats": "condense"}, 4, {"pairs joined to the last": 1}),
        ({"start": "2020-02-01"}, 3, {"pairs released before --start": 2}),
        (
            {"max_length_mm": 450},
            2,
            {"pairs released with no length": 1, "pairs released at over 450 mm total length": 2},
        ),
    ):
        result = db.estimate("porch", m=0.2, end="2020-12-31", **options)
        assert (result.get("n").value, left_out(result)) == (n, ALWAYS | reasons)


def test_a_year_with_no_recapture_is_on_its_bound_and_says_so(lab):
    result = lab.estimate("porch", m=0.2, end="2015-12-31")
    assert (result.get("Z_star", year=2015).value, result.get("Z_star", year=2015).se) == (0, None)
    assert warned(result, "on its bound of 0 in 2015")


def test_what_the_pairs_cannot_fix_is_refused(lite):
    lite.enter(catch="date,species,tag,recapture_date\n2020-01-01,gag,A,2020-12-01")
    with pytest.raises(mortdb.EstimateError, match="nothing fixes Z_star"):
        lite.estimate("porch", m=0.2, end="2020-12-31")


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ({}, "Give --m"),
        ({"m": 0.2, "pool": "1991"}, "first and last year"),
        ({"m": 0.2, "pool": ["1990-1992", "1992-1993"]}, "only one pool"),
    ],
)
def test_wrong_options_are_explained(lite, options, said):
    with pytest.raises(mortdb.UsageError, match=said):
        lite.estimate("porch", **options)
