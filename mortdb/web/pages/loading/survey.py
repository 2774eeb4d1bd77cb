"""A file's columns as the preview shows them: their values, how each is read, and their codes."""

from collections import Counter
from collections.abc import Collection, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from mortdb.errors import MortdbError
from mortdb.questions import ProposedReading
from mortdb.reading.cells import CellError
from mortdb.reading.doubts import Consent
from mortdb.reading.layout import headers
from mortdb.reading.opening import Opening
from mortdb.reading.options import Reading, from_keywords
from mortdb.reading.profile import parse_profile
from mortdb.reading.proposals.evidence import Seen
from mortdb.reading.proposals.holdings import Holdings
from mortdb.reading.vocabulary import SPECIES, Vocabulary, grows_on_sight
from mortdb.records.load_report import LoadReport
from mortdb.schema import own_columns, units
from mortdb.schema.fields import Field, Kind
from mortdb.schema.sheets import CATCH, SHEET_KINDS, is_of_a_recapture
from mortdb.store.garbage import collection_paused
from mortdb.web import words
from mortdb.web.lab import lab
from mortdb.web.pages.loading.choices import BLANK, KEEP

MOST_CODES = 60


@dataclass(frozen=True)
class Code:
    """A value that is not in its column's list."""

    theirs: str
    rows: int
    chosen: str
    proposed: str | None


@dataclass
class Column:
    """`read_as` is None if it is not read. `codes` are then those that keep it from being read as
    `meant`. With no `allowed` codes, any name will do."""

    header: str
    sheet: str | None
    examples: tuple[str, ...]
    chosen: str
    read_as: str | None = None
    why: str = ""
    stored: str = ""
    meant: str = ""
    codes: list[Code] = field(default_factory=list)
    allowed: list[str] = field(default_factory=list)


class Survey:
    """A file that is refused as a whole still has columns to show. `needs_proposal` if it cannot be
    read as it stands."""

    def __init__(self, file: Path, reading: Reading) -> None:
        self._reading, self.proposal, self.needs_proposal = reading, None, False
        try:
            self._opening = Opening([from_keywords(reading)], consent=Consent(ask_all=True))
        except MortdbError:
            self._opening = Opening([from_keywords({})])
        with lab.reading() as connection, collection_paused(), suppress(MortdbError):
            self._opening.open([file], held := Holdings(connection))
            self.proposal = self._opening.proposal(held)
            self.needs_proposal = bool(
                self._opening.faults and self._opening.proposal(held, on_refusal=True)
            )
        self.is_remembered = bool(self._opening.doubts and self._opening.doubts.accepted)

    def kinds(self, report: LoadReport | None) -> list[str]:
        sheets = report.files if report else self.proposal.sheets if self.proposal else ()
        named = (self._reading.get("kind"), *(one.kind for one in sheets))
        found = [kind for kind in dict.fromkeys(named) if kind and kind in SHEET_KINDS]
        return [kind for kind in found if kind != "columns"] or found or [CATCH.name]

    def columns(self, report: LoadReport | None, proposal: ProposedReading | None) -> list[Column]:
        """A choice holds for every sheet that has the header, so each header is listed once."""
        reading, kinds = self._reading, self.kinds(report)
        mapping, kept = reading.get("mapping") or {}, reading.get("declare") or ()
        proposed = {
            c.header: c for one in (proposal.sheets if proposal else ()) for c in one.columns
        }
        every = [c for one in (report.files if report else ()) for c in one.columns]
        read = {c.header: c for c in reversed(every) if c.column}
        unread = {c.header for c in every} - read.keys()
        recodes, found = _recodes(proposal), list[Column]()
        with lab.reading() as connection, headers.knowing(self._opening.own):
            vocabulary = Vocabulary(connection)
            for header, (sheet, examples, seen) in self._filled().items():
                said = KEEP if header in kept else mapping.get(header, "")
                column = Column(header, sheet, examples, said)
                known = _field(mapping.get(header) or seen[0].header, kinds)
                if one := proposed.get(header):
                    column.read_as, column.why = one.column, one.why
                elif header not in unread and known and not proposed:
                    column.read_as = mapping.get(header) or header
                if how := read.get(header):
                    column.read_as = column.read_as or mapping.get(header) or how.column
                    if how.stored and how.typed not in (how.stored, how.stored.removesuffix(".0")):
                        column.stored = f"{how.typed} is stored as {how.stored}"
                elif header in unread and column.read_as and not one:
                    column.read_as = None
                if meant := _field(column.read_as, kinds) if column.read_as else known:
                    column.meant = meant.name
                    if column.read_as == header:
                        column.read_as = _plain_name(header, kinds)
                    self._add_codes(column, meant, seen, vocabulary, recodes.get(header, {}))
                found.append(column)
        return found

    def _filled(self) -> dict[str, tuple[str | None, tuple[str, ...], list[Seen]]]:
        found: dict[str, tuple[str | None, tuple[str, ...], list[Seen]]] = {}
        for grid in self._opening.tables:
            for seen in (Seen(grid, position) for position in range(len(grid.labels))):
                if seen.has_values or (seen.header and not grid.rows):
                    found.setdefault(seen.label, (grid.page.sheet, seen.examples, []))[2].append(
                        seen
                    )
        return found

    def _add_codes(
        self,
        column: Column,
        meant: Field,
        seen: list[Seen],
        vocabulary: Vocabulary,
        proposed: Mapping[str, str],
    ) -> None:
        name = SPECIES if meant.kind is Kind.SPECIES else meant.codes
        if not name or (grows_on_sight(name) and not (name == SPECIES and column.read_as)):
            return
        chosen = (self._reading.get("recode") or {}).get(column.header, {})
        counts = sum((one.counts for one in seen), Counter[str]())
        for text, rows in counts.most_common():
            if text in chosen or not _is_known(text, name, meant, vocabulary):
                ours = chosen[text] or BLANK if text in chosen else ""
                column.codes.append(Code(text, rows, ours, None if ours else proposed.get(text)))
        column.allowed = [] if name == SPECIES else vocabulary.words(name)


