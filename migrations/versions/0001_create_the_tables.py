"""Create the tables."""

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None

CODE_LISTS = [
    "bait",
    "barotrauma",
    "bottom_type",
    "chum",
    "disposition",
    "edge",
    "fate",
    "fishing_depth",
    "fishing_mode",
    "fleet",
    "gear",
    "hook_position",
    "hook_removed",
    "hook_tool",
    "hook_type",
    "leader",
    "reel",
    "region",
    "release_condition",
    "role",
    "sector",
    "sex",
    "structure",
    "study",
    "trip_type",
    "vent",
    "vent_tool",
]


def _create_code_list(table: str) -> None:
    op.create_table(
        table,
        sa.Column("id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("code", sa.Text(), nullable=False),
        sa.Column("letter", sa.Text()),
        sa.Column("counts_as", sa.Text()),
        sa.Column("meaning", sa.Text()),
        sa.Column("source_id", sa.Integer()),
        sa.CheckConstraint("code <> ''", name=op.f(f"ck_{table}_code_not_blank")),
        sa.CheckConstraint("counts_as <> ''", name=op.f(f"ck_{table}_counts_as_not_blank")),
        sa.CheckConstraint("letter <> ''", name=op.f(f"ck_{table}_letter_not_blank")),
        sa.ForeignKeyConstraint(
            ["counts_as"], [f"{table}.code"], name=f"fk_{table}_counts_as", onupdate="CASCADE"
        ),
        sa.ForeignKeyConstraint(["source_id"], ["source_row.id"], name=f"fk_{table}_source_id"),
        sa.PrimaryKeyConstraint("id", name=f"pk_{table}"),
        sa.UniqueConstraint("code", name=f"uq_{table}_code"),
        sa.UniqueConstraint("letter", name=f"uq_{table}_letter"),
    )
    op.create_index(f"ix_{table}_source_id", table, ["source_id"])


def upgrade() -> None:
    op.create_table(
        "id_counter",
        sa.Column("table_name", sa.Text(), nullable=False),
        sa.Column("last_id", sa.Integer(), nullable=False),
        sa.PrimaryKeyConstraint("table_name", name="pk_id_counter"),
    )
    op.create_table(
        "load",
        sa.Column("id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("file_name", sa.Text(), nullable=False),
        sa.Column("sheet_name", sa.Text()),
        sa.Column("kind", sa.Text(), nullable=False),
        sa.Column("sha256", sa.Text(), nullable=False),
        sa.Column("options", sa.Text(), nullable=False),
        sa.Column("unread_columns", sa.Text()),
        sa.Column("rows_read", sa.Integer(), nullable=False),
        sa.Column("rows_stored", sa.Integer(), nullable=False),
        sa.Column("loaded_at", sa.DateTime(), nullable=False),
        sa.Column("loaded_by", sa.Text(), nullable=False),
        sa.PrimaryKeyConstraint("id", name="pk_load"),
    )
    op.create_index("ix_load_sha256", "load", ["sha256"])
    op.create_table(
        "run_input",
        sa.Column("sha256", sa.Text(), nullable=False),
        sa.Column("content", sa.LargeBinary(), nullable=False),
        sa.PrimaryKeyConstraint("sha256", name="pk_run_input"),
    )
    op.create_table(
        "audit",
        sa.Column("id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("changed_at", sa.DateTime(), nullable=False),
        sa.Column("changed_by", sa.Text(), nullable=False),
        sa.Column("reason", sa.Text(), nullable=False),
        sa.Column("action", sa.Text(), nullable=False),
        sa.Column("table_name", sa.Text(), nullable=False),
        sa.Column("record_id", sa.Integer(), nullable=False),
        sa.Column("record_count", sa.Integer(), nullable=False),
        sa.Column("old_values", sa.Text()),
        sa.Column("new_values", sa.Text()),
        sa.Column("load_id", sa.Integer()),
        sa.Column("row_no", sa.Integer()),
        sa.CheckConstraint(
            "action IN ('insert', 'update', 'delete')", name=op.f("ck_audit_action_known")
        ),
        sa.ForeignKeyConstraint(["load_id"], ["load.id"], name="fk_audit_load_id"),
        sa.PrimaryKeyConstraint("id", name="pk_audit"),
    )
    op.create_index("ix_audit_load_id", "audit", ["load_id"])
    op.create_index("ix_audit_table_name_record_id", "audit", ["table_name", "record_id"])
    op.create_table(
        "run",
        sa.Column("id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("analysis", sa.Text(), nullable=False),
        sa.Column("options", sa.Text(), nullable=False),
        sa.Column("input_sha256", sa.Text(), nullable=False),
        sa.Column("result", sa.Text(), nullable=False),
        sa.Column("version", sa.Text(), nullable=False),
        sa.Column("run_at", sa.DateTime(), nullable=False),
        sa.Column("run_by", sa.Text(), nullable=False),
        sa.ForeignKeyConstraint(["input_sha256"], ["run_input.sha256"], name="fk_run_input_sha256"),
        sa.PrimaryKeyConstraint("id", name="pk_run"),
    )
    op.create_index("ix_run_input_sha256", "run", ["input_sha256"])
    op.create_index("ix_run_name", "run", ["name"])
    op.create_table(
        "source_row",
        sa.Column("id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("load_id", sa.Integer(), nullable=False),
        sa.Column("row_no", sa.Integer(), nullable=False),
        sa.Column("cells", sa.Text(), nullable=False),
        sa.ForeignKeyConstraint(["load_id"], ["load.id"], name="fk_source_row_load_id"),
        sa.PrimaryKeyConstraint("id", name="pk_source_row"),
        sa.UniqueConstraint("load_id", "row_no", name="uq_source_row_load_id_row_no"),
    )
    for name in CODE_LISTS:
        _create_code_list(f"code_{name}")
    op.create_table(
        "estimate",
        sa.Column("id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("run_id", sa.Integer(), nullable=False),
        sa.Column("quantity", sa.Text(), nullable=False),
        sa.Column("stratum", sa.Text()),
        sa.Column("value", sa.Double(), nullable=False),
        sa.Column("se", sa.Double()),
        sa.Column("lower", sa.Double()),
        sa.Column("upper", sa.Double()),
        sa.Column("unit", sa.Text()),
        sa.CheckConstraint("lower <= upper", name=op.f("ck_estimate_limits_in_order")),
        sa.ForeignKeyConstraint(["run_id"], ["run.id"], name="fk_estimate_run_id"),
        sa.PrimaryKeyConstraint("id", name="pk_estimate"),
    )
    op.create_index("ix_estimate_run_id", "estimate", ["run_id"])
    op.create_table(
        "finding",
        sa.Column("id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("rule", sa.Text(), nullable=False),
        sa.Column("level", sa.Text(), nullable=False),
        sa.Column("status", sa.Text(), nullable=False),
        sa.Column("table_name", sa.Text(), nullable=False),
        sa.Column("record_id", sa.Integer(), nullable=False),
        sa.Column("source_id", sa.Integer()),
        sa.Column("message", sa.Text(), nullable=False),
        sa.Column("opened_at", sa.DateTime(), nullable=False),
        sa.Column("settled_at", sa.DateTime()),
        sa.Column("accepted_by", sa.Text()),
        sa.Column("reason", sa.Text()),
        sa.CheckConstraint("level IN ('error', 'warning')", name=op.f("ck_finding_level_known")),
        sa.CheckConstraint(
            "status <> 'accepted' OR reason IS NOT NULL",
            name=op.f("ck_finding_accepted_with_reason"),
        ),
        sa.CheckConstraint(
            "status IN ('open', 'accepted', 'closed')", name=op.f("ck_finding_status_known")
        ),
        sa.ForeignKeyConstraint(["source_id"], ["source_row.id"], name="fk_finding_source_id"),
        sa.PrimaryKeyConstraint("id", name="pk_finding"),
        sa.UniqueConstraint(
            "table_name", "record_id", "rule", name="uq_finding_table_name_record_id_rule"
        ),
    )
    op.create_index("ix_finding_source_id", "finding", ["source_id"])
    op.create_table(
        "habitat",
        sa.Column("id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("depth_min_m", sa.Double(), nullable=False),
        sa.Column("depth_max_m", sa.Double(), nullable=False),
        sa.Column("area_km2", sa.Double(), nullable=False),
        sa.Column("notes", sa.Text()),
        sa.Column("source_id", sa.Integer()),
        sa.CheckConstraint(
            "area_km2 BETWEEN 0 AND 1000000000", name=op.f("ck_habitat_area_km2_range")
        ),
        sa.CheckConstraint(
            "depth_max_m BETWEEN 0 AND 11000", name=op.f("ck_habitat_depth_max_m_range")
        ),
        sa.CheckConstraint("depth_min_m < depth_max_m", name=op.f("ck_habitat_depths_in_order")),
        sa.CheckConstraint(
            "depth_min_m BETWEEN 0 AND 11000", name=op.f("ck_habitat_depth_min_m_range")
        ),
        sa.ForeignKeyConstraint(["source_id"], ["source_row.id"], name="fk_habitat_source_id"),
        sa.PrimaryKeyConstraint("id", name="pk_habitat"),
        sa.UniqueConstraint(
            "depth_min_m", "depth_max_m", name="uq_habitat_depth_min_m_depth_max_m"
        ),
    )
    op.create_index("ix_habitat_source_id", "habitat", ["source_id"])
    op.create_table(
        "receiver",
        sa.Column("id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("receiver", sa.Text(), nullable=False),
        sa.Column("serial", sa.Text(), nullable=False),
        sa.Column("model", sa.Text()),
        sa.Column("source_id", sa.Integer()),
        sa.CheckConstraint("receiver <> ''", name=op.f("ck_receiver_receiver_not_blank")),
        sa.CheckConstraint("serial <> ''", name=op.f("ck_receiver_serial_not_blank")),
        sa.ForeignKeyConstraint(["source_id"], ["source_row.id"], name="fk_receiver_source_id"),
        sa.PrimaryKeyConstraint("id", name="pk_receiver"),
        sa.UniqueConstraint("serial", name="uq_receiver_serial"),
    )
    op.create_index("ix_receiver_source_id", "receiver", ["source_id"])
    op.create_table(
        "rejected_row",
        sa.Column("id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("source_id", sa.Integer(), nullable=False),
        sa.Column("reason", sa.Text(), nullable=False),
        sa.ForeignKeyConstraint(["source_id"], ["source_row.id"], name="fk_rejected_row_source_id"),
        sa.PrimaryKeyConstraint("id", name="pk_rejected_row"),
    )
    op.create_index("ix_rejected_row_source_id", "rejected_row", ["source_id"])
    op.create_table(
        "reporter",
        sa.Column("id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("reporter", sa.Text()),
        sa.Column("reporter_phone", sa.Text()),
        sa.Column("reporter_email", sa.Text()),
        sa.Column("reporter_address", sa.Text()),
        sa.Column("row_digest", sa.Text(), nullable=False),
        sa.Column("source_id", sa.Integer()),
        sa.ForeignKeyConstraint(["source_id"], ["source_row.id"], name="fk_reporter_source_id"),
        sa.PrimaryKeyConstraint("id", name="pk_reporter"),
        sa.UniqueConstraint("row_digest", name="uq_reporter_row_digest"),
    )
    op.create_index("ix_reporter_source_id", "reporter", ["source_id"])
    op.create_table(
        "species",
        sa.Column("id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("species", sa.Text(), nullable=False),
        sa.Column("scientific_name", sa.Text()),
        sa.Column("species_code", sa.Text()),
        sa.Column("itis_tsn", sa.Integer()),
        sa.Column("source_id", sa.Integer()),
        sa.CheckConstraint("species_code <> ''", name=op.f("ck_species_species_code_not_blank")),
        sa.CheckConstraint(
            "itis_tsn BETWEEN 1 AND 2000000000", name=op.f("ck_species_itis_tsn_range")
        ),
        sa.ForeignKeyConstraint(["source_id"], ["source_row.id"], name="fk_species_source_id"),
        sa.PrimaryKeyConstraint("id", name="pk_species"),
        sa.UniqueConstraint("scientific_name", name="uq_species_scientific_name"),
        sa.UniqueConstraint("species", name="uq_species_species"),
        sa.UniqueConstraint("species_code", name="uq_species_species_code"),
    )
    op.create_index("ix_species_source_id", "species", ["source_id"])
    op.create_table(
        "tag",
        sa.Column("id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("code", sa.Text(), nullable=False),
        sa.Column("serial", sa.Text()),
        sa.Column("model", sa.Text()),
        sa.Column("battery_days", sa.Integer()),
        sa.Column("min_delay_s", sa.Double()),
        sa.Column("max_delay_s", sa.Double()),
        sa.Column("sensor_type", sa.Text()),
        sa.Column("sensor_unit", sa.Text()),
        sa.Column("sensor_slope", sa.Double()),
        sa.Column("sensor_intercept", sa.Double()),
        sa.Column("source_id", sa.Integer()),
        sa.CheckConstraint("code <> ''", name=op.f("ck_tag_code_not_blank")),
        sa.CheckConstraint("serial <> ''", name=op.f("ck_tag_serial_not_blank")),
        sa.CheckConstraint(
            "battery_days BETWEEN 0 AND 20000", name=op.f("ck_tag_battery_days_range")
        ),
        sa.CheckConstraint(
            "max_delay_s BETWEEN 0 AND 1000000", name=op.f("ck_tag_max_delay_s_range")
        ),
        sa.CheckConstraint(
            "min_delay_s BETWEEN 0 AND 1000000", name=op.f("ck_tag_min_delay_s_range")
        ),
        sa.CheckConstraint(
            "sensor_intercept BETWEEN -1000000 AND 1000000",
            name=op.f("ck_tag_sensor_intercept_range"),
        ),
        sa.CheckConstraint(
            "sensor_slope BETWEEN -1000000 AND 1000000", name=op.f("ck_tag_sensor_slope_range")
        ),
        sa.ForeignKeyConstraint(["source_id"], ["source_row.id"], name="fk_tag_source_id"),
        sa.PrimaryKeyConstraint("id", name="pk_tag"),
        sa.UniqueConstraint("code", name="uq_tag_code"),
    )
    op.create_index("ix_tag_source_id", "tag", ["source_id"])
    op.create_table(
        "catch_card",
        sa.Column("id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("study", sa.Text(), nullable=False),
        sa.Column("card_id", sa.Text()),
        sa.Column("date", sa.Date(), nullable=False),
        sa.Column("start_time", sa.Time()),
        sa.Column("end_time", sa.Time()),
        sa.Column("region", sa.Text()),
        sa.Column("access_point", sa.Text()),
        sa.Column("depth_min_m", sa.Double()),
        sa.Column("depth_max_m", sa.Double()),
        sa.Column("anglers", sa.Integer()),
        sa.Column("hook_type", sa.Text()),
        sa.Column("reporter_ref", sa.Integer()),
        sa.Column("notes", sa.Text()),
        sa.Column("source_id", sa.Integer()),
        sa.CheckConstraint("card_id <> ''", name=op.f("ck_catch_card_card_id_not_blank")),
        sa.CheckConstraint("anglers BETWEEN 0 AND 10000", name=op.f("ck_catch_card_anglers_range")),
        sa.CheckConstraint(
            "depth_max_m BETWEEN 0 AND 11000", name=op.f("ck_catch_card_depth_max_m_range")
        ),
        sa.CheckConstraint(
            "depth_min_m <= depth_max_m", name=op.f("ck_catch_card_depths_in_order")
        ),
        sa.CheckConstraint(
            "depth_min_m BETWEEN 0 AND 11000", name=op.f("ck_catch_card_depth_min_m_range")
        ),
        sa.ForeignKeyConstraint(
            ["hook_type"],
            ["code_hook_type.code"],
            name="fk_catch_card_hook_type",
            onupdate="CASCADE",
        ),
        sa.ForeignKeyConstraint(
            ["region"], ["code_region.code"], name="fk_catch_card_region", onupdate="CASCADE"
        ),
        sa.ForeignKeyConstraint(
            ["reporter_ref"], ["reporter.id"], name="fk_catch_card_reporter_ref"
        ),
        sa.ForeignKeyConstraint(["source_id"], ["source_row.id"], name="fk_catch_card_source_id"),
        sa.ForeignKeyConstraint(
            ["study"], ["code_study.code"], name="fk_catch_card_study", onupdate="CASCADE"
        ),
        sa.PrimaryKeyConstraint("id", name="pk_catch_card"),
        sa.UniqueConstraint("card_id", "study", name="uq_catch_card_card_id_study"),
    )
    op.create_index("ix_catch_card_reporter_ref", "catch_card", ["reporter_ref"])
    op.create_index("ix_catch_card_source_id", "catch_card", ["source_id"])
    op.create_table(
        "deployment",
        sa.Column("id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("receiver_ref", sa.Integer(), nullable=False),
        sa.Column("deployed_at", sa.DateTime(), nullable=False),
        sa.Column("recovered_at", sa.DateTime()),
        sa.Column("position", sa.Text()),
        sa.Column("role", sa.Text()),
        sa.Column("site", sa.Text()),
        sa.Column("latitude", sa.Double()),
        sa.Column("longitude", sa.Double()),
        sa.Column("depth_m", sa.Double()),
        sa.Column("notes", sa.Text()),
        sa.Column("source_id", sa.Integer()),
        sa.CheckConstraint("depth_m BETWEEN 0 AND 11000", name=op.f("ck_deployment_depth_m_range")),
        sa.CheckConstraint(
            "latitude BETWEEN -90 AND 90", name=op.f("ck_deployment_latitude_range")
        ),
        sa.CheckConstraint(
            "longitude BETWEEN -180 AND 180", name=op.f("ck_deployment_longitude_range")
        ),
        sa.ForeignKeyConstraint(
            ["receiver_ref"], ["receiver.id"], name="fk_deployment_receiver_ref"
        ),
        sa.ForeignKeyConstraint(
            ["role"], ["code_role.code"], name="fk_deployment_role", onupdate="CASCADE"
        ),
        sa.ForeignKeyConstraint(["source_id"], ["source_row.id"], name="fk_deployment_source_id"),
        sa.PrimaryKeyConstraint("id", name="pk_deployment"),
        sa.UniqueConstraint(
            "receiver_ref", "deployed_at", name="uq_deployment_receiver_ref_deployed_at"
        ),
    )
    op.create_index("ix_deployment_source_id", "deployment", ["source_id"])
    op.create_table(
        "detection",
        sa.Column("tag_ref", sa.Integer(), nullable=False),
        sa.Column("receiver_ref", sa.Integer(), nullable=False),
        sa.Column("clock_s", sa.BigInteger(), nullable=False),
        sa.Column("drift_s", sa.Integer(), nullable=False),
        sa.Column("isolated", sa.Boolean(), nullable=False),
        sa.Column("sensor_raw", sa.Double()),
        sa.Column("load_id", sa.Integer(), nullable=False),
        sa.ForeignKeyConstraint(["load_id"], ["load.id"], name="fk_detection_load_id"),
        sa.ForeignKeyConstraint(
            ["receiver_ref"], ["receiver.id"], name="fk_detection_receiver_ref"
        ),
        sa.ForeignKeyConstraint(["tag_ref"], ["tag.id"], name="fk_detection_tag_ref"),
        sa.PrimaryKeyConstraint("tag_ref", "receiver_ref", "clock_s", name="pk_detection"),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "detection_day",
        sa.Column("tag_ref", sa.Integer(), nullable=False),
        sa.Column("receiver_ref", sa.Integer(), nullable=False),
        sa.Column("day", sa.Integer(), nullable=False),
        sa.Column("detections", sa.Integer(), nullable=False),
        sa.Column("isolated_detections", sa.Integer(), nullable=False),
        sa.Column("first_s", sa.BigInteger(), nullable=False),
        sa.Column("last_s", sa.BigInteger(), nullable=False),
        sa.CheckConstraint("first_s <= last_s", name=op.f("ck_detection_day_times_in_order")),
        sa.CheckConstraint(
            "isolated_detections BETWEEN 0 AND detections",
            name=op.f("ck_detection_day_counts_agree"),
        ),
        sa.ForeignKeyConstraint(
            ["receiver_ref"], ["receiver.id"], name="fk_detection_day_receiver_ref"
        ),
        sa.ForeignKeyConstraint(["tag_ref"], ["tag.id"], name="fk_detection_day_tag_ref"),
        sa.PrimaryKeyConstraint("tag_ref", "receiver_ref", "day", name="pk_detection_day"),
        sqlite_with_rowid=False,
    )
    op.create_index("ix_detection_day_receiver_ref", "detection_day", ["receiver_ref"])
    op.create_table(
        "effort",
        sa.Column("id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("fleet", sa.Text()),
        sa.Column("region", sa.Text()),
        sa.Column("year", sa.Integer()),
        sa.Column("trip_type", sa.Text()),
        sa.Column("depth_min_m", sa.Double()),
        sa.Column("depth_max_m", sa.Double()),
        sa.Column("trips", sa.Double()),
        sa.Column("landings_kg", sa.Double()),
        sa.Column("notes", sa.Text()),
        sa.Column("source_id", sa.Integer()),
        sa.CheckConstraint(
            "depth_max_m BETWEEN 0 AND 11000", name=op.f("ck_effort_depth_max_m_range")
        ),
        sa.CheckConstraint("depth_min_m < depth_max_m", name=op.f("ck_effort_depths_in_order")),
        sa.CheckConstraint(
            "depth_min_m BETWEEN 0 AND 11000", name=op.f("ck_effort_depth_min_m_range")
        ),
        sa.CheckConstraint(
            "landings_kg BETWEEN 0 AND 1000000000000", name=op.f("ck_effort_landings_kg_range")
        ),
        sa.CheckConstraint("trips BETWEEN 0 AND 10000000000", name=op.f("ck_effort_trips_range")),
        sa.CheckConstraint(
            "trips IS NOT NULL OR landings_kg IS NOT NULL", name=op.f("ck_effort_has_an_amount")
        ),
        sa.CheckConstraint("year BETWEEN 1800 AND 2200", name=op.f("ck_effort_year_range")),
        sa.ForeignKeyConstraint(
            ["fleet"], ["code_fleet.code"], name="fk_effort_fleet", onupdate="CASCADE"
        ),
        sa.ForeignKeyConstraint(
            ["region"], ["code_region.code"], name="fk_effort_region", onupdate="CASCADE"
        ),
        sa.ForeignKeyConstraint(["source_id"], ["source_row.id"], name="fk_effort_source_id"),
        sa.ForeignKeyConstraint(
            ["trip_type"], ["code_trip_type.code"], name="fk_effort_trip_type", onupdate="CASCADE"
        ),
        sa.PrimaryKeyConstraint("id", name="pk_effort"),
    )
    op.create_index("ix_effort_source_id", "effort", ["source_id"])
    op.create_table(
        "fish_record",
        sa.Column("id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("study", sa.Text(), nullable=False),
        sa.Column("fish_id", sa.Text()),
        sa.Column("species", sa.Text(), nullable=False),
        sa.Column("individual_ref", sa.Integer(), nullable=False),
        sa.Column("likeness", sa.Text()),
        sa.Column("row_digest", sa.Text()),
        sa.Column("anonymous", sa.Boolean(), nullable=False),
        sa.Column("source_id", sa.Integer()),
        sa.CheckConstraint("fish_id <> ''", name=op.f("ck_fish_record_fish_id_not_blank")),
        sa.CheckConstraint(
            "fish_id IS NOT NULL OR anonymous", name=op.f("ck_fish_record_only_tallies_lack_an_id")
        ),
        sa.ForeignKeyConstraint(
            ["individual_ref"], ["fish_record.id"], name="fk_fish_record_individual_ref"
        ),
        sa.ForeignKeyConstraint(["source_id"], ["source_row.id"], name="fk_fish_record_source_id"),
        sa.ForeignKeyConstraint(
            ["species"], ["species.species"], name="fk_fish_record_species", onupdate="CASCADE"
        ),
        sa.ForeignKeyConstraint(
            ["study"], ["code_study.code"], name="fk_fish_record_study", onupdate="CASCADE"
        ),
        sa.PrimaryKeyConstraint("id", name="pk_fish_record"),
        sa.UniqueConstraint("fish_id", "study", name="uq_fish_record_fish_id_study"),
    )
    op.create_index("ix_fish_record_individual_ref", "fish_record", ["individual_ref"])
    op.create_index("ix_fish_record_likeness", "fish_record", ["likeness"])
    op.create_index("ix_fish_record_source_id", "fish_record", ["source_id"])
    op.create_index("ix_fish_record_species", "fish_record", ["species"])
    op.create_table(
        "reference_tag",
        sa.Column("id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("transmitter", sa.Text(), nullable=False),
        sa.Column("start_date", sa.Date()),
        sa.Column("end_date", sa.Date()),
        sa.Column("site", sa.Text()),
        sa.Column("latitude", sa.Double()),
        sa.Column("longitude", sa.Double()),
        sa.Column("depth_m", sa.Double()),
        sa.Column("notes", sa.Text()),
        sa.Column("source_id", sa.Integer()),
        sa.CheckConstraint(
            "depth_m BETWEEN 0 AND 11000", name=op.f("ck_reference_tag_depth_m_range")
        ),
        sa.CheckConstraint(
            "latitude BETWEEN -90 AND 90", name=op.f("ck_reference_tag_latitude_range")
        ),
        sa.CheckConstraint(
            "longitude BETWEEN -180 AND 180", name=op.f("ck_reference_tag_longitude_range")
        ),
        sa.ForeignKeyConstraint(
            ["source_id"], ["source_row.id"], name="fk_reference_tag_source_id"
        ),
        sa.ForeignKeyConstraint(
            ["transmitter"], ["tag.code"], name="fk_reference_tag_transmitter", onupdate="CASCADE"
        ),
        sa.PrimaryKeyConstraint("id", name="pk_reference_tag"),
    )
    op.create_index("ix_reference_tag_source_id", "reference_tag", ["source_id"])
    op.create_table(
        "size_limit",
        sa.Column("id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("species", sa.Text(), nullable=False),
        sa.Column("sector", sa.Text()),
        sa.Column("start_date", sa.Date(), nullable=False),
        sa.Column("min_tl_mm", sa.Double()),
        sa.Column("min_fl_mm", sa.Double()),
        sa.Column("notes", sa.Text()),
        sa.Column("source_id", sa.Integer()),
        sa.CheckConstraint(
            "min_fl_mm BETWEEN 0 AND 20000", name=op.f("ck_size_limit_min_fl_mm_range")
        ),
        sa.CheckConstraint(
            "min_tl_mm BETWEEN 0 AND 20000", name=op.f("ck_size_limit_min_tl_mm_range")
        ),
        sa.CheckConstraint(
            "min_tl_mm IS NOT NULL OR min_fl_mm IS NOT NULL", name=op.f("ck_size_limit_has_a_size")
        ),
        sa.ForeignKeyConstraint(
            ["sector"], ["code_sector.code"], name="fk_size_limit_sector", onupdate="CASCADE"
        ),
        sa.ForeignKeyConstraint(["source_id"], ["source_row.id"], name="fk_size_limit_source_id"),
        sa.ForeignKeyConstraint(
            ["species"], ["species.species"], name="fk_size_limit_species", onupdate="CASCADE"
        ),
        sa.PrimaryKeyConstraint("id", name="pk_size_limit"),
    )
    op.create_index("ix_size_limit_source_id", "size_limit", ["source_id"])
    op.create_table(
        "trip",
        sa.Column("id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("study", sa.Text(), nullable=False),
        sa.Column("trip_id", sa.Text(), nullable=False),
        sa.Column("date", sa.Date()),
        sa.Column("end_date", sa.Date()),
        sa.Column("notes", sa.Text()),
        sa.Column("region", sa.Text()),
        sa.Column("sector", sa.Text()),
        sa.Column("fleet", sa.Text()),
        sa.Column("gear", sa.Text()),
        sa.Column("vessel", sa.Text()),
        sa.Column("duration_h", sa.Double()),
        sa.Column("anglers", sa.Integer()),
        sa.Column("sampler", sa.Text()),
        sa.Column("weather", sa.Text()),
        sa.Column("sea_state", sa.Text()),
        sa.Column("target", sa.Text()),
        sa.Column("target_percent", sa.Double()),
        sa.Column("target2", sa.Text()),
        sa.Column("target2_percent", sa.Double()),
        sa.Column("target3", sa.Text()),
        sa.Column("target3_percent", sa.Double()),
        sa.Column("status", sa.Text(), nullable=False),
        sa.Column("source_id", sa.Integer()),
        sa.CheckConstraint(
            "status IN ('entered', 'proofed', 'certified')", name=op.f("ck_trip_status_known")
        ),
        sa.CheckConstraint("trip_id <> ''", name=op.f("ck_trip_trip_id_not_blank")),
        sa.CheckConstraint("anglers BETWEEN 0 AND 10000", name=op.f("ck_trip_anglers_range")),
        sa.CheckConstraint("duration_h BETWEEN 0 AND 10000", name=op.f("ck_trip_duration_h_range")),
        sa.CheckConstraint(
            "target2_percent BETWEEN 0 AND 100", name=op.f("ck_trip_target2_percent_range")
        ),
        sa.CheckConstraint(
            "target3_percent BETWEEN 0 AND 100", name=op.f("ck_trip_target3_percent_range")
        ),
        sa.CheckConstraint(
            "target_percent BETWEEN 0 AND 100", name=op.f("ck_trip_target_percent_range")
        ),
        sa.ForeignKeyConstraint(
            ["fleet"], ["code_fleet.code"], name="fk_trip_fleet", onupdate="CASCADE"
        ),
        sa.ForeignKeyConstraint(
            ["gear"], ["code_gear.code"], name="fk_trip_gear", onupdate="CASCADE"
        ),
        sa.ForeignKeyConstraint(
            ["region"], ["code_region.code"], name="fk_trip_region", onupdate="CASCADE"
        ),
        sa.ForeignKeyConstraint(
            ["sector"], ["code_sector.code"], name="fk_trip_sector", onupdate="CASCADE"
        ),
        sa.ForeignKeyConstraint(["source_id"], ["source_row.id"], name="fk_trip_source_id"),
        sa.ForeignKeyConstraint(
            ["study"], ["code_study.code"], name="fk_trip_study", onupdate="CASCADE"
        ),
        sa.PrimaryKeyConstraint("id", name="pk_trip"),
        sa.UniqueConstraint("trip_id", "study", name="uq_trip_trip_id_study"),
    )
    op.create_index("ix_trip_source_id", "trip", ["source_id"])
    op.create_table(
        "catch_card_tally",
        sa.Column("id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("card_ref", sa.Integer(), nullable=False),
        sa.Column("species", sa.Text(), nullable=False),
        sa.Column("disposition", sa.Text()),
        sa.Column("size_class", sa.Text()),
        sa.Column("hook_position", sa.Text()),
        sa.Column("count", sa.Integer(), nullable=False),
        sa.Column("source_id", sa.Integer()),
        sa.CheckConstraint(
            "count BETWEEN 0 AND 100000", name=op.f("ck_catch_card_tally_count_range")
        ),
        sa.ForeignKeyConstraint(
            ["card_ref"], ["catch_card.id"], name="fk_catch_card_tally_card_ref"
        ),
        sa.ForeignKeyConstraint(
            ["disposition"],
            ["code_disposition.code"],
            name="fk_catch_card_tally_disposition",
            onupdate="CASCADE",
        ),
        sa.ForeignKeyConstraint(
            ["hook_position"],
            ["code_hook_position.code"],
            name="fk_catch_card_tally_hook_position",
            onupdate="CASCADE",
        ),
        sa.ForeignKeyConstraint(
            ["source_id"], ["source_row.id"], name="fk_catch_card_tally_source_id"
        ),
        sa.ForeignKeyConstraint(
            ["species"], ["species.species"], name="fk_catch_card_tally_species", onupdate="CASCADE"
        ),
        sa.PrimaryKeyConstraint("id", name="pk_catch_card_tally"),
    )
    op.create_index("ix_catch_card_tally_card_ref", "catch_card_tally", ["card_ref"])
    op.create_index("ix_catch_card_tally_source_id", "catch_card_tally", ["source_id"])
    op.create_table(
        "fate",
        sa.Column("id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("fish_ref", sa.Integer(), nullable=False),
        sa.Column("date", sa.Date(), nullable=False),
        sa.Column("fate", sa.Text(), nullable=False),
        sa.Column("evidence", sa.Text()),
        sa.Column("decided_by", sa.Text(), nullable=False),
        sa.Column("confidence", sa.Double()),
        sa.Column("source_id", sa.Integer()),
        sa.CheckConstraint(
            "decided_by IN ('person', 'classifier')", name=op.f("ck_fate_decided_by_known")
        ),
        sa.CheckConstraint("confidence BETWEEN 0 AND 1", name=op.f("ck_fate_confidence_range")),
        sa.ForeignKeyConstraint(
            ["fate"], ["code_fate.code"], name="fk_fate_fate", onupdate="CASCADE"
        ),
        sa.ForeignKeyConstraint(["fish_ref"], ["fish_record.id"], name="fk_fate_fish_ref"),
        sa.ForeignKeyConstraint(["source_id"], ["source_row.id"], name="fk_fate_source_id"),
        sa.PrimaryKeyConstraint("id", name="pk_fate"),
        sa.UniqueConstraint(
            "fish_ref", "date", "decided_by", name="uq_fate_fish_ref_date_decided_by"
        ),
    )
    op.create_index("ix_fate_source_id", "fate", ["source_id"])
    op.create_table(
        "station",
        sa.Column("id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("trip_ref", sa.Integer(), nullable=False),
        sa.Column("station_no", sa.Text(), nullable=False),
        sa.Column("date", sa.Date()),
        sa.Column("start_time", sa.Time()),
        sa.Column("end_time", sa.Time()),
        sa.Column("notes", sa.Text()),
        sa.Column("site", sa.Text()),
        sa.Column("latitude", sa.Double()),
        sa.Column("longitude", sa.Double()),
        sa.Column("depth_m", sa.Double()),
        sa.Column("end_latitude", sa.Double()),
        sa.Column("end_longitude", sa.Double()),
        sa.Column("zone", sa.Text()),
        sa.Column("bottom_type", sa.Text()),
        sa.Column("fishing_mode", sa.Text()),
        sa.Column("chum", sa.Text()),
        sa.Column("source_id", sa.Integer()),
        sa.CheckConstraint("station_no <> ''", name=op.f("ck_station_station_no_not_blank")),
        sa.CheckConstraint("depth_m BETWEEN 0 AND 11000", name=op.f("ck_station_depth_m_range")),
        sa.CheckConstraint(
            "end_latitude BETWEEN -90 AND 90", name=op.f("ck_station_end_latitude_range")
        ),
        sa.CheckConstraint(
            "end_longitude BETWEEN -180 AND 180", name=op.f("ck_station_end_longitude_range")
        ),
        sa.CheckConstraint("latitude BETWEEN -90 AND 90", name=op.f("ck_station_latitude_range")),
        sa.CheckConstraint(
            "longitude BETWEEN -180 AND 180", name=op.f("ck_station_longitude_range")
        ),
        sa.ForeignKeyConstraint(
            ["bottom_type"],
            ["code_bottom_type.code"],
            name="fk_station_bottom_type",
            onupdate="CASCADE",
        ),
        sa.ForeignKeyConstraint(
            ["chum"], ["code_chum.code"], name="fk_station_chum", onupdate="CASCADE"
        ),
        sa.ForeignKeyConstraint(
            ["fishing_mode"],
            ["code_fishing_mode.code"],
            name="fk_station_fishing_mode",
            onupdate="CASCADE",
        ),
        sa.ForeignKeyConstraint(["source_id"], ["source_row.id"], name="fk_station_source_id"),
        sa.ForeignKeyConstraint(["trip_ref"], ["trip.id"], name="fk_station_trip_ref"),
        sa.PrimaryKeyConstraint("id", name="pk_station"),
        sa.UniqueConstraint("trip_ref", "station_no", name="uq_station_trip_ref_station_no"),
    )
    op.create_index("ix_station_source_id", "station", ["source_id"])
    op.create_table(
        "trip_signoff",
        sa.Column("id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("trip_ref", sa.Integer(), nullable=False),
        sa.Column("step", sa.Text(), nullable=False),
        sa.Column("signed_by", sa.Text(), nullable=False),
        sa.Column("signed_at", sa.DateTime(), nullable=False),
        sa.CheckConstraint(
            "step IN ('proofed', 'certified')", name=op.f("ck_trip_signoff_step_known")
        ),
        sa.ForeignKeyConstraint(["trip_ref"], ["trip.id"], name="fk_trip_signoff_trip_ref"),
        sa.PrimaryKeyConstraint("id", name="pk_trip_signoff"),
    )
    op.create_index("ix_trip_signoff_trip_ref", "trip_signoff", ["trip_ref"])
    op.create_table(
        "rig",
        sa.Column("id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("station_ref", sa.Integer(), nullable=False),
        sa.Column("angler", sa.Text()),
        sa.Column("rig_no", sa.Text()),
        sa.Column("hook_type", sa.Text()),
        sa.Column("hook_size", sa.Text()),
        sa.Column("hook_offset", sa.Text()),
        sa.Column("bait", sa.Text()),
        sa.Column("leader", sa.Text()),
        sa.Column("reel", sa.Text()),
        sa.Column("fishing_depth", sa.Text()),
        sa.Column("start_time", sa.Time()),
        sa.Column("end_time", sa.Time()),
        sa.Column("notes", sa.Text()),
        sa.Column("source_id", sa.Integer()),
        sa.CheckConstraint("angler <> ''", name=op.f("ck_rig_angler_not_blank")),
        sa.CheckConstraint("hook_size <> ''", name=op.f("ck_rig_hook_size_not_blank")),
        sa.CheckConstraint("rig_no <> ''", name=op.f("ck_rig_rig_no_not_blank")),
        sa.CheckConstraint(
            "angler IS NOT NULL OR rig_no IS NOT NULL", name=op.f("ck_rig_identified")
        ),
        sa.ForeignKeyConstraint(
            ["bait"], ["code_bait.code"], name="fk_rig_bait", onupdate="CASCADE"
        ),
        sa.ForeignKeyConstraint(
            ["fishing_depth"],
            ["code_fishing_depth.code"],
            name="fk_rig_fishing_depth",
            onupdate="CASCADE",
        ),
        sa.ForeignKeyConstraint(
            ["hook_type"], ["code_hook_type.code"], name="fk_rig_hook_type", onupdate="CASCADE"
        ),
        sa.ForeignKeyConstraint(
            ["leader"], ["code_leader.code"], name="fk_rig_leader", onupdate="CASCADE"
        ),
        sa.ForeignKeyConstraint(
            ["reel"], ["code_reel.code"], name="fk_rig_reel", onupdate="CASCADE"
        ),
        sa.ForeignKeyConstraint(["source_id"], ["source_row.id"], name="fk_rig_source_id"),
        sa.ForeignKeyConstraint(["station_ref"], ["station.id"], name="fk_rig_station_ref"),
        sa.PrimaryKeyConstraint("id", name="pk_rig"),
    )
    op.create_index("ix_rig_source_id", "rig", ["source_id"])
    op.create_table(
        "encounter",
        sa.Column("id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("fish_ref", sa.Integer(), nullable=False),
        sa.Column("trip_ref", sa.Integer()),
        sa.Column("station_ref", sa.Integer()),
        sa.Column("rig_ref", sa.Integer()),
        sa.Column("date", sa.Date()),
        sa.Column("year", sa.Integer()),
        sa.Column("count", sa.Integer(), nullable=False),
        sa.Column("sl_mm", sa.Double()),
        sa.Column("fl_mm", sa.Double()),
        sa.Column("tl_mm", sa.Double()),
        sa.Column("max_tl_mm", sa.Double()),
        sa.Column("weight_g", sa.Double()),
        sa.Column("gutted_weight_g", sa.Double()),
        sa.Column("sex", sa.Text()),
        sa.Column("disposition", sa.Text()),
        sa.Column("hook_position", sa.Text()),
        sa.Column("hook_removed", sa.Text()),
        sa.Column("hook_tool", sa.Text()),
        sa.Column("gill_bleeding", sa.Boolean()),
        sa.Column("vent", sa.Text()),
        sa.Column("vent_tool", sa.Text()),
        sa.Column("release_condition", sa.Text()),
        sa.Column("condition_category", sa.Integer()),
        sa.Column("gear_size", sa.Double()),
        sa.Column("size_limit_mm", sa.Double()),
        sa.Column("otolith_taken", sa.Boolean()),
        sa.Column("spine_taken", sa.Boolean()),
        sa.Column("fin_clip_taken", sa.Boolean()),
        sa.Column("tissue_vial", sa.Text()),
        sa.Column("disease", sa.Text()),
        sa.Column("notes", sa.Text()),
        sa.Column("barotrauma1", sa.Text()),
        sa.Column("barotrauma2", sa.Text()),
        sa.Column("barotrauma3", sa.Text()),
        sa.Column("barotrauma4", sa.Text()),
        sa.Column("region", sa.Text()),
        sa.Column("sector", sa.Text()),
        sa.Column("fleet", sa.Text()),
        sa.Column("gear", sa.Text()),
        sa.Column("vessel", sa.Text()),
        sa.Column("duration_h", sa.Double()),
        sa.Column("anglers", sa.Integer()),
        sa.Column("sampler", sa.Text()),
        sa.Column("weather", sa.Text()),
        sa.Column("sea_state", sa.Text()),
        sa.Column("target", sa.Text()),
        sa.Column("target_percent", sa.Double()),
        sa.Column("target2", sa.Text()),
        sa.Column("target2_percent", sa.Double()),
        sa.Column("target3", sa.Text()),
        sa.Column("target3_percent", sa.Double()),
        sa.Column("station_no", sa.Text()),
        sa.Column("site", sa.Text()),
        sa.Column("latitude", sa.Double()),
        sa.Column("longitude", sa.Double()),
        sa.Column("depth_m", sa.Double()),
        sa.Column("end_latitude", sa.Double()),
        sa.Column("end_longitude", sa.Double()),
        sa.Column("zone", sa.Text()),
        sa.Column("bottom_type", sa.Text()),
        sa.Column("fishing_mode", sa.Text()),
        sa.Column("chum", sa.Text()),
        sa.Column("angler", sa.Text()),
        sa.Column("rig_no", sa.Text()),
        sa.Column("hook_type", sa.Text()),
        sa.Column("hook_size", sa.Text()),
        sa.Column("hook_offset", sa.Text()),
        sa.Column("bait", sa.Text()),
        sa.Column("leader", sa.Text()),
        sa.Column("reel", sa.Text()),
        sa.Column("fishing_depth", sa.Text()),
        sa.Column("start_time", sa.Time()),
        sa.Column("end_time", sa.Time()),
        sa.Column("link", sa.Text(), nullable=False),
        sa.Column("source_id", sa.Integer()),
        sa.CheckConstraint("angler <> ''", name=op.f("ck_encounter_angler_not_blank")),
        sa.CheckConstraint("hook_size <> ''", name=op.f("ck_encounter_hook_size_not_blank")),
        sa.CheckConstraint(
            "link IN ('first', 'again', 'after-death')", name=op.f("ck_encounter_link_known")
        ),
        sa.CheckConstraint("rig_no <> ''", name=op.f("ck_encounter_rig_no_not_blank")),
        sa.CheckConstraint("station_no <> ''", name=op.f("ck_encounter_station_no_not_blank")),
        sa.CheckConstraint("tissue_vial <> ''", name=op.f("ck_encounter_tissue_vial_not_blank")),
        sa.CheckConstraint("anglers BETWEEN 0 AND 10000", name=op.f("ck_encounter_anglers_range")),
        sa.CheckConstraint(
            "condition_category BETWEEN 1 AND 3", name=op.f("ck_encounter_condition_category_range")
        ),
        sa.CheckConstraint("count BETWEEN 0 AND 1000000000", name=op.f("ck_encounter_count_range")),
        sa.CheckConstraint("depth_m BETWEEN 0 AND 11000", name=op.f("ck_encounter_depth_m_range")),
        sa.CheckConstraint(
            "duration_h BETWEEN 0 AND 10000", name=op.f("ck_encounter_duration_h_range")
        ),
        sa.CheckConstraint(
            "end_latitude BETWEEN -90 AND 90", name=op.f("ck_encounter_end_latitude_range")
        ),
        sa.CheckConstraint(
            "end_longitude BETWEEN -180 AND 180", name=op.f("ck_encounter_end_longitude_range")
        ),
        sa.CheckConstraint("fl_mm BETWEEN 0.1 AND 20000", name=op.f("ck_encounter_fl_mm_range")),
        sa.CheckConstraint(
            "gear_size BETWEEN 0 AND 100000", name=op.f("ck_encounter_gear_size_range")
        ),
        sa.CheckConstraint(
            "gutted_weight_g BETWEEN 0.0001 AND 50000000",
            name=op.f("ck_encounter_gutted_weight_g_range"),
        ),
        sa.CheckConstraint("latitude BETWEEN -90 AND 90", name=op.f("ck_encounter_latitude_range")),
        sa.CheckConstraint(
            "longitude BETWEEN -180 AND 180", name=op.f("ck_encounter_longitude_range")
        ),
        sa.CheckConstraint(
            "max_tl_mm BETWEEN 0.1 AND 20000", name=op.f("ck_encounter_max_tl_mm_range")
        ),
        sa.CheckConstraint(
            "size_limit_mm BETWEEN 0 AND 20000", name=op.f("ck_encounter_size_limit_mm_range")
        ),
        sa.CheckConstraint("sl_mm BETWEEN 0.1 AND 20000", name=op.f("ck_encounter_sl_mm_range")),
        sa.CheckConstraint(
            "station_ref IS NULL OR trip_ref IS NOT NULL",
            name=op.f("ck_encounter_station_on_a_trip"),
        ),
        sa.CheckConstraint(
            "target2_percent BETWEEN 0 AND 100", name=op.f("ck_encounter_target2_percent_range")
        ),
        sa.CheckConstraint(
            "target3_percent BETWEEN 0 AND 100", name=op.f("ck_encounter_target3_percent_range")
        ),
        sa.CheckConstraint(
            "target_percent BETWEEN 0 AND 100", name=op.f("ck_encounter_target_percent_range")
        ),
        sa.CheckConstraint("tl_mm BETWEEN 0.1 AND 20000", name=op.f("ck_encounter_tl_mm_range")),
        sa.CheckConstraint(
            "weight_g BETWEEN 0.0001 AND 50000000", name=op.f("ck_encounter_weight_g_range")
        ),
        sa.CheckConstraint("year BETWEEN 1800 AND 2200", name=op.f("ck_encounter_year_range")),
        sa.ForeignKeyConstraint(
            ["bait"], ["code_bait.code"], name="fk_encounter_bait", onupdate="CASCADE"
        ),
        sa.ForeignKeyConstraint(
            ["barotrauma1"],
            ["code_barotrauma.code"],
            name="fk_encounter_barotrauma1",
            onupdate="CASCADE",
        ),
        sa.ForeignKeyConstraint(
            ["barotrauma2"],
            ["code_barotrauma.code"],
            name="fk_encounter_barotrauma2",
            onupdate="CASCADE",
        ),
        sa.ForeignKeyConstraint(
            ["barotrauma3"],
            ["code_barotrauma.code"],
            name="fk_encounter_barotrauma3",
            onupdate="CASCADE",
        ),
        sa.ForeignKeyConstraint(
            ["barotrauma4"],
            ["code_barotrauma.code"],
            name="fk_encounter_barotrauma4",
            onupdate="CASCADE",
        ),
        sa.ForeignKeyConstraint(
            ["bottom_type"],
            ["code_bottom_type.code"],
            name="fk_encounter_bottom_type",
            onupdate="CASCADE",
        ),
        sa.ForeignKeyConstraint(
            ["chum"], ["code_chum.code"], name="fk_encounter_chum", onupdate="CASCADE"
        ),
        sa.ForeignKeyConstraint(
            ["disposition"],
            ["code_disposition.code"],
            name="fk_encounter_disposition",
            onupdate="CASCADE",
        ),
        sa.ForeignKeyConstraint(["fish_ref"], ["fish_record.id"], name="fk_encounter_fish_ref"),
        sa.ForeignKeyConstraint(
            ["fishing_depth"],
            ["code_fishing_depth.code"],
            name="fk_encounter_fishing_depth",
            onupdate="CASCADE",
        ),
        sa.ForeignKeyConstraint(
            ["fishing_mode"],
            ["code_fishing_mode.code"],
            name="fk_encounter_fishing_mode",
            onupdate="CASCADE",
        ),
        sa.ForeignKeyConstraint(
            ["fleet"], ["code_fleet.code"], name="fk_encounter_fleet", onupdate="CASCADE"
        ),
        sa.ForeignKeyConstraint(
            ["gear"], ["code_gear.code"], name="fk_encounter_gear", onupdate="CASCADE"
        ),
        sa.ForeignKeyConstraint(
            ["hook_position"],
            ["code_hook_position.code"],
            name="fk_encounter_hook_position",
            onupdate="CASCADE",
        ),
        sa.ForeignKeyConstraint(
            ["hook_removed"],
            ["code_hook_removed.code"],
            name="fk_encounter_hook_removed",
            onupdate="CASCADE",
        ),
        sa.ForeignKeyConstraint(
            ["hook_tool"],
            ["code_hook_tool.code"],
            name="fk_encounter_hook_tool",
            onupdate="CASCADE",
        ),
        sa.ForeignKeyConstraint(
            ["hook_type"],
            ["code_hook_type.code"],
            name="fk_encounter_hook_type",
            onupdate="CASCADE",
        ),
        sa.ForeignKeyConstraint(
            ["leader"], ["code_leader.code"], name="fk_encounter_leader", onupdate="CASCADE"
        ),
        sa.ForeignKeyConstraint(
            ["reel"], ["code_reel.code"], name="fk_encounter_reel", onupdate="CASCADE"
        ),
        sa.ForeignKeyConstraint(
            ["region"], ["code_region.code"], name="fk_encounter_region", onupdate="CASCADE"
        ),
        sa.ForeignKeyConstraint(
            ["release_condition"],
            ["code_release_condition.code"],
            name="fk_encounter_release_condition",
            onupdate="CASCADE",
        ),
        sa.ForeignKeyConstraint(["rig_ref"], ["rig.id"], name="fk_encounter_rig_ref"),
        sa.ForeignKeyConstraint(
            ["sector"], ["code_sector.code"], name="fk_encounter_sector", onupdate="CASCADE"
        ),
        sa.ForeignKeyConstraint(
            ["sex"], ["code_sex.code"], name="fk_encounter_sex", onupdate="CASCADE"
        ),
        sa.ForeignKeyConstraint(["source_id"], ["source_row.id"], name="fk_encounter_source_id"),
        sa.ForeignKeyConstraint(["station_ref"], ["station.id"], name="fk_encounter_station_ref"),
        sa.ForeignKeyConstraint(["trip_ref"], ["trip.id"], name="fk_encounter_trip_ref"),
        sa.ForeignKeyConstraint(
            ["vent"], ["code_vent.code"], name="fk_encounter_vent", onupdate="CASCADE"
        ),
        sa.ForeignKeyConstraint(
            ["vent_tool"],
            ["code_vent_tool.code"],
            name="fk_encounter_vent_tool",
            onupdate="CASCADE",
        ),
        sa.PrimaryKeyConstraint("id", name="pk_encounter"),
    )
    op.create_index("ix_encounter_date", "encounter", ["date"])
    op.create_index("ix_encounter_fish_ref", "encounter", ["fish_ref"])
    op.create_index("ix_encounter_link", "encounter", ["link"])
    op.create_index("ix_encounter_rig_ref", "encounter", ["rig_ref"])
    op.create_index("ix_encounter_source_id", "encounter", ["source_id"])
    op.create_index("ix_encounter_station_ref", "encounter", ["station_ref"])
    op.create_index("ix_encounter_trip_ref", "encounter", ["trip_ref"])
    op.create_table(
        "attachment",
        sa.Column("id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("tag", sa.Text(), nullable=False),
        sa.Column("tag_type", sa.Text(), nullable=False),
        sa.Column("individual_ref", sa.Integer(), nullable=False),
        sa.Column("encounter_ref", sa.Integer(), nullable=False),
        sa.Column("start_date", sa.Date(), nullable=False),
        sa.Column("end_date", sa.Date()),
        sa.Column("state", sa.Text(), nullable=False),
        sa.CheckConstraint(
            "(state = 'on') = (end_date IS NULL)", name=op.f("ck_attachment_ended_with_a_date")
        ),
        sa.CheckConstraint(
            "state IN ('on', 'removed', 'landed', 'reused')", name=op.f("ck_attachment_state_known")
        ),
        sa.CheckConstraint(
            "tag_type IN ('external', 'pit', 'transmitter')",
            name=op.f("ck_attachment_tag_type_known"),
        ),
        sa.CheckConstraint("end_date >= start_date", name=op.f("ck_attachment_dates_in_order")),
        sa.ForeignKeyConstraint(
            ["encounter_ref"], ["encounter.id"], name="fk_attachment_encounter_ref"
        ),
        sa.ForeignKeyConstraint(
            ["individual_ref"], ["fish_record.id"], name="fk_attachment_individual_ref"
        ),
        sa.ForeignKeyConstraint(
            ["tag"], ["tag.code"], name="fk_attachment_tag", onupdate="CASCADE"
        ),
        sa.PrimaryKeyConstraint("id", name="pk_attachment"),
        sa.UniqueConstraint("encounter_ref", "tag", name="uq_attachment_encounter_ref_tag"),
    )
    op.create_index("ix_attachment_encounter_ref", "attachment", ["encounter_ref"])
    op.create_index("ix_attachment_individual_ref", "attachment", ["individual_ref"])
    op.create_index("ix_attachment_tag", "attachment", ["tag"])
    op.create_table(
        "encounter_tag",
        sa.Column("id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("encounter_ref", sa.Integer(), nullable=False),
        sa.Column("slot", sa.Text(), nullable=False),
        sa.Column("tag_type", sa.Text(), nullable=False),
        sa.Column("tag", sa.Text(), nullable=False),
        sa.Column("source_id", sa.Integer()),
        sa.CheckConstraint(
            "tag_type IN ('external', 'pit', 'transmitter')",
            name=op.f("ck_encounter_tag_tag_type_known"),
        ),
        sa.ForeignKeyConstraint(
            ["encounter_ref"], ["encounter.id"], name="fk_encounter_tag_encounter_ref"
        ),
        sa.ForeignKeyConstraint(
            ["source_id"], ["source_row.id"], name="fk_encounter_tag_source_id"
        ),
        sa.ForeignKeyConstraint(
            ["tag"], ["tag.code"], name="fk_encounter_tag_tag", onupdate="CASCADE"
        ),
        sa.PrimaryKeyConstraint("id", name="pk_encounter_tag"),
        sa.UniqueConstraint("encounter_ref", "slot", name="uq_encounter_tag_encounter_ref_slot"),
    )
    op.create_index("ix_encounter_tag_source_id", "encounter_tag", ["source_id"])
    op.create_index("ix_encounter_tag_tag", "encounter_tag", ["tag"])
    op.create_table(
        "recapture",
        sa.Column("id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("tag", sa.Text()),
        sa.Column("tag2", sa.Text()),
        sa.Column("date", sa.Date(), nullable=False),
        sa.Column("species", sa.Text()),
        sa.Column("disposition", sa.Text()),
        sa.Column("tag_removed", sa.Boolean()),
        sa.Column("sl_mm", sa.Double()),
        sa.Column("fl_mm", sa.Double()),
        sa.Column("tl_mm", sa.Double()),
        sa.Column("max_tl_mm", sa.Double()),
        sa.Column("weight_g", sa.Double()),
        sa.Column("sex", sa.Text()),
        sa.Column("site", sa.Text()),
        sa.Column("latitude", sa.Double()),
        sa.Column("longitude", sa.Double()),
        sa.Column("depth_m", sa.Double()),
        sa.Column("region", sa.Text()),
        sa.Column("sector", sa.Text()),
        sa.Column("fleet", sa.Text()),
        sa.Column("gear", sa.Text()),
        sa.Column("hook_type", sa.Text()),
        sa.Column("notes", sa.Text()),
        sa.Column("reporter_ref", sa.Integer()),
        sa.Column("named_fish_ref", sa.Integer()),
        sa.Column("likeness", sa.Text(), nullable=False),
        sa.Column("row_digest", sa.Text(), nullable=False),
        sa.Column("individual_ref", sa.Integer()),
        sa.Column("same_encounter_ref", sa.Integer()),
        sa.Column("link", sa.Text(), nullable=False),
        sa.Column("source_id", sa.Integer()),
        sa.CheckConstraint(
            "(link = 'orphan') = (individual_ref IS NULL)",
            name=op.f("ck_recapture_orphans_have_no_fish"),
        ),
        sa.CheckConstraint(
            "link IN ('linked', 'orphan', 'before-release', 'after-death',"
            " 'after-removal', 'ambiguous')",
            name=op.f("ck_recapture_link_known"),
        ),
        sa.CheckConstraint("depth_m BETWEEN 0 AND 11000", name=op.f("ck_recapture_depth_m_range")),
        sa.CheckConstraint("fl_mm BETWEEN 0.1 AND 20000", name=op.f("ck_recapture_fl_mm_range")),
        sa.CheckConstraint("latitude BETWEEN -90 AND 90", name=op.f("ck_recapture_latitude_range")),
        sa.CheckConstraint(
            "longitude BETWEEN -180 AND 180", name=op.f("ck_recapture_longitude_range")
        ),
        sa.CheckConstraint(
            "max_tl_mm BETWEEN 0.1 AND 20000", name=op.f("ck_recapture_max_tl_mm_range")
        ),
        sa.CheckConstraint("sl_mm BETWEEN 0.1 AND 20000", name=op.f("ck_recapture_sl_mm_range")),
        sa.CheckConstraint(
            "tag IS NOT NULL OR named_fish_ref IS NOT NULL", name=op.f("ck_recapture_identified")
        ),
        sa.CheckConstraint("tl_mm BETWEEN 0.1 AND 20000", name=op.f("ck_recapture_tl_mm_range")),
        sa.CheckConstraint(
            "weight_g BETWEEN 0.0001 AND 50000000", name=op.f("ck_recapture_weight_g_range")
        ),
        sa.ForeignKeyConstraint(
            ["disposition"],
            ["code_disposition.code"],
            name="fk_recapture_disposition",
            onupdate="CASCADE",
        ),
        sa.ForeignKeyConstraint(
            ["fleet"], ["code_fleet.code"], name="fk_recapture_fleet", onupdate="CASCADE"
        ),
        sa.ForeignKeyConstraint(
            ["gear"], ["code_gear.code"], name="fk_recapture_gear", onupdate="CASCADE"
        ),
        sa.ForeignKeyConstraint(
            ["hook_type"],
            ["code_hook_type.code"],
            name="fk_recapture_hook_type",
            onupdate="CASCADE",
        ),
        sa.ForeignKeyConstraint(
            ["individual_ref"], ["fish_record.id"], name="fk_recapture_individual_ref"
        ),
        sa.ForeignKeyConstraint(
            ["named_fish_ref"], ["fish_record.id"], name="fk_recapture_named_fish_ref"
        ),
        sa.ForeignKeyConstraint(
            ["region"], ["code_region.code"], name="fk_recapture_region", onupdate="CASCADE"
        ),
        sa.ForeignKeyConstraint(
            ["reporter_ref"], ["reporter.id"], name="fk_recapture_reporter_ref"
        ),
        sa.ForeignKeyConstraint(
            ["same_encounter_ref"], ["encounter.id"], name="fk_recapture_same_encounter_ref"
        ),
        sa.ForeignKeyConstraint(
            ["sector"], ["code_sector.code"], name="fk_recapture_sector", onupdate="CASCADE"
        ),
        sa.ForeignKeyConstraint(
            ["sex"], ["code_sex.code"], name="fk_recapture_sex", onupdate="CASCADE"
        ),
        sa.ForeignKeyConstraint(["source_id"], ["source_row.id"], name="fk_recapture_source_id"),
        sa.ForeignKeyConstraint(
            ["species"], ["species.species"], name="fk_recapture_species", onupdate="CASCADE"
        ),
        sa.ForeignKeyConstraint(["tag"], ["tag.code"], name="fk_recapture_tag", onupdate="CASCADE"),
        sa.ForeignKeyConstraint(
            ["tag2"], ["tag.code"], name="fk_recapture_tag2", onupdate="CASCADE"
        ),
        sa.PrimaryKeyConstraint("id", name="pk_recapture"),
    )
    op.create_index("ix_recapture_individual_ref", "recapture", ["individual_ref"])
    op.create_index("ix_recapture_likeness", "recapture", ["likeness"])
    op.create_index("ix_recapture_named_fish_ref", "recapture", ["named_fish_ref"])
    op.create_index("ix_recapture_reporter_ref", "recapture", ["reporter_ref"])
    op.create_index("ix_recapture_same_encounter_ref", "recapture", ["same_encounter_ref"])
    op.create_index("ix_recapture_source_id", "recapture", ["source_id"])
    op.create_index("ix_recapture_tag", "recapture", ["tag"])
    op.create_index("ix_recapture_tag2", "recapture", ["tag2"])
    op.create_table(
        "age_read",
        sa.Column("id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("fish_ref", sa.Integer(), nullable=False),
        sa.Column("encounter_ref", sa.Integer()),
        sa.Column("reader", sa.Text()),
        sa.Column("structure", sa.Text(), nullable=False),
        sa.Column("read_no", sa.Integer(), nullable=False),
        sa.Column("annuli", sa.Integer()),
        sa.Column("edge", sa.Text()),
        sa.Column("age", sa.Integer()),
        sa.Column("fractional_age", sa.Double()),
        sa.Column("readability", sa.Text()),
        sa.Column("read_date", sa.Date()),
        sa.Column("aged_encounter_ref", sa.Integer()),
        sa.Column("aged_recapture_ref", sa.Integer()),
        sa.Column("source_id", sa.Integer()),
        sa.CheckConstraint("reader <> ''", name=op.f("ck_age_read_reader_not_blank")),
        sa.CheckConstraint("age BETWEEN 0 AND 500", name=op.f("ck_age_read_age_range")),
        sa.CheckConstraint(
            "aged_encounter_ref IS NULL OR aged_recapture_ref IS NULL",
            name=op.f("ck_age_read_one_capture"),
        ),
        sa.CheckConstraint("annuli BETWEEN 0 AND 500", name=op.f("ck_age_read_annuli_range")),
        sa.CheckConstraint(
            "fractional_age BETWEEN -1 AND 500", name=op.f("ck_age_read_fractional_age_range")
        ),
        sa.CheckConstraint("read_no BETWEEN 1 AND 1000", name=op.f("ck_age_read_read_no_range")),
        sa.ForeignKeyConstraint(
            ["aged_encounter_ref"], ["encounter.id"], name="fk_age_read_aged_encounter_ref"
        ),
        sa.ForeignKeyConstraint(
            ["aged_recapture_ref"], ["recapture.id"], name="fk_age_read_aged_recapture_ref"
        ),
        sa.ForeignKeyConstraint(
            ["edge"], ["code_edge.code"], name="fk_age_read_edge", onupdate="CASCADE"
        ),
        sa.ForeignKeyConstraint(
            ["encounter_ref"], ["encounter.id"], name="fk_age_read_encounter_ref"
        ),
        sa.ForeignKeyConstraint(["fish_ref"], ["fish_record.id"], name="fk_age_read_fish_ref"),
        sa.ForeignKeyConstraint(["source_id"], ["source_row.id"], name="fk_age_read_source_id"),
        sa.ForeignKeyConstraint(
            ["structure"], ["code_structure.code"], name="fk_age_read_structure", onupdate="CASCADE"
        ),
        sa.PrimaryKeyConstraint("id", name="pk_age_read"),
    )
    op.create_index("ix_age_read_aged_encounter_ref", "age_read", ["aged_encounter_ref"])
    op.create_index("ix_age_read_aged_recapture_ref", "age_read", ["aged_recapture_ref"])
    op.create_index("ix_age_read_encounter_ref", "age_read", ["encounter_ref"])
    op.create_index("ix_age_read_source_id", "age_read", ["source_id"])
    op.create_index(
        "uq_effort_key",
        "effort",
        [
            sa.text("coalesce(fleet, '')"),
            sa.text("coalesce(region, '')"),
            sa.text("coalesce(year, 0)"),
            sa.text("coalesce(trip_type, '')"),
            sa.text("coalesce(depth_min_m, -1)"),
            sa.text("coalesce(depth_max_m, -1)"),
        ],
        unique=True,
    )
    op.create_index(
        "uq_reference_tag_key",
        "reference_tag",
        ["transmitter", sa.text("coalesce(start_date, '0001-01-01')")],
        unique=True,
    )
    op.create_index(
        "uq_size_limit_key",
        "size_limit",
        ["species", sa.text("coalesce(sector, '')"), "start_date"],
        unique=True,
    )
    op.create_index(
        "uq_rig_key",
        "rig",
        ["station_ref", sa.text("coalesce(angler, '')"), sa.text("coalesce(rig_no, '')")],
        unique=True,
    )
    op.create_index(
        "uq_age_read_key",
        "age_read",
        [
            "fish_ref",
            sa.text("coalesce(encounter_ref, 0)"),
            sa.text("coalesce(reader, '')"),
            "structure",
            "read_no",
        ],
        unique=True,
    )
