"""Tells which kind of sheet a file is, from its headers and then its name."""

import re
from collections.abc import Iterable
from pathlib import PurePath

from mortdb.errors import InputError
from mortdb.reading.layout import headers
from mortdb.reading.layout.grid import Grid
from mortdb.reading.options import LoadOptions
from mortdb.schema import common
from mortdb.schema.sheets import (
    CATCH,
    COLUMNS,
    DETECTIONS,
    EFFORT,
    MEASUREMENTS,
    RECAPTURES,
    SHEET_KINDS,
    SheetKind,
    is_of_a_read,
    is_of_a_recapture,
)
from mortdb.wording import listed

# Detections are recognised earlier, and measurements look just like a catch that lacks its species.
_TOLD_BY_HEADERS = [
    kind for kind in SHEET_KINDS.values() if kind not in (DETECTIONS, MEASUREMENTS, COLUMNS)
]


def choose_kind(grid: Grid, options: LoadOptions) -> SheetKind:
    if options.kind is not None:
        return SHEET_KINDS[options.kind]
    names = [
        *headers.renamed(grid.labels if options.mapping else grid.headers, options),
        *options.extract,
    ]
    if headers.declares_columns(names):
        return COLUMNS
    understood = _understood(names)
    named = _named_kind(grid.page.sheet or "") or _named_kind(PurePath(grid.page.file).stem)
    for kind in _TOLD_BY_HEADERS:
        if kind.resembles and kind is not named and not _stands_out(kind, understood):
            understood[kind.name] = set()
    most = max(map(len, understood.values()))
    best = [kind for kind in _TOLD_BY_HEADERS if len(understood[kind.name]) == most]
    complete = [
        kind
        for kind in _TOLD_BY_HEADERS
        if not lacking(kind, understood[kind.name] | _columns(options.constants, kind))
        and (understood[kind.name] or not kind.resembles)
    ]
    candidates = [kind for kind in best if kind in complete]

    if named is not None and named in (candidates or [*best, *complete]):
        return named
    if named is CATCH and named in best and candidates == [RECAPTURES]:
        # Releases that lack their species must not pass for recaptures.
        return named
    has_recapture_columns = any(map(is_of_a_recapture, understood[CATCH.name]))
    if (
        named is RECAPTURES
        and named in complete
        and candidates == [CATCH]
        and not has_recapture_columns
    ):
        # Read as catch, a report of an unknown tag would become a new fish.
        raise _doubt(grid, [RECAPTURES, CATCH])
    if candidates:
        return _narrowest(grid, candidates)
    if len(best) == 1 and most > 1 and not complete:
        return best[0]
    raise _doubt(grid, [*best, *complete] if most > 1 else [])


def _understood(names: list[str]) -> dict[str, set[str]]:
    understood = {kind.name: _columns(names, kind) for kind in _TOLD_BY_HEADERS}
    of_effort = _columns(names, EFFORT, with_late=True)
    # A fleet's trips or landings by species would otherwise pass for one fish a row.
    if understood[CATCH.name] <= of_effort and not lacking(EFFORT, of_effort):
        understood[EFFORT.name] = of_effort
    return understood


def _stands_out(kind: SheetKind, understood: dict[str, set[str]]) -> bool:
    own = understood[kind.name].difference(*(understood[other] for other in kind.resembles))
    return kind.own_id in own or len(own) > 1


def lacking(kind: SheetKind, present: Iterable[str]) -> list[tuple[str, ...]]:
    """The groups of needed columns of which none is present."""
    keys = list(present)
    return [group for group in kind.needs if lacks(group, keys)]


def lacks(group: tuple[str, ...], keys: Iterable[str]) -> bool:
    return {key.partition(":")[0] for key in keys}.isdisjoint(group)


def _columns(names: Iterable[str], kind: SheetKind, *, with_late: bool = False) -> set[str]:
    """A value split over columns counts once, as does a recapture's column that is repeated."""
    found = [headers.recognise(name, kind) for name in names]
    matches = [one for one in found if isinstance(one, headers.Match)]
    matches = [one for one in matches if with_late or not one.field.is_late]
    months = {match.key for match in matches if match.part == "month"}
    dated = {match.key for match in matches if match.part == "day"} & months
    dated |= {match.key for match in matches if match.part == "weekday"}
    keys = {
        match.key if is_of_a_read(match.field.name) else match.field.name
        for match in matches
        if match.part in (None, "degrees", "date") or match.key in dated
    }
    # Any sheet may have remarks, whether or not its kind stores them.
    keys.discard(common.NOTES.name)
    if common.DATE.name in dated:
        keys.discard(common.YEAR.name)
    return keys | {one.example for one in found if isinstance(one, headers.Unclear)}


def _named_kind(name: str) -> SheetKind | None:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name)
    words = set(re.findall(r"[a-z]+", spaced.lower()))
    named = [kind for kind in _TOLD_BY_HEADERS if words.intersection(kind.name_hints)]
    named = [kind for kind in named if not any(kind.name in other.outranks for other in named)]
    return named[0] if len(named) == 1 else None


def _narrowest(grid: Grid, candidates: list[SheetKind]) -> SheetKind:
    """A catch sheet can hold almost any column, so a kind made for these columns is preferred.

    Recaptures are the exception: a sheet of them usually has no species, and releases must.
    """
    if candidates == [CATCH, RECAPTURES]:
        return CATCH
    others = [kind for kind in candidates if kind is not CATCH] or [CATCH]
    if len(others) > 1:
        raise _doubt(grid, others)
    return others[0]


def _doubt(grid: Grid, kinds: list[SheetKind]) -> InputError:
    names = list(dict.fromkeys(kind.name for kind in kinds))
    problem = f"the headers ({listed(filter(None, grid.headers))}) "
    if 0 < len(names) < 4:
        problem += f"leave doubt whether this sheet is {' or '.join(names)}"
        remedy = f"Say which, as in --as {names[0]}."
    else:
        problem += "fit no kind of sheet"
        remedy = (
            "Rename them with --map THEIRS=ours, or name the kind with --as "
            f"({listed(SHEET_KINDS, 99)})."
        )
    return InputError([grid.fault(problem, remedy, grid.header_row)])
