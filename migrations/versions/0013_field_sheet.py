"""Add the rest of the observers' field sheet, and species, gear and month to effort."""

from collections.abc import Mapping
from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0013"
down_revision = "0012"
views_digest = "7632f14c79eb4600"

# Each code has its letter, the code that it counts as, and its meaning.
_CODES: dict[str, list[tuple[str | None, ...]]] = {
    "maturity": [
        ("immature", "I", None, "Has never spawned, and will not this season."),
        ("mature", "M", None, "Has spawned, or will this season."),
    ],
    "tag_action": [
        ("tagged", "T", None, "A tag was put on a fish that had none."),
        ("recaptured", "R", None, "The fish already carried a tag."),
        ("none", "N", None, "The fish had no tag, and was given none."),
        ("retagged", None, "recaptured", "A recaptured fish was given another tag."),
    ],
    "descending_device": [
        ("none", "N", None, "No device was used."),
        ("kind not stated", "Y", None, "A device was used."),
    ],
}
# Each column has its type, and its range or the column that it refers to.
_OF_A_TRIP = {
    "wind": (sa.Text, None),
    "wind_speed_kn": (sa.Double, (0, 200)),
    "cloud": (sa.Text, None),
}
_OF_A_STATION = {"water_temperature_c": (sa.Double, (-3, 45))}
_OF_A_RIG = {
    "break_min": (sa.Double, (0, 1440)),
    "hooks": (sa.Integer, (1, 100_000)),
    "leader_strength_kg": (sa.Double, (0, 2000)),
}
_COLUMNS: dict[str, Mapping[str, tuple[Any, object]]] = {
    "trip": _OF_A_TRIP,
    "station": _OF_A_STATION,
    "rig": {
        **_OF_A_RIG,
        "bait_percent": (sa.Double, (0, 100)),
        "bait2": (sa.Text, "code_bait.code"),
        "bait2_percent": (sa.Double, (0, 100)),
        "bait3": (sa.Text, "code_bait.code"),
        "bait3_percent": (sa.Double, (0, 100)),
    },
    "encounter": {
        "maturity": (sa.Text, "code_maturity.code"),
        "gonad_weight_g": (sa.Double, (0, 50_000_000)),
        "fight_time_sec": (sa.Double, (0, 86_400)),
        "handling_time_sec": (sa.Double, (0, 86_400)),
        "descending_device": (sa.Text, "code_descending_device.code"),
        "tag_model": (sa.Text, None),
        "tag_action": (sa.Text, "code_tag_action.code"),
        "specimen_no": (sa.Text, None),
        **_OF_A_TRIP,
        **_OF_A_STATION,
        **_OF_A_RIG,
    },
    "catch_card": {"main_depth_m": (sa.Double, (0, 11_000))},
    "effort": {
        "species": (sa.Text, "species.species"),
        "gear": (sa.Text, "code_gear.code"),
        "month": (sa.Integer, (1, 12)),
    },
}
_KEYS = {
    "rig": "station_ref, coalesce(angler, ''), coalesce(rig_no, '')",
    "effort": "coalesce(fleet, ''), coalesce(region, ''), coalesce(year, 0), "
    "coalesce(trip_type, ''), coalesce(depth_min_m, -1), coalesce(depth_max_m, -1), "
    "coalesce(species, ''), coalesce(gear, ''), coalesce(month, 0)",
}


def _create_code_list(name: str) -> None:
    table = f"code_{name}"
    made = op.create_table(
        table,
        sa.Column("id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("code", sa.Text(), nullable=False),
        *(sa.Column(text, sa.Text()) for text in ("letter", "counts_as", "meaning")),
        sa.Column("source_id", sa.Integer()),
        *(
            sa.CheckConstraint(f"{text} <> ''", name=op.f(f"ck_{table}_{text}_not_blank"))
            for text in ("code", "counts_as", "letter")
        ),
        sa.ForeignKeyConstraint(
            ["counts_as"], [f"{table}.code"], name=f"fk_{table}_counts_as", onupdate="CASCADE"
        ),
        sa.ForeignKeyConstraint(["source_id"], ["source_row.id"], name=f"fk_{table}_source_id"),
        sa.PrimaryKeyConstraint("id", name=f"pk_{table}"),
        sa.UniqueConstraint("code", name=f"uq_{table}_code"),
        sa.UniqueConstraint("letter", name=f"uq_{table}_letter"),
    )
    op.create_index(f"ix_{table}_source_id", table, ["source_id"])
    names = ("id", "code", "letter", "counts_as", "meaning")
    rows = [dict(zip(names, (n, *one), strict=True)) for n, one in enumerate(_CODES[name], 1)]
    op.bulk_insert(made, rows)
    op.execute(f"INSERT INTO id_counter (table_name, last_id) VALUES ('{table}', {len(rows)})")


def _add_columns(table: str) -> None:
    with op.batch_alter_table(table) as batch:
        for name, (type_, bound) in _COLUMNS[table].items():
            batch.add_column(sa.Column(name, type_()))
            if isinstance(bound, str):
                target, key = bound.split(".")
                batch.create_foreign_key(
                    f"fk_{table}_{name}", target, [name], [key], onupdate="CASCADE"
                )
            elif isinstance(bound, tuple):
                batch.create_check_constraint(
                    op.f(f"ck_{table}_{name}_range"), f"{name} BETWEEN {bound[0]} AND {bound[1]}"
                )
        if table == "encounter":
            batch.create_check_constraint(
                op.f("ck_encounter_specimen_no_not_blank"), "specimen_no <> ''"
            )


def upgrade() -> None:
    for name in _CODES:
        _create_code_list(name)
    for table in _KEYS:
        op.drop_index(f"uq_{table}_key", table)
    for table in _COLUMNS:
        _add_columns(table)
    for table, key in _KEYS.items():
        op.execute(f"CREATE UNIQUE INDEX uq_{table}_key ON {table} ({key})")
