import csv
import html
import io
import json
import re
from pathlib import Path

import openpyxl
import pytest

from mortdb.store import accounts
from mortdb.web import app as web_app
from mortdb.web.pages import data
from mortdb.web.pages.data import lengths, listing, positions
from tests.lab import Lab
from tests.web.sample import NAMES, POSITIONS, REPORTER, Visitor, quick_hash

COLUMNS = """
    name,record,type,codes,private
    scars,catch,code,L=light; H=heavy,
    remark,catch,text,,
    mark_no,catch,number,,yes"""
CATCH = """
    fish_id,species,date,count,tl_mm,fl_mm,sex,tag,barotrauma,start_time,site,latitude,longitude,sampler,notes,scars,remark,mark_no
    007,gag,2021-06-01,,500,,F,T1,BS,07:30,Île,28.111,-85.611,Sam Pler,secret spot,L,hush,7654
    =1+1,gag,2021-06-02,,509.9,,M,T2,,09:00,reef,28.199,-85.699,,,H,,
    C,gag,2022-06-03,,510,490,,T3,S,,28.7777 -85.6543,28.155,-85.655,,,,,
    D,gag,2022-06-04,,,470,F,,,,Reef,,,,,,,
    ,gag,2022-06-05,30,520,,,,,,,,,,,,,
    E,scamp,2022-06-06,,300,,,,,,,-17.01,179.91,,,,,
    F,scamp,2022-06-07,,,,,T4,,,,-17.01,179.91,,,,,
    G,scamp,2099-01-01,,310,,,,,,,,,,,,,"""
RECAPTURES = """
    tag,date,tl_mm,latitude,longitude
    T1,2022-01-01,540,28.444,-85.222
    T2,2022-01-02,,28.199,-85.699
    T3,2023-01-03,,,
    T4,2023-01-04,,-17.21,-179.81
    T9,2023-01-05,,27.01,-84.01"""
AGES = "fish_id,reader,annuli\n007,Bo,4\nC,Bo,5\nD,Bo,3\nD,Al,9"


def stocked(lab):
    lab.enter(columns=COLUMNS, catch=CATCH, recaptures=RECAPTURES, ages=AGES)
    with lab._store.writing() as connection:
        for role, name in NAMES.items():
            accounts.add(connection, name, role, quick_hash())
    return lab


@pytest.fixture(scope="module")
def shared(tmp_path_factory, migrated_file):
    folder = tmp_path_factory.mktemp("data")
    (folder / "lab.sqlite").write_bytes(Path(migrated_file).read_bytes())
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        return stocked(Lab(folder / "lab.sqlite"))


@pytest.fixture
def visit(new_app, shared):
    app = new_app(shared.location)
    return lambda role: Visitor(app, role)


def where(*filters):
    return dict(
        zip(("column", "test", "value"), map(list, zip(*filters, strict=True)), strict=True)
    )


def downloaded(visitor, path, **query):
    answer = visitor.get(path, **query)
    assert answer.status_code == 200, answer.text
    return list(csv.DictReader(io.StringIO(answer.text)))


def first_cells(answer):
    cells = re.findall(r"<tr><td>(?:<a [^>]*>)?([^<]*)", answer.text)
    return " ".join(html.unescape(cell).strip() for cell in cells)


FILTERED = {
    ("tl_mm", "min", "510"): "tally C",
    ("tl_mm", "over", "510"): "tally",
    ("tl_mm", "blank", ""): "F D",
    ("sex", "is", "f"): "D 007",
    ("sex", "not", "female"): "G F E tally C =1+1",
    ("site", "is", "REEF"): "D =1+1",
    ("site", "contains", "Île"): "007",
    ("site", "contains", "%"): "",
    ("site", "is", "' OR 1=1 --"): "",
    ("tag", "any", "t1, T4"): "F 007",
    ("barotrauma", "is", "S"): "C 007",
    ("start_time", "max", "7:30"): "007",
    ("date", "under", "2021-06-02"): "007",
    ("has_error", "is", "yes"): "G",
    ("scars", "is", "H"): "=1+1",
}


