"""Gathers what a person needs to see in order to judge a fish's fate."""

import json
from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

import numpy as np
import sqlalchemy as sa

from mortdb.errors import MortdbError
from mortdb.fates import classifying, grounds, ordering
from mortdb.fates.judging import Judge
from mortdb.fates.tracks import Carrier
from mortdb.methods.fates import Call, Heard, Numbers, Track
from mortdb.methods.fates.coverage import Station
from mortdb.schema.detections import classification
from mortdb.store.session import Store
from mortdb.wording import day_number, listed, quoted

DEFAULT_SILENT_DAYS = 7


@dataclass(frozen=True)
class Review:
    """`stations` are by number, in the order to be shown; their states start at `first_day`.

    `isolated` has days and stations, and `reference` days and pings. `standing` is the fate that
    analyses use, with its date and whose it is.
    """

    carrier: Carrier
    call: Call
    track: Track
    stations: dict[int, Station]
    first_day: int
    isolated: tuple[Numbers, Numbers]
    reference: tuple[Numbers, Numbers]
    standing: Any

    @property
    def heard(self) -> Heard:
        return self.track.heard


def reviews(
    store: Store,
    names: Collection[str],
    study: str | None,
    silent_days: int | None,
    *,
    unknown_tags: bool,
) -> list[Review]:
    with store.reading() as connection:
        everyone = classifying.carriers(connection, unknown_tags=unknown_tags)
        chosen = [
            one
            for one in everyone
            if study in (None, one.study) and (not names or one.name in names)
        ]
        if (absent := set(names) - {one.name for one in chosen}) or not chosen:
            named = listed(map(quoted, sorted(absent))) or "in that study"
            raise MortdbError(
                f"No tracked fish is {named}. To list them: mortdb classify --dry-run"
            )
        silent_days = silent_days or as_last_classified(connection)
        stored = _current_calls(connection, everyone, silent_days) if names else {}
        if all(one.key in stored for one in chosen):
            judge = Judge(connection, everyone, silent_days, only=chosen)
            calls = {one: stored[one.key] for one in chosen}
        else:
            judge = Judge(connection, everyone, silent_days)
            calls = judge.calls
        standing = classifying.standing_fates(connection, chosen)
        return [
            review_of(judge, one, calls[one], standing.get(one.key))
            for one in chosen
            if names or judge.tracks[one.key].heard
        ]


def _current_calls(
    connection: sa.Connection, everyone: list[Carrier], silent_days: int
) -> dict[int, Call]:
    """The stored proposals, if judging every fish again would give the same."""
    if _last_options(connection).get("grounds") != grounds.digest(
        connection, everyone, silent_days
    ):
        return {}
    return {
        row.fish_ref: Call(row.fate, day_number(row.date), row.confidence, row.evidence)
        for row in grounds.proposals(connection)
    }


def evidence(store: Store) -> tuple[Judge, dict[int, Carrier]]:
    """For `review_of` with a stored proposal, which saves judging every fish again."""
    with store.reading() as connection:
        everyone = classifying.carriers(connection, unknown_tags=False)
        judge = Judge(connection, everyone, as_last_classified(connection))
        return judge, {one.key: one for one in everyone}


def last_silent_days(store: Store) -> int:
    with store.reading() as connection:
        return as_last_classified(connection)


def as_last_classified(connection: sa.Connection) -> int:
    return int(_last_options(connection).get("silent_days", DEFAULT_SILENT_DAYS))


def _last_options(connection: sa.Connection) -> dict[str, Any]:
    latest = sa.select(classification.c.options).order_by(classification.c.id.desc()).limit(1)
    return dict(json.loads(connection.scalar(latest) or "{}"))


def review_of(judge: Judge, carrier: Carrier, call: Call, standing: Any) -> Review:
    track, site, everywhere = (
        judge.tracks[carrier.key],
        judge.site_of(carrier),
        judge.network.stations,
    )
    is_alone = (judge.keys == carrier.key) & (judge.days["isolated_detections"] > 0)
    is_alone &= judge.places.of_rows >= 0
    isolated = judge.days["day"][is_alone], judge.places.of_rows[is_alone]
    numbers = {*track.heard.station.tolist(), *isolated[1].tolist(), *(site.all if site else ())}
    numbers.update(track.late.station.tolist() if track.late else ())
    order = ordering.in_order(everywhere, numbers)
    main = site.centres if site else track.heard.station[-1:].tolist()
    found = [
        one for n in main for one in judge.survey.references[everywhere[n].site, everywhere[n].name]
    ]
    days, which = np.unique(np.concatenate([[], *(one.days for one in found)]), return_inverse=True)
    pings = np.bincount(which, np.concatenate([[], *(one.heard for one in found)]), len(days))
    stations = {n: everywhere[n] for n in order}
    return Review(
        carrier, call, track, stations, judge.network.first_day, isolated, (days, pings), standing
    )
