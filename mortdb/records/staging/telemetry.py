"""Receivers with their deployments and logs, transmitters, and reference tags."""

import datetime as dt

from mortdb.reading.cells import CellError, acoustic, dates
from mortdb.reading.files.page import EPOCHS
from mortdb.reading.layout.columns import Row
from mortdb.records.batch.batch import Batch, pick
from mortdb.records.batch.conflicts import RowError
from mortdb.records.batch.ledger import Record
from mortdb.records.staging.lists import register_tag
from mortdb.schema import telemetry
from mortdb.store.pings.conventions import LARGEST_CLOCK_ERROR_S


def find_receiver(batch: Batch, row: Row, name: str, model: str | None) -> Record:
    """Receivers are known by serial number, since exports differ on whether to give the model."""
    own_model, serial = acoustic.model_and_serial(name)
    model = own_model or (model and acoustic.plain_model(model))
    ledger = batch.ledger(telemetry.receiver, "serial")
    if (record := ledger.find(serial=serial)) is None:
        return batch.add(ledger, row, {"serial": serial, "receiver": name, "model": model})
    held = record.get("model") or model
    if model and held and not (model.startswith(held) or held.startswith(model)):
        notice = (
            f"receiver {serial} is a {model} here, but is held as a {held}. If they are two "
            "receivers, undo this load and give one of them another name."
        )
        batch.notices += [notice] * (notice not in batch.notices)
    return record


def _receiver_of(batch: Batch, row: Row) -> Record:
    record = find_receiver(batch, row, row.values["receiver"], row.values.get("model"))
    model = acoustic.model_and_serial(row.values["receiver"])[0] or row.values.get("model")
    if model and ("model" not in record or batch.may_correct):
        ledger, what = batch.ledgers[telemetry.receiver], f"receiver {record['serial']}"
        batch.change(ledger, row, record, {"model": acoustic.plain_model(model)}, what)
    return record


def stage_deployments(batch: Batch, rows: list[Row]) -> None:
    ledger = batch.ledger(telemetry.deployment, "receiver_ref")

    def stage(row: Row) -> None:
        receiver = _receiver_of(batch, row)
        key = {"receiver_ref": receiver["id"], "deployed_at": row.values["deployed_at"]}
        what = f"this deployment of {receiver['receiver']}"
        batch.offer(ledger, row, key, pick(row, telemetry.DEPLOYMENT_DETAILS), what)

    batch.each(rows, stage)


def stage_receivers(batch: Batch, rows: list[Row]) -> None:
    def stage(row: Row) -> None:
        receiver = _receiver_of(batch, row)
        if code := row.values.get("beacon"):
            register_tag(batch, row, code)
            key = {"receiver_ref": receiver["id"], "beacon": code}
            batch.offer(batch.ledger(telemetry.beacon, "receiver_ref"), row, key, {}, "this beacon")

    batch.each(rows, stage)


def stage_events(batch: Batch, rows: list[Row]) -> None:
    ledger = batch.ledger(telemetry.receiver_event, "occurred_at")

    def stage(row: Row) -> None:
        key = {name: row.values.get(name) for name in ("occurred_at", "event", "event_value")}
        key["receiver_ref"] = _receiver_of(batch, row)["id"]
        values = {
            "event_unit": row.values.get("event_unit"),
            "clock_error_s": _clock_error(batch, row),
        }
        batch.offer(ledger, row, key, values, "this event")

    batch.each(rows, stage)


def _clock_error(batch: Batch, row: Row) -> int | None:
    event, text = row.values["event"], row.values.get("event_value", "")
    if event != telemetry.PC_TIME:
        return 0 if event == telemetry.INITIALIZATION else None
    if dates.lacks_zone(text):
        batch.notices.append(
            f"row {row.number} gives the computer's time with no zone, so it corrects nothing."
        )
        return None
    try:
        true = dates.Calendar(dates.ORDERS, EPOCHS[1900], dt.UTC).instant(text)
    except CellError as error:
        raise RowError("event_value", error.problem, error.remedy) from error
    error_s = round((true - row.values["occurred_at"]).total_seconds())
    if abs(error_s) > LARGEST_CLOCK_ERROR_S:
        batch.notices.append(
            f"row {row.number} has the receiver's clock {abs(error_s) / 3600:,.1f} h from the "
            "computer's. That is too much for drift, so it corrects nothing."
        )
    return max(-(2**31) + 1, min(error_s, 2**31 - 1))


def stage_transmitters(batch: Batch, rows: list[Row]) -> None:
    ledger = batch.ledger(telemetry.transmitter, "transmitter")

    def stage(row: Row) -> None:
        code, details = row.values["transmitter"], pick(row, telemetry.TRANSMITTER_DETAILS)
        register_tag(batch, row, code)
        if "sensor_unit" in details:
            details["sensor_unit"] = acoustic.plain_unit(details["sensor_unit"])
        # Makers and networks word these differently, and nothing is worked out from the wording.
        held = ledger.find(transmitter=code) or {}
        for name in held.keys() & {"model", "sensor_type"} if not batch.may_correct else ():
            details.pop(name, None)
        batch.offer(ledger, row, {"transmitter": code}, details, f"transmitter {code}")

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
