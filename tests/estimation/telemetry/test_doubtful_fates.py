import pytest

from tests.lab import left_out, warned

FATES = ("caught", "caught", "caught", "died", "emigrated", "present", "unknown", "unknown")


@pytest.fixture
def lab(lite):
    rows = "".join(f"F{n},gag,2020-01-01,{fate},{365 + n}\n" for n, fate in enumerate(FATES))
    lite.enter(catch="fish_id,species,date,fate,fate_days\n" + rows)
    return lite


def proposed(lab, change):
    with lab._store.writing() as connection:
        connection.exec_driver_sql(f"UPDATE fate SET decided_by = 'classifier', {change}")


def test_doubtful_fates_give_a_range_and_sure_ones_do_not(lab):
    proposed(lab, "confidence = 0.95")
    assert "F_least" not in {one.quantity for one in lab.estimate("known-fate").estimates}
    proposed(lab, "confidence = 0.6 WHERE id IN (1, 5)")
    result = lab.estimate("known-fate")
    rates = [result.get(name).value for name in ("F_least", "F", "F_most")]
    assert rates == pytest.approx([events / result.get("fish_years").value for events in (2, 3, 4)])
    assert result.get("M_least").value == result.get("M").value


@pytest.mark.parametrize("analysis", ["kaplan-meier", "staggered-entry", "known-fate", "ricker"])
def test_unknown_fates_name_another_analysis_and_a_silent_fish_is_told_apart(lab, analysis):
    silent = "evidence = 'Never heard.', confidence = 0.5, date = '2020-01-01' WHERE id = 8"
    proposed(lab, silent)
    result = lab.estimate(analysis)
    assert warned(result, "M and Z, as well as F, may then be far too low")
    assert warned(result, "mortdb estimate multistate")
    assert left_out(result) == {"never heard": 1}


def test_of_many_fairly_sure_captures_only_as_many_are_doubted_as_could_be_wrong(lite):
    lite.enter(catch="species,date,fate,fate_days\n" + "gag,2020-01-01,caught,100\n" * 100)
    proposed(lite, "confidence = 0.8")
    result = lite.estimate("known-fate")
    # 20 are expected to be wrong, with a standard deviation of 4.
    assert result.get("F_least").value == pytest.approx(0.72 * result.get("F").value)
