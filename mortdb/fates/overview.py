"""Gathers the whole array for one figure: every fish over time, and when each receiver listened."""

from dataclasses import dataclass

from mortdb.errors import MortdbError
from mortdb.fates import classifying, ordering, reviewing
from mortdb.fates.judging import Judge
from mortdb.methods.fates import Track
from mortdb.methods.fates.coverage import Station
from mortdb.store.session import Store
from mortdb.wording import day_number, quoted


@dataclass(frozen=True)
class Life:
    """`fate` and `day` are those that analyses use, or else the classifier's."""

    name: str
    track: Track
    fate: str
    day: int


@dataclass(frozen=True)
class Overview:
    """`lives` are in order of release. `stations` are by number, in the order to be shown, and
    their states start at `first_day`."""

    lives: list[Life]
    stations: dict[int, Station]
    first_day: int


def overview(store: Store, study: str | None, *, unknown_tags: bool) -> Overview:
    with store.reading() as connection:
        everyone = classifying.carriers(connection, unknown_tags=unknown_tags)
        if not (chosen := [one for one in everyone if study in (None, one.study)]):
            raise MortdbError(f"No tracked fish is in the study {quoted(study)}.")
        judge = Judge(connection, everyone, reviewing.as_last_classified(connection))
        standing = classifying.standing_fates(connection, chosen)
        lives = []
        for one in chosen:
            held = standing.get(one.key)
            fate, day = judge.calls[one].fate, judge.calls[one].day
            if held and held.decided_by != classifying.CLASSIFIER:
                fate, day = held.fate, day_number(held.fate_date)
            lives.append(Life(one.name, judge.tracks[one.key], fate, day))
    stations = judge.network.stations
    return Overview(
        sorted(lives, key=lambda one: one.track.released_on),
        {n: stations[n] for n in ordering.in_order(stations, range(len(stations)))},
        judge.network.first_day,
    )