def test_filters_sorting_and_masks_on_both_databases(new_app, db):
    app = new_app(stocked(db).location)
    staff, viewer = Visitor(app, "entry"), Visitor(app, "viewer")
    for one, expected in FILTERED.items():
        assert first_cells(staff.get("/data/fish", **where(one))) == expected, one
    asked = {"species": "gag", "from": "2021-06-02", "to": "2022-06-04", "sort": "-tl_mm"}
    assert first_cells(staff.get("/data/fish", **asked)) == "C =1+1 D"
    assert [row["tl_mm"] for row in downloaded(staff, "/data/fish.csv", **asked)] == [
        *("510", "509.9", "")
    ]
    assert first_cells(staff.get("/data/ages")) == "D C 007"
    assert first_cells(viewer.get("/data/recaptures", sort="days_at_large")).endswith("T9")

    # The three fish of one square must be alike to a viewer, however the question is put.
    for visitor, narrowed, ordered in (
        (staff, "007", "007 C =1+1"),
        (viewer, "", "C =1+1 007"),
    ):
        inside = where(("latitude", "min", "28.11"), ("latitude", "max", "28.112"))
        assert first_cells(visitor.get("/data/fish", **inside)) == narrowed
        assert bool(visitor.get("/data/map.json", **inside).json["lines"]) == bool(narrowed)
        assert visitor.get("/data/fish/lengths", **inside).text.count("<rect") == bool(narrowed)
        north = where(("latitude", "min", "0"))
        assert first_cells(visitor.get("/data/fish", sort="latitude", **north)) == ordered
        telling = visitor.get("/data/fish", **where(("site", "contains", "28.77")))
        assert first_cells(telling) == "C" * bool(narrowed)


@pytest.mark.parametrize("name", ["notes", "sampler", "remark", "mark_no", "source_file"])
def test_a_viewer_cannot_ask_about_a_hidden_column(visit, name):
    viewer, staff = visit("viewer"), visit("entry")
    for asked in ({"sort": name}, where((name, "filled", ""))):
        assert staff.get("/data/fish", **asked).status_code == 200
        for path in ("fish", "fish.csv", "fish/lengths", "fish/lengths.csv", "map.json"):
            assert viewer.get(f"/data/{path}", **asked).status_code == 422, path
        assert viewer.get("/data/fish", part="total", **asked).status_code == 422


def test_each_role_sees_and_downloads_what_it_may(visit):
    secrets = ["28.111", "28.7777", "secret spot", "hush", "Sam Pler", "7654"]
    seen = {}
    for role in NAMES:
        visitor = visit(role)
        offered = re.findall(r'name="show" value="(\w+)"', visitor.get("/data/fish").text)
        every = [*offered, "notes", "remark", "sampler", "mark_no"]
        for path in ("fish", "fish.csv", "map.json"):
            text = visitor.get(f"/data/{path}", show=every).text
            text = re.sub(r'data-(csrf|lab)="\w+"|name="csrf" value="\w+"|/static/\w+', "", text)
            seen[role, path] = [secret for secret in secrets if secret in text]
    assert [seen["viewer", path] for path in ("fish", "fish.csv", "map.json")] == [[], [], []]
    assert seen["entry", "fish"] == seen["manager", "fish"] == secrets
    assert seen["entry", "map.json"] == secrets[:2]
    assert seen["entry", "fish.csv"] == secrets[2:5]
    assert seen["manager", "fish.csv"] == secrets[:5]


def test_every_column_of_every_table_can_be_shown_and_downloaded(new_app, either_sample):
    viewer = Visitor(new_app(either_sample), "viewer")
    for name in data.TABLES:
        every = re.findall(r'name="show" value="(\w+)"', viewer.get(f"/data/{name}").text)
        page = viewer.text(f"/data/{name}", show=every, sort=every[-1])
        rows = downloaded(viewer, f"/data/{name}.csv", show=every)
        assert list(rows[0]) == every
        assert [one for one in (*POSITIONS, *REPORTER) if one in page + str(rows)] == []
    assert rows[0]["fish_caught"] == "3"
    assert 'href="/trips/1"' in viewer.get("/data/fish", sort="trip_id").text


