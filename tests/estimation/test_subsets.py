"""--where, and the groups of --by."""

import shlex
import zipfile
from pathlib import Path

import pytest

import mortdb
from mortdb.estimation import inputs
from mortdb.estimation.catch_columns import catch_columns
from mortdb.estimation.flags import as_flags
from mortdb.estimation.runs import running
from mortdb.store import confined
from tests.lab import left_out, warned
from tests.planning import TELEMETRY, ran, run

# The counts are powers of two, so a total says which rows were chosen.
CATCH = '''
species,count,date,site,depth_m,tl_mm,disposition,gill_bleeding,barotrauma,start_time,latitude,longitude
gag,1,2020-01-15,A1,10,254,harvested,yes,pop-eye,08:00,27.5123,-83.4567
gag,2,2020-02-15,A2,30.48,500,released,no,pop-eye; other,09:30,27.6123,-83.4567
red snapper,4,2020-03-15,"Reef, North",31,,iced,,none,14:00,,
red snapper,8,2021-02-01,"O'Hara's ""hole""",,600,released,no,,,,
gag,16,2021-06-01,,50,700,,,,,,
gag,32,2021-07-01,blank,50,700,released,,,,,
'''
CODES = "list,code,letter,counts_as\ndisposition,iced,Z,harvested"
CHOSEN = {
    "site=A1": 1,
    "site != a1": 2 + 4 + 8 + 32,
    "Reef=A1,A2": 3,
    "site=Reef, North": 4,
    'site=A1,"Reef, North"': 5,
    "site=O'Hara's \"hole\"": 8,
    "site=blank": 16,
    'site="blank"': 32,
    "site=A1,blank": 17,
    "site!=blank": 47,
    "site!=A1,blank": 46,
    "depth_m>=31": 52,
    "depth_ft>100": 52,
    "depth_ft<=100": 3,
    "TL (in)=10": 1,
    "disposition=harvested": 5,
    "disposition=z": 4,
    "disposition<>HARVESTED": 42,
    "outcome!=dead discard": 47,
    "species=Lutjanus campechanus": 12,
    "species!=gag": 12,
    "species=gag,red snapper": 63,
    "date<2020-02-15": 1,
    "date==2021-02-01": 8,
    "month=Feb,7": 42,
    "year>2020": 56,
    "gill_bleeding=Y": 1,
    "gill_bleeding!=yes": 10,
    "barotrauma=pop-eye": 3,
    "barotrauma!=other": 5,
    "barotrauma!=pop-eye,other,none": None,
    "start_time>=9:30": 6,
    "start_time=0800": 1,
}


def stocked(lab):
    lab.enter(codes=CODES, catch=CATCH)
    return lab


def fish(lab, *where):
    return lab.estimate("tabulate", where=where, plot="bars").get("fish").value


def test_each_kind_of_condition_chooses_its_rows(db):
    stocked(db)
    for condition, total in CHOSEN.items():
        if total is None:
            with pytest.raises(mortdb.EstimateError, match="Left out: 56 fish with no barotrauma"):
                fish(db, condition)
            continue
        result = db.estimate("tabulate", where=condition, plot="bars")
        assert result.get("fish").value == total, condition
        typed = shlex.split(as_flags("tabulate", result.options))
        again = [typed[n + 1] for n, word in enumerate(typed) if word == "--where"]
        assert again == result.options.get("where", []), condition
        options = running.checked("tabulate", result.options)
        with db._store.reading() as connection:
            assert running.canonical(connection, options) == options, condition


SLIPS = [
    ("site!=A11", 'site is never "A11" in this database. Did you mean "A1"'),
    ("site=x') OR 1=1 --", "site is never"),
    ("site FROM trip --=1", "has no column"),
    ("stie=A1", "has no column"),
    ("depht_m>3", 'Did you mean "depth_m"'),
    ("depth>3", "needs its unit"),
    ("depth_m>deep", "not a plain number"),
    ("depth_m>1e999", "not a plain number"),
    ("tl_mm=1,000", "not a plain number"),
    ("depth_m>1,2", "takes one number"),
    ("month=13", "can never be 13"),
    ("site>A1", "has no order"),
    ("date>2020", "YYYY-MM-DD"),
    ("gill_bleeding=maybe", "not yes or no"),
    ("disposition=eaten by me", "is never"),
    ("site=", "write site=blank"),
    ("depth_m", "put it in quotes"),
    ("depth_m=>3", "write a column"),
    (["site=A1", "site=A2"], "list them in one condition"),
]


def test_a_slip_is_refused(lite):
    stocked(lite)
    for where, said in SLIPS:
        with pytest.raises(mortdb.MortdbError, match=said):
            lite.estimate("tabulate", where=where)


