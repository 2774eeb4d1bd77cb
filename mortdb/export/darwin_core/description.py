"""An archive's meta.xml and eml.xml."""

import datetime as dt
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from xml.etree import ElementTree as Xml

from mortdb.export.options import ArchiveOptions
from mortdb.wording import listed

_DWC, _OBIS = "http://rs.tdwg.org/dwc/terms/", "http://rs.iobis.org/obis/terms/"
_EML = "https://eml.ecoinformatics.org/eml-2.2.0"
_ROW_TYPES = {
    "event": f"{_DWC}Event",
    "occurrence": f"{_DWC}Occurrence",
    "extendedmeasurementorfact": f"{_OBIS}ExtendedMeasurementOrFact",
}
_LICENSES = {
    "cc0": ("publicdomain/zero/1.0", "Public Domain (CC0 1.0)"),
    "cc-by": ("licenses/by/4.0", "Creative Commons Attribution (CC-BY) 4.0 License"),
    "cc-by-nc": (
        "licenses/by-nc/4.0",
        "Creative Commons Attribution Non Commercial (CC-BY-NC) 4.0 License",
    ),
}


@dataclass
class Coverage:
    dates: set[str] = field(default_factory=set)
    latitudes: set[float] = field(default_factory=set)
    longitudes: set[float] = field(default_factory=set)
    species: set[str] = field(default_factory=set)


def one_line(text: str) -> str:
    return " ".join("".join(c if c.isprintable() else " " for c in text).split())


def _add(parent: Xml.Element, path: str, text: object = None, **attributes: str) -> Xml.Element:
    *outer, name = path.split("/")
    for step in outer:
        parent = Xml.SubElement(parent, step)
    element = Xml.SubElement(parent, name, attributes)
    element.text = None if text is None else one_line(str(text))
    return element


def _document(root: Xml.Element) -> bytes:
    Xml.indent(root)
    return bytes(Xml.tostring(root, "UTF-8", xml_declaration=True))


def meta(terms: Mapping[str, Iterable[str]]) -> bytes:
    """Each table's first column is the event's id."""
    root = Xml.Element("archive", xmlns="http://rs.tdwg.org/dwc/text/", metadata="eml.xml")
    for name, own in terms.items():
        is_core = name == "event"
        table = _add(
            root,
            "core" if is_core else "extension",
            encoding="UTF-8",
            fieldsTerminatedBy=r"\t",
            linesTerminatedBy=r"\n",
            fieldsEnclosedBy="",
            ignoreHeaderLines="1",
            rowType=_ROW_TYPES[name],
        )
        _add(table, "files/location", f"{name}.txt")
        _add(table, "id" if is_core else "coreid", index="0")
        for place, term in enumerate(own):
            home = _OBIS if term in ("measurementTypeID", "measurementUnitID") else _DWC
            if is_core or place:
                _add(table, "field", index=str(place), term=home + term)
    return _document(root)


def eml(options: ArchiveOptions, covered: Coverage, today: dt.date, masking: str) -> bytes:
    root = Xml.Element(
        "eml:eml",
        {
            "xmlns:eml": _EML,
            "xmlns:xsi": "http://www.w3.org/2001/XMLSchema-instance",
            "xsi:schemaLocation": f"{_EML} https://rs.gbif.org/schema/eml-gbif-profile/1.3/eml.xsd",
            "packageId": options.id_prefix,
            "system": "mortdb",
            "scope": "system",
            "xml:lang": "eng",
        },
    )
    dataset, (first, last) = _add(root, "dataset"), (min(covered.dates), max(covered.dates))
    _add(dataset, "title", options.title)
    for role in ("creator", "metadataProvider"):
        _add_party(dataset, role, options)
    _add(dataset, "pubDate", today)
    _add(dataset, "language", "eng")
    summary = (
        f"Captures and recaptures of {listed(sorted(covered.species))}, from {first} to {last}, "
        "with the fish's sizes and ages where those were recorded."
    )
    _add(dataset, "abstract/para", f"{options.abstract or summary} {masking}")
    if options.license:
        address, name = _LICENSES[options.license]
        terms = _add(dataset, "intellectualRights/para", "This work is released under:")
        link = f"http://creativecommons.org/{address}/legalcode"
        _add(_add(terms, "ulink", url=link), "citetitle", name)
    _add_coverage(_add(dataset, "coverage"), covered)
    _add_party(dataset, "contact", options)
    gbif = _add(root, "additionalMetadata/metadata/gbif")
    _add(gbif, "dateStamp", f"{today}T00:00:00Z")
    _add(
        gbif, "citation", options.citation or f"{options.contact} ({today.year}). {options.title}."
    )
    return _document(root)


def _add_party(dataset: Xml.Element, role: str, options: ArchiveOptions) -> None:
    party = _add(dataset, role)
    _add(party, "organizationName", options.contact)
    if options.email:
        _add(party, "electronicMailAddress", options.email)


def _narrowest_span(longitudes: Iterable[float]) -> tuple[float, float]:
    """All of the circle but its widest gap. Across the date line, west is the larger."""
    around = sorted(longitudes)
    ends = zip(around, [around[-1], *around], strict=False)
    return min(ends, key=lambda span: (span[1] - span[0]) % 360)


def _add_coverage(coverage: Xml.Element, covered: Coverage) -> None:
    place = _add(coverage, "geographicCoverage")
    _add(place, "geographicDescription", "The bounds of the events' positions.")
    box = _add(place, "boundingCoordinates")
    west, east = _narrowest_span(covered.longitudes)
    for side, degrees in (
        ("west", west),
        ("east", east),
        ("north", max(covered.latitudes)),
        ("south", min(covered.latitudes)),
    ):
        _add(box, f"{side}BoundingCoordinate", degrees)
    dates = _add(coverage, "temporalCoverage/rangeOfDates")
    _add(dates, "beginDate/calendarDate", min(covered.dates))
    _add(dates, "endDate/calendarDate", max(covered.dates))
    taxa = _add(coverage, "taxonomicCoverage")
    for name in sorted(covered.species):
        _add(taxa, "taxonomicClassification/taxonRankValue", name)
