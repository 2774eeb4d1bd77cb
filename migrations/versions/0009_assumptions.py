"""Record plus groups, revisions, and outlines of rows set aside."""

import sqlalchemy as sa
from alembic import op

revision = "0009"
down_revision = "0008"
views_digest = "50e8bc9ea5aafa59"

# The analyses whose numbers changed between versions 0.1.0 and 0.2.0.
_REVISED = """'tag-return', 'discard-mortality', 'catch-summary', 'hook-injury', 'compare-groups',
    'age-precision', 'growth', 'length-length', 'length-weight', 'age-length-key', 'catch-curve',
    'depth-profile', 'age-depth', 'fleet-selectivity', 'tag-selectivity', 'gear-selectivity',
    'selectivity-evidence'"""


def upgrade() -> None:
    op.add_column("age_read", sa.Column("age_is_minimum", sa.Boolean()))
    op.add_column("rejected_row", sa.Column("outline", sa.Text()))
    op.add_column("run", sa.Column("revision", sa.Integer()))
    op.execute(f"""UPDATE run SET revision =
        CASE WHEN version = '0.2.0' AND analysis IN ({_REVISED}) THEN 2 ELSE 1 END""")
