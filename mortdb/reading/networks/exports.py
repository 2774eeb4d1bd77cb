"""What networks' exports of detections say, beside the pings, of fish and their transmitters."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

from mortdb.reading.layout.columns import Layout
from mortdb.reading.networks import tagging
from mortdb.reading.networks.foreign import Cells, Foreign
from mortdb.schema import sheets

# In OTN's extracts, what stands for the receiver on a row that is a release and not a ping.
RELEASE = "release"


@dataclass(frozen=True)
class Export:
    """`about` are the columns that describe a code. `is_corrected` says that the network has
    already put the times right."""

    name: str
    marks: str
    about: str = ""
    is_corrected: bool = True


EXPORTS = (
    Export(
        "an OTN extract",
        "collection_code catalog_number tag_name",
        "collection_code catalog_number common_name scientific_name",
    ),
    Export(
        "a GLATOS export",
        "glatos_array detection_timestamp_utc",
        "animal_id common_name_e utc_release_date_time glatos_caught_date",
    ),
    Export(
        "an IMOS export",
        "detection_datetime transmitter_deployment_id",
        "transmitter_deployment_id species_common_name species_scientific_name "
        "transmitter_deployment_datetime transmitter_sensor_type transmitter_sensor_slope "
        "transmitter_sensor_intercept transmitter_estimated_battery_life",
    ),
    Export("an ETN export", "date_time animal_project_code acoustic_project_code"),
    Export("a Thelma export", "tbr_serial_number", is_corrected=False),
    Export("a Fathom export", "device_time full_id", is_corrected=False),
    Export("a VUE export", "receiver transmitter transmitter_serial", is_corrected=False),
)


def described(sheet: Foreign) -> Iterator[Layout]:
    """`sheet` has a row for each distinct description, with `transmitter_id` for its code.

    Only what a tagging sheet cannot contradict is taken, so that it can be loaded afterwards.
    """
    codes, species = sheet("transmitter_id"), tagging.species_of(sheet)
    released = sheet("release_date_time utc_release_date_time transmitter_deployment_datetime")
    days = sheet.in_utc(released).each(tagging.day_of)
    fish_ids, projects = sheet.ids("animal_id transmitter_deployment_id"), sheet("collection_code")
    in_catalogue = sheet("catalog_number")
    fish_ids |= Cells(
        in_catalogue.label,
        {
            n: text.removeprefix(f"{projects[n].rpartition('.')[2]}-")
            for n, text in in_catalogue.texts.items()
        },
    )
    first_rows: dict[tuple[str, str], int] = {}
    carried: dict[int, set[str]] = defaultdict(set)
    for n in (n for n in days.texts if species[n]):
        carried[first_rows.setdefault((fish_ids[n] or codes[n], days[n]), n)].add(codes[n])
    slots = tagging.in_slots(sheet, codes, carried)
    if carried:
        yield sheet.as_sheet(
            sheets.CATCH, carried, fish_id=fish_ids, species=species, date=days, **slots
        )
    caught = sheet.in_utc(sheet("glatos_caught_date")).each(tagging.day_of)
    if rows := [n for n in carried if caught[n]]:
        kept = caught.each(lambda _: "harvested")
        first_codes = slots["transmitter"]
        yield sheet.as_sheet(
            sheets.RECAPTURES, rows, tag=first_codes, date=caught, disposition=kept
        )
    yield from tagging.transmitters(sheet)
