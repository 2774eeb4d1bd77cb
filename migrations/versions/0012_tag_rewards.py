"""Give each catch row the reward that is printed on its tag."""

import sqlalchemy as sa
from alembic import op

revision = "0012"
down_revision = "0011"
views_digest = "0c1998a473f02bf9"


def upgrade() -> None:
    with op.batch_alter_table("encounter") as batch:
        batch.add_column(sa.Column("tag_reward", sa.Double()))
        batch.create_check_constraint(
            op.f("ck_encounter_tag_reward_range"), "tag_reward BETWEEN 0 AND 10000000"
        )
