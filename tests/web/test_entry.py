import re

from tests.tracking import pings, vue
from tests.web.sample import Visitor


def test_every_finding_leads_to_its_record(staff, sample):
    sample.enter(
        deployments="receiver,site,deployed_at,recovered_at\n"
        "77,North,2021-01-01,2021-03-01\n77,South,2021-02-01,2021-04-01"
    )
    links = re.findall(r'href="(/findings/\d+)"', staff.get("/findings").text)
    assert len(links) == len(sample.column("SELECT rule FROM findings"))
    assert {staff.client.get(link, follow_redirects=True).status_code for link in links} == {200}
    (key, *_) = sample.column("SELECT finding_id FROM findings WHERE table_name = 'deployment'")
    said = staff.text(f"/findings/{key}")
    assert all(words in said for words in ("North", "South", "deployments.csv, row 3"))


def test_only_entry_pages_are_kept_and_each_page_says_whose_it_is(app, staff, manager):
    paths = ("/", "/trips/1", "/rewards", "/trips/new", "/trips/1/enter", "/returns", "/offline")
    assert [path for path in paths if "X-Keep-Offline" in staff.get(path).headers] == [*paths[3:]]
    pages = ((staff, "/"), (staff, "/returns"), (manager, "/"), (Visitor(app), "/sign-in"))
    first, *others = (visitor.get(path).headers["X-Page-For"] for visitor, path in pages)
    assert [one == first for one in others] == [True, False, False]


def test_the_fate_of_a_fish_with_no_id_is_named_by_its_transmitter(new_app, lite):
    lite.enter(
        catch="species,date,transmitter,site\ngag,2021-01-01,A69-1303-7,Reef",
        deployments="receiver,site,deployed_at\nVR2W-1,Reef,2020-12-01",
        heard=vue(pings("A69-1303-7", "VR2W-1", range(1, 9))),
    )
    lite.classify()
    visitor = Visitor(new_app(lite.location))
    for path in ("/fates", "/fates/1"):
        assert "Fish with tag A69-1303-7" in (said := visitor.text(path))
        assert "~" not in said
