"""Each rule is tried on a fault, and on a look-alike. They are added to a sound little study."""

import pytest

from tests.tracking import CENTRE, FISH, NORTH, OTHER, REFERENCE, SOUTH, at, on, pings, vue

MOORED = "receiver,site,latitude,longitude,deployed_at,recovered_at\n"
FAR = "VR2W-200"


def heard(code, receiver, days, hours=(8,)):
    return vue(pings(code, receiver, days, hours))


def reference(*missing):
    """Two receivers hear it for 20 days, but for these pairs of receiver and day."""
    return {
        "tags": f"transmitter,site\n{REFERENCE},R1",
        "more": vue(
            *(
                pings(REFERENCE, receiver, [day], range(12))
                for receiver in (CENTRE, NORTH)
                for day in range(31)
                if (receiver, day) not in missing
            )
        ),
    }


def battery(days):
    return f"transmitter,battery_days\n{FISH},{days}"


def harvest(day):
    return f"tag,date,disposition\n{FISH},{on(day)},kept"


def beacon(code):
    return {"more": heard("A69-1601-9", CENTRE, [3]), "sheet": f"receiver,beacon\n{CENTRE},{code}"}


def moved(day, end):
    first = f"{SOUTH},R1,29,-88,{on(0)},{end}"
    return {
        "sheet": f"{MOORED}{first}\n{SOUTH},R2,29.5,-88,{on(day)},",
        "more": heard(OTHER, SOUTH, [2]),
    }


def far(hour):
    return {"sheet": f"{MOORED}{FAR},R2,29.5,-88,{on(0)},", "more": heard(FISH, FAR, [12], [hour])}


def released(code):
    catch = f"fish_id,date,species,transmitter\nF2,{on(0)},gag,{code}"
    return {"sheet": catch, "more": heard(OTHER, CENTRE, [12])}


def measured(fish):
    header = "transmitter_deployment_id,measurement_type,measurement_value,measurement_unit"
    return f"{header}\n{fish},FORK LENGTH,50,cm"


SERIALS = f"transmitter,serial\n{FISH},1\n{OTHER},"
CASES = [
    ("isolated-detections", *(vue([f"{at(12, h)},{CENTRE},{FISH}"]) for h in (9.51, 9.5))),
    ("detections-before-release", heard(FISH, CENTRE, [8]), heard(FISH, CENTRE, [9])),
    ("detections-after-harvest", harvest(27), harvest(28)),
    ("detections-past-battery", battery(18), battery(19)),
    ("detections-outside-deployment", heard(FISH, CENTRE, [33]), heard(FISH, CENTRE, [31])),
    ("detections-outside-deployment", heard(FISH, FAR, [12]), heard(FISH, NORTH, [12])),
    ("detections-in-the-future", heard(OTHER, NORTH, [60_000]), heard(OTHER, NORTH, [600])),
    ("deployment-without-data", *(f"{MOORED}{FAR},R2,,,{on(0)},{end}" for end in (on(9), ""))),
    ("receiver-in-two-places", moved(10, on(20)), moved(20, at(20, 12))),
    ("deployment-not-closed", moved(20, ""), moved(20, on(20))),
    ("receiver-outage", reference((NORTH, 5), (NORTH, 6)), reference()),
    ("quiet-spell", reference((NORTH, 5), (CENTRE, 5)), reference()),
    ("own-beacon", beacon("A69-1601-9"), beacon("A69-1601-8")),
    ("own-beacon", heard(OTHER, CENTRE, range(10, 30)), heard(OTHER, CENTRE, range(10, 25))),
    ("impossible-detection-speed", far(10), far(12)),
    ("code-not-on-its-fish", released("2"), released(OTHER)),
    ("code-not-on-its-fish", *({"a": SERIALS + n, "b": heard(OTHER, CENTRE, [9])} for n in "12")),
    ("unused-measurement", measured("F9"), measured("F1")),
]


@pytest.fixture
def lab(db):
    """Enough other fish that a small load is checked in part, and not as a whole."""
    others = "".join(f"\nX{n},{on(0)},gag," for n in range(40))
    db.enter(
        catch=f"fish_id,date,species,transmitter\nF1,{on(10)},gag,{FISH}{others}",
        deployments=f"{MOORED}{CENTRE},R1,29,-88,{on(0)},{on(31)}\n{NORTH},R1,29.01,-88,{on(0)},",
        pings=heard(FISH, CENTRE, range(10, 30)),
    )
    return db


@pytest.mark.parametrize(("rule", "fault", "valid"), CASES, ids=[case[0] for case in CASES])
def test_a_fault_is_one_finding_that_goes_when_it_is_undone(lab, rule, fault, valid):
    fault, valid = (one if isinstance(one, dict) else {"sheet": one} for one in (fault, valid))
    assert lab.enter({"dry_run": True}, **valid).new_findings == ()
    report = lab.enter(**fault)
    assert [finding.rule for finding in report.new_findings] == [rule]
    assert lab.check() == list(report.new_findings)
    lab.undo(*{file.load_id for file in report.files})
    assert lab.check() == []


def test_a_finding_sums_up_its_pings_and_a_reused_code_is_no_fault(lite):
    catch = "fish_id,date,species,transmitter\n"
    lite.enter(
        catch=f"{catch}F1,{on(0)},gag,{FISH}\nF2,{on(20)},gag,{FISH}",
        returns=harvest(5),
        tags=battery(15),
        pings=heard(FISH, CENTRE, [1, 10, 11, 21, 29]),
    )
    assert [finding.message for finding in lite.check()] == [
        f"transmitter {FISH} is heard after it came off fish F1 on 2021-01-06: 4 detections, "
        "2021-01-11 to 2021-01-12"
    ]
