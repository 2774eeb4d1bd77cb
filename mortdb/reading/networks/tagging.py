"""Releases and transmitters from the tagging sheets of OTN, GLATOS, ETN, IMOS and tag makers."""

import re
from collections import defaultdict
from collections.abc import Iterator

from mortdb.reading.cells import CellError, acoustic, numbers
from mortdb.reading.layout.columns import Layout
from mortdb.reading.networks.foreign import Cells, Foreign
from mortdb.reading.networks.programmes import life_and_silences
from mortdb.schema import common, sheets, tagging, units
from mortdb.schema.fields import Field
from mortdb.wording import counted, listed, quoted, squash

_MEASURES = {
    field: [squash(name) for name in (field.stem, *field.aliases, *more.split())]
    for field, more in zip(
        (*common.LENGTHS, common.WEIGHT), ("standard", "fork", "total", "", ""), strict=True
    )
}
_BETWEEN_CODES = r" *[,;|] *|(?<=\d) */ *(?=\w)"
_NO_SERIAL = ("", "unk", "unknown", "0")


def _codes(sheet: Foreign) -> Cells:
    spaces = sheet("tag_code_space")
    ids = sheet("tag_id_code acoustic_tag_id transmitter_id vue_tag_id")
    ids |= spaces.only(lambda n: not ids[n] and acoustic.is_whole(spaces[n]))
    codes = {}
    for row, text in ids.texts.items():
        numbers = [text] if acoustic.as_digits(text).isdigit() else re.split(_BETWEEN_CODES, text)
        try:
            codes[row] = ", ".join(acoustic.whole_code(one, spaces[row]) for one in numbers)
        except CellError as error:
            sheet.refuse(spaces, row, error)
    return Cells(ids.label, codes)


def species_of(sheet: Foreign) -> Cells:
    named = sheet("common_name_e common_name species_common_name").each(str.lower)
    return named | sheet("scientific_name species_scientific_name")


def in_slots(sheet: Foreign, codes: Cells, by_row: dict[int, set[str]]) -> dict[str, Cells]:
    """Each row's codes, in order, so that two sheets of one fish agree on their columns."""
    slots: dict[str, dict[int, str]] = {slot.name: {} for slot in tagging.TRANSMITTER_SLOTS}
    for row, some in by_row.items():
        if len(some) > len(slots):
            problem = f"is one of {len(some)} codes on its fish, and a fish takes {len(slots)}"
            sheet.refuse(codes, row, CellError(problem, "Check the fish's id."))
        for name, code in zip(slots, sorted(some), strict=False):
            slots[name][row] = code
    return {name: Cells(codes.label, texts) for name, texts in slots.items()}


def releases(sheet: Foreign) -> Iterator[Layout]:
    """There is a row for each code, so a fish may have several."""
    kinds, every_code = sheet("tag_type").each(str.lower), _codes(sheet)
    codes = every_code.only(
        lambda n: "acoustic" in kinds[n] or not kinds[n] or "-" in every_code[n]
    )
    others = every_code.only(lambda n: not codes[n])
    fish_ids = sheet.ids("animal_id transmitter_deployment_id")
    released = sheet.in_utc(
        sheet("utc_release_date_time release_date_time transmitter_deployment_datetime")
    )
    local = sheet("glatos_release_date_time").only(lambda n: not released[n])
    released |= sheet.in_utc(local, sheet("glatos_timezone"))
    serials, lengths = sheet.ids("tag_serial_number transmitter_serial_number"), sheet("length")
    carried: dict[object, set[str]] = defaultdict(set)
    of_row = {}
    for n in sheet.rows:
        serial = n if serials[n].lower() in _NO_SERIAL else (serials[n], lengths[n])
        of_row[n] = carried[fish_ids[n] or serial, released[n]]
        of_row[n].update(filter(None, codes[n].split(", ")))
    slots = in_slots(sheet, codes, of_row)
    first, second = sheet.ids("glatos_external_tag_id1"), sheet.ids("glatos_external_tag_id2")
    if twice := [n for n in second.texts if second[n] == first[n]]:
        sheet.grid.notices.append(
            f"rows that give one external tag twice have it once: {listed(twice)}."
        )
    age_units = sheet("age_units age_unit")
    yield sheet.as_sheet(
        sheets.CATCH,
        sheet.rows,
        # ETN numbers its animals itself, so they would clash with a lab's own 1, 2, 3.
        study=sheet("animal_project_code").only(lambda _: "study" not in sheet.options.constants),
        fish_id=fish_ids,
        species=species_of(sheet),
        date=released.each(day_of),
        site=sheet("release_location transmitter_deployment_locality"),
        latitude=sheet("release_latitude transmitter_deployment_latitude"),
        longitude=sheet("release_longitude transmitter_deployment_longitude"),
        sex=sheet("sex animal_sex"),
        age=sheet("age").only(lambda n: age_units[n].lower()[:1] in ("", "y")),
        tag=first | others.only(lambda n: "floy" in kinds[n]),
        tag2=second.only(lambda n: n not in twice),
        pit_tag=others.only(lambda n: "pit" in kinds[n]),
        **slots,
        **_sizes(sheet),
        **_endings(sheet, slots[tagging.TRANSMITTER.name]),
    )
    first_use = {codes[n]: n for n in sorted(sheet.rows, key=released.__getitem__, reverse=True)}
    yield from _transmitters(sheet, codes, [n for code, n in first_use.items() if _is_one(code)])


