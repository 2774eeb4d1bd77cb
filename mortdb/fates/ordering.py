"""Puts stations in the order in which a fish would pass them."""

import re
from collections import defaultdict
from collections.abc import Collection, Sequence

import numpy as np
from scipy.sparse import csgraph

from mortdb.methods.fates.coverage import CENTER, Station

_MOST_FOLLOWED = 2000


def _along_the_water(positions: list[tuple[float, float]]) -> list[int]:
    """Along the shortest tree that joins them, from its northern or western end.

    That follows a winding river or a shore, where an order by latitude would not.
    """
    north, east = np.array(positions).T
    east = ((east - east[0] + 180) % 360 - 180) * np.cos(np.radians(north.mean()))
    reading_order = -north if np.ptp(north) >= np.ptp(east) else east
    if len(positions) > _MOST_FOLLOWED:
        return list(np.argsort(reading_order, kind="stable"))
    # A distance of 0 would be taken for no link.
    apart = np.hypot(north - north[:, None], east - east[:, None]) + 1e-6
    tree = csgraph.minimum_spanning_tree(apart)
    ends = [0]
    for _ in range(2):
        ends.append(int(csgraph.dijkstra(tree, directed=False, indices=ends[-1:]).argmax()))
    start = min(ends[1:], key=reading_order.__getitem__)
    (far,), (parents,) = csgraph.dijkstra(
        tree, directed=False, indices=[start], return_predecessors=True
    )
    branches, reach = defaultdict(list), far.copy()
    for one in np.argsort(-far)[:-1].tolist():
        branches[parents[one]].append(one)
        reach[parents[one]] = max(reach[parents[one]], reach[one])
    order, waiting = [], [start]
    while waiting:
        order.append(waiting.pop())
        waiting += sorted(branches[order[-1]], key=lambda one: -reach[one])
    return order


def _naturally(name: str) -> str:
    return re.sub(r"\d+", lambda digits: digits[0].zfill(12), name.casefold())


def in_order(stations: Sequence[Station], numbers: Collection[int]) -> list[int]:
    """A site with roles stays together, its centre first. Those with no position come last."""
    by_name = sorted(
        numbers,
        key=lambda n: (
            _naturally(stations[n].site),
            stations[n].role != CENTER,
            _naturally(stations[n].name),
        ),
    )
    ringed = {stations[n].site for n in numbers if stations[n].role}
    groups: dict[str | int, list[int]] = defaultdict(list)
    for n in by_name:
        groups[stations[n].site if stations[n].site in ringed else n].append(n)
    placed = [(some, at) for some in groups.values() if (at := stations[some[0]].position)]
    order = _along_the_water([at for _, at in placed]) if placed else []
    found = [n for place in order for n in placed[place][0]]
    return list(dict.fromkeys([*found, *by_name]))
