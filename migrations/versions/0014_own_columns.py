"""Let a lab declare columns of its own."""

import sqlalchemy as sa
from alembic import op

revision = "0014"
down_revision = "0013"
views_digest = "bb49bc2940b5ec4c"

_NEEDED = ("name", "record", "type")


def upgrade() -> None:
    op.create_table(
        "own_column",
        sa.Column("id", sa.Integer(), autoincrement=False, nullable=False),
        *(sa.Column(name, sa.Text(), nullable=False) for name in _NEEDED),
        sa.Column("unit", sa.Text()),
        sa.Column("codes", sa.Text()),
        sa.Column("minimum", sa.Double()),
        sa.Column("maximum", sa.Double()),
        sa.Column("header", sa.Text()),
        sa.Column("private", sa.Boolean()),
        sa.Column("description", sa.Text()),
        sa.Column("source_id", sa.Integer()),
        *(
            sa.CheckConstraint(f"{name} <> ''", name=op.f(f"ck_own_column_{name}_not_blank"))
            for name in _NEEDED
        ),
        *(
            sa.CheckConstraint(
                f"{name} BETWEEN {-1e15} AND {1e15}", name=op.f(f"ck_own_column_{name}_range")
            )
            for name in ("minimum", "maximum")
        ),
        sa.ForeignKeyConstraint(["source_id"], ["source_row.id"], name="fk_own_column_source_id"),
        sa.PrimaryKeyConstraint("id", name="pk_own_column"),
        sa.UniqueConstraint("name", name="uq_own_column_name"),
    )
    op.create_index("ix_own_column_source_id", "own_column", ["source_id"])
    for table in ("trip", "station", "rig", "encounter", "recapture"):
        op.add_column(table, sa.Column("own_values", sa.Text()))
