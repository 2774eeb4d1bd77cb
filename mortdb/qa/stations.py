"""Tells apart receivers that share a station's name but are not at one place."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

from mortdb.qa.geography import Position, distance_km
from mortdb.schema.views.spells import DAY_S

ONE_PLACE_KM, HANDOVER_DAYS = 1.0, 14


@dataclass(frozen=True)
class Posting:
    """A receiver's time under a station's name. `is_one_place` is for a station with a role, whose
    receivers are taken to be together unless their positions say otherwise."""

    station: tuple[str, str]
    receiver: str
    position: Position | None
    from_s: int
    to_s: int
    is_one_place: bool = False


def position_of(latitude: float | None, longitude: float | None) -> Position | None:
    return None if latitude is None or longitude is None else (latitude, longitude)


def _are_apart(one: Posting, other: Posting) -> bool:
    """With no positions, two receivers that listen at once for weeks may be anywhere."""
    if one.position and other.position:
        return distance_km(one.position, other.position) > ONE_PLACE_KM
    together_s = min(one.to_s, other.to_s) - max(one.from_s, other.from_s)
    is_other = one.receiver != other.receiver and not one.is_one_place
    return is_other and together_s > HANDOVER_DAYS * DAY_S


def _by_place(postings: list[Posting]) -> list[list[Posting]]:
    """A boat's receiver gives thousands of positions, so the latest places are tried first."""
    places: list[list[Posting]] = []
    for one in sorted(postings, key=lambda p: (p.position is None, p.from_s, p.receiver)):
        fits = (
            some
            for some in reversed(places)
            if not any(_are_apart(one, other) for other in (some[0], *some[-10:]))
        )
        if found := next(fits, None):
            found.append(one)
        else:
            places.append([one])
    return places


def told_apart(postings: Sequence[Posting]) -> list[tuple[str, str]]:
    """Each posting's station. A name that several places share gets a position or a receiver."""
    by_name = defaultdict(list)
    for one in postings:
        by_name[one.station].append(one)
    stations: dict[Posting, tuple[str, str]] = {}
    for (site, name), sharing in by_name.items():
        for some in (places := _by_place(sharing)):
            at = some[0].position
            which = f"{at[0]:.3f}, {at[1]:.3f}" if at else some[0].receiver
            stations |= dict.fromkeys(some, (site, name + f" ({which})" * (len(places) > 1)))
    return [stations[one] for one in postings]
