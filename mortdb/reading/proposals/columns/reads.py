"""Tells apart the structures and the readers of a row's ages."""

import re
from collections import Counter, defaultdict
from dataclasses import dataclass

from mortdb.reading.proposals.columns import ages
from mortdb.reading.proposals.draft import AGES, Draft, Role
from mortdb.reading.proposals.evidence import Seen
from mortdb.reading.proposals.glossary import BY_WORD, SHORT_STRUCTURES
from mortdb.reading.proposals.header_words import Words, words_of
from mortdb.reading.proposals.notes import Notes
from mortdb.schema.ageing import CONSENSUS_READER, DEFAULT_STRUCTURE
from mortdb.wording import listed, quoted

_SHORT = {word: name for name, words in SHORT_STRUCTURES.items() for word in words.split()}
# As a whole header these are a unit, a species or a number, but here they are initials.
_ALSO_INITIALS = ("m", "g", "sp", "nr")
_TURNS = ("read", "reads", "reading", "readings", "trial", "est", "estimate")


@dataclass(eq=False)
class _Read:
    """`names` are the header's words that are still to be accounted for."""

    column: Seen
    words: Words
    names: list[str]
    structure: str = ""
    reader: str = ""
    number: int = 0
    why: str = ""

    @property
    def name(self) -> str:
        if self.words.has("fractional") or self.column.share_whole < 1:
            return "fractional_age"
        counts_annuli = self.words.has("annuli") and not self.words.has("calendar")
        return "age" if self.words.has("age", "known") and not counts_annuli else "annuli"

    @property
    def preparation(self) -> str:
        beside = words_of(self.column.above or self.column.note)
        words = (self.words if self.words.has("preparation") else beside).words
        return " ".join(
            "sectioned" if word.startswith("sec") else word
            for word in words
            if BY_WORD.get(word) == "preparation"
        )


def assign(draft: Draft, notes: Notes) -> None:
    held = list(draft.having(*AGES))
    given = [role.target() for _, role in held if role.origin == "given"]
    if any(":" not in target for target in given):
        return
    known = [column for column, role in held if role.origin == "known" and column.filled]
    columns = sorted({*known, *ages.unread(draft, notes, known)}, key=lambda one: one.position)
    reads = [_begun(column, ages.words_for(draft, column, notes)) for column in columns]
    _find_structures(draft, reads, notes)
    _tell_finals_apart(reads)
    _keep_preparations_apart(reads)
    for read in reads:
        _find_reader(read)
    _find_agreed_ages(draft, reads)
    reads = _distinct(draft, reads)
    can_stand = len({bool(read.reader) for read in reads}) < 2 and not any(
        r.structure for r in reads
    )
    if can_stand and {read.column for read in reads} <= set(known):
        return
    is_plain = not given and not any(read.structure or read.reader for read in reads)
    for read in reads:
        target = read.name if is_plain else f"{read.name}:{read.structure}:{read.reader}"
        target = f"{target}:{read.number}" if read.number else re.sub(r"(?<=\w):$", "", target)
        draft.roles[read.column.label] = Role(read.name, read.why, verbatim=target)
    if not held and (named := [read for read in reads if read.structure and read.reader]):
        labels = listed((quoted(read.column.label) for read in named), 4)
        draft.grave.append(
            draft.question(f"{labels} seem to be age reads, and no other column gives an age")
        )


def _begun(column: Seen, words: Words) -> _Read:
    is_initials = len(words.words) > 1
    names = [
        w
        for w in words.words
        if w != "r" and (w in words.unknown or (is_initials and w in _ALSO_INITIALS))
    ]
    return _Read(column, words, names, next(iter(words.structures), ""))


def _find_structures(draft: Draft, reads: list[_Read], notes: Notes) -> None:
    for read in (read for read in reads if not read.structure):
        for text, where in (
            (read.column.above, "it stands under"),
            (read.column.note, "the notes say"),
        ):
            if len(found := words_of(text).structures) == 1 and not read.structure:
                read.structure, read.why = found[0], f"{where} {quoted(text, 40)}"
                initials = "".join(word[0] for word in words_of(text).words)
                is_a_note = text is read.column.note
                read.names = [
                    n for n in read.names if not (is_a_note and (n in _SHORT or n in initials))
                ]
    _by_short_forms([read for read in reads if not read.structure], reads, notes)
    in_the_name = words_of(draft.grid.page.sheet or "").structures
    named = [read for read in reads if read.structure]
    readers = {name for read in named for name in read.names}
    for read in (read for read in reads if not read.structure):
        if len(in_the_name) == 1 and not named and not draft.has("structure"):
            read.structure, read.why = in_the_name[0], "the sheet's name gives the structure"
        elif named and read.words.numbers and read.names and readers.isdisjoint(read.names):
            # Taken for otoliths, its reads would decide the age.
            read.structure, read.names = _as_written(read), []
            read.why = "the other columns name their structures, so this is taken for another"


