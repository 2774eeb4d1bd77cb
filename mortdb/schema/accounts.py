"""Who may use the web app. No view shows these tables."""

import sqlalchemy as sa

from mortdb.schema.tables import UtcInstant, bare_table, choice, internal, reference, table

# Each may do all that those before it may.
ROLES = VIEWER, ENTRY, MANAGER = ("viewer", "entry", "manager")

account = table(
    "account",
    "A person who signs in to the web app. No view shows this table.",
    internal("name", sa.Text, "As it stands in the audit trail.", required=True),
    internal("folded_name", sa.Text, "The same without case, for signing in.", required=True),
    choice("role", ROLES, "What they may do."),
    internal("password_hash", sa.Text, "A salted scrypt hash.", required=True),
    internal("disabled", sa.Boolean, "They may no longer sign in.", required=True),
    sa.UniqueConstraint("folded_name"),
)

web_session = bare_table(
    "web_session",
    "A browser that is signed in. No view shows this table.",
    sa.Column("token_sha256", sa.Text, primary_key=True, doc="Hash of the browser's cookie."),
    reference("account_ref", "account", "Whose it is.", required=True),
    internal("expires_at", UtcInstant, "When it lapses.", required=True),
)
