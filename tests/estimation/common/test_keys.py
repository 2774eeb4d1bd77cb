from mortdb.estimation.common import keys


def test_sql_and_frames_tell_trips_apart_alike(db):
    db.enter(
        catch="""study,trip_id,date,species,tl_mm
a,bc,2024-05-01,gag,401
ab,c,2024-05-01,gag,402
a,bc,2024-05-01,gag,403
a,,2024-05-01,gag,404
ab,,2024-05-01,gag,405
a,,,gag,406"""
    )
    fish = db.sql(f"SELECT study, trip_id, date, {keys.trip_of('c')} FROM catch c ORDER BY tl_mm")
    named = keys.with_units(fish)["trip"]
    assert list(named[:3]) == list(fish["trip"][:3]) == ["1:abc", "2:abc", "1:abc"]
    assert list(named[3:5]) == ["2024-05-01"] * 2
    assert named.isna().tolist() == [False] * 5 + [True]
