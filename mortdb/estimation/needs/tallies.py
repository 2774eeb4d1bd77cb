"""Tallies each species' records, in a few queries whose answers are remembered."""

import json
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import sqlalchemy as sa

from mortdb.schema.common import LENGTH_NAMES
from mortdb.schema.views.declaration import counts_as
from mortdb.store.marks import checkpoints, reads


def _lengths(alias: str) -> str:
    return f"coalesce({', '.join(f'{alias}.{name}' for name in LENGTH_NAMES)}) IS NOT NULL"


def _start(date: str, letters: int) -> str:
    return f"substr(CAST({date} AS text), 1, {letters})"


def _tally(rows: str, n: str, columns: Mapping[str, str], coded: Sequence[str] = ()) -> str:
    """The `coded` columns are looked up after grouping, which is far quicker than before."""
    named = ", ".join(f"{sql} AS {name}" for name, sql in columns.items())
    places = ", ".join(str(place + 1) for place in range(len(columns)))
    outer = (f"{counts_as(c, f'x.{c}')} AS {c}" if c in coded else c for c in columns)
    return f"""SELECT {", ".join(outer)}, n
        FROM (SELECT {named}, {n} AS n FROM {rows} GROUP BY {places}) x WHERE n > 0"""


_KINDS_OF_LENGTH = " + ".join(f"CAST(c.{name} IS NOT NULL AS integer)" for name in LENGTH_NAMES)
_HAS_A_CATEGORY = "(c.condition_category IS NOT NULL OR c.release_condition IS NOT NULL)"
_OF_ITS_RELEASE = """EXISTS (SELECT 1 FROM catch c
    WHERE c.fish_key = r.fish_key AND NOT c.is_recapture AND {})"""
_QUERIES = {
    "catch": _tally(
        "catch c",
        "sum(c.count)",
        {
            **{name: f"c.{name}" for name in ("species", "fleet", "sector", "disposition")},
            **{name: f"c.{name}" for name in ("hook_type", "gear_size", "maturity", "tag_reward")},
            "has_error": "c.has_error",
            "lengths": _KINDS_OF_LENGTH,
            "is_weighed": "coalesce(c.weight_g, c.gutted_weight_g) IS NOT NULL",
            "has_trip": "c.trip_id IS NOT NULL",
            "has_depth": "c.depth_m IS NOT NULL",
            "has_category": _HAS_A_CATEGORY,
            "has_hook_position": "c.hook_position IS NOT NULL",
        },
        coded=("sector", "disposition", "hook_type", "maturity"),
    ),
    "ages": _tally(
        "otolith_ages a",
        "sum(a.count)",
        {
            **{name: f"a.{name}" for name in ("species", "fleet", "sector", "age", "non_random")},
            "has_error": "a.has_error",
            "young_tenths": "CASE WHEN a.age < 3 THEN CAST(10 * a.fractional_age AS integer) END",
            "is_measured": _lengths("a"),
            "has_depth": "a.depth_m IS NOT NULL",
            "is_reread": "a.reads > 1",
        },
        coded=("sector",),
    ),
    "tagged": _tally(
        "tags t WHERE NOT t.has_error",
        "count(DISTINCT t.fish_key)",
        {"species": "t.species", "is_tracked": "t.tag_type = 'transmitter'"},
    ),
    "recaptured": _tally(
        "recaptures r WHERE r.link = 'linked'",
        "count(DISTINCT r.fish_key)",
        {"species": "r.species"},
    ),
    "recaptures": _tally(
        "recaptures r WHERE r.link = 'linked'",
        "count(*)",
        {
            **{name: f"r.{name}" for name in ("species", "outcome", "tag_removed", "has_error")},
            "is_dated": "r.days_at_large IS NOT NULL",
            "is_of_a_later_year": f"{_start('r.date', 4)} > {_start('r.release_date', 4)}",
            "is_measured": _lengths("r"),
            "was_measured": _OF_ITS_RELEASE.format(_lengths("c")),
            "had_category": _OF_ITS_RELEASE.format(_HAS_A_CATEGORY),
            "has_plain_tag": """EXISTS (SELECT 1 FROM attachment t
                WHERE t.individual_ref = r.fish_key AND t.tag_type = 'external')""",
        },
    ),
    "fates": _tally(
        "fish_fates v WHERE v.days_at_large IS NOT NULL",
        "count(*)",
        {
            **{name: f"v.{name}" for name in ("species", "fate", "has_error")},
            "is_by_return": "v.decided_by = 'tag return'",
        },
    ),
    "heard": _tally(
        """(SELECT species, min(date) AS first_on, max(date) AS last_on FROM detection_days
            WHERE fish_key IS NOT NULL AND detections > isolated_detections
            GROUP BY species, fish_key) h""",
        "count(*)",
        {
            "species": "h.species",
            "is_in_two_months": f"{_start('h.last_on', 7)} > {_start('h.first_on', 7)}",
        },
    ),
    # The rest are of the whole lab.
    "trips": _tally(
        "trips t WHERE NOT t.has_error", "count(*)", {"has_type": "t.trip_type IS NOT NULL"}
    ),
    "effort": _tally(
        "effort e WHERE e.trips > 0",
        "count(*)",
        {
            "has_type": "e.trip_type IS NOT NULL",
            "has_depth": "coalesce(e.depth_min_m, e.depth_max_m) IS NOT NULL",
            "fleet": "e.fleet",
        },
    ),
    "habitat": "SELECT count(*) AS n FROM habitat",
    "cards": _tally(
        "catch_card_totals k WHERE NOT k.has_error", "count(*)", {"species": "k.species"}
    ),
}


