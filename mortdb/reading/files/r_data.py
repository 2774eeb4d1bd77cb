"""Reads the data frames in R's .rds and .rdata files. No R code in them is run."""

import datetime as dt
import math
import warnings
from collections.abc import Callable, Hashable, Iterator
from functools import partial
from typing import Any

import numpy as np
from rdata.parser import DEFAULT_ALTREP_MAP, CharFlags, RObject, RObjectType, parse_data

from mortdb.errors import Fault, InputError
from mortdb.reading.cells.zones import find_zone
from mortdb.reading.files import maximum_sizes
from mortdb.reading.files.page import Page
from mortdb.reading.files.sources import Source

# The parser has no error of its own for a damaged file.
ERRORS = (
    ValueError,
    TypeError,
    LookupError,
    AssertionError,
    AttributeError,
    RuntimeError,
    ArithmeticError,
)

_EPOCH = dt.datetime(1970, 1, 1, tzinfo=dt.UTC)
_SEQUENCES = (b"compact_intseq", b"compact_realseq")


def read(source: Source, wanted: Callable[[str], bool]) -> Iterator[Page]:
    is_a_workspace, cells = source.content.startswith(b"RD"), [0]

    def counted(expand: Callable[[RObject], Any], state: RObject) -> Any:
        """1:n is stored as its ends, so a few bytes can stand for any number of cells."""
        cells[0] += abs(int(state.value[0]))
        maximum_sizes.require(source.name, cells[0], maximum_sizes.CELLS, "cells")
        return expand(state)

    ways: dict[bytes, Any] = {
        **DEFAULT_ALTREP_MAP,
        **{n: partial(counted, DEFAULT_ALTREP_MAP[n]) for n in _SEQUENCES},
    }
    with warnings.catch_warnings(action="ignore"):
        suffix = ".rda" if is_a_workspace else ".rds"
        top = parse_data(source.content, altrep_constructor_dict=ways, extension=suffix).object
    objects = list(_pairs(top)) if is_a_workspace else [("", top)]
    frames = [found for name, one in objects for found in _frames(name, one)]
    if not frames:
        remedy = "Save a data frame, as in saveRDS(as.data.frame(x), file)."
        raise InputError([Fault(source.name, "it holds no data frame", remedy)])
    for name, frame in frames:
        page = Page(source.name, name or None)
        if not name or wanted(name):
            _fill(page, frame)
        yield page


def _pairs(node: RObject | None) -> Iterator[tuple[str, RObject]]:
    while node is not None and node.info.type is RObjectType.LIST:
        value, rest = node.value
        if (symbol := node.tag and (node.tag.referenced_object or node.tag)) is not None:
            yield _text(symbol.value) or "", value.referenced_object or value
        node = rest


def _text(characters: RObject) -> str | None:
    if characters.value is None:
        return None
    content: bytes = characters.value
    try:
        return content.decode("cp1252" if characters.info.gp & CharFlags.LATIN1 else "utf-8")
    except UnicodeError:
        return content.decode("latin-1")


def _texts(one: RObject | None) -> list[str]:
    is_text = one is not None and one.info.type is RObjectType.STR
    return [_text(each) or "" for each in one.value] if one and is_text else []


def _frames(name: str, one: RObject) -> Iterator[tuple[str, RObject]]:
    """A data frame, or those in a list."""
    if one.info.type is not RObjectType.VEC:
        return
    attributes = dict(_pairs(one.attributes))
    if "data.frame" in (classes := _texts(attributes.get("class"))):
        yield name, one
    elif not classes:
        names = _texts(attributes.get("names")) or [""] * len(one.value)
        for number, (own, inner) in enumerate(zip(names, one.value, strict=True), start=1):
            yield from _frames(" ".join(filter(None, (name, own or str(number)))), inner)


def _fill(page: Page, frame: RObject) -> None:
    attributes = dict(_pairs(frame.attributes))
    named = list(zip(_texts(attributes.get("names")), frame.value, strict=True))
    rows = max((len(one.value) for _, one in named if one.value is not None), default=0)
    maximum_sizes.require_extent(page.file, page.sheet, rows, len(named))
    columns = [(name, _values(one)) for name, one in named]
    if unread := [name for name, values in columns if values is None]:
        page.notices.append(f"columns of lists or matrices were passed over: {', '.join(unread)}.")
    read = [(name, values) for name, values in columns if values is not None]
    page.add_rows([[name for name, _ in read]])
    page.add_rows(zip(*(values for _, values in read), strict=True))


def _values(column: RObject) -> list[Hashable] | None:
    attributes = dict(_pairs(column.attributes))
    classes = _texts(attributes.get("class"))
    if column.info.type is RObjectType.STR:
        return [_text(one) for one in column.value]
    is_plain = column.info.type in (RObjectType.LGL, RObjectType.INT, RObjectType.REAL)
    if not is_plain or ("dim" in attributes and math.prod(attributes["dim"].value[1:]) > 1):
        return None
    if "integer64" in classes:
        lowest = np.iinfo(np.int64).min
        return [None if one == lowest else one for one in column.value.view(np.int64).tolist()]
    values = [one if one is None or math.isfinite(one) else None for one in column.value.tolist()]
    convert: Callable[[Any], Hashable]
    if "factor" in classes:
        convert = dict(enumerate(_texts(attributes.get("levels")), start=1)).__getitem__
    elif "Date" in classes:
        convert = _day
    elif "POSIXct" in classes:
        zone = find_zone(next(iter(_texts(attributes.get("tzone"))), "") or "UTC") or dt.UTC
        convert = partial(_instant, zone=zone)
    elif "hms" in classes:
        convert = _clock
    else:
        return values
    converted = {one: convert(one) for one in set(values) if one is not None}
    return [None if one is None else converted[one] for one in values]


def _day(days: float) -> dt.date:
    return (_EPOCH + dt.timedelta(math.floor(days))).date()


def _instant(seconds: float, zone: dt.tzinfo) -> dt.datetime:
    """In the column's own zone, so that its date is the one that R shows."""
    return (_EPOCH + dt.timedelta(seconds=math.floor(seconds))).astimezone(zone)


def _clock(seconds: float) -> dt.time:
    return (_EPOCH + dt.timedelta(seconds=seconds)).time()
