"""A Darwin Core Archive of captures and recaptures, laid out as OBIS asks."""

import shutil
import tempfile
import zipfile
from collections import Counter
from collections.abc import Mapping
from contextlib import ExitStack
from typing import IO, Any

import sqlalchemy as sa

from mortdb.errors import MortdbError
from mortdb.estimation.options import Options
from mortdb.estimation.source import FILTERS, Source
from mortdb.export.darwin_core import description, records
from mortdb.export.destination import new_file
from mortdb.export.formulas import inert
from mortdb.export.options import ArchiveOptions
from mortdb.export.outcome import Exported
from mortdb.export.requests import Request
from mortdb.export.screening import Screen
from mortdb.store import audit
from mortdb.wording import listed

_TERMS = {name: terms.split() for name, terms in records.TERMS.items()}


class _Archive:
    def __init__(self, files: Mapping[str, IO[bytes]], options: ArchiveOptions) -> None:
        self._files, self._prefix, self._events = files, options.id_prefix, set[str]()
        self.counts, self.covered = dict.fromkeys(files, 0), description.Coverage()
        for name, file in files.items():
            file.write(("\t".join(_TERMS[name]) + "\n").encode())

    def add(self, capture: records.Capture, screen: Screen, aphia_id: int | None) -> None:
        event = records.event(capture, self._prefix, screen)
        if event["eventID"] not in self._events:
            self._events.add(event["eventID"])
            self._write("event", event)
            self.covered.dates.add(event["eventDate"])
            self.covered.latitudes.add(event["decimalLatitude"])
            self.covered.longitudes.add(event["decimalLongitude"])
        self.covered.species.add(capture["scientific_name"])
        occurrence = event | records.occurrence(capture, self._prefix, aphia_id)
        self._write("occurrence", occurrence)
        for measurement in records.measurements(capture):
            self._write("extendedmeasurementorfact", occurrence | measurement)

    def _write(self, name: str, row: Mapping[str, Any]) -> None:
        cells = (_cell(row.get(term)) for term in _TERMS[name])
        self._files[name].write(("\t".join(cells) + "\n").encode())
        self.counts[name] += 1


def _cell(value: object) -> str:
    if isinstance(value, str):
        return inert(value if value.isprintable() else description.one_line(value))
    if isinstance(value, float):
        return f"{value:.8f}".rstrip("0").rstrip(".")
    return "" if value is None else str(value)


def export(connection: sa.Connection, request: Request, options: ArchiveOptions) -> Exported:
    source = Source(connection, Options(**options.model_dump(include=set(FILTERS))))
    ids = {source.known("species", name): number for name, number in options.aphia_ids.items()}
    screen = Screen(connection, exact=options.exact_positions)
    left_out, nameless, unnumbered = Counter[str](), set[str](), set[str]()
    with new_file(request.out, overwrite=options.overwrite) as scratch, ExitStack() as stack:
        files = {n: stack.enter_context(tempfile.TemporaryFile(dir=scratch.parent)) for n in _TERMS}
        archive = _Archive(files, options)
        for capture in records.captures(source, options, request.reached):
            species = capture["species"]
            if reason := records.why_unfit(capture):
                left_out[reason] += capture["count"]
                nameless |= {species} if species and not capture["scientific_name"] else set()
            else:
                archive.add(capture, screen, ids.get(species))
                unnumbered |= {species} - ids.keys()
        notices = [*source.notices(), *_notices(+left_out, nameless, unnumbered)]
        if not archive.counts["occurrence"]:
            raise MortdbError(" ".join(["No fish can go in the archive.", *notices]))
        masking = "" if screen.exact else records.GENERALIZED
        with zipfile.ZipFile(scratch, "w", zipfile.ZIP_DEFLATED) as packed:
            packed.writestr("meta.xml", description.meta(_TERMS))
            today = audit.now().date()
            packed.writestr("eml.xml", description.eml(options, archive.covered, today, masking))
            for name, file in files.items():
                is_large = file.tell() > zipfile.ZIP64_LIMIT // 2
                file.seek(0)
                with packed.open(f"{name}.txt", "w", force_zip64=is_large) as member:
                    shutil.copyfileobj(file, member)
    notices += ["OBIS needs a licence. Give --license."] * (not options.license)
    return Exported(request.out, archive.counts, notices + screen.notices(), dict(+left_out))


def _notices(left_out: Mapping[str, int], nameless: set[str], unnumbered: set[str]) -> list[str]:
    notices = []
    if left_out:
        counts = "; ".join(f"{count:,} fish {reason}" for reason, count in left_out.items())
        notices.append(f"Left out: {counts}.")
    if nameless:
        notices.append(
            f"Load a species sheet with the scientific_name of {listed(sorted(nameless))}."
        )
    if unnumbered:
        notices.append(
            f"OBIS asks for the WoRMS number of {listed(sorted(unnumbered))}. "
            "Give --aphia-ids SPECIES=N for each."
        )
    return notices
