"""Small invented files of detections."""

import datetime as dt

VUE = "Date and Time (UTC),Receiver,Transmitter"
START = dt.datetime(2021, 1, 1, tzinfo=dt.UTC)
FISH, OTHER, REFERENCE = "A69-1303-1", "A69-1303-2", "A69-1303-900"
CENTRE, NORTH, SOUTH = "VR2W-100", "VR2W-101", "VR2W-102"


def at(day, hour=0):
    return f"{START + dt.timedelta(days=day, hours=hour):%Y-%m-%d %H:%M:%S}"


def on(day):
    return at(day)[:10]


def pings(code, receiver, days, hours=range(24), every_s=1800, count=2):
    """So many in each of these hours of these days."""
    return [
        f"{at(day, hour + n * every_s / 3600)},{receiver},{code}"
        for day in days
        for hour in hours
        for n in range(count)
    ]


def vue(*groups, header=VUE):
    return "\n".join([header, *(row for rows in groups for row in rows)]) + "\n"
