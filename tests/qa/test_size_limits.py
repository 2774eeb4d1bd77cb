import pytest

LIMITS = [
    "gag,recreational,2020-01-01,600",
    "gag,charter,2020-01-01,500",
    "gag,,2019-01-01,700",
]


@pytest.mark.parametrize("order", [1, -1])
def test_the_narrower_sectors_limit_holds_whichever_was_loaded_first(db, order):
    db.enter(codes="list,code,counts_as\nsector,charter,recreational")
    db.enter(limits="\n".join(["species,sector,start_date,min_tl_mm", *LIMITS[::order]]))
    rows = (
        f"{sector},gag,2021-07-01,{sector},kept,550"
        for sector in ("charter", "recreational", "commercial", "independent")
    )
    db.enter(catch="\n".join(["fish_id,species,date,sector,disposition,tl_mm", *rows]))
    assert sorted(one.message for one in db.check(rule="undersized-harvest")) == [
        "fish commercial was harvested at 550 mm, under the limit of 700",
        "fish recreational was harvested at 550 mm, under the limit of 600",
    ]
