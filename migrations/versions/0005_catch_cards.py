"""Give a catch card its hours, and add the views of cards."""

import sqlalchemy as sa
from alembic import op

revision = "0005"
down_revision = "0004"
views_digest = "353593393673cd28"


def upgrade() -> None:
    with op.batch_alter_table("catch_card") as batch_op:
        batch_op.add_column(sa.Column("duration_h", sa.Double()))
        batch_op.create_check_constraint(
            op.f("ck_catch_card_duration_h_range"), "duration_h BETWEEN 0 AND 10000"
        )