def _is_one(code: str) -> bool:
    return bool(code) and "," not in code


def day_of(instant: str) -> str:
    return instant.partition(" ")[0]


def _endings(sheet: Foreign, codes: Cells) -> dict[str, Cells]:
    """ETN and IMOS say that a tag came back, but not that its fish was kept."""
    harvested = sheet.in_utc(sheet("harvest_date glatos_caught_date"))
    recovered = sheet.in_utc(sheet("recapture_date_time transmitter_recovery_datetime"))
    if recovered:
        sheet.grid.notices.append(
            f"{counted(len(recovered.texts), 'recovered tag')} became recaptures with the tag "
            "removed. The sheet does not say whether those fish were kept; if so, give their fates."
        )
    ended = harvested | recovered
    return {
        "recapture_date": ended.each(day_of),
        "recapture_tag": codes.only(ended.__getitem__),
        "recapture_disposition": harvested.each(lambda _: "harvested"),
        "recapture_tag_removed": recovered.each(lambda _: "yes"),
    }


def _sizes(sheet: Foreign) -> dict[str, Cells]:
    weights = sheet("weight")
    measured = [(weights, weights.each(lambda _: "weight"), sheet("weight_unit"))]
    for name in ("length", "length1", "length2", "length3", "length4"):
        measured.append((sheet(name), sheet(f"{name}_type"), sheet(f"{name}_unit")))
    return _in_our_units(sheet, measured)


def _in_our_units(sheet: Foreign, measured: list[tuple[Cells, Cells, Cells]]) -> dict[str, Cells]:
    """Each is of values, what they measure, and their units. OTN and GLATOS keep m and kg."""
    sizes: dict[str, Cells] = {}
    unread = set()
    for values, measures, given_units in measured:
        texts: dict[Field, dict[int, str]] = defaultdict(dict)
        for row, text in values.texts.items():
            named = (f for f, names in _MEASURES.items() if squash(measures[row]) in names)
            if (field := next(named, None)) is None:
                unread.add(quoted(measures[row]) if measures[row] else "not stated")
                continue
            usual = "" if given_units else "kg" if field is common.WEIGHT else "m"
            try:
                factor = _factor(field, given_units[row] or sheet.unit_of(values) or usual)
                mark, separator = sheet.options.decimal, sheet.grid.page.separator
                value = numbers.parse_number(text, field, factor, mark, separator)
                texts[field][row] = f"{value:.6e}"
            except CellError as error:
                sheet.refuse(values, row, error)
        for field, found in texts.items():
            sizes[field.name] = sizes.get(field.name, Cells("", {})) | Cells(values.label, found)
    if unread:
        sheet.grid.notices.append(
            f"these types of measure were not read, but kept: {listed(sorted(unread))}."
        )
    return sizes


def _factor(field: Field, unit: str) -> float:
    factors = units.FACTORS[field.unit or ""]
    for name, factor in factors.items():
        if squash(unit) in units.spellings(name):
            return factor
    raise CellError(f"has the unit {quoted(unit)}", f"Give one of {listed(factors)}.")


def measurements(sheet: Foreign) -> Iterator[Layout]:
    measured = (sheet("measurement_value"), sheet("measurement_type"), sheet("measurement_unit"))
    sizes = _in_our_units(sheet, [measured])
    rows = {n for cells in sizes.values() for n in cells.texts}
    rows |= {fault.row for fault in sheet.grid.faults if fault.row}
    columns = {"sl_mm": Cells("", {})} | sizes
    yield sheet.as_sheet(
        sheets.MEASUREMENTS, rows, fish_id=sheet.ids("transmitter_deployment_id"), **columns
    )


def transmitters(sheet: Foreign) -> Iterator[Layout]:
    yield from _transmitters(sheet, _codes(sheet), sheet.rows)


def _transmitters(sheet: Foreign, codes: Cells, rows: list[int]) -> Iterator[Layout]:
    life = sheet("est_tag_life battery_estimated_life transmitter_estimated_battery_life")
    days = life.each(lambda text: re.sub(r"(?i)d(ays?)?$", "", text).rstrip())
    details = {
        "serial": sheet.ids("tag_serial_number transmitter_serial_number serial_no"),
        "model": sheet("tag_model model tag_family transmitter_type"),
        **life_and_silences(sheet, days),
        "activated_on": sheet.in_utc(sheet("tag_activation_date activation_date")).each(day_of),
        "min_delay_s": sheet("step1_min_delay"),
        "max_delay_s": sheet("step1_max_delay"),
        "sensor_type": sheet("sensor_type transmitter_sensor_type"),
        "sensor_unit": sheet("sensor_unit transmitter_sensor_unit units").each(
            lambda unit: "" if acoustic.is_a_count(unit) else unit
        ),
        "sensor_slope": sheet("sensor_slope transmitter_sensor_slope slope"),
        "sensor_intercept": sheet("sensor_intercept transmitter_sensor_intercept intercept"),
    }
    needed = sheets.TRANSMITTERS.needs[1]
    if rows := [n for n in rows if any(details[name][n] for name in needed)]:
        yield sheet.as_sheet(sheets.TRANSMITTERS, rows, transmitter=codes, **details)
