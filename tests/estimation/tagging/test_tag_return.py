from dataclasses import replace

import pytest

import mortdb
from mortdb.simulate.tagging import Tagging, simulate_tagging
from tests.lab import is_near, left_out, warned

STUDY = Tagging(
    capture=(0.6, 1, 0.5, 0.8),
    kept=0.5,
    tag_removed=0.3,
    natural=0.3,
    tags_a_year=1500,
    double_tagged=0.5,
    retention=0.85,
    shedding=0.25,
    tracked_a_year=150,
)
TAGGED = {1960: 1048, 1961: 844, 1962: 989}
RETURNED = {1960: (72, 44, 8), 1961: (74, 30), 1962: (54,)}


@pytest.fixture(scope="module")
def lab(simulated_lab):
    return simulated_lab(simulate_tagging(STUDY, seed=1))


def test_hoenig_et_al_1998_table_4_gives_the_figures_of_fishmethods(db):
    rows = ["species,date,tag,recapture_date,recapture_disposition"]
    for year, tagged in TAGGED.items():
        back = [
            f"{year + n}-07-01,kept" for n, some in enumerate(RETURNED[year]) for _ in range(some)
        ]
        back += [","] * (tagged - len(back))
        rows += [f"lake trout,{year}-01-01,{year}-{n},{one}" for n, one in enumerate(back)]
    db.enter(catch="\n".join(rows))
    result = db.estimate("tag-return", reporting_rate=0.18, end="1962-12-31")
    found = [result.get("F", year=year) for year in TAGGED] + [result.get("M")]
    assert [one.value for one in found] == pytest.approx([0.55449, 0.69651, 0.43144, 0.1575], 1e-3)
    assert [one.se for one in found] == pytest.approx([0.07505, 0.09083, 0.07488, 0.08199], 2e-3)
    cells = result.tables["cells"]
    never = [
        (
            tagged,
            *(
                sum(c[name] for c in cells if c["released"] == year)
                for name in ("seen", "expected")
            ),
        )
        for year, tagged in TAGGED.items()
    ]
    chi_square = sum((c["seen"] - c["expected"]) ** 2 / c["expected"] for c in cells)
    chi_square += sum((seen - fitted) ** 2 / (tagged - fitted) for tagged, seen, fitted in never)
    assert result.get("c_hat").value == pytest.approx(chi_square / (6 - 4))


def test_telemetry_and_double_tags_recover_every_simulated_rate(lab):
    result = lab.estimate("tag-return", with_telemetry=True, shedding=True, end=STUDY.end)
    for year, rate in zip(STUDY.years, STUDY.capture, strict=True):
        assert is_near(result.get("F", year=year), rate * STUDY.kept)
        assert is_near(result.get("FA", year=year), rate * STUDY.tag_removed)
    for name in ("reporting_rate", "retention", "shedding"):
        assert is_near(result.get(name), getattr(STUDY, name))
    assert is_near(result.get("M"), STUDY.natural)
    assert 0.4 < result.get("c_hat").value < 2
    assert (result.get("n").value, left_out(result)["fish with no external tag"]) == (6000, 600)
    assert mortdb.save_figure(result, "rates.svg").stat().st_size


def test_shedding_that_is_ignored_raises_m_and_is_warned_of(lab):
    result = lab.estimate("tag-return", reporting_rate=0.6, release_mortality=0.2, end=STUDY.end)
    assert result.get("M").lower > STUDY.natural
    assert warned(result, "Without --shedding, lost tags raise M")
    f, fa, z = (result.get(rate, year=2012).value for rate in ("F", "FA", "Z"))
    assert z == pytest.approx(f + 0.2 * fa + result.get("M").value)


def test_a_fish_let_go_with_its_tag_is_followed_unless_the_tag_is_said_to_be_off(lite):
    lite.enter(
        releases="date,species,tag\n" + "".join(f"2020-01-01,gag,T{n}\n" for n in range(20)),
        returns="tag,date,disposition\nT1,2020-03-01,released\nT1,2020-06-01,kept\nT2,2020-05-01,kept",
    )
    asked = {"reporting_rate": 1, "m": 0, "end": "2020-12-31"}
    followed = lite.estimate("tag-return", **asked)
    assert followed.get("F", year=2020).value == pytest.approx(0.10536, rel=1e-3)
    assert left_out(followed) == {"recaptures let go with the tag still on": 1}
    removed = lite.estimate("tag-return", **asked, assume_removed=True)
    assert removed.get("FA", year=2020).value == pytest.approx(0.10536 / 2, rel=1e-3)
    assert left_out(removed) == {"recaptures after a fish's first": 1}
    with pytest.raises(mortdb.EstimateError, match="cannot fix F in 2020; M"):
        lite.estimate("tag-return", reporting_rate=0.5, end="2020-12-31")
    with pytest.raises(mortdb.EstimateError, match="--shedding needs fish"):
        lite.estimate("tag-return", **asked, shedding=True)


def test_the_tracked_fish_may_be_of_another_study(simulated_lab):
    tags = Tagging(capture=(0.5, 0.5), tags_a_year=100)
    tracked = replace(tags, tags_a_year=0, tracked_a_year=30, study="tracking")
    sheets = {f"other-{name}": rows for name, rows in simulate_tagging(tracked, 1).items()}
    lab = simulated_lab(simulate_tagging(tags, 1) | sheets)
    asked = {"with_telemetry": True, "study": tags.study}
    with pytest.raises(mortdb.EstimateError, match="for --with-telemetry, no released fish"):
        lab.estimate("tag-return", **asked)
    assert (
        lab.estimate("tag-return", **asked, telemetry_study="tracking").get("n_tracked").value > 55
    )


@pytest.mark.parametrize(
    ("options", "said"),
    [({}, "Give --reporting-rate"), ({"reporting_rate": 1, "recovery_days": 3}, "no effect")],
)
def test_wrong_options_are_explained(lite, options, said):
    with pytest.raises(mortdb.UsageError, match=said):
        lite.estimate("tag-return", **options)
