"""Remember readings, keep blanked cells, and record a new tag given at recapture."""

import sqlalchemy as sa
from alembic import op

revision = "0010"
down_revision = "0009"
views_digest = "4334487bdf580d5a"


def upgrade() -> None:
    op.create_table(
        "remembered_reading",
        sa.Column("id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("headers", sa.Text(), nullable=False),
        sa.Column("profile", sa.Text()),
        sa.Column("checks", sa.Text(), nullable=False),
        sa.Column("accepted_at", sa.DateTime(), nullable=False),
        sa.Column("accepted_by", sa.Text(), nullable=False),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_remembered_reading")),
    )
    op.create_table(
        "blanked_cell",
        sa.Column("id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("source_id", sa.Integer(), nullable=False),
        sa.Column("header", sa.Text(), nullable=False),
        sa.Column("typed", sa.Text(), nullable=False),
        sa.Column("problem", sa.Text(), nullable=False),
        sa.ForeignKeyConstraint(
            ["source_id"], ["source_row.id"], name=op.f("fk_blanked_cell_source_id")
        ),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_blanked_cell")),
    )
    op.create_index(op.f("ix_blanked_cell_source_id"), "blanked_cell", ["source_id"])
    with op.batch_alter_table("recapture") as batch_op:
        batch_op.add_column(sa.Column("new_tag", sa.Text()))
        batch_op.create_foreign_key(
            op.f("fk_recapture_new_tag"), "tag", ["new_tag"], ["code"], onupdate="CASCADE"
        )
    filled = sa.text("new_tag IS NOT NULL")
    op.create_index(
        "ix_recapture_new_tag",
        "recapture",
        ["new_tag"],
        sqlite_where=filled,
        postgresql_where=filled,
    )
