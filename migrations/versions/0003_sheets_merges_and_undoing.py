"""Let a load have several sheets, and keep merges, corrections and undoing on record."""

import sqlalchemy as sa
from alembic import op
from alembic.operations import BatchOperations

revision = "0003"
down_revision = "0002"
views_digest = "a794d03961dbba2c"

# Length in mm and age in years. They are generous round figures, not published maxima.
CEILINGS = {
    "red snapper": (1200, 65),
    "vermilion snapper": (800, 35),
    "gray snapper": (1050, 40),
    "mutton snapper": (1150, 50),
    "lane snapper": (750, 30),
    "gag": (1650, 40),
    "red grouper": (1400, 35),
    "scamp": (1250, 45),
    "black sea bass": (800, 25),
    "greater amberjack": (2200, 25),
    "gray triggerfish": (850, 25),
    "king mackerel": (2100, 35),
    "white grunt": (750, 35),
    "red porgy": (1000, 35),
}
OF_THE_SHEET = ("sheet_name", "kind", "unread_columns", "rows_read", "rows_stored")


def upgrade() -> None:
    _split_loads_into_sheets()
    _create_load_need()
    _point_audit_at_source_rows()
    _add_merges()
    _add_ceilings()
    with op.batch_alter_table("rejected_row") as batch:
        batch.add_column(sa.Column("faulty_columns", sa.Text()))
        _add_reference(batch, "rejected_row", "settled_by_id", "source_row")
        batch.create_index("ix_rejected_row_settled_by_id", ["settled_by_id"])
    with op.batch_alter_table("finding") as batch:
        batch.add_column(sa.Column("facts", sa.Text()))
        _add_reference(batch, "finding", "related_source_id", "source_row")


def _add_reference(batch: BatchOperations, table: str, column: str, target: str) -> None:
    batch.add_column(sa.Column(column, sa.Integer()))
    batch.create_foreign_key(f"fk_{table}_{column}", target, [column], ["id"])


def _split_loads_into_sheets() -> None:
    """Each load so far had one sheet, which takes its number."""
    op.create_table(
        "load_sheet",
        sa.Column("id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("load_id", sa.Integer(), nullable=False),
        sa.Column("sheet_name", sa.Text()),
        sa.Column("kind", sa.Text(), nullable=False),
        sa.Column("unread_columns", sa.Text()),
        sa.Column("rows_read", sa.Integer(), nullable=False),
        sa.Column("rows_stored", sa.Integer(), nullable=False),
        sa.ForeignKeyConstraint(["load_id"], ["load.id"], name="fk_load_sheet_load_id"),
        sa.PrimaryKeyConstraint("id", name="pk_load_sheet"),
    )
    op.create_index("ix_load_sheet_load_id", "load_sheet", ["load_id"])
    moved = ", ".join(OF_THE_SHEET)
    op.execute(f"INSERT INTO load_sheet (id, load_id, {moved}) SELECT id, id, {moved} FROM load")
    with op.batch_alter_table("load") as batch:
        batch.add_column(sa.Column("undone_at", sa.DateTime()))
        for name in OF_THE_SHEET:
            batch.drop_column(name)
    with op.batch_alter_table("source_row") as batch:
        batch.drop_constraint("uq_source_row_load_id_row_no", type_="unique")
        batch.drop_constraint("fk_source_row_load_id", type_="foreignkey")
        batch.alter_column("load_id", new_column_name="sheet_id")
    with op.batch_alter_table("source_row") as batch:
        batch.add_column(sa.Column("undone_at", sa.DateTime()))
        batch.create_unique_constraint("uq_source_row_sheet_id_row_no", ["sheet_id", "row_no"])
        batch.create_foreign_key("fk_source_row_sheet_id", "load_sheet", ["sheet_id"], ["id"])


def _create_load_need() -> None:
    op.create_table(
        "load_need",
        sa.Column("id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("load_id", sa.Integer(), nullable=False),
        sa.Column("needed_load_id", sa.Integer(), nullable=False),
        sa.ForeignKeyConstraint(["load_id"], ["load.id"], name="fk_load_need_load_id"),
        sa.ForeignKeyConstraint(
            ["needed_load_id"], ["load.id"], name="fk_load_need_needed_load_id"
        ),
        sa.PrimaryKeyConstraint("id", name="pk_load_need"),
    )
    op.create_index("ix_load_need_needed_load_id", "load_need", ["needed_load_id"])


def _point_audit_at_source_rows() -> None:
    with op.batch_alter_table("audit") as batch:
        batch.add_column(sa.Column("subject", sa.Text()))
        _add_reference(batch, "audit", "source_id", "source_row")
        batch.create_index("ix_audit_source_id", ["source_id"])
    op.execute("""UPDATE audit SET source_id = (SELECT id FROM source_row
        WHERE sheet_id = audit.load_id AND row_no = audit.row_no)""")
    with op.batch_alter_table("audit") as batch:
        batch.drop_column("row_no")


def _add_merges() -> None:
    filled = sa.text("merged_into_ref IS NOT NULL")
    for table in ("fish_record", "encounter"):
        with op.batch_alter_table(table) as batch:
            _add_reference(batch, table, "merged_into_ref", table)
        op.create_index(
            f"ix_{table}_merged_into_ref",
            table,
            ["merged_into_ref"],
            sqlite_where=filled,
            postgresql_where=filled,
        )


def _add_ceilings() -> None:
    with op.batch_alter_table("species") as batch:
        batch.add_column(sa.Column("max_length_mm", sa.Double()))
        batch.add_column(sa.Column("max_age", sa.Integer()))
        batch.create_check_constraint(
            op.f("ck_species_max_length_mm_range"), "max_length_mm BETWEEN 0.1 AND 20000"
        )
        batch.create_check_constraint(op.f("ck_species_max_age_range"), "max_age BETWEEN 0 AND 500")
    species = sa.table("species", *map(sa.column, ("species", "max_length_mm", "max_age")))
    for name, (length, age) in CEILINGS.items():
        found = species.update().where(species.c.species == name)
        op.execute(found.values(max_length_mm=length, max_age=age))