class Row(dict[str, Any]):
    """Some records that are alike, and their number `n`."""

    def __getattr__(self, name: str) -> Any:
        return self[name]


Test = Callable[[Row], object]


@dataclass(frozen=True)
class Held:
    """One species' tallies, and the whole lab's, by the names of their queries."""

    rows: Mapping[str, Sequence[Row]]
    counts_errors: bool = False

    def _passing(self, table: str, test: Test) -> Iterator[Row]:
        usable = (row for row in self.rows[table] if self.counts_errors or not row.get("has_error"))
        return filter(test, usable)

    def counts(self, table: str, column: str, test: Test = bool) -> Counter[Any]:
        """For each value that the column has, among the rows that pass the test."""
        found = Counter[Any]()
        for row in self._passing(table, test):
            if row[column] is not None:
                found[row[column]] += row.n
        return found

    def count(self, table: str, test: Test = bool) -> int:
        return sum(row.n for row in self._passing(table, test))


def by_species(connection: sa.Connection) -> dict[str, Held]:
    """The species with the most fish comes first."""
    tables = {name: _remembered(connection, name, query) for name, query in _QUERIES.items()}
    own: dict[str | None, dict[str, list[Row]]] = defaultdict(lambda: {n: [] for n in tables})
    of_the_lab: dict[str, list[Row]] = defaultdict(list)
    for name, rows in tables.items():
        for row in rows:
            (own[row.species] if "species" in row else of_the_lab)[name].append(row)
    held = {species: Held(rows | of_the_lab) for species, rows in own.items() if species}
    return dict(sorted(held.items(), key=lambda one: (-one[1].count("catch"), one[0])))


def _remembered(connection: sa.Connection, name: str, query: str) -> list[Row]:
    points, subject = checkpoints.of(connection), f"tally of {name}"
    if not (point := points.standing(subject, query)):
        with reads.recording(connection) as read:
            rows = [dict(row) for row in connection.execute(sa.text(query)).mappings()]
        point = points.make(subject, query, read, found=json.dumps(rows, default=int))
        points.new.append(point)
    return list(map(Row, json.loads(point.found or "[]")))
