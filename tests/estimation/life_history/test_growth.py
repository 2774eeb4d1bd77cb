import numpy as np
import pytest

import mortdb
from mortdb.simulate.stock import Stock
from tests.lab import left_out

HEADER = "species,date,year,sector,age,fractional_age,tl_mm,fl_mm,size_limit_mm,count\n"
LIMITS = "species,sector,start_date,min_tl_mm\n"


def row(**given):
    given = {"species": "gag", "sector": "independent", **given}
    return ",".join(str(given.get(name, "")) for name in HEADER.strip().split(",")) + "\n"


def survey(length="tl_mm", **given):
    ages = np.repeat(np.arange(1, 13), 5)
    sizes = Stock().lengths(np.random.default_rng(1), ages).round()
    return "".join(row(age=a, **{length: s}, **given) for a, s in zip(ages, sizes, strict=True))


def test_every_fish_that_is_not_used_is_counted_with_its_reason(db):
    db.enter(
        catch=HEADER
        + survey()
        + row(age=5, tl_mm=560, count=3)
        + row(tl_mm=500, count=7)
        + row(age=3)
        + row(age=3, fl_mm=400)
        + row(age=3, tl_mm=400, date="2199-01-01")
        + row(age=3, tl_mm=400, size_limit_mm=401)
        + row(species="scamp", tl_mm=300),
        ages="fish_id,species,reader1,reader2\nsplit,gag,3,4",
    )
    result = db.estimate("growth")
    assert result.get("n").value == 63
    assert left_out(result) == {
        "with an open error (see mortdb check)": 1,
        "not aged": 7,
        "whose reads disagree": 1,
        "with no length": 1,
        "with no total length": 1,
        "below the size limit": 1,
    }
    assert "too few fish were measured both ways" in result.warnings[0]
    assert db.estimate("growth", no_truncation=True).get("n").value == 64


@pytest.mark.parametrize(
    ("given", "reason"),
    [
        ({"sector": "commercial", "date": "2009-12-31"}, None),
        ({"sector": "commercial", "date": "2010-01-01"}, "below the size limit"),
        ({"sector": "commercial", "date": "2015-07-01"}, None),
        ({"sector": "commercial", "year": 2012}, "below the size limit"),
        ({"sector": "commercial", "year": 2015}, "with no date to find a size limit by"),
        ({"sector": "commercial"}, "with no date to find a size limit by"),
        ({"sector": "commercial", "date": "2012-01-01", "size_limit_mm": 300}, None),
        ({"sector": "longline", "date": "2012-01-01"}, "below the size limit"),
        ({"sector": "recreational", "date": "2012-01-01"}, None),
        ({"sector": "recreational", "date": "2020-01-01"}, "below the size limit"),
        ({"sector": "independent", "date": "2020-01-01"}, None),
    ],
)
def test_the_limit_in_force_goes_by_sector_and_date(lite, given, reason):
    lite.enter(
        codes="list,code,counts_as\nsector,longline,commercial",
        catch=HEADER + survey() + row(age=3, tl_mm=400, **given),
        limits=LIMITS + "gag,commercial,2010-01-01,450\ngag,commercial,2015-07-01,0\n"
        "gag,,2020-01-01,450\nscamp,,2000-01-01,900",
    )
    assert left_out(lite.estimate("growth")) == ({reason: 1} if reason else {})


def test_a_limit_in_another_kind_of_length_is_not_applied_as_if_it_were_this_one(lite):
    lite.enter(
        catch=HEADER + survey("fl_mm", sector="commercial", year=2012),
        limits=LIMITS + "gag,commercial,2010-01-01,450",
    )
    with pytest.raises(mortdb.EstimateError, match=r"not given in fl_mm.*--no-truncation"):
        lite.estimate("growth")


def test_fish_with_no_sector_are_warned_of_when_limits_go_by_sector(lite):
    lite.enter(catch=HEADER + survey(sector=""), limits=LIMITS + "gag,commercial,2010-01-01,450")
    assert "60 fish have no sector" in lite.estimate("growth").warnings[0]


def test_a_birthday_shifts_ages_by_the_time_since_it(db):
    db.enter(catch=HEADER + survey(date="2021-03-01"))
    whole, fractional = db.estimate("growth"), db.estimate("growth", birthday="06-01")
    assert fractional.get("t0").value - whole.get("t0").value == pytest.approx(
        -92 / 365.25, abs=1e-5
    )
    assert fractional.get("K").value == pytest.approx(whole.get("K").value)


def test_whole_ages_among_fractional_ones_are_warned_of(lite):
    lite.enter(catch=HEADER + survey() + row(fractional_age=3.4, tl_mm=450))
    assert "60 fish have a whole age" in lite.estimate("growth").warnings[0]
    with pytest.raises(mortdb.EstimateError, match="60 with no date to set against --birthday"):
        lite.estimate("growth", birthday="06-01")


def test_groups_and_filters_select_the_same_fish(db):
    db.enter(catch=HEADER + survey() + survey("fl_mm", sector="commercial", year=2020))
    by_sector = db.estimate("growth", by="sector")
    for sector in ("commercial", "independent"):
        alone = db.estimate("growth", sector=sector)
        assert by_sector.get("Linf", sector=sector).value == pytest.approx(alone.get("Linf").value)
    assert any(
        "sector=independent" in note or "sector=commercial" in note for note in by_sector.notes
    )
    assert db.estimate("growth", by="year").get("n", year=2020).value == 60
