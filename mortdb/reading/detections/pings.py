"""Turns chunks of text into detections, and gathers what else the rows say."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from mortdb.errors import Fault, InputError
from mortdb.reading.cells import CellError, acoustic, words
from mortdb.reading.detections import chunks
from mortdb.reading.detections.chunks import STRAY, Chunk, Coded
from mortdb.reading.detections.distinct import combinations
from mortdb.reading.detections.layout import CLOCK, CODE, TIME, DetectionLayout
from mortdb.reading.detections.times import Seconds, Times
from mortdb.reading.detections.values import NOT_A_PING, Group, Misread, Values
from mortdb.reading.layout.columns import Column
from mortdb.store.pings.arrays import LARGEST_DRIFT_S, LATEST_S, Keyed, keys_of
from mortdb.wording import counted, listed, quoted, squash

MOST_FAULTS, MOST_SET_ASIDE = 200, 100_000

_WORDS_OF_PROSE = 4
_Misreads = dict[int, Misread]


class Reader:
    """`faults` and `faulty_cells` are by row number. `described` has the first row of each distinct
    description of a code: the code, a release time if the row is OTN's release, and the columns
    `about` it."""

    def __init__(self, layout: DetectionLayout, values: Values, *, keep_valid: bool) -> None:
        self._layout, self._values, self._keep_valid = layout, values, keep_valid
        self._times = {
            name: Times(layout, name) for name in (TIME, CLOCK) if name in layout.columns
        }
        self.faults: dict[int, Fault] = {}
        self.faulty_cells: dict[int, list[str]] = {}
        self.described: dict[tuple[str, ...], int] = {}
        self.pings = 0
        self._counts: Counter[str] = Counter()
        self._not_data: list[int] = []
        for times in (times for times in self._times.values() if times.order_is_open):
            times.settle_order(one for some in chunks.stretches(layout) for one in some.chunks)

    def read(self, chunk: Chunk) -> Keyed:
        misreads: _Misreads = {}
        numbers = self._numbers(chunk, self._values.identity, misreads)
        for group in self._values.details:
            if any(name in chunk.cells or self._is_set(name) for name in group.names):
                numbers |= self._numbers(chunk, group, misreads)
        series = numbers.pop("series")
        clock, drift = self._clock(chunk, numbers.pop("offset_s", 0), misreads)
        if STRAY in chunk.cells:
            values, codes = chunk.cells[STRAY]
            error = CellError(
                "lies beyond the header", "Put quotes round a value with the separator."
            )
            stray = np.flatnonzero(np.array([bool(one.strip()) for one in values])[codes])
            misreads |= dict.fromkeys(stray.tolist(), Misread(STRAY, error))
        is_sound = np.ones(len(series), bool)
        is_sound[list(misreads)] = False
        self._note_faults(chunk, misreads)
        self._describe(chunk, is_sound, series == NOT_A_PING, clock)
        self._counts["releases"] += int((is_sound & (series == NOT_A_PING)).sum())
        columns = {n: v for n, v in (numbers | drift).items() if not np.isnan(v).all()}
        if not (is_ping := is_sound & (series != NOT_A_PING)).all():
            series, clock = series[is_ping], clock[is_ping]
            columns = {name: values[is_ping] for name, values in columns.items()}
        self.pings += len(series)
        return Keyed(keys_of(series.astype(np.int64), clock.astype(np.int64)), columns)

    def _is_set(self, name: str) -> bool:
        return name in self._layout.columns and bool(self._layout.columns[name].constant)

    def _numbers(self, chunk: Chunk, group: Group, misreads: _Misreads) -> dict[str, Seconds]:
        values, codes = combinations(list(map(chunk.cells.get, group.names)), len(chunk.rows))
        results = list(map(group.results.of, values))
        blank = (np.nan,) * len(group.gives)
        table = np.array([blank if isinstance(one, Misread) else one for one in results], float)
        if faulty := {code: one for code, one in enumerate(results) if isinstance(one, Misread)}:
            for index in np.flatnonzero(np.isin(codes, list(faulty))).tolist():
                misreads.setdefault(index, faulty[codes[index]])
        return {name: table[:, n][codes] for n, name in enumerate(group.gives)}

    def _clock(
        self, chunk: Chunk, offset: Seconds | int, misreads: _Misreads
    ) -> tuple[Seconds, dict[str, Seconds]]:
        """The receiver's own time, and the correction to it if the file gives one."""
        read, faults = {}, _Misreads()
        for name, times in self._times.items():
            read[name], errors = times.read(chunk)
            faults |= {index: Misread(name, error) for index, error in errors.items()}
        clock, drift = read[TIME] - offset, {}
        if CLOCK in read:
            correction = clock - read[CLOCK]
            is_reset = np.abs(correction) > LARGEST_DRIFT_S
            self._counts["reset"] += int(is_reset.sum())
            clock = np.where(np.isnan(read[CLOCK]) | is_reset, clock, read[CLOCK])
            drift["drift_s"] = np.where(is_reset, 0, correction)
        elif self._layout.export and self._layout.export.is_corrected:
            drift["drift_s"] = np.zeros(len(clock))
        is_real = (clock > LARGEST_DRIFT_S) & (clock < LATEST_S - LARGEST_DRIFT_S)
        for index in np.flatnonzero(~is_real).tolist():
            problem = "the row has no time" if np.isnan(clock[index]) else "is not after 1970"
            faults.setdefault(index, Misread(TIME, CellError(problem)))
        misreads |= faults
        return clock, drift

    def _note_faults(self, chunk: Chunk, misreads: _Misreads) -> None:
        layout = self._layout
        headers = [squash(layout.grid.headers[c.positions[0]]) for c in self._typed_columns()]
        for index, misread in sorted(misreads.items()):
            row = int(chunk.rows[index])
            cells = [_shown(chunk.typed(index, c.match.key)) for c in self._typed_columns()]
            filled = [cell for cell in cells if cell.lower() not in words.MISSING]
            if not any(cell.strip("-=_:") for cell in filled) and misread.name != STRAY:
                continue
            is_prose = (
                len(filled) == 1 and sum(map(str.isalpha, filled[0].split())) >= _WORDS_OF_PROSE
            )
            if is_prose or list(map(squash, cells)) == headers:
                self._not_data.append(row)
                continue
            column, error = layout.columns.get(misread.name), misread.error
            value = _shown(chunk.typed(index, misread.name)) or None
            label = column.label if column else None
            self.faults[row] = layout.grid.fault(
                error.problem, error.remedy, row, label, value, error.kind
            )
            self.faulty_cells[row] = cells
            most = MOST_SET_ASIDE if self._keep_valid else MOST_FAULTS
            if error.kind == "question":
                raise InputError([self.faults[row]])
            if len(self.faults) >= most:
                stopped = layout.grid.fault(
                    f"reading stopped after {most:,} faults", "Fix them first."
                )
                raise InputError([*self.faults.values(), stopped])

    def _typed_columns(self) -> list[Column]:
        return [column for column in self._layout.columns.values() if column.positions]

    def _describe(
        self, chunk: Chunk, is_sound: np.ndarray, is_release: np.ndarray, clock: Seconds
    ) -> None:
        about = self._layout.about
        if not about or (self._has_release_rows and not is_release.any()):
            return
        times, codes = np.unique(np.where(is_release & is_sound, clock, 0), return_inverse=True)
        columns = [chunk.cells.get(name) for name in (CODE, "code_space", *about)]
        found = combinations([Coded(times.tolist(), codes), *columns], len(chunk.rows))
        chosen = np.flatnonzero(is_sound & (is_release | (not self._has_release_rows)))
        distinct, firsts = np.unique(found.codes[chosen], return_index=True)
        for code, index in zip(distinct.tolist(), chosen[firsts].tolist(), strict=True):
            released, *cells = found.values[code]
            row = int(chunk.rows[index])
            try:
                number, space, *others = map(self._values.text, cells)
            except CellError as error:
                fault = self._layout.grid.fault(f"a cell {error.problem}", error.remedy, row)
                raise InputError([fault]) from error
            time = str(np.datetime64(int(released), "s")) if released else ""
            description = (acoustic.whole_code(number, space), time, *others)
            self.described.setdefault(description, row)

    @property
    def _has_release_rows(self) -> bool:
        return "catalognumber" in map(squash, self._layout.about)

    def finish(self) -> Iterator[str]:
        """The notices. Raises the faults, unless they are to be set aside."""
        label, times = self._layout.columns[TIME].label, self._times[TIME]
        if self.pings and not any(one.has_clock for one in self._times.values()):
            problem, remedy = "has dates but no times of day", "Map the time's column to time."
            raise InputError([self._layout.grid.fault(problem, remedy, None, label)])
        if times.lacked_zone:
            yield (
                f"column {quoted(label)} names no zone, so it was read as UTC. "
                "Local time needs --timezone."
            )
        if times.lacked_seconds:
            yield (
                "some times have no seconds, as when Excel has saved the file. A minute's pings "
                "count as one, and the original export would be stored beside this one, so load "
                "that instead if you have it."
            )
        if releases := self._counts["releases"]:
            yield f"{counted(releases, 'row')} gave a release, and not a detection."
        if reset := self._counts["reset"]:
            yield (
                f"{counted(reset, 'row')} had a correction of over a day, so the corrected time "
                "stands for the receiver's."
            )
        if self._not_data:
            yield f"repeated headers and remarks are not data: rows {listed(self._not_data)}."


def _shown(cell: bytes) -> str:
    try:
        return cell.decode().strip().replace("\x00", "\\x00").removeprefix("\ufeff")
    except UnicodeError:
        return _shown(cell.decode("cp1252", "replace").encode())
