"""${message}"""

import sqlalchemy as sa
from alembic import op
${imports if imports else ""}
revision = ${repr(up_revision)}
down_revision = ${repr(down_revision)}
views_digest = ${repr(context.get("views_digest"))}


def upgrade() -> None:
    ${upgrades if upgrades else "pass"}
