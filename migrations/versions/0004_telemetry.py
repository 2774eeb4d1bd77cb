"""Keep each load's detections, with transmitters' details, receivers' logs and beacons."""

from typing import Any

import sqlalchemy as sa
from alembic import op
from sqlalchemy.schema import SchemaItem

revision = "0004"
down_revision = "0003"
views_digest = "bc90fd97bf41b813"

MOVED_FROM_TAG = {
    "serial": "serial_not_blank",
    "model": None,
    "battery_days": "battery_days_range",
    "min_delay_s": "min_delay_s_range",
    "max_delay_s": "max_delay_s_range",
    "sensor_type": None,
    "sensor_unit": None,
    "sensor_slope": "sensor_slope_range",
    "sensor_intercept": "sensor_intercept_range",
}
LENGTHS = ("sl_mm", "fl_mm", "tl_mm", "max_tl_mm")


def upgrade() -> None:
    _move_transmitters_out_of_tags()
    _create_receiver_tables()
    _widen_detections()
    _create_detection_tables()
    _create_sourced(
        "measurement",
        _needed("study", sa.Text()),
        _needed("fish_id", sa.Text()),
        *(sa.Column(name, sa.Double()) for name in (*LENGTHS, "weight_g")),
        _check("measurement", "fish_id_not_blank", "fish_id <> ''"),
        *(_between("measurement", name, "0.1 AND 20000") for name in LENGTHS),
        _between("measurement", "weight_g", "0.0001 AND 50000000"),
        _key("measurement", "study", "code_study.code"),
        sa.UniqueConstraint("fish_id", "study", name="uq_measurement_fish_id_study"),
    )


def _needed(name: str, type_: Any) -> sa.Column[Any]:
    return sa.Column(name, type_, nullable=False)


def _check(table: str, name: str, condition: str) -> sa.CheckConstraint:
    return sa.CheckConstraint(condition, name=op.f(f"ck_{table}_{name}"))


def _between(table: str, column: str, limits: str) -> sa.CheckConstraint:
    return _check(table, f"{column}_range", f"{column} BETWEEN {limits}")


def _key(table: str, column: str, target: str) -> sa.ForeignKeyConstraint:
    cascade = "CASCADE" if target.endswith(".code") else None
    return sa.ForeignKeyConstraint(
        [column], [target], name=f"fk_{table}_{column}", onupdate=cascade
    )


def _index(table: str, *columns: str, **where: Any) -> None:
    op.create_index(f"ix_{table}_{'_'.join(columns)}", table, columns, **where)


def _create(table: str, *parts: SchemaItem) -> None:
    key = sa.Column("id", sa.Integer(), autoincrement=False, nullable=False)
    op.create_table(table, key, *parts, sa.PrimaryKeyConstraint("id", name=f"pk_{table}"))


def _create_sourced(table: str, *parts: SchemaItem) -> None:
    source = sa.Column("source_id", sa.Integer())
    _create(table, *parts, source, _key(table, "source_id", "source_row.id"))
    _index(table, "source_id")


def _move_transmitters_out_of_tags() -> None:
    """A tag outlives the load that made it, whereas its calibration must go when that is undone."""
    table = "transmitter"
    _create_sourced(
        table,
        _needed("transmitter", sa.Text()),
        sa.Column("serial", sa.Text()),
        sa.Column("model", sa.Text()),
        sa.Column("battery_days", sa.Integer()),
        sa.Column("activated_on", sa.Date()),
        sa.Column("min_delay_s", sa.Double()),
        sa.Column("max_delay_s", sa.Double()),
        sa.Column("programmed_silence", sa.Boolean()),
        sa.Column("sensor_type", sa.Text()),
        sa.Column("sensor_unit", sa.Text()),
        sa.Column("sensor_slope", sa.Double()),
        sa.Column("sensor_intercept", sa.Double()),
        _check(table, "serial_not_blank", "serial <> ''"),
        _between(table, "battery_days", "0 AND 20000"),
        *(_between(table, f"{end}_delay_s", "0 AND 1000000") for end in ("min", "max")),
        *(_between(table, f"sensor_{n}", "-1000000 AND 1000000") for n in ("slope", "intercept")),
        _key(table, "transmitter", "tag.code"),
        sa.UniqueConstraint("transmitter", name="uq_transmitter_transmitter"),
    )
    moved = ", ".join(MOVED_FROM_TAG)
    filled = " OR ".join(f"{name} IS NOT NULL" for name in MOVED_FROM_TAG)
    op.execute(f"""INSERT INTO transmitter (id, transmitter, source_id, {moved})
        SELECT id, code, source_id, {moved} FROM tag WHERE {filled}""")
    with op.batch_alter_table("tag") as batch:
        for column, check in MOVED_FROM_TAG.items():
            if check:
                batch.drop_constraint(op.f(f"ck_tag_{check}"), type_="check")
            batch.drop_column(column)