def test_rows_lost_for_a_blank_are_counted_once(db, snapper_files):
    result = stocked(db).estimate("tabulate", where=["site!=A1", "tl_mm>300"], plot="bars")
    assert left_out(result) == {
        "fish with no site, which --where needs": 16,
        "fish with no tl_mm, which --where needs": 4,
    }
    assert left_out(db.estimate("tabulate", where="site!=A1,blank", plot="bars")) == {}
    db.enter(
        tracked="species,date,site,fate,fate_days\ngag,2020-01-01,A2,P,400\ngag,2020-01-02,,P,400"
    )
    result = db.estimate("kaplan-meier", where="site!=A1")
    assert left_out(result) == {"fish with no site, which --where needs": 1}


def test_another_spelling_of_a_value_is_told_of(lite):
    lite.enter(catch="species,site\ngag,A1\ngag,a1\ngag,B")
    assert warned(lite.estimate("tabulate", where="site!=A1"), "other capitals")
    with pytest.raises(mortdb.EstimateError, match="Write it exactly"):
        lite.estimate("tabulate", where="site=A 1")


def test_order_and_spelling_make_no_new_estimate(lite):
    stocked(lite)
    lite.estimate("tabulate", where=["site!=a2", "depth_ft>100", "Site != A1", "disposition=Z"])
    last = lite.estimate("tabulate", where=["disposition=iced", "site!=A1,A2", "depth_m>30.480"])
    assert last.options["where"] == ["depth_m>30.48", "disposition=iced", "site!=A1,A2"]
    assert len(lite.status().estimates) == 1
    by_name = lite.estimate("tabulate", where={"site": ["Reef, North", None], "year": 2020})
    assert by_name.options["where"] == ['site="Reef, North",blank', "year=2020"]


def test_a_run_without_conditions_is_stored_as_the_release_stored_it(lite, snapper_files):
    lite.load(snapper_files)
    assert {"where", "by_bins"}.isdisjoint(lite.estimate("kaplan-meier", where=[]).options)


def test_a_plan_runs_again_only_for_other_rows(lite, snapper_files):
    lite.load(snapper_files)
    assert ran(run(lite, TELEMETRY)) == ["rates"]
    outcome = run(lite, TELEMETRY, 'where = "site != a1"')
    assert "where any → site!=A1" in outcome.estimated[0].message
    assert lite.result("rates").get("n").value == 50
    assert lite.reproduce("rates").differences == []
    assert ran(run(lite, TELEMETRY, 'where = ["site<>A1"]')) == []
    for site, again in (("A1", []), ("A2", ["rates"])):
        lite.enter(
            more=f"tag,species,date,site,fate,fate_days\n{site},red snapper,2007-01-01,{site},P,9"
        )
        assert ran(run(lite, TELEMETRY, 'where = ["site<>A1"]')) == again
    with pytest.raises(mortdb.UsageError, match='no column "sight"'):
        run(lite, TELEMETRY, 'where = "sight=A1"')


def test_stored_runs_are_matched_on_it(lite, snapper_files):
    lite.load(snapper_files)
    runs = {
        where: lite.estimate("known-fate", where=where).run_id
        for where in ((), ("site!=A1",), ("site=A1",))
    }

    def used(*where):
        result = lite.estimate("natural-mortality", tmax=40, where=where)
        return result.get("run", analysis="known-fate").value, warned(result, "other filters")

    assert used() == (runs[()], False)
    assert used("SITE<>a1") == (runs["site!=A1",], False)
    assert used("site=A2") == (runs[()], True)


TRIPS = {
    "trips": "trip_id,date,vessel,duration_h,anglers\nT1,2020-01-01,Ann,4,2\n"
    "T2,2020-02-01,Ann,10,2\nT3,2020-02-02,Bo,10,2\nT4,2020-02-03,,10,2",
    "stations": "trip_id,station_no,site\nT1,1,A\nT1,2,B\nT2,1,B\nT3,1,C",
    "catch": "trip_id,station_no,species,count,tl_mm,disposition\nT1,1,gag,1,300,released\n"
    "T1,2,gag,2,600,released\nT3,1,gag,4,300,released",
}


def test_a_condition_on_the_fishing_narrows_trips_and_one_on_fish_does_not(db):
    db.enter(**TRIPS)
    for where, trips in {"tl_mm>500": 4, "vessel=Ann": 2, "site=B": 2, "month=2": 3}.items():
        assert db.estimate("catch-summary", where=where).get("n").value == trips, where
    result = db.estimate("catch-summary", where="vessel!=Bo")
    assert left_out(result)["trips with no vessel, which --where needs"] == 1
    assert warned(db.estimate("catch-summary", where="site=B"), "parts of trips")
    by_month = db.estimate("catch-summary", by="month")
    assert [by_month.get("n", month=month).value for month in (1, 2)] == [1, 3]