def test_pages_links_and_downloads_keep_the_filters(visit, monkeypatch):
    monkeypatch.setattr(listing, "ROWS_A_PAGE", 2)
    staff = visit("entry")

    def follow(answer, words):
        return staff.get(html.unescape(re.search(rf'href="([^"]*)"[^>]*>{words}', answer.text)[1]))

    asked = where(("tl_mm", "min", "400"), ("tl_mm", "max", "600"))
    first = staff.get("/data/fish", sort="tl_mm", **asked)
    assert "4 rows, 33 fish" in first.text
    assert (first_cells(first), first_cells(follow(first, "Next"))) == ("007 =1+1", "C tally")
    assert first_cells(follow(first, r"TL \(mm\)")) == "tally C"
    assert "Fish 007" in follow(first, "007").text
    assert "33 fish, from 500 to 520 mm" in follow(first, "Lengths").text
    # An age belongs to the last capture, at which C was not measured.
    assert first_cells(follow(first, "Ages")) == "007"
    assert first_cells(staff.get("/data/ages", page=2)) == "007"
    assert follow(staff.get("/data/recaptures"), "T9").request.path.startswith("/returns/")

    page = openpyxl.load_workbook(io.BytesIO(follow(first, "Download Excel").data)).active
    assert [(cell.value, cell.data_type) for cell in page["A"][1:3]] == [
        *(("007", "s"), ("=1+1", "s"))
    ]
    assert page.max_row == 5
    assert "scars" in [cell.value for cell in page[1]]
    assert '"\'=1+1"' in follow(first, "Download CSV").text


def test_in_a_large_database_the_rows_follow_the_page(visit, monkeypatch):
    monkeypatch.setattr(data, "MOST_READ_AT_ONCE", 2)
    viewer = visit("viewer")
    page = viewer.get("/data/fish", species="scamp", sort="fish_id")
    total, rows = (
        viewer.get(html.unescape(url)) for url in re.findall(r'data-later="([^"]*)"', page.text)
    )
    assert (first_cells(page), first_cells(rows)) == ("", "E F G")
    assert "3 rows, 3 fish" in total.text


@pytest.mark.parametrize(
    ("given", "said"),
    [
        (("tl_mm", "min", "nan"), "TL (mm) needs a number"),
        (("date", "is", "3/4/21"), "Date needs a date"),
        (("sex", "is", "femal"), 'Did you mean "female"'),
        (("site", "min", "a"), "cannot be used with Site"),
        (("tag", "any", ","), "Give from 1 to"),
        (("1; --", "is", "a"), "has no column"),
    ],
)
def test_a_bad_filter_is_explained_and_shows_no_rows(visit, given, said):
    answer = visit("viewer").get("/data/fish", **where(given))
    assert (answer.status_code, first_cells(answer)) == (422, "")
    assert said in html.unescape(answer.text)


def test_length_frequencies_weigh_tallies_and_keep_types_and_species_apart(visit):
    viewer = visit("viewer")

    def classes(**query):
        rows = downloaded(viewer, "/data/fish/lengths.csv", width="10 mm", **query)
        return [
            (r["species"], int(r["at_least"]), int(r["fish"])) for r in rows if r["fish"] != "0"
        ]

    assert classes() == [("gag", 500, 2), ("gag", 510, 1), ("gag", 520, 30), ("scamp", 300, 1)]
    assert classes(length="fl_mm") == [("gag", 470, 1), ("gag", 490, 1)]
    assert {one[0] for one in classes(pool="on")} == {"all species"}
    page = viewer.text("/data/fish/lengths")
    assert "mean of 518.8 mm" in page
    for why in ("only another type of length (gag)", "no length (scamp)", "an open error (scamp)"):
        assert f"1 fish with {why}" in page
    assert "1 fish, from 540 to 540 mm" in viewer.text("/data/recaptures/lengths")


