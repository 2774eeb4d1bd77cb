"""Rules about anglers' catch cards."""

from mortdb.qa.naming import NAMES
from mortdb.qa.rule import Rule, in_sql
from mortdb.schema.views.cards import SUMS

# An angler may count the dead among the released, so all discards are taken together.
_OVERFULL = f"""SELECT x.id, x.source_id, {NAMES["catch_card"]} AS who, min(n.species) AS species
    FROM catch_card x JOIN (
        SELECT card_ref, species FROM ({SUMS}) s WHERE broadly IS NOT NULL
        GROUP BY card_ref, species, broadly = 'harvested'
        HAVING (sum(sized) > sum(plain) OR sum(hooked) > sum(plain))
            AND count(CASE WHEN broadly IN ('harvested', 'released') THEN plain END) > 0
    ) n ON n.card_ref = x.id
    GROUP BY x.id, x.source_id, x.card_id"""

RULES = (
    Rule(
        "card-tallies-disagree",
        "warning",
        "A catch card has more fish by size class or by hook position than it says were kept, or "
        "were discarded. The plain numbers are used.",
        (in_sql("catch_card", _OVERFULL, "{who} has more {species} in its tallies than in all"),),
    ),
)
