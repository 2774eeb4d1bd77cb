"""Stored runs of analyses, and what tells whether they are current."""

import sqlalchemy as sa

from mortdb.schema.tables import UtcInstant, bare_table, internal, reference, table

run_input = bare_table(
    "run_input",
    "The rows that an analysis was given. Runs on the same rows share one entry.",
    sa.Column("sha256", sa.Text, primary_key=True, doc="Hash of the uncompressed content."),
    internal(
        "content", sa.LargeBinary, "The rows, by column and compressed by zlib.", required=True
    ),
)

run = table(
    "run",
    "One run of one analysis.",
    internal("name", sa.Text, "What the estimate is called.", required=True, index=True),
    internal("analysis", sa.Text, "The analysis.", required=True),
    internal("options", sa.Text, "Every option's value, as JSON.", required=True),
    sa.Column(
        "input_sha256",
        sa.Text,
        sa.ForeignKey("run_input.sha256"),
        nullable=False,
        index=True,
        doc="Its input rows.",
    ),
    internal("result", sa.Text, "The whole result, as JSON.", required=True),
    internal("version", sa.Text, "The version of mortdb that ran it.", required=True),
    internal("run_at", UtcInstant, "When.", required=True),
    internal("run_by", sa.Text, "Who.", required=True),
    internal("upstream", sa.Text, "The runs that its plan told it to use, by name, as JSON."),
    internal("step_of", sa.Text, "The plan entry whose function asked for it."),
    internal("revision", sa.Integer, "The revision of the analysis that made it."),
)

change_mark = bare_table(
    "change_mark",
    "A number for each table of data, which a trigger replaces when the table changes. An open "
    "error counts as a part of its record.",
    sa.Column("name", sa.Text, primary_key=True, doc="The table, or a part of one."),
    internal("mark", sa.BigInteger, "A random number.", required=True),
)

checkpoint = bare_table(
    "checkpoint",
    "What was last found of a run, a plan or a query, which holds until what it read changes.",
    sa.Column("subject", sa.Text, primary_key=True, doc="What was compared."),
    internal("mark", sa.Text, "Hash of its settings, its files and the version.", required=True),
    internal("is_current", sa.Boolean, "Whether it was up to date.", required=True),
    internal("reads", sa.Text, "The change marks and stored runs that it read, as JSON."),
    internal("found", sa.Text, "Anything else that was worked out."),
    internal("content", sa.LargeBinary, "A query's rows, in the form of `run_input`."),
)

estimate = table(
    "estimate",
    "One number from a run.",
    reference("run_id", "run", "The run.", required=True),
    internal("quantity", sa.Text, "What was estimated.", required=True),
    internal("stratum", sa.Text, "Its group, such as `site=A1`; NULL for an overall estimate."),
    internal("value", sa.Double, "The estimate.", required=True),
    internal("se", sa.Double, "Its standard error."),
    internal("lower", sa.Double, "Lower 95% limit."),
    internal("upper", sa.Double, "Upper 95% limit."),
    internal("unit", sa.Text, "Its unit."),
    sa.CheckConstraint("lower <= upper", name="limits_in_order"),
)
