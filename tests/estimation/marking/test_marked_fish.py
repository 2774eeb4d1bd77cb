"""The likelihoods are set beside plain ones, written fish by fish from their definitions."""

import math

import numpy as np
import pytest
from scipy import optimize

import mortdb
from benchmarks.calibration import marking
from mortdb.estimation import groups, registry
from mortdb.methods import multistate
from mortdb.methods.capture_histories import CaptureHistories
from mortdb.methods.cormack_jolly_seber import Structure, fit_cjs
from mortdb.report.headlines import by_species
from tests.lab import left_out, warned

# The dippers of Lebreton et al. (1992), Table 10: those released on each of six occasions, and how
# many of them were next seen on each later one.
RELEASED = (22, 60, 78, 80, 88, 98)
NEXT_SEEN = ((11, 2), (24, 1), (34, 2), (45, 1, 2), (51,), (52,))


def dippers():
    rows = []
    for first, (count, again) in enumerate(zip(RELEASED, NEXT_SEEN, strict=True)):
        for later in (
            *(first + 1 + n for n, k in enumerate(again) for _ in range(k)),
            *[first] * (count - sum(again)),
        ):
            rows.append((np.isin(np.arange(7), (first, later)), later > first))
    seen, is_lost = map(np.array, zip(*rows, strict=True))
    return CaptureHistories(seen, np.full(len(seen), 6), is_lost)


def test_the_dippers_give_the_published_estimates():
    fish = dippers()
    phi, p = fit_cjs(fish, Structure.of(fish, np.zeros(6, int), varying_capture=False)).shares
    assert (phi.value, phi.se, p.value, p.se) == pytest.approx(
        (0.560, 0.025, 0.903, 0.029), abs=6e-4
    )
    varying = fit_cjs(fish, Structure.of(fish, None, varying_capture=True))
    survival = [one.value for one in varying.shares[:6]]
    assert survival == pytest.approx([0.718, 0.435, 0.478, 0.626, 0.599, 0.531], abs=1e-3)


def some_histories(rng, fish=60, occasions=6):
    first, every = rng.integers(occasions - 2, size=fish), np.arange(occasions)
    followed = rng.integers(first + 1, occasions)
    dead = first + rng.geometric(0.3, fish)
    alive = (every >= first[:, None]) & (every < dead[:, None]) & (every <= followed[:, None])
    seen = alive & ((rng.random(alive.shape) < 0.6) | (every == first[:, None]))
    return CaptureHistories(seen, followed, (seen.sum(axis=1) > 1) & (rng.random(fish) < 0.2))


def plain_minimum(chance_of, fish, start):
    def nll(values):
        return -sum(math.log(chance_of(n, *values)) for n in range(fish))

    bounds = [(0.01, 0.99)] * len(start)
    return optimize.minimize(nll, start, method="L-BFGS-B", bounds=bounds, tol=1e-12)


def test_losses_on_capture_and_short_batteries_follow_the_definition():
    fish = some_histories(np.random.default_rng(1))

    def chance(n, phi, p):
        chi = 1
        for _ in range(fish.last[n], fish.followed[n]) if not fish.is_lost[n] else ():
            chi = 1 - phi + phi * (1 - p) * chi
        since = fish.seen[n, fish.first[n] + 1 : fish.last[n] + 1]
        return chi * math.prod(phi * (p if one else 1 - p) for one in since)

    found = fit_cjs(fish, Structure.of(fish, np.zeros(5, int), varying_capture=False)).optimum
    plain = plain_minimum(chance, len(fish), [0.5, 0.5])
    assert (*found.values, found.nll) == pytest.approx((*plain.x, plain.fun), abs=1e-4)


def test_the_multistate_likelihood_follows_the_definition():
    own = some_histories(rng := np.random.default_rng(2))
    ending = rng.choice(4, len(own), p=[0.6, 0.15, 0.15, 0.1])
    ended = np.where(ending > 0, rng.integers(own.last, own.followed + 1), own.last)
    years, first_years = rng.uniform(0.3, 0.5, 6), rng.uniform(0.1, 0.3, len(own))

    def chance(n, f, m, p, d):
        first, k, z = own.first[n], ended[n], f + m
        s = np.exp(-z * np.where(np.arange(6) == first, first_years[n], years))
        chi = None
        for t in range(own.followed[n], k - 1, -1):
            later = s[t] * (1 if chi is None else (1 - p) * chi)
            chi = (1 - s[t]) * (0.2 * f + (1 - d) * m) / z + later
        q = (chi, 0.8 * (1 - s[k]) * f / z, d * (1 - s[k]) * m / z, 1)[ending[n]]
        heard = own.seen[n, first + 1 : k + (ending[n] == 0)]
        return q * s[first:k].prod() * math.prod(p if one else 1 - p for one in heard)

    found = multistate.fit_multistate(
        multistate.Tracked(own, ending, ended, years, first_years), 0.8
    )
    plain = plain_minimum(chance, len(own), [0.3, 0.3, 0.5, 0.5])
    assert (*found.values, found.nll) == pytest.approx((*plain.x, plain.fun), abs=1e-3)


def test_starting_from_the_first_sighting_removes_the_deaths_from_tagging():
    study = marking.in_a_lake(600, np.random.default_rng(3), "transients")
    analysis = registry.find("multistate")

    def z(**given):
        options = analysis.options.checked({"end": marking.END, **given})
        found = groups.compute(analysis, study.frames, options).estimates
        return next(one for one in found if one.quantity == "Z")

    assert z().lower > study.truth["Z"] > z(from_first_sighting=True).lower
    assert z(from_first_sighting=True).upper > study.truth["Z"]