def _recodes(proposal: ProposedReading | None) -> dict[str, Mapping[str, str]]:
    with suppress(MortdbError):
        parts = parse_profile(proposal.profile) if proposal else []
        return {header: table for part in parts for header, table in part.recode.items()}
    return {}


def _is_known(text: str, name: str, meant: Field, vocabulary: Vocabulary) -> bool:
    if meant.kind is not Kind.CODES:
        return vocabulary.find(name, text) is not None
    with suppress(CellError):
        return bool(vocabulary.parse_signs(name, text))
    return False


def _match(name: str, kinds: Collection[str]) -> headers.Match | None:
    found = (headers.recognise(name, SHEET_KINDS[kind]) for kind in kinds)
    return next((one for one in found if isinstance(one, headers.Match)), None)


def _field(name: str, kinds: Collection[str]) -> Field | None:
    return match.field if (match := _match(name, kinds)) else None


def _plain_name(header: str, kinds: Collection[str]) -> str:
    """Our name for a header that is understood as it stands, with the unit that it gives."""
    if (match := _match(header, kinds)) is None:
        return header
    if match.part:
        return f"{match.field.name} ({match.part})"
    factors = units.FACTORS[match.field.unit or ""] if match.field.convertible else {}
    names = (f"{match.field.stem}_{unit}" for unit in factors if factors[unit] == match.factor)
    return next(names, match.field.name)


def columns_on_offer(kinds: Collection[str]) -> dict[str, dict[str, str]]:
    """By group, each name that a header can be read as, with its words."""
    with lab.reading() as connection:
        own = [one for one in own_columns.declared(connection) if any(map(one.is_on, kinds))]
    groups: dict[str, dict[str, str]] = {
        title: {} for title in ("Measurements", "Other columns", "Of a recapture")
    }
    for one in sorted(
        (*(one for kind in kinds for one in SHEET_KINDS[kind].fields), *own), key=lambda f: f.stem
    ):
        title = "Measurements" if one.convertible else "Other columns"
        groups["Of a recapture" if is_of_a_recapture(one.name) else title].update(
            _in_each_unit(one)
        )
    return {title: names for title, names in groups.items() if names}


def _in_each_unit(one: Field) -> Iterator[tuple[str, str]]:
    if not one.convertible:
        yield one.name, words.label(one)
    for unit in units.FACTORS[one.unit or ""] if one.convertible else ():
        yield f"{one.stem}_{unit}", f"{words.label(one).rpartition(' (')[0]} ({unit})"
