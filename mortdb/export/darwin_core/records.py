"""Turns each capture into Darwin Core's event, occurrence and measurements."""

import hashlib
import math
from collections.abc import Iterator, Mapping
from typing import Any

from mortdb import progress
from mortdb.estimation.common.lengths import NAMES
from mortdb.estimation.source import Source
from mortdb.export.options import ArchiveOptions
from mortdb.export.screening import Screen
from mortdb.qa.geography import distance_km
from mortdb.schema.privacy import GRID_DEGREES
from mortdb.schema.views.declaration import counts_as

Capture = Mapping[str, Any]

TERMS = {
    "event": "eventID eventDate decimalLatitude decimalLongitude geodeticDatum "
    "coordinateUncertaintyInMeters minimumDepthInMeters maximumDepthInMeters samplingProtocol "
    "dataGeneralizations informationWithheld",
    "occurrence": "eventID occurrenceID organismID basisOfRecord occurrenceStatus individualCount "
    "scientificName scientificNameID vernacularName sex occurrenceRemarks",
    "extendedmeasurementorfact": "eventID occurrenceID measurementType measurementTypeID "
    "measurementValue measurementUnit measurementUnitID",
}
GENERALIZED = f"Positions are the middles of {GRID_DEGREES} degree squares."

_NERC = "http://vocab.nerc.ac.uk/collection/{}/current/{}/"
_MM = ("mm", "UXMM")
# The type and unit of each, with their codes in the NERC vocabularies P01 and P06.
_MEASURED = {
    "tl_mm": ("total length", "TL01XX01", *_MM),
    "fl_mm": ("fork length", "FL01XX01", *_MM),
    "sl_mm": ("standard length", "SL01XX01", *_MM),
    "max_tl_mm": ("maximum total length", "OBSINDLX", *_MM),
    "weight_g": ("whole weight", "SPWGXX01", "g", "UGRM"),
    "age": ("age", "AGEBENTX", "years", None),
}
_CAPTURES_A_STEP = 2_000
_SEXES = {"female": "female", "male": "male", "undetermined": "indeterminate"}


def captures(
    source: Source, options: ArchiveOptions, reached: progress.Reached
) -> Iterator[Capture]:
    """The catch, and the recaptures that are known only from a report."""
    shared = f"""c.fish_key, c.fish_id, c.species, p.scientific_name, c.date, c.latitude,
        c.longitude, c.depth_m, c.gear, c.outcome, c.has_error, c.weight_g, c.study,
        {counts_as("sex", "c.sex")} AS sex, {", ".join(f"c.{name}" for name in NAMES)}"""
    named = "LEFT JOIN species p ON p.species = c.species"
    aged = "SELECT catch_key, report_key, age FROM otolith_ages WHERE NOT has_error"
    ages = {
        ("catch", caught) if caught else ("report", reported): age
        for caught, reported, age in source.table(aged).rows
    }
    queries = {
        "catch": f"""SELECT {shared}, c.catch_key AS key, c.count, c.year, c.trip_id, c.station_no,
            c.is_recapture FROM catch c {named} WHERE {source.where("c")}""",
        "report": f"""SELECT {shared}, c.report_key AS key, 1 AS count, NULL AS year,
            NULL AS trip_id, NULL AS station_no, 1 AS is_recapture FROM recaptures c {named}
            WHERE {source.where("c", "species", "study", "region", "sector")}
                AND {source.where("c", "where", view="recaptures")}
                AND c.catch_key IS NULL AND {"false" if options.certified_only else "true"}""",
    }
    for (kind, query), part in zip(queries.items(), progress.parts(reached, 9, 1), strict=True):
        table = source.table(f"{query} ORDER BY key")
        for done, row in enumerate(rows := table.rows):
            if not done % _CAPTURES_A_STEP:
                part(done / len(rows))
            capture = dict(zip(table.columns, row, strict=True))
            yield capture | {"kind": kind, "age": ages.get((kind, capture["key"]))}


def why_unfit(capture: Capture) -> str | None:
    reasons = {
        "with an open error (see mortdb check)": capture["has_error"],
        "of a species with no scientific name": not capture["scientific_name"],
        "with no date or year": not (capture["date"] or capture["year"]),
        # Exactly 0 is how an unrecorded position is often typed.
        "with no position": not (capture["latitude"] and capture["longitude"]),
    }
    return next((reason for reason, holds in reasons.items() if holds), None)


def event(capture: Capture, prefix: str, screen: Screen) -> dict[str, Any]:
    north, east = screen.degrees(capture["latitude"]), screen.degrees(capture["longitude"])
    when, half = str(capture["date"] or capture["year"]), GRID_DEGREES / 2
    own = [capture[name] for name in ("study", "trip_id", "station_no", "depth_m", "gear")]
    # Of the position as it is published, since a hash of the exact one could be searched for.
    digest = hashlib.sha256(repr([when, north, east, *own]).encode()).hexdigest()[:20]
    to_a_corner = distance_km((abs(north), 0), (abs(north) - half, half))
    masking = {
        "coordinateUncertaintyInMeters": math.ceil(1000 * to_a_corner),
        "dataGeneralizations": GENERALIZED,
        "informationWithheld": "Exact positions, sites, vessels, and who caught the fish.",
    }
    return {
        "eventID": f"{prefix}:event:{digest}",
        "eventDate": when,
        "decimalLatitude": north,
        "decimalLongitude": east,
        "geodeticDatum": "EPSG:4326",
        "minimumDepthInMeters": 0 if capture["depth_m"] is not None else None,
        "maximumDepthInMeters": capture["depth_m"],
        "samplingProtocol": capture["gear"],
        "informationWithheld": "Sites, vessels, and who caught the fish.",
    } | ({} if screen.exact else masking)


def occurrence(capture: Capture, prefix: str, aphia_id: int | None) -> dict[str, Any]:
    is_one_fish = capture["count"] == 1 and capture["fish_key"] is not None
    remarks = ["recapture"] * capture["is_recapture"] + [capture["outcome"]]
    return {
        "occurrenceID": f"{prefix}:{capture['kind']}:{capture['key']}",
        "organismID": f"{prefix}:fish:{capture['fish_key']}" if is_one_fish else None,
        "basisOfRecord": "HumanObservation",
        "occurrenceStatus": "present" if capture["count"] else "absent",
        "individualCount": capture["count"],
        "scientificName": capture["scientific_name"],
        "scientificNameID": aphia_id and f"urn:lsid:marinespecies.org:taxname:{aphia_id}",
        "vernacularName": capture["species"],
        "sex": _SEXES.get(capture["sex"]),
        "occurrenceRemarks": "; ".join(filter(None, remarks)),
    }


def measurements(capture: Capture) -> Iterator[dict[str, Any]]:
    for column, (name, code, unit, unit_code) in _MEASURED.items():
        if capture[column] is not None:
            yield {
                "measurementType": name,
                "measurementTypeID": _NERC.format("P01", code),
                "measurementValue": capture[column],
                "measurementUnit": unit,
                "measurementUnitID": unit_code and _NERC.format("P06", unit_code),
            }