def pings(fish, receiver, *days):
    return "".join(f"{day} 12:0{n}:00,{receiver},A69-1-{fish}\n" for day in days for n in (0, 5))


def in_a_lake(lab, **more):
    """Fish n is heard on the 5th of the months up to the nth, but never in March if n is odd."""
    heard = "".join(
        pings(n, "R1", *(f"2020-{m:02}-05" for m in range(2, n + 1) if (m, n % 2) != (3, 1)))
        for n in range(1, 13)
    )
    lab.enter(
        catch="fish_id,species,date,tag,transmitter\nX,gag,2020-01-10,TX,\n"
        + "".join(f"F{n},gag,2020-01-10,T{n},A69-1-{n}\n" for n in range(1, 13)),
        deployments="receiver,site,deployed_at\nR1,Lake,2020-01-01 00:00:00",
        detections="detected_at,receiver,transmitter\n" + heard,
        **more,
    )


def seen_by_month(result):
    return [row["seen"] for row in result.tables["occasions"]]


def test_nothing_counts_after_a_death_a_harvest_or_the_battery(db):
    in_a_lake(
        db,
        fates="fish_id,date,fate\nF12,2020-06-02,died",
        recaptures="tag,date,disposition\nT4,2020-07-20,kept\nT10,2020-11-20,kept\nT2,2020-05-01,released",
        transmitters="transmitter,battery_days\nA69-1-10,100",
    )
    result = db.estimate("mark-recapture", occasion="month")
    assert seen_by_month(result) == [0, 11, 5, 8, 8, 5, 5, 3, 2, 1, 1, 0]
    assert (result.get("n").value, result.get("losses_on_capture").value) == (12, 1)
    assert left_out(result) == {"fish with no transmitter": 1}
    assert result.get("Z").value == pytest.approx(-12 * math.log(result.get("phi").value))
    (line,) = by_species([result])["gag"].rates
    assert "apparent" in line.group
    assert "apparent" in result.get("Z").unit
    assert result.assumption("batteries-known").status == "violated"
    rates = db.estimate("multistate", reporting_rate=0.5)
    assert [rates.get("events", fate=fate).value for fate in ("caught", "died")] == [1, 1]
    assert rates.get("F").value == pytest.approx(2 * db.estimate("multistate").get("F").value, 1e-4)
    assert db.estimate("mark-recapture", occasion="month", no_detections=True).get("n").value == 13
    assert db.reproduce(rates.run_id).differences == []


def test_occasions_that_are_too_long_and_tags_that_may_be_dead_are_told(lite):
    in_a_lake(lite)
    with pytest.raises(mortdb.EstimateError, match="shorter --occasion"):
        lite.estimate("mark-recapture")
    result = lite.estimate("mark-recapture", occasion="month")
    assert warned(result, "Run mortdb classify")
    mortdb.save_figure(result, "a.png")
    mortdb.save_figure(lite.estimate("multistate"), "b.png")
    late = "".join(
        pings(n, "R1", "2020-04-02", *["2020-07-02", "2020-10-02"][: n % 3]) for n in range(20, 60)
    )
    lite.enter(
        more="species,date,transmitter\n"
        + "".join(f"scamp,2020-03-25,A69-1-{n}\n" for n in range(20, 60)),
        later="detected_at,receiver,transmitter\n" + late,
    )
    quarterly = lite.estimate("mark-recapture", species="scamp", occasion="quarter")
    assert quarterly.assumption("brief-occasions").status == "violated"


def test_gates_count_a_single_ping_and_know_their_order(db):
    passed = {"Weir": range(8), "Mouth": (0, 1, 2, 3, 8), "Sea": (0, 1, 4)}
    db.enter(
        catch="species,date,transmitter\n"
        + "".join(f"gag,2020-01-01,A69-1-{n}\n" for n in range(10)),
        deployments="receiver,site,deployed_at\n"
        + "".join(f"R{n},{site},2020-01-01 00:00:00\n" for n, site in enumerate(passed)),
        detections="detected_at,receiver,transmitter\n"
        + "".join(
            f"2020-01-0{n + 2} 12:00:00,R{n},A69-1-{fish}\n"
            for n, some in enumerate(passed.values())
            for fish in some
        ),
    )
    result = db.estimate("mark-recapture", gates="weir,Mouth,Sea")
    # Of the 6 fish that were heard further on, 5 were heard at the weir.
    assert result.get("p", gate="weir").value == pytest.approx(5 / 6, 1e-5)
    assert result.get("phi", gate="weir").value == pytest.approx(8 / (5 / 6) / 10, 1e-5)
    assert result.get("phi_p", gate="Sea").value == pytest.approx(2 / 5, 1e-5)
    assert "Z" not in {one.quantity for one in result.estimates}
    backward = db.estimate("mark-recapture", gates="Mouth,Weir,Sea")
    assert backward.assumption("gates-in-order").status == "violated"
    with pytest.raises(mortdb.EstimateError, match="The sites are: Mouth, Sea"):
        db.estimate("mark-recapture", gates="Weir,Muoth")


def test_a_year_with_no_sampling_has_no_p_and_shares_its_survival(lite):
    years = {2015: range(40), 2016: range(0, 60, 2), 2018: range(0, 80, 3), 2019: range(0, 80, 4)}
    rows = (f"gag,{year}-06-01,T{n}\n" for year, some in years.items() for n in some)
    lite.enter(catch="species,date,tag\n" + "".join(rows))
    result = lite.estimate("mark-recapture", survival="time")
    assert result.get("phi", occasion=2016).value == result.get("phi", occasion=2017).value
    assert any("2017, so p is held at 0" in note for note in result.notes)
