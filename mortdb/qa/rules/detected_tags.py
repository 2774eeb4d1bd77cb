"""Rules about when and where a code was heard. Each gives one finding a code, from daily sums."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from mortdb.qa import unheard_codes
from mortdb.qa.naming import Odd, hits_for
from mortdb.qa.rule import Hit, Rule, Search, in_sql
from mortdb.qa.scope import Scope
from mortdb.schema.views import spells
from mortdb.schema.views.spells import DAY_S
from mortdb.wording import counted, day_named, days_named

FASTEST_M_S, RANGES_KM = 5, 3
BEACON_DAYS, BEACON_SHARE = 14, 0.95

SUMS = """sum(d.detections) AS detections, sum(d.isolated_detections) AS isolated,
    min(d.day) AS first_day, max(d.day) AS last_day"""
_NOT_MOORED = """NOT EXISTS (SELECT 1 FROM reference_tag m JOIN tag g ON g.code = m.transmitter
    WHERE g.id = c.tag_ref)"""


def summed(row: Any) -> str:
    alone = f" ({row.isolated:,} isolated)" * bool(row.isolated)
    days = days_named(row.first_day, row.last_day)
    return f": {counted(int(row.detections), 'detection')}{alone}, {days}"


def _heard_between(first_s: str, last_s: str, where: str, facts: str) -> Search:
    """The times are SQL on a spell `c` of a code on a fish."""

    def search(scope: Scope) -> Iterator[Hit]:
        query = f"""SELECT c.tag_ref AS id, i.fish_id, c.from_s, c.to_s, c.battery_s, {SUMS}
            FROM (SELECT b.*, min(from_s) OVER (PARTITION BY tag_ref) AS first_s
                FROM {spells.battery_ends(scope.spelling)} b
                WHERE {scope.holds("tag", "b.tag_ref")}) c
            JOIN fish_record i ON i.id = c.individual_ref
            CROSS JOIN detection_day d
            WHERE d.tag_ref = c.tag_ref AND {where} AND {_NOT_MOORED}
                AND d.day >= ({first_s}) / {DAY_S} AND d.day < ({last_s}) / {DAY_S}
            GROUP BY c.tag_ref, i.fish_id, c.from_s, c.to_s, c.battery_s"""
        odd: Odd = {}
        for row in scope.rows("tag", query, order="from_s"):
            seconds = {"start": row.from_s, "end": row.to_s - 1, "battery": row.battery_s}
            days = {name: day_named(s // DAY_S) for name, s in seconds.items() if name in facts}
            odd.setdefault(("tag", row.id), (facts.format(fish=row.fish_id, **days), summed(row)))
        return hits_for(scope, odd)

    return search


def _beacons(scope: Scope) -> Iterator[Hit]:
    known = f"""SELECT g.id, r.receiver, {SUMS} FROM beacon b JOIN tag g ON g.code = b.beacon
            JOIN receiver r ON r.id = b.receiver_ref
            JOIN detection_day d ON d.tag_ref = g.id AND d.receiver_ref = r.id
        WHERE {scope.holds("tag", "g.id")} GROUP BY g.id, r.receiver"""
    odd: Odd = {
        ("tag", row.id): (f"is receiver {row.receiver}'s own beacon, and no fish", summed(row))
        for row in scope.rows("tag", known)
    }
    unclaimed = f"""SELECT b.tag_ref FROM detection_block b JOIN tag g ON g.id = b.tag_ref
        WHERE {scope.holds("tag", "g.id")} AND g.code NOT IN (SELECT tag FROM attachment
            UNION SELECT transmitter FROM reference_tag UNION SELECT beacon FROM beacon)
        GROUP BY b.tag_ref HAVING min(b.receiver_ref) = max(b.receiver_ref)"""
    constant = f"""SELECT s.*, r.receiver FROM (
            SELECT d.tag_ref AS id, d.receiver_ref, count(*) AS days, {SUMS} FROM detection_day d
            WHERE d.tag_ref IN ({unclaimed}) GROUP BY d.tag_ref, d.receiver_ref
            HAVING count(*) >= {BEACON_DAYS}) s JOIN receiver r ON r.id = s.receiver_ref
        WHERE s.days >= {BEACON_SHARE} * (SELECT count(DISTINCT day) FROM detection_day
            WHERE receiver_ref = s.receiver_ref AND tag_ref IN (
                SELECT tag_ref FROM detection_block WHERE receiver_ref = s.receiver_ref))"""
    for row in scope.rows("tag", constant):
        facts = f"is on no known fish, and may be receiver {row.receiver}'s own beacon"
        odd["tag", row.id] = facts, summed(row)
    return hits_for(scope, odd)


def _too_fast(scope: Scope) -> Iterator[Hit]:
    """NumPy is imported only if there are detections to go over."""
    heard = f"SELECT 1 FROM detection_block WHERE {scope.holds('tag', 'tag_ref')} LIMIT 1"
    if not (scope.has_any("tag") and scope.all_rows(heard)):
        return iter(())
    from mortdb.qa.speeds import too_fast

    return hits_for(scope, too_fast(scope, FASTEST_M_S, RANGES_KM))


_UNCLAIMED = """FROM tag g {} JOIN fish_record i ON i.id = a.individual_ref
    WHERE g.id IN (SELECT tag_ref FROM detection_block)
        AND NOT EXISTS (SELECT 1 FROM attachment WHERE tag = g.code)
        AND NOT EXISTS (SELECT 1 FROM reference_tag WHERE transmitter = g.code)"""
_SAME_SERIAL = """JOIN transmitter x ON x.transmitter = g.code
    JOIN transmitter o ON o.serial = x.serial JOIN attachment a ON a.tag = o.transmitter"""
_SAME_NUMBER = """JOIN attachment a ON a.tag_type = 'transmitter' AND a.tag NOT LIKE '%-%'
    AND a.tag = substr(g.code, length(rtrim(g.code, '0123456789')) + 1)"""


def _unclaimed(joins: str, message: str) -> Search:
    query = f"SELECT g.id, g.source_id, g.code, a.tag, i.fish_id {_UNCLAIMED.format(joins)}"
    return in_sql("tag", query, "transmitter {code} is heard and is on no fish, but " + message)


def _like_unheard_codes(scope: Scope) -> Iterator[Hit]:
    if not (heard := scope.all_rows(unheard_codes.HEARD_CODES)):
        return
    fish = defaultdict(list)
    carried = "SELECT individual_ref, tag FROM attachment WHERE tag_type = 'transmitter'"
    for key, code in scope.all_rows(carried):
        fish[key].append(code)
    alike = unheard_codes.look_alikes(fish.values(), (row.code for row in heard))
    # A bare number has a finding of its own.
    written = {other: code for code, other in sorted(alike.items()) if not code.isdigit()}
    for row in (row for row in heard if row.code in written and scope.has("tag", row.id)):
        facts = (
            f"transmitter {row.code} is heard and is on no fish, but {written[row.code]} is on a "
            "fish that was never heard, as most tagged fish were not; check how its code is written"
        )
        yield Hit("tag", row.id, row.source_id, facts)


RULES = (
    Rule(
        "detections-before-release",
        "warning",
        "A code is heard more than a day before it first went on a fish, as when it was tested, "
        "or the release's date is wrong. Those detections belong to no fish.",
        (
            _heard_between(
                "0",
                f"c.from_s - {DAY_S}",
                "c.from_s = c.first_s",
                "is heard before it went on fish {fish} on {start}",
            ),
        ),
    ),
    Rule(
        "detections-after-harvest",
        "warning",
        "A code is heard more than a day after its fish was landed or the tag was taken off, and "
        "before it went on another. Those detections belong to no fish.",
        (
            _heard_between(
                f"c.to_s + {DAY_S}",
                f"c.next_s - {DAY_S}",
                "c.to_s < c.next_s",
                "is heard after it came off fish {fish} on {end}",
            ),
        ),
    ),
    Rule(
        "detections-past-battery",
        "warning",
        "A code is heard after its `battery_days` have run out. Tags often outlast them; it may "
        "also be a false detection, or another's tag with the same code.",
        (
            _heard_between(
                f"CASE WHEN c.battery_s > c.from_s THEN c.battery_s + {DAY_S} ELSE c.from_s END",
                "c.to_s",
                "c.battery_s IS NOT NULL",
                "on fish {fish} is heard after its battery should have run out on {battery}",
            ),
        ),
    ),
    Rule(
        "impossible-detection-speed",
        "warning",
        f"A code moved over {FASTEST_M_S} m/s between two receivers, after allowing {RANGES_KM} km "
        "for their ranges. Each day's first and last detections at each receiver are compared.",
        (_too_fast,),
    ),
    Rule(
        "own-beacon",
        "warning",
        "A receiver hears its own beacon. Or a code on no fish is heard by one receiver alone, on "
        f"{BEACON_SHARE:.0%} of the days that it heard anything, and on {BEACON_DAYS} at least.",
        (_beacons,),
    ),
    Rule(
        "code-not-on-its-fish",
        "warning",
        "A code that is heard is on no fish, though a fish has its number without the code space, "
        "or has another code of the same transmitter. Or most tagged fish were never heard, and "
        "one of those has a similar code.",
        (
            _unclaimed(_SAME_NUMBER, "fish {fish_id} has {tag}; give it the whole code"),
            _unclaimed(_SAME_SERIAL, "{tag} on fish {fish_id} has the same serial number"),
            _like_unheard_codes,
        ),
        compares=("detections", "transmitter"),
    ),
)
