"""Add the queue of reports that anglers send from the public page."""

import sqlalchemy as sa
from alembic import op

revision = "0015"
down_revision = "0014"
views_digest = "bb49bc2940b5ec4c"


def upgrade() -> None:
    op.create_table(
        "angler_report",
        sa.Column("id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("received_at", sa.DateTime(), nullable=False),
        *(sa.Column(name, sa.Text(), nullable=False) for name in ("answers", "digest", "state")),
        sa.Column("decided_at", sa.DateTime()),
        sa.Column("decided_by", sa.Text()),
        sa.Column("reason", sa.Text()),
        sa.Column("accepted_row_ref", sa.Integer()),
        sa.CheckConstraint(
            "state IN ('waiting', 'accepted', 'rejected')",
            name=op.f("ck_angler_report_state_known"),
        ),
        sa.ForeignKeyConstraint(
            ["accepted_row_ref"], ["source_row.id"], name="fk_angler_report_accepted_row_ref"
        ),
        sa.PrimaryKeyConstraint("id", name="pk_angler_report"),
        sa.UniqueConstraint("digest", name="uq_angler_report_digest"),
    )
    op.create_index("ix_angler_report_accepted_row_ref", "angler_report", ["accepted_row_ref"])
    op.create_index("ix_angler_report_state_id", "angler_report", ["state", "id"])
