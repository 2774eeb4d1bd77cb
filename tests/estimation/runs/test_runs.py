import json
import zlib

import pytest
import sqlalchemy as sa

import mortdb
from mortdb.estimation import groups, inputs, registry
from mortdb.schema import runs


def test_a_run_is_stored_with_its_numbers(db, snapper_files):
    db.load(snapper_files)
    result = db.estimate("kaplan-meier", recovery_days=6, by="site")
    assert db.rows("SELECT run_id, name, version FROM runs") == [
        (1, "kaplan-meier", mortdb.__version__)
    ]
    query = "SELECT value FROM estimates WHERE quantity = 'F' AND stratum "
    assert db.column(query + "IS NULL") == [result.get("F").value]
    assert db.column(query + "= 'site=A1'") == [result.get("F", site="A1").value]
    assert db.column("SELECT count(*) FROM estimates") == [len(result.to_frame())]


def test_a_stored_run_holds_all_that_is_needed_to_compute_it_again(db, store, snapper_files):
    db.load(snapper_files)
    result = db.estimate("kaplan-meier", recovery_days=6, censor_fish=[2, 5], end="2009-01-01")
    db.estimate("kaplan-meier", ci="greenwood")
    with store.reading() as connection:
        run = connection.execute(runs.run.select().where(runs.run.c.id == 1)).one()
        content = zlib.decompress(connection.scalars(sa.select(runs.run_input.c.content)).one())
    analysis = registry.find(run.analysis)
    options = analysis.options.checked(json.loads(run.options))
    assert groups.compute(analysis, inputs.frames(content), options).estimates == result.estimates
    assert inputs.digest(content) == run.input_sha256
    assert json.loads(run.result) == result.to_dict()


def test_both_databases_give_the_same_inputs_and_results(lite, postgres, snapper_files):
    outcomes = []
    for database in (lite, mortdb.connect(postgres.new("migrated"))):
        database.load(snapper_files)
        result = database.estimate("kaplan-meier", by=["year"])
        outcomes.append((result, database.sql("SELECT input_sha256 FROM runs").iloc[0, 0]))
    assert outcomes[0] == outcomes[1]


def test_a_run_goes_stale_only_when_its_own_inputs_change(db, snapper_files):
    db.load(snapper_files)
    db.estimate("kaplan-meier", species="red snapper")
    db.estimate("kaplan-meier", species="red snapper")
    db.enter(other="fish_id,date,species,fate,fate_days\nG1,2020-01-01,gag,died,9")
    assert [(run.run_id, run.stale) for run in db.status().estimates] == [(2, False)]
    db.enter(fates="fish_id,date,fate\n87,2009-07-01,caught")
    assert [(run.run_id, run.stale) for run in db.status().estimates] == [(2, True)]


def test_certified_only_and_region_filter_by_the_trip(db, store):
    db.enter(
        trips="trip_id,date,region\nT1,2020-01-01,NW\nT2,2020-01-01,TB",
        catch="trip_id,species,fate,fate_days\nT1,gag,P,400\nT2,gag,P,400\nT2,gag,P,410",
    )
    with store.writing() as connection:
        connection.exec_driver_sql("UPDATE trip SET status = 'certified' WHERE trip_id = 'T1'")
    assert db.estimate("kaplan-meier", certified_only=True).get("n").value == 1
    assert db.estimate("kaplan-meier", region="tb").get("n").value == 2


@pytest.mark.parametrize(
    ("name", "options", "error", "said"),
    [
        ("kaplan-meyer", {}, mortdb.UsageError, 'Did you mean "kaplan-meier"'),
        ("kaplan-meier", {"recovery_day": 6}, mortdb.UsageError, 'Did you mean "recovery_days"'),
        ("kaplan-meier", {"recovery-days": -1}, mortdb.UsageError, "--recovery-days cannot be"),
        ("kaplan-meier", {"end": 2009}, mortdb.UsageError, "--end cannot be"),
        ("kaplan-meier", {"by": "site FROM trip --"}, mortdb.UsageError, "--by cannot be"),
        ("kaplan-meier", {"species": "red snaper"}, mortdb.EstimateError, '"red snapper"'),
        ("growth", {"birthday": "02-29"}, mortdb.UsageError, "MM-DD"),
        ("growth", {}, mortdb.EstimateError, "no fish has an age"),
    ],
)
def test_a_refused_estimate_stores_no_run(lite, snapper_files, name, options, error, said):
    lite.load(snapper_files)
    with pytest.raises(error, match=said):
        lite.estimate(name, **options)
    assert lite.rows("SELECT * FROM runs") == []


@pytest.mark.filterwarnings("ignore:DataFrame is highly fragmented")
def test_every_column_offered_for_by_works(db):
    rows = "".join(
        f"gag,2020-01-01,{a},{900 - 600 // a + n},P,400\n" for a in (1, 2, 4, 8) for n in (0, 9)
    )
    db.enter(catch="species,date,age,tl_mm,fate,fate_days\n" + rows)
    for name in ("kaplan-meier", "growth"):
        columns = registry.find(name).group_columns
        assert db.estimate(name, by=columns).get("n").value == 8
