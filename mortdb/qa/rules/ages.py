"""Rules about age reads."""

from collections.abc import Iterator

from mortdb.qa.naming import fish_named
from mortdb.qa.rule import Hit, Rule, Search, in_sql
from mortdb.qa.scope import Scope
from mortdb.schema.units import DAYS_A_YEAR
from mortdb.schema.views.ageing import final_ages
from mortdb.schema.views.declaration import Spelling

OLDEST_OF_ANY_SPECIES = 120

_AGE = "coalesce(a.age, a.annuli, a.fractional_age)"
_READS = f"""SELECT a.id, a.source_id, {fish_named("i")} AS who, {_AGE} AS years, {{}}
    FROM age_read a JOIN fish_record f ON f.id = a.fish_ref
        JOIN fish_record i ON i.id = f.individual_ref {{}}"""
_CAPTURED = """coalesce((SELECT date FROM catch WHERE catch_key = a.aged_encounter_ref),
    (SELECT date FROM recapture WHERE id = a.aged_recapture_ref))"""


def _reads(columns: str, rest: str, message: str) -> Search:
    return in_sql("age_read", _READS.format(columns, rest), "{who} " + message)


def _younger_than_its_time_at_large(scope: Scope) -> Iterator[Hit]:
    first = "(SELECT min(date) FROM catch WHERE fish_key = i.id)"
    days = Spelling(scope.connection.dialect.name).days(first, _CAPTURED)
    seen_again = """(a.aged_recapture_ref IS NOT NULL
        OR a.aged_encounter_ref IN (SELECT id FROM encounter WHERE link = 'again'))"""
    yield from _reads(
        f"{days} AS days",
        f"WHERE {seen_again} AND {days} > ({_AGE} + 1) * {DAYS_A_YEAR}",
        "is aged {years:g}, but had been at large for {days:,} days",
    )(scope)


def _disagreeing(scope: Scope) -> Iterator[Hit]:
    several = f"""SELECT f.individual_ref FROM age_read a JOIN fish_record f ON f.id = a.fish_ref
        WHERE {scope.holds("age_read", "a.id")} GROUP BY f.individual_ref
        HAVING count(*) > 1 AND NOT (count(a.annuli) = count(*) AND min(a.annuli) = max(a.annuli)
            AND count(a.edge) + count(a.age) + count(a.fractional_age) = 0)"""
    query = f"""SELECT a.fish_key AS id, a.source_id, i.fish_id
        FROM ({final_ages(f"fish_key IN ({several})")}) a JOIN fish_record i ON i.id = a.fish_key
        WHERE a.status = 'reads disagree'"""
    message = "the reads of fish {fish_id} disagree; it needs a consensus read"
    yield from in_sql("fish_record", query, message)(scope)


RULES = (
    Rule(
        "impossible-age",
        "warning",
        f"An age is over its species' `max_age` ({OLDEST_OF_ANY_SPECIES} if it has none), over a "
        "year short of the fish's time at large, 2 or more from its own count of annuli or its "
        "fractional age, or read before the fish was caught.",
        (
            _reads(
                f"i.species, coalesce(p.max_age, {OLDEST_OF_ANY_SPECIES}) AS oldest",
                f"""JOIN species p ON p.species = i.species
                    WHERE {_AGE} > coalesce(p.max_age, {OLDEST_OF_ANY_SPECIES})""",
                "is aged {years:g}, but {species} are not expected to pass {oldest}",
            ),
            _younger_than_its_time_at_large,
            *(
                _reads(
                    f"a.{other} AS other",
                    f"WHERE abs({_AGE} - a.{other}) >= 2",
                    f"is aged {{years:g}}, but the same read has {other} {{other:g}}",
                )
                for other in ("annuli", "fractional_age")
            ),
            _reads(
                f"a.read_date, {_CAPTURED} AS caught",
                f"WHERE a.read_date IS NOT NULL AND a.read_date < {_CAPTURED}",
                "was aged on {read_date}, before it was caught on {caught}",
            ),
        ),
    ),
    Rule(
        "reads-disagree",
        "warning",
        "A fish's reads give different ages. It has no final age until a consensus read is loaded.",
        (_disagreeing,),
    ),
)