def _create_receiver_tables() -> None:
    _create_sourced(
        "beacon",
        _needed("receiver_ref", sa.Integer()),
        _needed("beacon", sa.Text()),
        _key("beacon", "receiver_ref", "receiver.id"),
        _key("beacon", "beacon", "tag.code"),
        sa.UniqueConstraint("receiver_ref", "beacon", name="uq_beacon_receiver_ref_beacon"),
    )
    _create_sourced(
        "receiver_event",
        _needed("receiver_ref", sa.Integer()),
        _needed("occurred_at", sa.DateTime()),
        _needed("event", sa.Text()),
        sa.Column("event_value", sa.Text()),
        sa.Column("event_unit", sa.Text()),
        sa.Column("clock_error_s", sa.Integer()),
        _key("receiver_event", "receiver_ref", "receiver.id"),
    )
    _index("receiver_event", "receiver_ref")
    _index("receiver_event", "occurred_at")
    filled = sa.text("clock_error_s IS NOT NULL")
    _index("receiver_event", "clock_error_s", sqlite_where=filled, postgresql_where=filled)


def _widen_detections() -> None:
    with op.batch_alter_table("detection", table_kwargs={"sqlite_with_rowid": False}) as batch:
        for column in ("tag_ref", "receiver_ref", "load_id"):
            batch.drop_constraint(f"fk_detection_{column}", type_="foreignkey")
        batch.add_column(sa.Column("reading_id", sa.Integer()))
        batch.add_column(sa.Column("place_id", sa.Integer()))
    op.drop_index("ix_detection_day_receiver_ref", "detection_day")
    with op.batch_alter_table("detection_day", table_kwargs={"sqlite_with_rowid": False}) as batch:
        for column in ("tag_ref", "receiver_ref"):
            batch.drop_constraint(f"fk_detection_day_{column}", type_="foreignkey")
        for name in ("raw_low", "raw_high", "value_low", "value_high"):
            batch.add_column(sa.Column(name, sa.Double()))
        batch.add_column(sa.Column("reading_id", sa.Integer()))
        batch.add_column(sa.Column("place_id", sa.Integer()))


def _create_detection_tables() -> None:
    table = "detection_block"
    _create(
        table,
        *(_needed(name, sa.Integer()) for name in ("tag_ref", "receiver_ref", "load_id")),
        _needed("corrects", sa.Boolean()),
        _needed("first_s", sa.BigInteger()),
        _needed("last_s", sa.BigInteger()),
        _needed("detections", sa.Integer()),
        _needed("details", sa.Text()),
        _needed("content", sa.LargeBinary()),
        _key(table, "tag_ref", "tag.id"),
        _key(table, "receiver_ref", "receiver.id"),
        _key(table, "load_id", "load.id"),
    )
    _index(table, "tag_ref", "receiver_ref")
    _index(table, "receiver_ref")
    _index(table, "load_id")
    _create(
        "detection_place",
        _needed("load_id", sa.Integer()),
        sa.Column("position", sa.Text()),
        sa.Column("latitude", sa.Double()),
        sa.Column("longitude", sa.Double()),
        _between("detection_place", "latitude", "-90 AND 90"),
        _between("detection_place", "longitude", "-180 AND 180"),
        _key("detection_place", "load_id", "load.id"),
    )
    _index("detection_place", "load_id")
    table, limits = "sensor_reading", "-1000000000 AND 1000000000"
    _create(
        table,
        _needed("load_id", sa.Integer()),
        *(sa.Column(f"{name}_value", sa.Double()) for name in ("sensor", "sensor2")),
        *(sa.Column(f"{name}_unit", sa.Text()) for name in ("sensor", "sensor2")),
        *(_between(table, f"{name}_value", limits) for name in ("sensor", "sensor2")),
        _key(table, "load_id", "load.id"),
    )
    _index(table, "load_id")
    _create("isolation", _needed("window_s", sa.Integer()))
    _create(
        "classification",
        _needed("run_at", sa.DateTime()),
        _needed("run_by", sa.Text()),
        _needed("options", sa.Text()),
        _needed("last_audit_id", sa.Integer()),
    )
