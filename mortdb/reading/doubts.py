"""Decides whether files are read as they stand, as proposed, or only after some questions."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

from mortdb.errors import Fault
from mortdb.questions import ProposedReading, Question
from mortdb.reading import networks
from mortdb.reading.book import Book
from mortdb.reading.book_layout import LaidOut
from mortdb.reading.options import LoadOptions
from mortdb.reading.proposals import presenting, proposing, recalling
from mortdb.reading.proposals.draft import LENGTHS, UNIT, Draft
from mortdb.reading.proposals.holdings import Holdings
from mortdb.reading.proposals.notes import Notes
from mortdb.reading.proposals.remembered import RememberedReading
from mortdb.reading.proposals.table import OF_FISH, Table
from mortdb.schema.sheets import DETECTIONS
from mortdb.wording import listed, quoted, sheet_in

_TELLING = ("tag", "date", "fish_id", "count", *LENGTHS)

LayOut = Callable[[Book, list[LoadOptions]], LaidOut]


@dataclass(frozen=True, kw_only=True)
class Consent:
    """`ask_all` is for a person who is there to answer. They are also asked about columns whose
    loss would only leave the rows poorer."""

    as_proposed: bool = False
    ask_all: bool = False
    remember_set: bool = False
    has_profile: bool = False


class _File:
    """`plain` is the file as its headers and the user's options alone would read it."""

    def __init__(self, plain: LaidOut, *, has_profile: bool) -> None:
        self.plain, notes = plain, Notes(plain.book.pages)
        self.tables = list(self._as_profiled(notes) if has_profile else self._as_found(notes))

    def _as_profiled(self, notes: Notes) -> Iterator[Table]:
        for one in self.plain.layouts:
            if one.kind in OF_FISH and not (one.made_columns or one.options.only_mapped):
                yield Table(one.grid, one.options, notes, one.kind)

    def _as_found(self, notes: Notes) -> Iterator[Table]:
        plain = self.plain
        if any(one.made_columns or one.kind is DETECTIONS for one in plain.layouts):
            return
        kinds = {id(grid): some[0].kind for grid, some in plain.tables if some}
        for grid, options in plain.book.tables():
            page = grid.page
            is_chosen = options.takes_sheet(page.sheet or "") and (
                options.sheets or not page.hidden
            )
            if (is_chosen or not page.sheet) and not networks.form_of(grid, options):
                is_notes = any(one is grid for one in plain.notes)
                yield Table(grid, options, notes, kinds.get(id(grid)), is_notes)

    @property
    def drafts(self) -> list[Draft]:
        return [table.draft for table in self.tables if table.draft]

    @property
    def is_recalled(self) -> bool:
        return any(table.recalled for table in self.tables)

    @property
    def differs(self) -> bool:
        """Whether the proposal reads it otherwise than `plain` does."""
        is_another_kind = any(
            t.draft and t.draft.kind not in (None, t.plain_kind) for t in self.tables
        )
        return is_another_kind or any(map(presenting.differs, self.drafts))

    @property
    def is_news(self) -> bool:
        return any(map(presenting.is_more_than_a_slip, self.drafts))

    @property
    def is_grave(self) -> bool:
        """A sheet of which little is understood would load as little more than its species."""
        thin = [
            one.grid.page
            for one in self.plain.layouts
            if len(one.unread) > len(one.columns) and not one.options.mapping
        ]
        return any(draft.grave for draft in self.drafts) or any(
            draft.roles[label].name in _TELLING
            for draft in self.drafts
            if any(draft.own_grid.page is page for page in thin)
            for label in presenting.poorer(draft)
        )

    def faults_beside(self, questions: Sequence[Question]) -> list[Fault]:
        """Those of reading it as it stands that the questions do not put in other words."""
        header_rows = {(t.grid.page.sheet, t.grid.header_row) for t in self.tables if t.draft}
        first_rows = dict(sorted(header_rows, key=lambda one: -one[1]))
        asked = {(one.sheet, one.column) for one in questions}
        for draft in self.drafts:
            pending = (label for label in draft.roles if UNIT in draft.target(label))
            asked.update((draft.grid.page.sheet, label) for label in pending)
        passed_over = {draft.grid.page.sheet for draft in self.drafts if draft.kind is None}
        return [
            fault
            for fault in self.plain.faults
            if fault.sheet not in passed_over
            and not (fault.column and (fault.sheet, fault.column) in asked)
            and (fault.column or (fault.row or 0) > first_rows.get(fault.sheet, 0))
        ]


