"""Record what a plan's runs depend on, and when each was last compared with the data."""

import sqlalchemy as sa
from alembic import op

revision = "0007"
down_revision = "0006"
views_digest = "f78afb48b6b902f6"


def upgrade() -> None:
    op.add_column("run", sa.Column("upstream", sa.Text()))
    op.add_column("run", sa.Column("step_of", sa.Text()))
    op.create_table(
        "checkpoint",
        sa.Column("subject", sa.Text(), nullable=False),
        sa.Column("mark", sa.Text(), nullable=False),
        sa.Column("is_current", sa.Boolean(), nullable=False),
        sa.PrimaryKeyConstraint("subject", name=op.f("pk_checkpoint")),
    )
