import io

import openpyxl
import pytest

from mortdb import MortdbError
from mortdb.store import confined
from mortdb.web.pages import queries
from tests.lab import Lab
from tests.web.sample import POSITIONS, REPORTER, Visitor

REFUSED = """
    select * from reporter
    select count(*) from reporter
    select password_hash from account
    select * from web_session
    select answers from angler_report
    select cells from source_row
    select cells from rejected_rows
    select old_values from audit
    select content from run_input
    select latitude from station
    select 1 from trips where exists (select 1 from reporter where reporter like 'P%')
    with catch as (select * from reporter) select * from catch
    select * from (select * from "account") as trips
    select latitude from main.stations
    select latitude from public.stations
    select * from sqlite_master
    select count(*) from sqlite_master
    select * from pragma_table_info('reporter')
    select 'x' in reporter
    select * from pg_stats
    select query_to_xml('select * from reporter', true, true, '')
    select table_to_xml('account', true, true, '')
    select * from ts_stat('select to_tsvector(reporter) from reporter')
    select set_config('statement_timeout', '0', true)
    select 1) a, (select * from reporter
    select 1) a; select 1 from (select * from reporter
    select 1; select * from reporter
    with gone as (delete from trip returning *) select * from gone
    delete from trips
    pragma query_only = off
    explain select * from reporter"""


def ask(lab, query, *, exact=False, seconds=20):
    return confined.ask(lab._store, query, exact_positions=exact, most_rows=50, seconds=seconds)


def test_a_query_reaches_the_views_and_nothing_else(either_sample):
    lab = Lab(either_sample)
    before = lab.everything()
    for query in REFUSED.strip().splitlines():
        for exact in (False, True):
            with pytest.raises(MortdbError):
                print(query, ask(lab, query, exact=exact))
    assert lab.everything() == before

    coarse, exact = (
        str([ask(lab, f"select * from {view}", exact=exact).rows for view in confined.OPEN_VIEWS])
        for exact in (False, True)
    )
    assert [secret for secret in (*POSITIONS, *REPORTER) if secret in coarse] == []
    assert [secret for secret in (*POSITIONS[:4], *REPORTER) if secret in exact] == list(
        POSITIONS[:4]
    )
    narrowing = "select count(*) from catch where latitude between 28.12 and 28.13"
    assert [ask(lab, narrowing, exact=exact).rows for exact in (False, True)] == [[[0]], [[3]]]

    usual = """with n as (select * from catch where species like 'g%' and date >= '2021-06-01')
        select upper(species), round(avg(tl_mm)), min(latitude), min(date), count(*), count(*),
            (select count(*) from n) from n join fish_fates f using (species) group by species
        order by 1;"""
    assert ask(lab, usual).rows == [["GAG", 509, 28.15, "2021-06-14", 3, 3, 3]]


def test_time_and_rows_are_limited(db):
    endless = "with recursive n(i) as (select 1 union all select i + 1 from n) select {} from n"
    answer = ask(db, endless.format("i"))
    assert (len(answer.rows), answer.is_cut_short) == (50, True)
    with pytest.raises(MortdbError, match=r"stopped after 0\.3 seconds"):
        ask(db, endless.format("max(i)"), seconds=0.3)


def test_a_site_that_tells_a_position_or_a_telephone_is_withheld_as_in_exports(db):
    telling = ["N28 12 W85 30", "28°12'", "LAT 28", "14123.4 Loran", "28 12.5", "850-555-0142"]
    plain = ["Reef 12", "Platform 2-3 s", "Flat 28", "O'Neil's (east)"]
    db.enter(catch="\n".join(["species,site", *(f"gag,{site}" for site in telling + plain)]))
    sites = ask(db, "select site from catch order by catch_key").rows
    assert sites == [["[withheld]"]] * len(telling) + [[site] for site in plain]


def test_all_the_rows_are_sorted_before_any_are_cut_and_after_they_are_masked(either_sample):
    def first(query, sort):
        store = Lab(either_sample)._store
        asked = {"exact_positions": False, "most_rows": 1, "seconds": 20, "sort": sort}
        return confined.ask(store, query, **asked).rows[0]

    query = "with n as (select * from catch) select species, tl_mm from n order by 1 -- all"
    assert (first(query, 2), first(query, -2)) == (["scamp", 300], ["gag", 530])
    assert first("select latitude from stations;", -1) == [28.15]
    for query, sort in (("select 1", 2), ("select 1) a, (select * from reporter", 1)):
        with pytest.raises(MortdbError):
            first(query, sort)


def test_a_result_downloads_whole_or_not_at_all(new_app, sample, monkeypatch):
    viewer = Visitor(new_app(sample.location, query_rows=1), "viewer")

    def download(suffix, query, **more):
        sent = {"csrf": viewer.csrf, "query": query, **more}
        return viewer.client.post(f"/sql/result.{suffix}", data=sent, buffered=True)

    query = "select tl_mm, latitude, notes, '=1+1' as a, '007' as a from catch where trip_id = 'T1'"
    assert 'name="sort" value="-1"' in viewer.post("/sql", query=query, sort=1).text
    assert download("csv", query, sort=-1).text.splitlines()[1:] == [
        f'{mm},28.15,,"\'=1+1","007"' for mm in (530, 517, 480)
    ]
    page = openpyxl.load_workbook(io.BytesIO(download("xlsx", query, sort=1).data)).active
    assert [cell.value for cell in page[2]] == [480, 28.15, None, "=1+1", "007"]
    assert page["D2"].data_type == "s"
    assert download("csv", "select * from reporter").status_code == 422
    assert download("csv", "select tag from tags where 1 = 0").text == '"tag"\n'
    monkeypatch.setattr(queries, "MOST_ROWS_DOWNLOADED", 2)
    assert "too large to download" in download("csv", query).text
