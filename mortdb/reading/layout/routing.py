"""Rows that a column of events or statuses sends to another kind of sheet."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

from mortdb.reading.layout import headers, qualifiers
from mortdb.reading.layout.grid import Grid
from mortdb.reading.options import IGNORE, LoadOptions
from mortdb.schema import tagging
from mortdb.schema.sheets import CATCH, RECAPTURES, SHEET_KINDS, SheetKind


def routed(grid: Grid, options: LoadOptions) -> Iterator[LoadOptions]:
    """A reading for each kind that rows are sent to, and last the one for all other rows."""
    sent_to = {name for kinds in options.route.values() for name in kinds.values()}
    is_of_releases = RECAPTURES.name in sent_to and options.kind is None
    rest = replace(options, route={}, kind=CATCH.name if is_of_releases else options.kind)
    for header, kinds in options.route.items():
        values_by_kind = defaultdict(list)
        for value, name in kinds.items():
            values_by_kind[name].append(value)
        for name, values in values_by_kind.items():
            if name != IGNORE:
                where = {**rest.where, header: tuple(values)}
                yield _for_kind(grid, replace(rest, where=where), SHEET_KINDS[name])
        rest = replace(rest, unless={**rest.unless, header: (*rest.unless.get(header, ()), *kinds)})
    yield rest


def _for_kind(grid: Grid, options: LoadOptions, kind: SheetKind) -> LoadOptions:
    """Only the columns that this kind has are read."""
    exact, mapping, keys = headers.exactly(options, grid.labels), {}, set[object]()
    for header, label in zip(grid.headers, grid.labels, strict=True):
        name = headers.mapped_to(label, exact.mapping) or (IGNORE if exact.only_mapped else header)
        match = headers.recognise(name, kind)
        if isinstance(match, headers.Match):
            if match.field.name == tagging.TAG.name and (match.key, None) in keys:
                name, match = tagging.TAG2.name, headers.Match(tagging.TAG2)
            if (match.key, match.part) in keys:
                continue
            keys.add((match.key, match.part))
        if match or name in qualifiers.NAMES:
            mapping[label] = name
    return replace(
        options,
        kind=kind.name,
        mapping=mapping,
        only_mapped=True,
        extract={
            name: one for name, one in options.extract.items() if headers.recognise(name, kind)
        },
        unfold=(),
        across=None,
    )
