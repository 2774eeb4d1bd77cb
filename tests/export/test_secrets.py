import zipfile
from pathlib import Path

import pandas as pd
import pytest

import mortdb
from mortdb.schema import privacy

POSITIONS = ("27.5123", "82.9876", "27.6987", "28.4321", "83.1234", "30.738")
PEOPLE = ("Quillfeather", "0100", "qf@", "Harbour", "Zebedee", "0199")


@pytest.fixture
def secretive(lite):
    lite.enter(
        {"keep_valid": True},
        catch="""
            fish_id,species,date,latitude,longitude,site,transmitter,tag,fate,fate_days,notes
            A,gag,2020-05-01,27.5123,-82.9876,Reef 4,A69-1303-1,G1,died,9,at 27 30.738N
            B,gag,2020-05-01,27.6987,-82.9876,27.6987 ledge,A69-1303-2,G2,died,5,bled a little
            C,gag,2020-05-01,27.5123,82.9876,,A69-1303-3,G3,present,30,
            D,gag,2020-05-01,27,82.9876,,A69-1303-4,G4,present,30,""",
        recaptures="""
            tag,date,latitude,longitude,reporter,reporter_phone,reporter_email,reporter_address,who,notes
            G1,2020-05-02,28.4321,-83.1234,José Quillfeather,727 555 0100,qf@example.org,"9 Harbour Rd, X",,"QUILLFEATHER, Jose rang"
            G2,2020-05-03,,,,,,,Zebedee,ring (813) 555-0199
            G3,2020-05-20,,,,,,,,try 5550100
            G4,2020-05-20,,,,,,,,send the cap to 9 harbour rd
            G3,Zebedee,28.4321,-83.1234,,,,,Zebedee,""",  # noqa: E501
    )
    lite.estimate("kaplan-meier", by="latitude", horizon_days=4)
    lite.estimate("kaplan-meier", by="site,notes", horizon_days=4)
    return lite


def all_text(path):
    if path.suffix == ".zip":
        with zipfile.ZipFile(path) as archive:
            return "".join(archive.read(name).decode() for name in archive.namelist())
    if path.suffix == ".xlsx":
        return "".join(sheet.to_csv() for sheet in pd.read_excel(path, None).values())
    return "".join(pd.read_parquet(file).to_csv() for file in path.glob("*.parquet"))


def test_no_export_holds_a_spot_or_a_reporter(secretive):
    about = {"title": "T", "contact": "Lab", "id_prefix": "urn:lab"}
    wanted = [("dataset", "all", {}), (1, "1.xlsx", {}), (2, "2.xlsx", {})]
    for exact in (False, True):
        text = ""
        for what, out, options in (*wanted, ("darwin-core", "a.zip", about)):
            done = secretive.export(what, out, exact_positions=exact, **options)
            text += all_text(done.path) + "\n".join(done.notices)
        assert [word for word in PEOPLE if word.casefold() in text.casefold()] == []
        assert [word for word in POSITIONS if word in text] == list(POSITIONS) * exact
        assert all(words in text for words in ("bled a little", "Reef 4"))
        assert exact or all(words in text for words in ("latitude=27.55", "is at 27.55, 82.95"))
    done = secretive.export("recaptures", "r.csv")
    assert "4 cells" in done.notices[1]
    secretive.export("catch", "c.csv", no_notes=True)
    assert "bled" not in Path("c.csv").read_text("utf-8")


def test_a_run_that_compares_positions_is_not_exported_as_if_coarse(lite):
    rows = (f"gag,{at},-82.9,{400 + n * 7}" for n, at in enumerate([27.5123, 27.6987] * 5))
    lite.enter(catch="\n".join(["species,latitude,longitude,tl_mm", *rows]))
    lite.estimate("compare-groups", factors="latitude")
    with pytest.raises(mortdb.MortdbError, match="--exact-positions"):
        lite.export("compare-groups", "g.csv")
    lite.export("estimates", "e.csv")
    assert not any(word in Path("e.csv").read_text("utf-8") for word in POSITIONS)


@pytest.mark.parametrize(
    "text",
    [
        "27.512", "27,5123", "27.51 -82.75", "27°30'", "27 30.7", "27-30-44N", "N27 30", "2730.74",
        "14123.5 44567.8", "lat 27.5", "27 deg 30", "273044N 0824500W",
    ],
)  # fmt: skip
def test_positions_are_recognised_as_people_type_them(text):
    assert privacy.seems_to_hold_a_position(f"caught at {text}, on squid")


@pytest.mark.parametrize(
    "text", ["2.5 kg", "1,250 g", "2021-06-14 08:30", "A69-1303-12345", "6/0 hook", "Reef 4 N side"]
)
def test_usual_notes_are_left_alone(text):
    assert not privacy.seems_to_hold_a_position(text)
    assert not privacy.seems_to_hold_a_contact(text)


def test_messages_keep_their_other_numbers():
    said = "A69-1303-1, 12.5 days on, is at 27, -82.9876"
    assert privacy.with_coarse_positions(said) == "A69-1303-1, 12.5 days on, is at 27.05, -82.95"
    said = privacy.with_coarse_distances("moved 1,234.5 km, then 3.2 km")
    assert said == "moved about 1,230 km, then under 10 km"
