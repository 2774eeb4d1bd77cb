"""Receivers' deployments and reference tags."""

import re

from mortdb.intake.batch import Batch, pick
from mortdb.intake.ledger import Record
from mortdb.intake.rows import Row
from mortdb.intake.staging.lists import register_tag
from mortdb.schema import telemetry

_MODEL_AND_SERIAL = re.compile(r"(?:((?:VR|HR|TBR)[\w-]*)-)?0*(\d+)", re.IGNORECASE)


def receiver_of(batch: Batch, row: Row) -> Record:
    """Receivers are known by serial number, since exports differ on whether to give the model."""
    name = row.values["receiver"]
    found = _MODEL_AND_SERIAL.fullmatch(name)
    model, serial = found.groups() if found else (None, name)
    ledger = batch.ledger(telemetry.receiver, "serial")
    values = {"model": model and model.upper().replace("-", "")}
    if not ledger.under(serial):
        values["receiver"] = name
    return batch.offer(ledger, row, {"serial": serial}, values, f"receiver {serial}")


def stage_deployments(batch: Batch, rows: list[Row]) -> None:
    ledger = batch.ledger(telemetry.deployment, "receiver_ref")

    def stage(row: Row) -> None:
        receiver = receiver_of(batch, row)
        key = {"receiver_ref": receiver["id"], "deployed_at": row.values["deployed_at"]}
        what = f"this deployment of {receiver['receiver']}"
        batch.offer(ledger, row, key, pick(row, telemetry.DEPLOYMENT_DETAILS), what)

    batch.each(rows, stage)


def stage_reference_tags(batch: Batch, rows: list[Row]) -> None:
    ledger = batch.ledger(telemetry.reference_tag, "transmitter")

    def stage(row: Row) -> None:
        code = row.values["transmitter"]
        register_tag(batch, row, code)
        key = {"transmitter": code, "start_date": row.values.get("start_date")}
        details = pick(row, telemetry.REFERENCE_TAG_DETAILS)
        batch.offer(ledger, row, key, details, f"reference tag {code}")

    batch.each(rows, stage)
