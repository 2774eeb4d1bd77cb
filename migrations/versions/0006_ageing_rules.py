"""Give each species its rules for ageing, and mark fish that were not sampled at random."""

import sqlalchemy as sa
from alembic import op

revision = "0006"
down_revision = "0005"
views_digest = "39bbe594c06756c8"


def upgrade() -> None:
    op.add_column("encounter", sa.Column("non_random", sa.Boolean()))
    with op.batch_alter_table("species") as batch:
        for name in ("birthday", "advance_from", "advance_until"):
            batch.add_column(sa.Column(name, sa.Text()))
        batch.add_column(sa.Column("advance_edge", sa.Integer()))
        batch.add_column(sa.Column("gutted_factor", sa.Double()))
        for name, limits in (("advance_edge", "2 AND 4"), ("gutted_factor", "1 AND 3")):
            batch.create_check_constraint(
                op.f(f"ck_species_{name}_range"), f"{name} BETWEEN {limits}"
            )
