import numpy as np
import pytest

from mortdb.errors import EstimateError
from mortdb.methods.selectivity import depth_selectivity

AREA, TRIPS = np.array([900.0, 400, 100]), np.array([90.0, 200, 10])
SHARES = np.array([[0.9, 0.1, 0], [0.3, 0.6, 0.1], [0.05, 0.15, 0.8]])


def test_rates_match_a_simulation_of_individual_fish():
    rng, simulated = np.random.default_rng(1), []
    hazard = 0.8 * (TRIPS / AREA) / (TRIPS / AREA).max()
    for density in SHARES:
        fish_in_band = rng.poisson(density * AREA * 1000)
        caught_at = rng.exponential(1 / hazard.repeat(fish_in_band))
        simulated.append(-np.log(np.mean(caught_at > 1)))
    found = depth_selectivity(AREA, TRIPS, SHARES, peak_f=0.8)
    assert found.f_by_age == pytest.approx(simulated, abs=0.005)
    assert found.selectivity == pytest.approx(np.array(simulated) / max(simulated), abs=0.015)


@pytest.mark.parametrize(("trips", "shares"), [(AREA, SHARES), (TRIPS, np.ones((3, 3)))])
def test_a_dome_needs_both_an_effort_and_an_age_gradient(trips, shares):
    assert depth_selectivity(AREA, trips, shares).selectivity == pytest.approx([1, 1, 1])


@pytest.mark.parametrize(
    ("area", "trips", "said"),
    [
        ([9, 0, 1], [1, 1, 1], "area is 0"),
        ([9, 4, 1], [0, 0, 0], "no trips"),
        ([9, 4, 1], [0, 0, 1], "no age"),
    ],
)
def test_inputs_that_give_no_rate_are_refused(area, trips, said):
    with pytest.raises(EstimateError, match=said):
        depth_selectivity(np.array(area, float), np.array(trips, float), SHARES[:1])