def _by_short_forms(waiting: list[_Read], every: list[_Read], notes: Notes) -> None:
    """Letters might be a reader's initials, so they stand for a structure that another column
    names, or for one of several that include the otolith."""
    named = {read.structure for read in every} - {""}
    short = {_SHORT[name] for read in waiting for name in read.names if name in _SHORT}
    is_usual = len(short | named) > 1 and (
        DEFAULT_STRUCTURE in short | named or "cleithrum" in short
    )
    readers = {name for read in every if read.structure for name in read.names}
    unexplained = [(one, name) for one in waiting for name in one.names if name not in readers]
    for read, name in unexplained:
        starts = [
            s for s in named if len(name) > 1 and (s.startswith(name) or _SHORT.get(name) == s)
        ]
        usual = (
            "spine"
            if name == "s" and notes.structures & {"spine", "scale"} == {"spine"}
            else _SHORT.get(name)
        )
        if not read.structure and (structure := next(iter(starts), usual if is_usual else None)):
            read.structure, read.why = (
                structure,
                f"{name.upper()} is taken to stand for the {structure}",
            )
            read.names = [other for other in read.names if other != name]


def _tell_finals_apart(reads: list[_Read]) -> None:
    """Several final ages, each with a name, are of that name's method or else of that reader."""
    finals = [read for read in reads if read.words.has("consensus") and not read.structure]
    if len(methods := {tuple(read.names) for read in finals} - {()}) < 2:
        return
    are_methods = all(read.names for read in finals)
    for read in (read for read in reads if tuple(read.names) in methods and not read.structure):
        if are_methods:
            read.structure, read.names = _as_written(read), []
        elif read in finals:
            read.reader = f"{_as_written(read)} final"


def _keep_preparations_apart(reads: list[_Read]) -> None:
    """Whole and sectioned otoliths are two structures, of which the sectioned keeps the name."""
    by_structure = defaultdict(list)
    for read in reads:
        by_structure[read.structure].append(read)
    for structure, some in by_structure.items():
        if len(preparations := {read.preparation for read in some}) > 1:
            usual = max(
                (one for one in preparations if not one or "sectioned" in one), default=None
            )
            for read in (read for read in some if read.preparation != usual):
                read.structure = f"{read.preparation or 'other'} {structure or DEFAULT_STRUCTURE}"


def _find_reader(read: _Read) -> None:
    words = read.words
    numbers = [number for number in words.numbers if 0 < number < 1000]
    if read.reader:
        return
    if words.has("consensus", "known"):
        read.reader = CONSENSUS_READER if words.has("consensus") else "known age"
    elif numbers and (
        not read.names or (words.has("read") and "(" in read.column.header) or "r" in words.words
    ):
        is_a_turn = "reader" not in words.words and not set(_TURNS).isdisjoint(words.words)
        read.reader = f"{'read' if is_a_turn else 'reader'}{numbers[0]}"
        read.number = numbers[1] if len(numbers) > 1 else 0
    elif read.names:
        read.reader, read.number = _as_written(read), numbers[0] if numbers else 0


def _as_written(read: _Read) -> str:
    text = f"{read.column.header} {read.column.above}"
    found = ((re.search(re.escape(name), text, re.IGNORECASE), name) for name in read.names)
    return " ".join(match[0] if match else name for match, name in found)


def _find_agreed_ages(draft: Draft, reads: list[_Read]) -> None:
    """An age with no reader is the agreed one, where it stands beside single reads."""
    named, bare = {read.structure for read in reads} - {""}, [r for r in reads if not r.structure]
    is_final = len(bare) == 1 and bare[0].reader in ("", CONSENSUS_READER) and len(reads) > 2
    if is_final and len(named) == 1 and not draft.has("structure"):
        bare[0].structure = named.pop()
    with_readers = {read.structure for read in reads if read.reader not in ("", CONSENSUS_READER)}
    agreed = {read.structure for read in reads if read.reader == CONSENSUS_READER}
    is_one_age = not with_readers and len({read.structure for read in reads}) == 1
    for read in reads:
        is_beside_reads = read.structure in with_readers or (with_readers and not read.structure)
        if is_one_age:
            read.reader = ""
        elif not read.reader and is_beside_reads and read.structure not in agreed:
            read.reader, read.why = CONSENSUS_READER, "it stands beside the single reads"


def _distinct(draft: Draft, reads: list[_Read]) -> list[_Read]:
    """Of columns that would be the same read, those with a reader are that reader's later reads."""
    alike = defaultdict(list)
    for read in reads:
        alike[read.name, read.structure, read.reader, read.number or 1].append(read)
    kept, turns = [], Counter[tuple[str, str]]()
    for read in reads:
        turns[read.structure, read.reader] = max(turns[read.structure, read.reader], read.number, 1)
    for some in alike.values():
        best = max(some, key=lambda read: (len(read.column.numbers), -read.column.position))
        is_one_reader = best.reader not in ("", CONSENSUS_READER)
        kept.append(first := some[0] if is_one_reader else best)
        for read in (read for read in some if read is not first):
            if is_one_reader and read.column.texts != first.column.texts:
                turns[read.structure, read.reader] += 1
                read.number = turns[read.structure, read.reader]
                kept.append(read)
            else:
                draft.drop(read.column, f"{quoted(first.column.label)} gives the same")
    return kept
