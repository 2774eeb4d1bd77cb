"""Plans, and data for them, that several tests share."""

import datetime as dt

from tests.lab import write

TELEMETRY = """
[[estimate]]
name = "rates"
analysis = "kaplan-meier"
species = "red snapper"
recovery-days = 6
"""
TAGS = """
[[estimate]]
name = "tags"
analysis = "porch"
species = "gag"
m = 0.2
end = 2021-12-31
"""


def tag_sheets():
    """Sixty tagged gag, of which forty come back."""
    days = [dt.date(2020, 1, 1) + dt.timedelta(9 * n) for n in range(60)]
    releases = "".join(f"gag,{day},T{n}\n" for n, day in enumerate(days))
    returns = "".join(f"T{n},{days[n] + dt.timedelta(5 + n * 37 % 190)}\n" for n in range(0, 60, 3))
    returns += "".join(f"T{n},{days[n] + dt.timedelta(3 + n * 11 % 90)}\n" for n in range(1, 60, 3))
    return {"catch": "species,date,tag\n" + releases, "recaptures": "tag,date\n" + returns}


def stocked(database, snapper_files):
    database.load(snapper_files, *(write(f"{k}.csv", text) for k, text in tag_sheets().items()))
    return database


def run(database, *parts, **options):
    return database.run(write("plan.toml", "".join(parts)), **options)


def ran(outcome):
    assert outcome.failed == []
    return [step.name for step in outcome.estimated]