def test_effort_is_narrowed_by_the_columns_that_it_has(lite):
    effort = "year,trip_type,trips\n2020,half_day,10\n2020,full_day,30\n2021,half_day,900"
    lite.enter(**TRIPS, effort=effort)
    result = lite.estimate("trip-weights", where=["year=2020", "vessel=Ann"])
    assert result.get("effort_share", trip_type="half_day").value == 0.25
    assert warned(result, "the effort rows have no vessel")
    with pytest.raises(mortdb.UsageError, match="would have no effect"):
        lite.estimate("trip-weights", where=["year=2020", "tl_mm>500"])


def test_aged_fish_have_every_column_of_their_catch_row(db):
    db.enter(
        catch="fish_id,species,date,site,hook_type,tl_mm,tag,age\nA,gag,2020-03-01,X,circle,300,,3\n"
        "B,gag,2020-04-01,X,J,400,,4\nC,gag,2020-04-01,X,,400,,5"
    )
    result = db.estimate("sample-table", where="hook_type!=circle")
    assert (result.get("n").value, result.get("max_age").value) == (1, 4)
    assert left_out(result)["aged fish with no hook_type, which --where needs"] == 1
    result = db.estimate("sample-table", by=["month", "hook_type"])
    assert result.get("max_age", month=4, hook_type=None).value == 5
    assert warned(db.estimate("sample-table", where="tl_mm>350"), "by their size")
    assert warned(db.estimate("sample-table", by_bins="tl_mm=100"), "by their size")


def test_depths_on_catch_rows_alone_are_narrowed_too(lite):
    lite.enter(
        trips=TRIPS["trips"], catch="trip_id,species,depth_m\nT1,gag,10\nT1,gag,50\nT2,gag,10"
    )
    options = running.checked("depth-profile", {"where": "depth_m>20"})
    with lite._store.reading() as connection:
        content = running.query(connection, "depth-profile", options, None).content
    assert inputs.decode(content)["stops"].column("depth_m") == [50]


def test_a_measure_is_binned_or_refused(lite):
    rows = "".join(f"gag,{n},{n}\n" for n in range(100, 400))
    lite.enter(catch="species,tl_mm,depth_m\n" + rows)
    with pytest.raises(mortdb.UsageError, match=r"300 groups.*--by-bins tl_mm="):
        lite.estimate("tabulate", by="tl_mm")
    lengths = lite.estimate("tabulate", by_bins="tl_mm=200")
    assert [lengths.get("fish", tl_mm=one).value for one in ("0-200", "200-400")] == [100, 200]
    depths = lite.estimate("tabulate", by_bins={"depth_m": 200})
    assert [depths.get("fish", depth_m=one).value for one in ("0-200", "200-400")] == [101, 199]
    assert lite.reproduce(depths.run_id).differences == []
    for name in ("site", "latitude"):
        with pytest.raises(mortdb.UsageError, match="takes a measure"):
            lite.estimate("tabulate", by_bins=f"{name}=1")


def test_the_columns_are_those_of_the_view(db):
    with db._store.reading() as connection:
        assert list(catch_columns(connection)) == list(db.sql("SELECT * FROM catch").columns)


def test_no_position_leaves_the_lab_in_a_condition(lite):
    stocked(lite).estimate("tabulate", where="latitude<27.6123")
    result = lite.estimate("tabulate", where=["latitude=27.5123", "longitude>-83.45678"])
    lite.report("report.html", no_figures=True)
    lite.export("runs", "runs.csv")
    lite.export(str(result.run_id), "about.csv", table="about")
    for name in ("report.html", "runs.csv", "about.csv"):
        text = Path(name).read_text("utf-8")
        assert "latitude=[withheld]" in text
        assert not any(digits in text for digits in ("27.6123", "27.5123", "83.4567"))
    limits = {"most_rows": 9, "seconds": 30}
    seen = confined.ask(lite._store, "SELECT options FROM runs", exact_positions=False, **limits)
    assert seen.rows == [["[withheld]"]] * 2
    lite.export("runs", "exact.csv", exact_positions=True)
    assert "27.5123" in Path("exact.csv").read_text("utf-8")


def test_exports_take_it(lite):
    lite.enter(
        catch="species,date,fleet,tl_mm,depth_m,tag,lat,lon\ngag,2020-01-01,a,300,10,T1,27,-83\n"
        "gag,2020-01-02,a,400,50,T2,27,-83\ngag,2020-01-03,a,400,,T3,27,-83",
        recaptures="tag,date,depth_m,lat,lon\nT1,2020-06-01,60,27,-83\nT2,2020-06-01,5,27,-83",
    )
    done = lite.export("stock-synthesis", "a.ss", where="depth_m>20", blocks="lengths")
    assert done.counts == {"lengths": 1}
    assert "Left out: 1 fish with no depth_m, which --where needs." in done.notices
    lite.export("darwin-core", "a.zip", where="depth_m>20", title="t", contact="c", id_prefix="x")
    with zipfile.ZipFile("a.zip") as archive:
        assert len(archive.read("occurrence.txt").splitlines()) == 1 + 2
