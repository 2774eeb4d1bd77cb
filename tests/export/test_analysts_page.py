import re
from pathlib import Path

import psycopg
import pytest

from mortdb.schema import metadata
from mortdb.schema.views import views
from tests.lab import Lab

PAGE = (Path(__file__).parents[2] / "docs" / "guides" / "querying.md").read_text("utf-8")


@pytest.mark.parametrize("backend", ["postgresql"])
def test_the_read_only_role_reads_the_views_and_no_reporter(db, target):
    db.enter(
        catch="fish_id,species,date,tag\nA,gag,2020-05-01,G1",
        recaptures="tag,date,reporter\nG1,2020-06-01,A. Fisher",
    )
    (script,) = re.findall(r"```postgresql\n(.*?)```", PAGE, re.DOTALL)
    with psycopg.connect(target, autocommit=True) as admin:
        admin.execute(script)
    as_analyst = target.replace("//postgres", "//analyst", 1)
    assert Lab(as_analyst).rows("SELECT current_user, fish_id FROM recaptures") == [
        ("analyst", "A")
    ]
    with psycopg.connect(as_analyst, autocommit=True) as analyst:

        def may(statement):
            try:
                return bool(analyst.execute(statement))
            except psycopg.errors.InsufficientPrivilege:
                return False

        analyst.execute("SET default_transaction_read_only = off")
        names = {view.name for view in views()}
        readable = {name for name in (*names, *metadata.tables) if may(f"TABLE {name} LIMIT 0")}
        assert readable == names - {"rejected_rows", "blanked_cells"} | {
            "species",
            "effort",
            "habitat",
        }
        for change in ("DELETE FROM effort", "UPDATE runs SET name = 'x'", "CREATE TABLE t ()"):
            assert not may(change)
