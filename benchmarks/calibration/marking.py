"""Marked fish that are seen or not on each occasion: by netting, in a lake, and along a river."""

import math
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from numpy.random import Generator

from .design import FIRST_DAY, SPECIES, Design, Study, dates, frame, no_rows

F, M, REPORTED, HEARD, FOUND = 0.25, 0.45, 0.8, 0.7, 0.15
PHI, P, YEARS = 0.6, 0.5, 7
GATES, REACHED, DETECTED = ("A", "B", "C", "D"), (0.85, 0.7, 0.9, 0.8), 0.8
END, SOUND = "2021-12-31", "sound"

_MONTHS = np.datetime64("2019-01") + np.arange(37)
_EDGES = (_MONTHS.astype("datetime64[D]") - FIRST_DAY).astype(int)


def _rows(fish: Any, **columns: Any) -> pd.DataFrame:
    return frame(fish=fish.astype(str), **columns) if len(fish) else no_rows("fish", *columns)


def _frames(
    released: Any, is_south: Any, *, battery: Any = None, **tables: pd.DataFrame
) -> dict[str, pd.DataFrame]:
    fish = _rows(
        np.arange(len(released)),
        species=SPECIES,
        date=dates(released),
        outcome="released",
        has_error=0,
        is_tracked=int("heard" in tables),
        battery_day=battery,
        its_region=np.where(is_south, "south", "north"),
    )
    none = np.zeros(0, int)
    tables.setdefault("heard", no_rows("fish", "first_on", "last_on"))
    return {"fish": fish, "recaptures": _caught(none, none), "fates": _found(none, none), **tables}


def _caught(fish: Any, days: Any, outcome: str = "released") -> pd.DataFrame:
    return _rows(fish, caught_on=dates(days), ended_as=outcome, is_untagged=0, is_faulty=0)


def _found(fish: Any, days: Any) -> pd.DataFrame:
    return _rows(fish, fate="died", fate_date=dates(days), is_faulty=0)


def netted(fish: int, rng: Generator, flaw: str = SOUND) -> Study:
    """Every June, with the same number of new fish in each year but the last."""
    first, is_south = np.arange(fish) % (YEARS - 1), rng.random(fish) < 0.5
    phi, p = np.full((fish, YEARS), PHI), np.full((fish, YEARS), P)
    if flaw == "transients":
        phi[np.arange(fish), first] *= 0.5
    elif flaw == "shy":
        p[:] = np.where(rng.random(fish) < 0.5, 0.9, 0.1)[:, None]
    elif flaw == "effort":
        p[:] = np.linspace(0.95, 0.15, YEARS)
    elif flaw == "years":
        phi[:, 3:] = 0.3
    elif flaw == "regions":
        phi[is_south] = 0.3
    is_out = np.arange(YEARS) > first[:, None]
    dies = is_out & (rng.random((fish, YEARS)) > np.roll(phi, 1, axis=1))
    who, when = np.nonzero(is_out & (dies.cumsum(axis=1) == 0) & (rng.random((fish, YEARS)) < p))
    frames = _frames(first * 365 + 160, is_south, recaptures=_caught(who, when * 365 + 160))
    return Study(
        frames, {"phi": PHI, "Z": -math.log(PHI), "p": P} if flaw == SOUND else {"phi": PHI}
    )


def in_a_lake(fish: int, rng: Generator, flaw: str = SOUND) -> Study:
    """Released over two years and followed for three. A fish may be heard at each month's start."""
    released, is_south = rng.integers(730, size=fish), rng.random(fish) < 0.5
    z = F + M + 1.2 * is_south * (flaw == "regions")
    ended = released + rng.exponential(365.25 / z, fish)
    cause = rng.random(fish) * z
    if flaw == "transients":
        is_hurt = rng.random(fish) < 0.25
        ended, cause = np.where(is_hurt, released, ended), np.where(is_hurt, z, cause)
    elif flaw == "years":
        sooner = np.maximum(released, 730) + rng.exponential(365.25 / 1.2, fish)
        ended, cause = np.minimum(ended, sooner), np.where(sooner < ended, z, cause)
    p = np.full((fish, len(_EDGES) - 1), HEARD)
    if flaw == "shy":
        # Fish go out of range for months at a time.
        p = 0.95 * (np.cumsum(rng.random(p.shape) < 0.12, axis=1) % 2 == 0)
    elif flaw == "effort":
        p[:, 24:] = 0.1
    is_alive = (_EDGES[:-1] > released[:, None]) & (_EDGES[:-1] < ended[:, None])
    battery = released + rng.choice([540, 900], fish) // (3 if flaw == "batteries" else 1)
    is_alive &= _EDGES[:-1] < battery[:, None]
    who, when = np.nonzero(is_alive & (rng.random(p.shape) < p))
    is_over = ended < _EDGES[-1]
    (reported,) = np.nonzero(is_over & (cause < F * REPORTED))
    (found,) = np.nonzero(is_over & (cause > F) & (cause < F + M * FOUND))
    frames = _frames(
        released,
        is_south,
        battery=None if flaw == "batteries" else battery + FIRST_DAY.astype(int),
        heard=_rows(who, first_on=dates(_EDGES[when]), last_on=dates(_EDGES[when])),
        recaptures=_caught(reported, ended[reported], "harvested"),
        fates=_found(found, ended[found]),
    )
    truth = {"F": F, "M": M, "Z": F + M, "p": HEARD, "p_dead": FOUND}
    return Study(frames, truth if flaw == SOUND else {"Z": F + M})


def along_a_river(fish: int, rng: Generator) -> Study:
    reached = np.cumprod(rng.random((fish, len(GATES))) < REACHED, axis=1) > 0
    who, gate = np.nonzero(reached & (rng.random(reached.shape) < DETECTED))
    days = dict.fromkeys(("first_on", "last_on", "first_at"), dates(1 + gate))
    heard = _rows(who, place=np.array(GATES)[gate], **days)
    truth = {f"phi gate={GATES[n]}": REACHED[n] for n in range(3)}
    truth |= {"p gate=B": DETECTED, "phi_p gate=D": REACHED[-1] * DETECTED}
    return Study(_frames(np.zeros(fish), rng.random(fish) < 0.5, heard=heard), truth)


def _by_year(fish: int, rng: Generator) -> Study:
    truth = {"phi occasion=2021": PHI, "Z occasion=2021": -math.log(PHI), "p occasion=2022": P}
    return Study(netted(fish, rng).frames, truth | {"phi_p occasion=2024": PHI * P})


def designs() -> Iterator[Design]:
    for fish in (150, 900):
        yield Design("mark-recapture", f"{fish} netted fish", partial(netted, fish))
    both = {"survival": "time", "capture": "time"}
    yield Design("mark-recapture", "1,800 netted fish, by year", partial(_by_year, 1800), both)
    yield Design(
        "mark-recapture", "200 fish, 4 gates", partial(along_a_river, 200), {"gates": GATES}
    )
    for fish in (80, 400):
        options = {"reporting_rate": REPORTED, "end": END}
        yield Design("multistate", f"{fish} fish in a lake", partial(in_a_lake, fish), options)