class Doubts:
    """`accepted` are the files that are read by a proposal, whether new or remembered."""

    def __init__(self, plain: Sequence[LaidOut], consent: Consent, held: Holdings) -> None:
        self._files = [_File(one, has_profile=consent.has_profile) for one in plain]
        self._tables = [table for file in self._files for table in file.tables]
        self._consent, self._is_finished, self._asked_about = consent, False, list[_File]()
        self.notices: list[str] = []
        self.faults: list[Fault] = []
        self.accepted: list[Table] = []
        for some in [[table] for table in self._tables] if consent.has_profile else [self._tables]:
            proposing.propose(some, held, may_recall=not consent.has_profile)

    def settle(self, held: Holdings, lay_out: LayOut) -> list[LaidOut]:
        """How each file is read. One with a question is left out, and has its faults here."""
        is_wanted = self._consent.as_proposed or self._consent.ask_all
        if is_wanted or any(f.plain.faults or f.is_recalled or f.is_grave for f in self._files):
            self._finish(held)
        settled = list(filter(None, (self._settled(file, lay_out) for file in self._files)))
        for draft in (draft for file in self._files for draft in file.drafts):
            for column in draft.seen.values():
                column.forget()
        return settled

    def _finish(self, held: Holdings) -> None:
        if not self._is_finished:
            proposing.finish(self._tables, held)
        self._is_finished = True

    def _settled(self, file: _File, lay_out: LayOut) -> LaidOut | None:
        consent = self._consent
        is_told = any(draft.options.mapping or draft.options.recode for draft in file.drafts)
        if consent.has_profile:
            is_asked = any(draft.grave for draft in file.drafts)
        elif consent.as_proposed and (file.differs or file.is_recalled or is_told):
            if not (is_asked := any(draft.open_questions for draft in file.drafts)):
                return self._as_proposed(file, lay_out)
        elif file.is_recalled:
            if not (is_asked := any(map(presenting.questions, file.drafts))):
                return self._as_proposed(file, lay_out)
        else:
            is_asked = file.is_grave or (
                file.differs if file.plain.faults else consent.ask_all and file.is_news
            )
        if is_asked:
            self._ask(file)
            return None
        self.notices += filter(None, map(_of_unread_columns, file.drafts))
        return file.plain

    def _ask(self, file: _File) -> None:
        grave = [one for draft in file.drafts for one in draft.grave] * (
            not self._consent.as_proposed
        )
        questions = [one for draft in file.drafts for one in draft.open_questions] + grave
        if not questions:
            draft = next((draft for draft in file.drafts if draft.kind), file.drafts[0])
            questions = [
                draft.question("its headers and values suggest the reading that is proposed")
            ]
        slips = [] if self._consent.as_proposed else file.faults_beside(questions)
        self.faults += [*slips, *map(_as_fault, dict.fromkeys(questions))]
        self._asked_about.append(file)

    def _as_proposed(self, file: _File, lay_out: LayOut) -> LaidOut | None:
        self.accepted += file.tables
        for table in file.tables:
            if (reading := table.recalled) and reading.profile:
                name = sheet_in(table.grid.page.file, table.grid.page.sheet)
                self.notices.append(
                    f"{name}: read as remembered from {reading.name} (reading {reading.number})."
                )
        parts = list(filter(None, map(presenting.as_part, file.tables)))
        return lay_out(file.plain.book, parts) if parts else None

    def to_remember(self) -> Iterator[RememberedReading]:
        keep_set = self._consent.remember_set
        for table in self.accepted:
            if (draft := table.draft) and (draft.kind or draft.steps):
                yield recalling.to_remember(draft, table.options, table.recalled, keep_set=keep_set)

    def on_refusal(self, held: Holdings) -> ProposedReading | None:
        """The proposal, where it bears on why the files were refused."""
        consent = self._consent
        if self._asked_about:
            return presenting.as_proposal(self._tables)
        if consent.as_proposed or consent.has_profile or self.accepted:
            return None
        self._finish(held)
        is_news = any(file.is_news for file in self._files)
        return presenting.as_proposal(self._tables) if is_news else None

    def proposal(self, held: Holdings) -> ProposedReading:
        self._finish(held)
        return presenting.as_proposal(self._tables)


def _as_fault(one: Question) -> Fault:
    return Fault(one.file, one.text, one.remedy, None, one.column, None, one.sheet, "question")


def _of_unread_columns(draft: Draft) -> str | None:
    if not (unread := presenting.poorer(draft)):
        return None
    return (
        f"{sheet_in(draft.grid.page.file, draft.grid.page.sheet)}: WARNING: "
        f"{listed(map(quoted, unread), 99)} may be wanted, and will not be read. "
        f"Add --as-proposed, or: {' '.join(unread.values())}"
    )
