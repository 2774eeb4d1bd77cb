"""One table of a command's files, and the first steps of its proposal."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from mortdb.errors import InputError
from mortdb.reading.layout import headers, lookups
from mortdb.reading.layout.grid import Grid
from mortdb.reading.options import LoadOptions
from mortdb.reading.proposals import recalling, remembered
from mortdb.reading.proposals.draft import Draft
from mortdb.reading.proposals.evidence import Seen
from mortdb.reading.proposals.notes import Notes, labels_above, labels_below
from mortdb.schema import sheets
from mortdb.schema.sheets import SheetKind

OF_FISH = (sheets.CATCH, sheets.AGES, sheets.RECAPTURES)

_MOSTLY = 0.6


@dataclass(eq=False)
class Table:
    """`plain_kind` is what it is read as with no proposal, or None if it is then refused or is
    taken for notes. `options` are the user's, with the table's place in its file."""

    grid: Grid
    options: LoadOptions
    notes: Notes
    plain_kind: SheetKind | None = None
    is_notes: bool = False
    draft: Draft | None = None
    recalled: remembered.RememberedReading | None = None

    @cached_property
    def _share_known(self) -> float:
        kind = self.plain_kind or sheets.CATCH
        known = [
            headers.is_telling(headers.recognise(one, kind))
            for one in headers.renamed(self.grid.headers, self.options)
            if one
        ]
        return sum(known) / max(1, len(known))

    @property
    def is_mostly_understood(self) -> bool:
        return self.plain_kind is not None and self._share_known >= _MOSTLY

    def recall(self, readings: Sequence[remembered.RememberedReading]) -> None:
        """A sheet that is understood as it stands is not taken for a changed form of another."""
        found = remembered.nearest(self.grid, readings)
        is_another = found and found.headers != remembered.headers_of(self.grid)
        self.recalled = None if is_another and self.plain_kind and self._share_known == 1 else found

    def begin(self, others: Sequence[Grid]) -> Draft:
        grid, options, reading = self.grid, self.options, self.recalled
        if reading and reading.profile is None and not options.sheets:
            return Draft(grid, options, {}, kind=None)
        if reading and reading.profile:
            options = recalling.options_for(grid, reading, options)
        try:
            whole, used = lookups.with_lookups(grid, options, others)
        except InputError:
            whole, used, options = grid, [], replace(options, lookup={})
        below = labels_below(grid)
        above = [*(below or labels_above(grid)), *[""] * len(whole.headers)]
        rows = whole.only(set(list(whole.rows)[1:])) if below else whole
        seen = {
            label: Seen(rows, n, above[n], self.notes.of(whole.headers[n]))
            for n, label in enumerate(whole.labels)
        }
        kind = sheets.SHEET_KINDS.get(options.kind or "", sheets.CATCH)
        draft = Draft(rows, options, seen, kind, looked_up=used)
        draft.own_grid = grid
        for label, text in [
            pair for pair in zip(grid.labels, below or (), strict=False) if pair[1]
        ][:1]:
            if text not in options.unless.get(label, ()):
                draft.add(unless={label: (text,)})
                draft.propose("the row below the header labels the ages, and is no fish")
        return draft
