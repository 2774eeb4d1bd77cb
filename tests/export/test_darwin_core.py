import zipfile
from xml.etree import ElementTree

import pytest

import mortdb

ABOUT = {"title": "Reef <fish> & tags\x07", "contact": "The lab", "id_prefix": "urn:lab"}
TEXT = "{http://rs.tdwg.org/dwc/text/}"


def read_archive(name):
    """Each table by its row type, found and read only through meta.xml."""
    tables = {}
    with zipfile.ZipFile(name) as archive:
        meta = ElementTree.fromstring(archive.read("meta.xml"))
        for table in meta:
            content = archive.read(table.findtext(f"{TEXT}files/{TEXT}location")).decode()
            header, *rows = (line.split("\t") for line in content.split("\n")[:-1])
            key = table.find(TEXT + ("id" if table.tag == f"{TEXT}core" else "coreid"))
            terms = {int(f.get("index")): f.get("term") for f in table.iter(f"{TEXT}field")}
            places = {"id": int(key.get("index"))} | {t.split("/")[-1]: n for n, t in terms.items()}
            assert {len(row) for row in rows} == {len(header)} == {len(set(places.values()))}
            tables[table.get("rowType").split("/")[-1]] = [
                {term: row[place] for term, place in places.items()} for row in rows
            ]
        return tables, ElementTree.fromstring(archive.read(meta.get("metadata")))


def test_each_capture_is_one_occurrence_at_a_coarse_event(db):
    db.enter(
        catch="""
            fish_id,species,date,latitude,longitude,depth_m,count,tl_mm,weight_kg,sex,age,tag
            A,gag,2020-05-01,27.5123,-82.9876,30,,505.5,2,F,4,G1
            ,gag,2020-05-01,27.5124,-82.9877,30,12,,,,,
            A,gag,2020-08-01,27.7123,-82.9876,,,520,,,,G1
            B,gag,2099-05-01,27.5123,-82.9876,,,,,,,
            ,gag,2020-05-01,,,,3,,,,,
            C,mystery fish,2020-05-01,27.5123,-82.9876,,,,,,,""",
        recaptures="""
            tag,date,latitude,longitude,disposition
            G1,2020-08-01,27.7123,-82.9876,released
            G1,2021-01-01,28.0123,-83.1234,harvested
            G9,2021-01-01,28.0123,-83.1234,harvested""",
    )
    done = db.export("darwin-core", "a.zip", aphia_ids={"Gag": 123}, license="cc-by", **ABOUT)
    assert done.left_out == {
        "with an open error (see mortdb check)": 2,
        "with no position": 3,
        "of a species with no scientific name": 1,
    }
    tables, eml = read_archive("a.zip")
    events = {row["id"]: row for row in tables["Event"]}
    terms = ("eventDate", "decimalLatitude", "decimalLongitude")
    assert [tuple(map(event.get, terms)) for event in events.values()] == [
        ("2020-05-01", "27.55", "-82.95"), ("2020-08-01", "27.75", "-82.95"),
        ("2021-01-01", "28.05", "-83.15"),
    ]  # fmt: skip
    # 0.05° is 5,560 m northward, and 4,930 m eastward at this latitude.
    assert int(tables["Event"][0]["coordinateUncertaintyInMeters"]) == pytest.approx(7431, abs=5)
    assert all(e["dataGeneralizations"] and e["informationWithheld"] for e in events.values())
    found = tables["Occurrence"]
    assert len({row["occurrenceID"] for row in found}) == len(found) == 4
    assert {row["id"] for row in found} == events.keys()
    assert sorted(row["individualCount"] for row in found if not row["organismID"]) == ["12"]
    assert len({row["organismID"] for row in found if row["individualCount"] == "1"}) == 1
    assert {(row["scientificName"], row["scientificNameID"]) for row in found} == {
        ("Mycteroperca microlepis", "urn:lsid:marinespecies.org:taxname:123")
    }
    first = next(row for row in found if row["sex"] == "female")
    assert [
        (row["measurementType"], row["measurementValue"], row["measurementUnit"])
        for row in tables["ExtendedMeasurementOrFact"]
        if (row["id"], row["occurrenceID"]) == (first["id"], first["occurrenceID"])
    ] == [("total length", "505.5", "mm"), ("whole weight", "2000", "g"), ("age", "4", "years")]
    assert eml.findtext("dataset/title") == "Reef <fish> & tags"
    assert eml.findtext("dataset/contact/organizationName") == "The lab"
    assert "2020-05-01 to 2021-01-01" in eml.findtext("dataset/abstract/para")
    assert "The lab (" in eml.findtext(".//citation")
    assert eml.findtext(".//northBoundingCoordinate") == "28.05"

    db.export("darwin-core", "a.zip", exact_positions=True, **ABOUT)
    exact, _ = read_archive("a.zip")
    assert [row["occurrenceID"] for row in exact["Occurrence"]] == [
        r["occurrenceID"] for r in found
    ]
    assert {"27.5123", "27.5124"} < {row["decimalLatitude"] for row in exact["Event"]}
    assert not any(row["dataGeneralizations"] for row in exact["Event"])


def test_an_archive_of_nothing_is_refused(lite):
    lite.enter(catch="species,date,count\ngag,2020-05-01,3")
    with pytest.raises(mortdb.MortdbError, match="3 fish with no position"):
        lite.export("darwin-core", "a.zip", **ABOUT)


@pytest.mark.parametrize(
    ("longitudes", "box"),
    [([178.5, -179.5, 175], [175, -179.5]), ([-3, 2, 1], [-3, 2]), ([-83], [-83, -83])],
)
def test_the_box_is_the_narrowest_that_holds_the_fish(lite, longitudes, box):
    rows = (f"gag,2020-05-01,-17,{at},500" for at in longitudes)
    lite.enter(catch="\n".join(["species,date,latitude,longitude,tl_mm", *rows]))
    lite.export("darwin-core", "a.zip", exact_positions=True, **ABOUT)
    _, eml = read_archive("a.zip")
    assert [float(eml.findtext(f".//{side}BoundingCoordinate")) for side in ("west", "east")] == box
    assert eml.get("scope") == "system"
