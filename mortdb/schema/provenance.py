"""Where each record came from, and every change made to it."""

import sqlalchemy as sa

from mortdb.schema.tables import (
    UtcInstant,
    bare_table,
    choice,
    index_of_few,
    internal,
    reference,
    table,
)

id_counter = bare_table(
    "id_counter",
    "The last row number given out in each table. Unlike a sequence it rolls back with a refused "
    "load, and unlike SQLite's row ids it never gives a deleted row's number out again.",
    sa.Column("table_name", sa.Text, primary_key=True, doc="The table."),
    internal("last_id", sa.Integer, "Its highest id so far.", required=True),
)

load = table(
    "load",
    "One file, merge or form that changed the database. Its id is the load number.",
    internal("file_name", sa.Text, "The file's name.", required=True),
    internal("sha256", sa.Text, "Hash of the file's bytes.", required=True, index=True),
    internal("options", sa.Text, "How it was read, as JSON.", required=True),
    internal("loaded_at", UtcInstant, "When.", required=True),
    internal("loaded_by", sa.Text, "Who.", required=True),
    internal("undone_at", UtcInstant, "When it was undone."),
)

load_sheet = table(
    "load_sheet",
    "The rows of one sheet of a load that were read as one kind.",
    reference("load_id", "load", "The file.", required=True),
    internal("sheet_name", sa.Text, "The sheet within a workbook."),
    internal("kind", sa.Text, "The kind of sheet it was read as.", required=True),
    internal("unread_columns", sa.Text, "Headers that were not understood, as JSON."),
    internal("rows_read", sa.Integer, "Data rows in the sheet.", required=True),
    internal("rows_stored", sa.Integer, "Rows that added or corrected something.", required=True),
)

load_need = table(
    "load_need",
    "A load whose rows repeat, or refer to, records that another load stored.",
    reference("load_id", "load", "The load that has the need.", required=True, index=False),
    reference("needed_load_id", "load", "The load that stored the records.", required=True),
)

source_row = table(
    "source_row",
    "A sheet row as it was typed, including columns that were not understood. Undoing keeps it.",
    reference("sheet_id", "load_sheet", "The sheet.", required=True, index=False),
    internal("row_no", sa.Integer, "Row number as a spreadsheet shows it.", required=True),
    internal("cells", sa.Text, "Header to text, as JSON, less reporters' details.", required=True),
    internal("undone_at", UtcInstant, "When what it stored was undone."),
    sa.UniqueConstraint("sheet_id", "row_no"),
    index_of_few("source_row", "undone_at"),
)

rejected_row = table(
    "rejected_row",
    "A sheet row that was set aside because it could not be stored.",
    reference("source_id", "source_row", "The row.", required=True),
    internal("reason", sa.Text, "What is wrong with it.", required=True),
    internal("faulty_columns", sa.Text, "The headers of the cells at fault, as JSON."),
    reference("settled_by_id", "source_row", "The row that later gave it, put right."),
    internal("outline", sa.Text, "What could be read of its species, age and size, as JSON."),
)

blanked_cell = table(
    "blanked_cell",
    "A cell that could not be read, and was left blank so that the rest of its row was stored.",
    reference("source_id", "source_row", "The row.", required=True),
    internal("header", sa.Text, "The cell's header.", required=True),
    internal("typed", sa.Text, "What the cell holds.", required=True),
    internal("problem", sa.Text, "What is wrong with it.", required=True),
)

remembered_reading = table(
    "remembered_reading",
    "An accepted way of reading a lab's own sheet, for later sheets with the same headers.",
    internal("name", sa.Text, "The file and sheet for which it was accepted.", required=True),
    internal("headers", sa.Text, "The sheet's headers, sorted, as JSON.", required=True),
    internal("profile", sa.Text, "The reading, as a profile. NULL if the sheet is passed over."),
    internal("checks", sa.Text, "What later sheets are held against, as JSON.", required=True),
    internal("accepted_at", UtcInstant, "When.", required=True),
    internal("accepted_by", sa.Text, "Who.", required=True),
)

_OF_SEVERAL = sa.text("record_count > 1")
audit = table(
    "audit",
    "Every change. A load's new rows share one entry a table, their values being in `source_row`; "
    "a change to an existing record has an entry of its own.",
    internal("changed_at", UtcInstant, "When.", required=True),
    internal("changed_by", sa.Text, "Who.", required=True),
    internal("reason", sa.Text, "Why.", required=True),
    choice("action", ("insert", "update", "delete"), "What was done."),
    internal("table_name", sa.Text, "The table changed.", required=True),
    internal("record_id", sa.Integer, "The first record changed.", required=True),
    internal("record_count", sa.Integer, "How many consecutive ids it covers.", required=True),
    internal("old_values", sa.Text, "The changed columns before, as JSON."),
    internal("new_values", sa.Text, "The changed columns after, as JSON."),
    reference("load_id", "load", "The load that made the change."),
    reference("source_id", "source_row", "The sheet row that gave the new values."),
    internal("subject", sa.Text, "The record, in words."),
    sa.Index(None, "table_name", "record_id"),
    sa.Index("ix_audit_runs", "table_name", sqlite_where=_OF_SEVERAL, postgresql_where=_OF_SEVERAL),
)

finding = table(
    "finding",
    "A record that breaks a rule. An open error keeps the record out of analyses.",
    internal("rule", sa.Text, "The rule's name.", required=True),
    choice("level", ("error", "warning"), "How serious it is."),
    choice("status", ("open", "accepted", "closed"), "Whether it still stands."),
    internal("table_name", sa.Text, "The table that holds the record.", required=True),
    internal("record_id", sa.Integer, "The record.", required=True),
    reference("source_id", "source_row", "The sheet row that gave the record."),
    reference("related_source_id", "source_row", "The row that it disagrees with.", index=False),
    internal("message", sa.Text, "What is wrong, in words.", required=True),
    internal("facts", sa.Text, "The part of the message that an acceptance holds for."),
    internal("opened_at", UtcInstant, "When it was found.", required=True),
    internal("settled_at", UtcInstant, "When it was accepted or closed."),
    internal("accepted_by", sa.Text, "Who accepted it."),
    internal("reason", sa.Text, "Why it was accepted."),
    sa.UniqueConstraint("table_name", "record_id", "rule"),
    sa.CheckConstraint("status <> 'accepted' OR reason IS NOT NULL", name="accepted_with_reason"),
)
