"""Works out the rows of `detection` and `detection_day` from what the loads supplied."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mortdb.schema.views.spells import DAY_S
from mortdb.store.pings.arrays import (
    LATEST_S,
    Ints,
    Keyed,
    joined,
    keys_of,
    run_slices,
    run_starts,
    without_repeats,
)
from mortdb.store.pings.blocks import Block
from mortdb.store.pings.conventions import Conventions

Supplies = Sequence[tuple[Block, Keyed]]


def detections(supplies: Supplies, receivers: Ints, conventions: Conventions) -> Keyed:
    """`receivers` has that of each series' number."""
    pings = _merged(supplies)
    near_next = np.diff(pings.key) <= conventions.isolation_s
    isolated = np.ones(len(pings), np.int64)
    isolated[1:] &= ~near_next
    isolated[:-1] &= ~near_next
    drift = _drift(pings, receivers, conventions)
    return Keyed(pings.key, {**pings.columns, "isolated": isolated, "drift_s": drift})


def _merged(supplies: Supplies) -> Keyed:
    if len(supplies) == 1:
        ((block, pings),) = supplies
        return Keyed(pings.key, {**pings.columns, "load_id": np.full(len(pings), block.load_id)})
    in_turn = sorted(supplies, key=lambda one: (one[0].precedence, one[0].id))
    rows = joined([pings for _, pings in in_turn])
    loads = np.repeat([block.load_id for block, _ in in_turn], [len(one) for _, one in in_turn])
    rows = Keyed(rows.key, {**rows.columns, "load_id": loads.astype(np.int64)}).in_order()
    if not len(rows):
        return rows
    earliest = np.minimum.reduceat(rows.columns["load_id"], run_starts(rows.key))
    rows = without_repeats(rows)
    return Keyed(rows.key, {**rows.columns, "load_id": earliest})


def _drift(pings: Keyed, receivers: Ints, conventions: Conventions) -> Ints:
    """The file's own correction, or else one from the checks in the receiver's log."""
    drift = np.zeros(len(pings), np.int64)
    if conventions.clocks:
        series, clock = pings.series, pings.time
        for rows in run_slices(series):
            for span in conventions.clocks.get(int(receivers[series[rows.start]]), ()):
                within = slice(*np.searchsorted(clock[rows], [span.first_s, span.last_s + 1]))
                drift[rows][within] = np.rint(np.interp(clock[rows][within], span[:2], span[2:]))
    if (given := pings.columns.get("drift_s")) is None:
        return drift
    return np.where(np.isnan(given), drift, given).astype(np.int64)


def days(pings: Keyed) -> Keyed:
    if not len(pings):
        return Keyed(pings.key)
    if pings.columns["drift_s"].any():
        pings = Keyed(pings.key + pings.columns["drift_s"], pings.columns).in_order()
    time, isolated = pings.time, pings.columns["isolated"]
    day = keys_of(pings.series, time // DAY_S)
    starts = run_starts(day)
    counts = np.diff(starts, append=len(day))
    alone = np.add.reduceat(isolated, starts)
    counts_here = (isolated == 0) | np.repeat(alone == counts, counts)
    columns: dict[str, NDArray[Any]] = {
        "detections": counts,
        "isolated_detections": alone,
        "first_s": np.minimum.reduceat(np.where(counts_here, time, LATEST_S), starts),
        "last_s": np.maximum.reduceat(np.where(counts_here, time, 0), starts),
    }
    for name, short in (("sensor_raw", "raw"), ("sensor_value", "value")):
        if name in pings.columns:
            values = np.where(counts_here, pings.columns[name], np.nan)
            columns[f"{short}_low"] = np.fmin.reduceat(values, starts)
            columns[f"{short}_high"] = np.fmax.reduceat(values, starts)
    for name in pings.columns.keys() & {"reading_id", "place_id"}:
        values = pings.columns[name]
        places = np.where(counts_here & ~np.isnan(values), np.arange(len(values)), -1)
        last = np.maximum.reduceat(places, starts)
        columns[name] = np.where(last < 0, np.nan, values[last])
    return Keyed(day[starts], columns)
