"""Deployments, receivers and logs from the sheets of OTN, GLATOS, ETN, IMOS and VUE."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

from mortdb.errors import InputError
from mortdb.reading.layout.columns import Layout
from mortdb.reading.networks.foreign import Cells, Foreign
from mortdb.reading.networks.tagging import day_of
from mortdb.schema import sheets, telemetry
from mortdb.wording import listed

_GLATOS_KEY = ("glatos_array", "station_no", "consecutive_deploy_no")


def _instants(sheet: Foreign, names: str) -> Cells:
    utc = sheet.in_utc(sheet(names))
    local = sheet(f"glatos_{names.partition(' ')[0]}").only(lambda n: not utc[n])
    return utc | sheet.in_utc(local, sheet("glatos_timezone"))


def _stations(sheet: Foreign) -> Cells:
    """GLATOS numbers stations within an array, and its exports write them as AGR-001."""
    arrays, numbers = sheet("glatos_array"), sheet.ids("station_no")
    joined = {n: f"{arrays[n]}-{numbers[n].zfill(3)}" for n in arrays.texts if numbers[n]}
    return sheet("station station_name") | Cells(numbers.label, joined) | numbers


def deployments(sheet: Foreign) -> Iterator[Layout]:
    receivers = sheet("ins_serial_no receiver_name receiver_id")
    deployed = _instants(sheet, "deploy_date_time receiver_deployment_datetime")
    recovered = _instants(sheet, "recover_date_time receiver_recovery_datetime")
    recovered |= _from_the_recovery_sheet(sheet)
    place = {
        "site": sheet("glatos_array otn_array array installation_name acoustic_project_code"),
        "latitude": sheet("deploy_lat deploy_latitude receiver_deployment_latitude"),
        "longitude": sheet("deploy_long deploy_longitude receiver_deployment_longitude"),
    }
    details = place | {"position": _stations(sheet), "recovered_at_utc": recovered}
    details["depth_m"] = sheet("bottom_depth")
    moored = sheet("transmitter")
    rows = [n for n in sheet.rows if receivers[n] or not moored[n]]
    last = _last_rows(sheet, rows, receivers, deployed, recovered)
    yield sheet.as_sheet(
        sheets.DEPLOYMENTS,
        rows,
        receiver=receivers,
        model=sheet("ins_model_no"),
        deployed_at_utc=deployed,
        **{name: Cells(c.label, {n: c[last[n]] for n in rows}) for name, c in details.items()},
    )
    downloaded, answers = sheet.in_utc(sheet("download_date_time")), sheet("data_downloaded")
    if rows := [n for n in downloaded.texts if receivers[n] and answers[n].lower()[:1] != "n"]:
        events = downloaded.each(lambda _: telemetry.UPLOAD)
        yield sheet.as_sheet(
            sheets.RECEIVER_EVENTS,
            rows,
            receiver=receivers,
            occurred_at_utc=downloaded,
            event=events,
            event_value=downloaded.each(lambda _: "from a sheet of deployments"),
        )
    if moored:
        days = {"start_date": deployed.each(day_of), "end_date": recovered.each(day_of)}
        yield sheet.as_sheet(
            sheets.REFERENCE_TAGS, moored.texts, transmitter=moored, **days, **place
        )


def _last_rows(
    sheet: Foreign, rows: list[int], receivers: Cells, deployed: Cells, recovered: Cells
) -> dict[int, int]:
    """A receiver that is downloaded on the day that it goes in has two rows with one start."""
    alike = defaultdict(list)
    for n in rows:
        alike[receivers[n], deployed[n] or n].append(n)
    last = {
        n: max(same, key=lambda m: (recovered[m] or "open", m))
        for same in alike.values()
        for n in same
    }
    if repeats := sorted(n for n in rows if last[n] != n):
        sheet.grid.notices.append(
            "rows that give the same receiver and start as another were read as the one that ends "
            f"last: {listed(repeats)}."
        )
    return last


def _from_the_recovery_sheet(sheet: Foreign) -> Cells:
    found = (Foreign(grid, sheet.options) for grid in sheet.in_its_workbook)
    if (recoveries := next(filter(is_recoveries, found), None)) is None:
        return Cells("", {})
    times = _instants(recoveries, "recover_date_time")
    keys = [[one(name) for name in _GLATOS_KEY] for one in (sheet, recoveries)]
    rows = {tuple(cells[n] for cells in keys[0]): n for n in sheet.rows}
    matched = {n: rows.get(tuple(cells[n] for cells in keys[1])) for n in recoveries.rows}
    if recoveries.grid.faults:
        raise InputError(recoveries.grid.faults)
    serials, held = recoveries("ins_serial_number"), sheet("ins_serial_no")
    for what, odd in (
        ("match no deployment, and were not read", [n for n, m in matched.items() if m is None]),
        (
            "give another serial number than their deployment, whose own was kept",
            [n for n, m in matched.items() if m and serials[n] not in ("", held[m])],
        ),
    ):
        if odd:
            name = recoveries.grid.page.sheet
            sheet.grid.notices.append(f"these rows of sheet {name} {what}: {listed(odd)}.")
    return Cells(times.label, {m: times[n] for n, m in matched.items() if m})


def is_recoveries(sheet: Foreign) -> bool:
    return sheet.has(*_GLATOS_KEY, "ins_serial_number", "recover_date_time")


def recoveries(sheet: Foreign) -> Iterator[Layout]:
    """They are read with their deployments."""
    if not any(
        Foreign(grid, sheet.options).has(*_GLATOS_KEY, "deploy_lat")
        for grid in sheet.in_its_workbook
    ):
        problem = "GLATOS recoveries do not say when their receivers went in"
        raise InputError([sheet.grid.fault(problem, "Load them in their workbook, whole.")])
    return iter(())


def stations(sheet: Foreign) -> Iterator[Layout]:
    problem = "this is OTN's list of stations, which does not say which receiver was at each"
    raise InputError([sheet.grid.fault(problem, "Load the deployment metadata instead.")])


def receivers(sheet: Foreign) -> Iterator[Layout]:
    yield sheet.as_sheet(
        sheets.RECEIVERS,
        sheet.rows,
        receiver=sheet("receiver_id"),
        model=sheet("receiver_model")
        | sheet("receiver_id").each(lambda name: name.rpartition("-")[0]),
        beacon=sheet("built_in_acoustic_tag_id"),
    )


def log(sheet: Foreign) -> Iterator[Layout]:
    times = sheet("date_and_time date_time")
    zone = sheet.unit_of(times) or sheet.options.timezone or "UTC"
    layout = sheet.as_sheet(
        sheets.RECEIVER_EVENTS,
        sheet.rows,
        receiver=sheet("receiver"),
        occurred_at_utc=sheet.in_utc(times, times.each(lambda _: zone)),
        event=sheet("description"),
        event_value=sheet("data"),
        event_unit=sheet("units"),
    )
    yield replace(layout, may_overlap=True)
