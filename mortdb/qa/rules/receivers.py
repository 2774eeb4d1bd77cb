"""Rules about where receivers were and whether they heard. Most give one finding a receiver."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from mortdb.qa.naming import Odd, hits_for
from mortdb.qa.rule import Hit, Rule, Search, in_sql
from mortdb.qa.rules.detected_tags import SUMS, summed
from mortdb.qa.scope import Scope
from mortdb.schema.views import spells
from mortdb.schema.views.spells import DAY_S
from mortdb.store import audit
from mortdb.wording import counted, days_named, listed

_SPELLS_NAMED = 5


def _days(scope: Scope, which: str = "true") -> str:
    in_scope = scope.holds("receiver", "receiver_ref")
    return spells.through_blocks("detection_day", f"{in_scope} AND {which}")


def _isolated(scope: Scope) -> Iterator[Hit]:
    query = f"""SELECT d.receiver_ref AS id, sum(d.isolated_detections) AS isolated,
            count(DISTINCT d.tag_ref) AS codes FROM {_days(scope)}
        WHERE d.isolated_detections > 0 GROUP BY d.receiver_ref"""
    odd: Odd = {
        ("receiver", row.id): (
            "has isolated detections",
            f": {int(row.isolated):,}, of {counted(row.codes, 'code')}",
        )
        for row in scope.rows("receiver", query)
    }
    return hits_for(scope, odd)


def _outside_deployments(scope: Scope) -> Iterator[Hit]:
    """A sheet may give only the day of a deployment or a recovery."""
    moorings = spells.mooring(scope.spelling)
    astride = f"""EXISTS (SELECT 1 FROM deployment) AND id NOT IN (
        SELECT b.id FROM detection_block b JOIN {moorings} p ON p.receiver_ref = b.receiver_ref
            AND b.first_s >= p.from_s AND b.last_s < p.end_s)"""
    query = f"""SELECT d.receiver_ref AS id, {SUMS} FROM {_days(scope, astride)}
            LEFT JOIN {moorings} p ON p.receiver_ref = d.receiver_ref
                AND d.last_s + {DAY_S} >= p.from_s AND d.first_s - {DAY_S} < p.end_s
        WHERE p.id IS NULL GROUP BY d.receiver_ref"""
    facts = "has detections outside its deployments"
    odd = {("receiver", row.id): (facts, summed(row)) for row in scope.rows("receiver", query)}
    return hits_for(scope, odd)


def _in_the_future(scope: Scope) -> Iterator[Hit]:
    today = int(audit.now().timestamp()) // DAY_S
    query = f"""SELECT d.receiver_ref AS id, {SUMS} FROM {_days(scope, f"last_s > {today * DAY_S}")}
        WHERE d.day > {today + 1} GROUP BY d.receiver_ref"""
    facts = "has detections dated in the future"
    odd = {("receiver", row.id): (facts, summed(row)) for row in scope.rows("receiver", query)}
    return hits_for(scope, odd)


def _spells_of(table: str, found: dict[int, list[tuple[int, int]]], facts: str) -> Odd:
    """The spells are among the facts, so that a new one reopens an accepted finding."""
    return {
        (table, record): (
            f"{facts} {listed((days_named(*one) for one in sorted(some)[::-1]), _SPELLS_NAMED)}",
            "",
        )
        for record, some in found.items()
    }


def _without_data(scope: Scope) -> Iterator[Hit]:
    query = f"""SELECT p.receiver_ref AS id, p.from_s, p.end_s
        FROM {spells.mooring(scope.spelling)} p
        WHERE p.end_s < {int(audit.now().timestamp())}
            AND p.from_s < p.end_s AND EXISTS (SELECT 1 FROM detection_block)
            AND {scope.holds("receiver", "p.receiver_ref")}
            AND NOT EXISTS (SELECT 1 FROM detection_block b JOIN detection_day d
                    ON d.tag_ref = b.tag_ref AND d.receiver_ref = b.receiver_ref
                WHERE b.receiver_ref = p.receiver_ref
                AND d.day BETWEEN p.from_s / {DAY_S} AND p.end_s / {DAY_S}
                AND d.last_s >= p.from_s AND d.first_s < p.end_s)"""
    found = defaultdict(list)
    for receiver, first, last in scope.rows("receiver", query):
        found[receiver].append((first // DAY_S, (last - 1) // DAY_S))
    return hits_for(
        scope, _spells_of("receiver", found, "has no detections from its deployment of")
    )


def _overlapping(where: str, message: str) -> Search:
    """Deployments `a` during which the receiver went in again, as `b`."""

    def search(scope: Scope) -> Iterator[Hit]:
        start, end = map(scope.spelling.seconds, ("b.deployed_at", "a.recovered_at"))
        query = f"""SELECT a.id, a.source_id, b.source_id AS related, r.receiver, a.deployed_at,
                a.recovered_at, b.deployed_at AS again,
                coalesce(a.position, a.site, 'one place') AS here,
                coalesce(b.position, b.site, 'another') AS there
            FROM deployment a JOIN receiver r ON r.id = a.receiver_ref
                JOIN deployment b ON b.receiver_ref = r.id AND b.deployed_at > a.deployed_at
            WHERE {where.format(start=start, end=end)} AND (a.position <> b.position
                OR a.site <> b.site
                OR abs(a.latitude - b.latitude) + abs(a.longitude - b.longitude) > 0.002)"""
        return iter(in_sql("deployment", query, "receiver {receiver} " + message)(scope))

    return search


def _hearing(scope: Scope) -> Any:
    """NumPy is imported only if there is a reference tag to go by."""
    if not scope.all_rows("SELECT 1 FROM reference_tag LIMIT 1"):
        return {}, {}
    from mortdb.qa.listening import outages_and_quiet_spells

    return outages_and_quiet_spells(scope.connection)


def _outages(scope: Scope) -> Iterator[Hit]:
    facts = "was deaf to its reference tag on"
    return hits_for(scope, _spells_of("receiver", scope.once(_hearing)[0], facts))


def _quiet_spells(scope: Scope) -> Iterator[Hit]:
    facts = "was barely heard by any receiver on"
    return hits_for(scope, _spells_of("reference_tag", scope.once(_hearing)[1], facts))


RULES = (
    Rule(
        "isolated-detections",
        "warning",
        "A receiver has detections with no other of the same code within the window, an hour by "
        "default. They may be false, and count for nothing in fates.",
        (_isolated,),
    ),
    Rule(
        "detections-outside-deployment",
        "warning",
        "A receiver has detections over a day outside all its deployments. It is not checked "
        "until some deployment is held.",
        (_outside_deployments,),
    ),
    Rule(
        "detections-in-the-future",
        "warning",
        "A receiver has detections dated after tomorrow, so its clock or the file is wrong.",
        (_in_the_future,),
    ),
    Rule(
        "deployment-without-data",
        "warning",
        "A receiver was recovered, and nothing that it heard in that deployment is held. It is not "
        "checked until some detection is held.",
        (_without_data,),
    ),
    Rule(
        "receiver-in-two-places",
        "error",
        "A receiver goes in at another place over a day before it is recovered from the first.",
        (
            _overlapping(
                f"{{end}} > {{start}} + {DAY_S}",
                "is at {here} until {recovered_at}, but goes in at {there} on {again}",
            ),
        ),
    ),
    Rule(
        "deployment-not-closed",
        "warning",
        "A receiver goes in at another place with no recovery from the first, which is taken to "
        "last until then.",
        (
            _overlapping(
                "a.recovered_at IS NULL",
                "goes in at {there} on {again}, but was never recovered from {here}",
            ),
        ),
    ),
    Rule(
        "receiver-outage",
        "warning",
        "For whole days, a deployed receiver did not hear a reference tag that it usually does, "
        "while another receiver did. Or it heard nothing at all for three days or more.",
        (_outages,),
        compares=("detections",),
    ),
    Rule(
        "quiet-spell",
        "warning",
        "For whole days, a reference tag was heard at under a fifth of its usual rate, as in a "
        "storm. If the tag has run down, give its `end_date`.",
        (_quiet_spells,),
        compares=("detections",),
    ),
)
