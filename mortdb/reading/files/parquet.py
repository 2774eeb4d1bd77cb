"""Reads a Parquet file. Its column names are row 1."""

import itertools
from collections.abc import Callable, Hashable, Iterator
from contextlib import suppress
from pathlib import PurePosixPath
from typing import Any
from urllib.parse import unquote

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from mortdb.reading.files import maximum_sizes
from mortdb.reading.files.page import Page
from mortdb.reading.files.sources import Source

ERRORS = (pa.ArrowException, OSError, ValueError, OverflowError, KeyError)

_ROWS_AT_A_TIME, _ROWS_AT_THE_TOP = 1_000, 100
_LONGEST_TEXT_BYTES = 4 * maximum_sizes.CELL_CHARACTERS
_NO_PARTITION_VALUE = "__HIVE_DEFAULT_PARTITION__"


def opened(source: Source, stream: Any) -> Any:
    """A text that repeats is stored once, so a long one is looked for before it is multiplied."""
    file = pq.ParquetFile(stream)
    # Asking a row group about its columns would end the process if their entries were damaged.
    texts = [column.path for column in file.schema if column.physical_type == "BYTE_ARRAY"]
    coded = pq.ParquetFile(stream, metadata=file.metadata, read_dictionary=texts)
    for group in range(file.num_row_groups):
        if file.metadata.row_group(group).total_byte_size > _LONGEST_TEXT_BYTES:
            longest = max((_longest_text(coded, group, name) for name in texts), default=0)
            maximum_sizes.require(source.name, longest, _LONGEST_TEXT_BYTES, "bytes in a cell")
    return file


def _longest_text(coded: Any, group: int, name: str) -> int:
    # Some encodings have no dictionary to read. Damage is met again with the rows.
    with suppress(*ERRORS):
        for first in itertools.islice(coded.iter_batches(1, [group], [name]), 1):
            for column in first.columns:
                if pa.types.is_dictionary(column.type):
                    return pc.max(pc.binary_length(column.dictionary)).as_py() or 0
    return 0


def read(source: Source, _: Callable[[str], bool]) -> Iterator[Page]:
    file = opened(source, pa.BufferReader(source.content))
    about = file.metadata
    maximum_sizes.require_extent(source.name, None, about.num_rows, about.num_columns)
    _require_size(
        source, sum(about.row_group(n).total_byte_size for n in range(about.num_row_groups))
    )
    page, shared, size = Page(source.name), _partition_values(source.name), 0
    page.add_rows([[*file.schema_arrow.names, *shared]])
    for batch in file.iter_batches(_ROWS_AT_A_TIME):
        # A value that repeats is stored once, so the stated size is not the whole of it.
        _require_size(source, size := size + batch.nbytes)
        columns = [_values(column, page) for column in batch.columns]
        page.add_rows((*row, *shared.values()) for row in zip(*columns, strict=True))
    yield page


def read_top(source: Source) -> Page | None:
    page = Page(source.name)
    with source.open() as stream:
        try:
            file = opened(source, stream)
            page.add_rows([file.schema_arrow.names])
            for batch in itertools.islice(file.iter_batches(_ROWS_AT_THE_TOP), 1):
                page.add_rows(
                    zip(*(_values(column, page) for column in batch.columns), strict=True)
                )
        except ERRORS:
            return None
    return page


def _require_size(source: Source, size: int) -> None:
    maximum_sizes.require(source.name, size, maximum_sizes.UNPACKED_BYTES, "bytes when unpacked")


def _partition_values(name: str) -> dict[str, str]:
    """A dataset keeps some columns in its folders' names, as in species=gag/part-0.parquet."""
    pairs = (folder.partition("=") for folder in PurePosixPath(name).parent.parts)
    return {
        key: unquote(value).replace(_NO_PARTITION_VALUE, "")
        for key, is_pair, value in pairs
        if is_pair
    }


def _values(column: Any, page: Page) -> list[Hashable]:
    types = pa.types
    if types.is_dictionary(column.type):
        column = column.dictionary_decode()
    if types.is_float32(column.type):
        # Widened directly, 50.8 would become 50.7999992.
        column = column.cast(pa.string()).cast(pa.float64())
    elif types.is_timestamp(column.type):
        column = column.cast(pa.timestamp("us", column.type.tz), safe=False)
    elif types.is_binary(column.type) or types.is_large_binary(column.type):
        column = column.cast(pa.large_string())
    values: list[Hashable] = column.to_pylist()
    if types.is_nested(column.type):
        return [None if value is None else str(value) for value in values]
    if types.is_decimal(column.type):
        page.numbers.update(map(str, values))
    return values
