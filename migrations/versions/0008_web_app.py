"""Add the web app's accounts, sessions and rewards, and indexes for looking up one tag or fish."""

import sqlalchemy as sa
from alembic import op

revision = "0008"
down_revision = "0007"
views_digest = "5169123de6b09664"

_LETTERS = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ"


def upgrade() -> None:
    op.create_table(
        "account",
        sa.Column("id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("folded_name", sa.Text(), nullable=False),
        sa.Column("role", sa.Text(), nullable=False),
        sa.Column("password_hash", sa.Text(), nullable=False),
        sa.Column("disabled", sa.Boolean(), nullable=False),
        sa.CheckConstraint(
            "role IN ('viewer', 'entry', 'manager')", name=op.f("ck_account_role_known")
        ),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_account")),
        sa.UniqueConstraint("folded_name", name=op.f("uq_account_folded_name")),
    )
    op.create_table(
        "web_session",
        sa.Column("token_sha256", sa.Text(), nullable=False),
        sa.Column("account_ref", sa.Integer(), nullable=False),
        sa.Column("expires_at", sa.DateTime(), nullable=False),
        sa.ForeignKeyConstraint(
            ["account_ref"], ["account.id"], name=op.f("fk_web_session_account_ref")
        ),
        sa.PrimaryKeyConstraint("token_sha256", name=op.f("pk_web_session")),
    )
    op.create_index("ix_web_session_account_ref", "web_session", ["account_ref"])
    op.create_table(
        "reward",
        sa.Column("id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("recapture_ref", sa.Integer(), nullable=False),
        sa.Column("reward", sa.Text(), nullable=False),
        sa.Column("sent_at", sa.DateTime()),
        sa.Column("sent_by", sa.Text()),
        sa.Column("source_id", sa.Integer()),
        sa.ForeignKeyConstraint(
            ["recapture_ref"], ["recapture.id"], name=op.f("fk_reward_recapture_ref")
        ),
        sa.ForeignKeyConstraint(["source_id"], ["source_row.id"], name=op.f("fk_reward_source_id")),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_reward")),
        sa.UniqueConstraint("recapture_ref", name=op.f("uq_reward_recapture_ref")),
    )
    op.create_index("ix_reward_source_id", "reward", ["source_id"])
    op.create_index("ix_tag_number", "tag", [sa.text(f"ltrim(code, '{_LETTERS}0 #./_-')")])
    several = sa.text("record_count > 1")
    op.create_index(
        "ix_audit_runs", "audit", ["table_name"], sqlite_where=several, postgresql_where=several
    )
    undone = sa.text("undone_at IS NOT NULL")
    op.create_index(
        "ix_source_row_undone_at",
        "source_row",
        ["undone_at"],
        sqlite_where=undone,
        postgresql_where=undone,
    )
