"""The small version of `python -m benchmarks.calibration.checks`."""

import pytest

from benchmarks.calibration.checks import table
from benchmarks.calibration.checks.trial import SOUND
from mortdb.estimation import registry

RESULTS = table.read()
# No chance enters these. The tests of their analyses hold them.
BY_A_FIXED_RULE = {
    *("inputs-sound", "all-sectors", "fates-right", "effort-matches", "trips-have-depths"),
    *("every-length-aged", "selectivity-covers-ages"),
    *("brief-occasions", "gates-in-order", "dead-tags-known"),
}


WITH_CHECKS = [n for n in registry.MODULES if any(a.check for a in registry.find(n).assumptions)]


@pytest.mark.parametrize("analysis", WITH_CHECKS)
def test_the_table_is_of_todays_checks(analysis):
    trial, rerun = (
        table.TRIALS[analysis],
        f"Run: python -m benchmarks.calibration.checks {analysis}",
    )
    assert list(RESULTS[analysis]) == [SOUND, *trial.flaws], rerun
    for flaw, held in RESULTS[analysis].items():
        first = trial.outcome(flaw, 0)
        assert (first and first.violated) == held["first"], rerun
        assert held["studies"] >= 150, rerun


def test_the_page_is_the_results():
    assert table.PAGE.read_text("utf-8") == table.page(RESULTS)


def test_every_check_that_rests_on_chance_has_a_flaw_to_find():
    declared = {
        a.name for name in registry.MODULES for a in registry.find(name).assumptions if a.check
    }
    tried = {flaw.assumption for trial in table.TRIALS.values() for flaw in trial.flaws.values()}
    assert declared - tried == BY_A_FIXED_RULE


def test_no_analysis_fires_in_over_one_sound_study_in_twenty():
    assert [name for name, rows in RESULTS.items() if table.is_noisy(rows[SOUND])] == []
