"""Supply the built-in codes and species.

The letters are those of Florida's at-sea observer sheets (Sauls, Ayala and Cody 2014).
"""

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"
views_digest = "c23b60cb5da91271"

# Each entry is: code | letter | counts as | meaning
CODES = {
    "study": ["default | | | Records whose sheet names no study"],
    "sector": ["commercial", "recreational", "independent | | | Surveys; no size limit binds them"],
    "trip_type": [
        "half_day | | | Under 6 hours",
        "three_quarter_day | | | 6 to under 9 hours",
        "full_day | | | 9 to under 24 hours",
        "multi_day | | | 24 hours or more",
    ],
    "bottom_type": ["artificial reef | A", "natural reef | N", "flat | F", "unknown | U"],
    "fishing_mode": ["anchored | A", "drifting | D", "trolling | T", "holding | H"],
    "chum": ["bottom bag | B", "surface bag | S", "balls | A", "live bait | L"],
    "fishing_depth": ["surface | S", "middle | M", "bottom | B"],
    "hook_type": ["circle | C", "J-hook | J", "treble | T", "kahle | K"],
    "bait": [
        "artificial, one hook | A",
        "artificial, several hooks | M",
        "cut | C",
        "whole dead | D",
        "live fish | F",
        "live shrimp | S",
        "squid | Q",
        "mixed | K",
    ],
    "leader": ["mono | M", "braid | B", "fluorocarbon | F", "wire | W"],
    "reel": [
        "spinning | S",
        "baitcasting | B",
        "electric | E",
        "bandit | T",
        "fly | F",
        "other | O",
    ],
    "disposition": [
        "released | | | Released alive",
        "harvested | | | Taken from the population",
        "kept | | harvested",
        "released alive, legal | 1 | released",
        "released alive, not legal | 2 | released",
        "kept to eat | 3 | harvested",
        "bait | 4 | harvested",
        "to sell | 5 | harvested",
        "released dead | 6",
        "research sample | 7 | harvested",
        "preyed upon | 8",
    ],
    "release_condition": [
        "good | G | | Swam down at once",
        "fair | F | | Slow to go down",
        "bad | B | | Floating",
        "dead | D",
        "preyed upon | P | | By a fish or bird",
        "preyed upon by a mammal | M | preyed upon",
        "descended | N | | Lowered with a descending device",
        "unobserved | U",
    ],
    "hook_position": [
        "lip | L",
        "inside mouth | I",
        "throat | T",
        "gill | G",
        "gut | U",
        "eye | E",
        "foul-hooked | F",
    ],
    "hook_removed": ["easily | E", "with difficulty | D", "left in | N"],
    "hook_tool": ["hands | H", "pliers | P", "dehooker | D", "other | O"],
    "barotrauma": [
        "bladder inflated | B",
        "stomach everted | S",
        "intestines out | I",
        "pop-eye | P",
        "external bleeding | X",
        "other | O",
        "none | N",
    ],
    "vent": ["no | N", "bladder | B", "stomach | S", "anus | A"],
    "vent_tool": ["venting tool | T", "syringe | S", "knife | K", "hook | H", "other | O"],
    "sex": ["female | F", "male | M", "both | B", "undetermined | U"],
    "structure": ["otolith", "scale", "spine", "fin ray", "vertebra"],
    "edge": [
        "opaque | 1 | | Opaque zone at the edge",
        "narrow translucent | 2 | | Translucent zone under 1/3 formed",
        "medium translucent | 3 | | Translucent zone up to 2/3 formed",
        "wide translucent | 4 | | Translucent zone over 2/3 formed",
    ],
    "fate": ["caught | F", "died | M", "emigrated | E", "present | P", "unknown | U"],
    "role": ["center | | | On the reef", "outer | | | About 1 km off"],
}

SPECIES = [
    ("red snapper", "Lutjanus campechanus", "RS", 168853),
    ("vermilion snapper", "Rhomboplites aurorubens", "VS", 168909),
    ("gray snapper", "Lutjanus griseus", "GS", 168848),
    ("mutton snapper", "Lutjanus analis", "MS", 168849),
    ("lane snapper", "Lutjanus synagris", "LS", 168860),
    ("gag", "Mycteroperca microlepis", "GG", 167759),
    ("red grouper", "Epinephelus morio", "RG", 167702),
    ("scamp", "Mycteroperca phenax", None, 167763),
    ("black sea bass", "Centropristis striata", "BSB", 167687),
    ("greater amberjack", "Seriola dumerili", "GAJ", 168689),
    ("gray triggerfish", "Balistes capriscus", "GT", 173138),
    ("king mackerel", "Scomberomorus cavalla", "KM", 172435),
    ("white grunt", "Haemulon plumierii", "WG", None),
    ("red porgy", "Pagrus pagrus", "RP", None),
]


def _insert(name: str, columns: list[str], rows: list[list[object]]) -> None:
    names = ["id", *columns]
    op.bulk_insert(
        sa.table(name, *map(sa.column, names)),
        [dict(zip(names, [n, *row], strict=True)) for n, row in enumerate(rows, start=1)],
    )


def upgrade() -> None:
    for name, entries in CODES.items():
        rows: list[list[object]] = [
            [part.strip() or None for part in f"{entry}|||".split("|")[:4]] for entry in entries
        ]
        _insert(f"code_{name}", ["code", "letter", "counts_as", "meaning"], rows)
    columns = ["species", "scientific_name", "species_code", "itis_tsn"]
    _insert("species", columns, [list(row) for row in SPECIES])
