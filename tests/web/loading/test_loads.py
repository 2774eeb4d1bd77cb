from tests.web.loading.filling import Upload
from tests.web.sample import Visitor


def latest(lab):
    return lab.column("SELECT max(id) FROM load")[0]


def test_files_are_listed_apart_from_form_entries(new_app, db):
    db.enter(mine="trip_id,date,station_no,species\nT1,2021-06-14,1,gag")
    person = Visitor(new_app(db._store.location.url.render_as_string(hide_password=False)))
    assert person.send("catch", {"species": "gag"}, parent=1).status_code == 200
    files, entries = person.text("/loads"), person.text("/loads", show="entries")
    assert "mine.csv 1 of 1 as catch" in files
    assert "of trip T1" in entries
    assert "trip T1" not in files
    assert "mine.csv" not in entries


def test_undo_says_first_what_it_would_remove(staff, sample):
    before = sample.rows("SELECT * FROM catch")
    Upload(staff, "species,tl_mm\ngag,401\ngag,402").load()
    key = latest(sample)
    assert "This would remove 2 catch rows, 2 fish records" in staff.press("/loads/undo", key=key)
    assert "Give a reason" in staff.press("/loads/undo", key=key, confirmed="yes")
    assert len(sample.rows("SELECT * FROM catch")) == len(before) + 2
    said = staff.press("/loads/undo", key=key, confirmed="yes", reason="wrong file")
    assert "removed 2 catch rows" in said
    assert "undone on" in said
    assert sample.rows("SELECT * FROM catch") == before
    assert (sample.history(load=key)[-1].reason) == "wrong file"
    assert "already undone" in staff.press("/loads/undo", key=key)
    assert staff.post("/loads/undo", key=999).status_code == 404


def test_only_a_manager_undoes_other_peoples_loads_and_dependents_go_together(
    staff, manager, sample
):
    Upload(staff, "fish_id,species\nZ1,gag").load()
    Upload(manager, "fish_id,reader,annuli\nZ1,Bo,4").load()
    both = [latest(sample) - 1, latest(sample)]
    said = staff.press("/loads/undo", key=both[0], confirmed="yes", reason="why")
    assert f"load {both[1]} (theirs.csv)" in said
    assert "a manager must undo them" in said
    assert "mortdb undo" not in said
    assert staff.post("/loads/undo", key=both, confirmed="yes", reason="why").status_code == 403
    assert f"{both[0]} {both[1]} Undo them together" in manager.press("/loads/undo", key=both[0])
    manager.press("/loads/undo", key=both, confirmed="yes", reason="why")
    assert sample.rows("SELECT * FROM fish WHERE fish_id = 'Z1'") == []


def test_a_certified_trip_refuses_it(manager, sample):
    Upload(manager, "trip_id,date,species\nT9,2021-06-14,gag").load()
    for name in ("Ann", "Bo"):
        sample.sign_off("T9", by=name)
    sample.certify("T9")
    said = manager.press("/loads/undo", key=latest(sample), confirmed="yes", reason="why")
    assert "certified: trip T9. Nothing was changed. To change it, a manager must reopen" in said
