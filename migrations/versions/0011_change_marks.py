"""Keep a change mark for each table, and with each checkpoint the marks that it rests on."""

import sqlalchemy as sa
from alembic import op

revision = "0011"
down_revision = "0010"
views_digest = "f0aa70f6440b517e"


def upgrade() -> None:
    op.create_table(
        "change_mark",
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("mark", sa.BigInteger(), nullable=False),
        sa.PrimaryKeyConstraint("name", name=op.f("pk_change_mark")),
    )
    op.add_column("checkpoint", sa.Column("reads", sa.Text()))
    op.add_column("checkpoint", sa.Column("found", sa.Text()))
    op.add_column("checkpoint", sa.Column("content", sa.LargeBinary()))
