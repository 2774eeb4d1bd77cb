"""The rules. An error makes a record unusable; a warning excludes nothing."""

from dataclasses import dataclass
from typing import Literal

from mortdb.schema.views.declaration import counts_as


@dataclass(frozen=True)
class Search:
    """`query` gives the `id` and `source_id` of each offending record, and what `message` names."""

    table: str
    query: str
    message: str


@dataclass(frozen=True)
class Rule:
    name: str
    level: Literal["error", "warning"]
    description: str
    searches: tuple[Search, ...]


def _reports_linked_as(link: str, message: str) -> Search:
    query = f"""SELECT r.id, r.source_id, r.date, i.fish_id,
            coalesce('tag ' || coalesce(r.tag, r.tag2), 'a recapture') AS tag
        FROM recapture r LEFT JOIN fish_record i ON i.id = r.individual_ref WHERE link = '{link}'"""
    return Search("recapture", query, "{tag}, reported on {date}, " + message)


def _in_the_future(table: str, column: str = "date") -> Search:
    query = f"SELECT id, source_id, {column} AS date FROM {table} WHERE {column} > :latest_today"
    return Search(table, query, "{date} is in the future")


def _ends_before_it_starts(table: str, start: str, end: str) -> Search:
    query = f"SELECT id, source_id, {start} AS a, {end} AS b FROM {table} WHERE {end} < {start}"
    return Search(table, query, f"{end} {{b}} is before {start} {{a}}")


_VERDICTS = "fate v JOIN fish_record f ON f.id = v.fish_ref"

RULES = (
    Rule(
        "orphan-recapture",
        "error",
        "A reported tag is on no known fish. It closes when the release is loaded.",
        (_reports_linked_as("orphan", "is on no known fish"),),
    ),
    Rule(
        "recapture-before-release",
        "error",
        "A recapture is dated before the tag went on.",
        (_reports_linked_as("before-release", "was not put on fish {fish_id} until later"),),
    ),
    Rule(
        "recapture-after-death",
        "error",
        "A fish is caught after it was harvested or seen dead.",
        (
            _reports_linked_as("after-death", "is of fish {fish_id}, which was already dead"),
            Search(
                "encounter",
                """SELECT e.id, e.source_id, f.fish_id FROM encounter e
                    JOIN fish_record f ON f.id = e.fish_ref WHERE link = 'after-death'""",
                "fish {fish_id} is caught again after its death; if this is another fish, it "
                "needs another id",
            ),
        ),
    ),
    Rule(
        "recapture-after-removal",
        "error",
        "A tag is reported after it was taken off its fish.",
        (_reports_linked_as("after-removal", "had been taken off fish {fish_id}"),),
    ),
    Rule(
        "tag-on-two-fish",
        "error",
        "A code is on two fish at once. Both releases, and reports that fit either, are held back.",
        (
            Search(
                "encounter",
                """SELECT e.id, e.source_id, a.tag, i.fish_id, o.fish_id AS other
                    FROM attachment a
                    JOIN attachment b ON b.tag = a.tag AND b.individual_ref <> a.individual_ref
                        AND (b.end_date IS NULL OR a.start_date < b.end_date)
                        AND (a.end_date IS NULL OR b.start_date < a.end_date)
                    JOIN encounter e ON e.id = a.encounter_ref
                    JOIN fish_record i ON i.id = a.individual_ref
                    JOIN fish_record o ON o.id = b.individual_ref""",
                "tag {tag} is on fish {fish_id} and on fish {other} at once",
            ),
            _reports_linked_as("ambiguous", "could be of more than one fish"),
        ),
    ),
    Rule(
        "fate-before-release",
        "error",
        "A fate is dated before the fish was first in hand.",
        (
            Search(
                "fate",
                f"""SELECT v.id, v.source_id, v.date, f.fish_id FROM {_VERDICTS} WHERE v.date <
                    (SELECT min(date) FROM catch WHERE fish_key = f.individual_ref)""",
                "fish {fish_id} has a fate on {date}, before it was first caught",
            ),
        ),
    ),
    Rule(
        "fate-after-death",
        "error",
        "A person gives a fish a fate dated after it was caught or died.",
        (
            Search(
                "fate",
                f"""SELECT v.id, v.source_id, v.date, f.fish_id, d.fate AS earlier, d.date AS ended
                    FROM {_VERDICTS}
                    JOIN fish_record g ON g.individual_ref = f.individual_ref
                    JOIN fate d ON d.fish_ref = g.id AND d.date < v.date
                    WHERE v.decided_by = 'person' AND d.decided_by = 'person'
                        AND {counts_as("fate", "d.fate")} IN ('caught', 'died')""",
                "fish {fish_id} has a fate on {date}, but is given as {earlier} on {ended}",
            ),
        ),
    ),
    Rule(
        "future-date",
        "error",
        "A trip, station, catch, recapture or fate is dated after today.",
        (
            *map(_in_the_future, ("trip", "station", "encounter", "recapture", "fate")),
            Search(
                "encounter",
                "SELECT id, source_id, year FROM encounter WHERE year > :latest_year",
                "{year} is in the future",
            ),
        ),
    ),
    Rule(
        "dates-out-of-order",
        "error",
        "A trip, deployment or reference tag ends before it starts.",
        (
            _ends_before_it_starts("trip", "date", "end_date"),
            _ends_before_it_starts("deployment", "deployed_at", "recovered_at"),
            _ends_before_it_starts("reference_tag", "start_date", "end_date"),
        ),
    ),
    Rule(
        "caught-twice-in-a-day",
        "warning",
        "Two catch rows give one fish on one day. If they are one event, it is counted twice.",
        (
            Search(
                "encounter",
                """SELECT e.id, e.source_id, c.fish_id, c.date
                    FROM encounter e JOIN catch c ON c.catch_key = e.id
                    WHERE e.link = 'again' AND (SELECT count(*) FROM catch
                        WHERE fish_key = c.fish_key AND date = c.date) > 1""",
                "fish {fish_id} is in more than one catch row on {date}",
            ),
        ),
    ),
    Rule(
        "reads-disagree",
        "warning",
        "A fish's reads give different ages. It has no final age until a consensus read is loaded.",
        (
            Search(
                "fish_record",
                """SELECT fish_key AS id, source_id, fish_id FROM otolith_ages
                    WHERE status = 'reads disagree'""",
                "the reads of fish {fish_id} disagree; it needs a consensus read",
            ),
        ),
    ),
)