@pytest.mark.parametrize(
    ("step", "width"), [(25.4, "1 in"), (12.7, "0.5 in"), (10, "10 mm"), (1, "1 mm")]
)
def test_the_classes_suit_the_measuring_board(step, width):
    measured = {round(n * step, 6): 100 for n in range(21, 41)}
    chosen = lengths._width_for(measured | {15_000: 1})
    assert str(chosen) == width
    assert [bar.fish for bar in lengths.Histogram("", measured, chosen).bars()] == [100] * 20


def test_classes_hide_a_liking_for_whole_inches():
    measured = {round(n * 12.7, 6): 20 if n % 2 else 80 for n in range(20, 40)}
    assert str(lengths._width_for(measured)) == "1 in"


def test_what_is_remembered_is_dropped_when_the_data_change(staff, sample):
    assert "3 rows, 3 fish" in staff.text("/data/fish", to="2021-12-31", **{"from": "2021-06-01"})
    sample.enter(more="species,date,count\ngag,2021-07-01,5")
    assert "4 rows, 8 fish" in staff.text("/data/fish", to="2021-12-31", **{"from": "2021-06-01"})


def test_the_map_joins_releases_to_recaptures_and_accounts_for_the_rest(visit):
    found = visit("entry").get("/data/map.json", species="gag").json
    assert found["lines"] == [[28.111, -85.611, 28.444, -85.222, 1]]
    labels = [layer["label"] for layer in found["layers"]]
    assert labels == ["Fish (3)", "Tag releases (3)", "Recaptures (2)"]
    assert "no position: 31 fish, 1 recapture." in found["notes"][0]
    assert "1 recapture at the position of release" in found["notes"][1]

    coarse = visit("viewer").get("/data/map.json").json
    *_, count, _, _, url = coarse["layers"][0]["points"][-1]
    assert (count, first_cells(visit("viewer").get(url))) == (3, "C =1+1 007")
    points = [point for layer in coarse["layers"] for point in layer["points"]]
    degrees = [d for one in points for d in one[:2]] + [d for n in coarse["lines"] for d in n[:4]]
    assert {round(abs(d) * 100, 6) % 10 for d in degrees} == {5}
    assert "1 recapture with an open error or no matching release" in str(coarse["notes"])


def test_the_map_crosses_the_date_line_the_short_way(visit):
    found = visit("entry").get("/data/map.json", species="scamp").json
    assert found["lines"] == [[-17.01, 179.91, -17.21, 180.19, 1]]
    assert found["layers"][-1]["points"][0][1] == pytest.approx(180.19)
    assert list(map(positions.unwrapping([-5, 5]), [-5, 5])) == [-5, 5]


def test_a_crowded_map_gathers_its_points_and_says_so(visit, monkeypatch):
    monkeypatch.setattr(positions, "MOST_POINTS", 2)
    monkeypatch.setattr(positions, "MOST_LINES", 1)
    found = visit("entry").get("/data/map.json").json
    assert [point[2] for point in found["layers"][0]["points"]] == [2, 3]
    assert "those in each 0.1° square are drawn as one point" in str(found["notes"])
    assert len(found["lines"]) == 1
    assert "the lines of 1 recapture" in found["notes"][-1]


def test_an_empty_database_has_every_page(new_app, lite):
    visitor = Visitor(new_app(lite.location))
    for name in data.TABLES:
        assert f"No {name} yet" in visitor.text(f"/data/{name}")
        assert downloaded(visitor, f"/data/{name}.csv") == []
    assert "No fish has a length" in visitor.text("/data/fish/lengths")
    assert visitor.get("/data/map.json").json == {"layers": [], "lines": [], "notes": []}


def test_the_maps_files_are_served_and_a_change_to_one_changes_their_address(visit, monkeypatch):
    address = web_app._static_address()
    for name, objects in (("land", ["land"]), ("inland", ["lakes", "rivers"])):
        served = visit(None).get(f"{address}/vendor/{name}.json")
        assert list(json.loads(served.text)["objects"]) == objects
    read = Path.read_bytes
    monkeypatch.setattr(Path, "read_bytes", lambda at: read(at) + b" " * (at.name == "land.json"))
    assert web_app._static_address() != address
