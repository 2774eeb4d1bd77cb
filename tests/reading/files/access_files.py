"""Writes small Access 2000 files, since no library does. Only what is read is written."""

import datetime as dt
import struct

PAGE = 4096
BYTE, LONG, SINGLE, DATE, TEXT = 2, 4, 6, 8, 10
_FORMATS = {BYTE: "<B", LONG: "<i", SINGLE: "<f", DATE: "<d"}
_LEFT_OVER = b"\xff"


def _definition(columns, rows, map_page):
    """A column whose name is None has been deleted."""
    described, names, offset, place = b"", b"", 0, 0
    for number, (name, kind) in enumerate(columns):
        size = struct.calcsize(_FORMATS.get(kind, ""))
        if name:
            described += struct.pack("<BI3HI", kind, 0, number, place, number, 0)
            described += struct.pack("<BBI2H", kind != TEXT, 0, 0, offset, size)
            names += struct.pack("<H", 2 * len(name)) + name.encode("utf-16-le")
        offset, place = offset + size, place + (kind == TEXT)
    count = sum(bool(name) for name, _ in columns)
    head = struct.pack("<2sHI3I5IB", b"\x02\x01", 0, 0, 0, 0, rows, *[0] * 5, 0x4E)
    head += struct.pack("<3H4I", len(columns), place, count, 0, 0, map_page << 8, 0)
    return head + described + names


def _row(columns, values):
    record, texts = struct.pack("<H", len(columns)), []
    for (_, kind), value in zip(columns, values, strict=True):
        if kind == TEXT:
            texts.append((value or "").encode("utf-16-le"))
        elif value is None:
            record += _LEFT_OVER * struct.calcsize(_FORMATS[kind])
        else:
            number = (value - dt.date(1899, 12, 30)).days if kind == DATE else value
            record += struct.pack(_FORMATS[kind], number)
    starts = [len(record) + sum(map(len, texts[:n])) for n in range(len(texts) + 1)]
    filled = sum(1 << n for n, value in enumerate(values) if value is not None)
    ends = struct.pack(f"<{len(starts) + 1}H", *starts[::-1], len(texts))
    return record + b"".join(texts) + ends + filled.to_bytes((len(columns) + 7) // 8, "little")


def _data(owner, records):
    starts = [PAGE - sum(map(len, records[: n + 1])) for n in range(len(records))]
    head = struct.pack(
        f"<2sH2I{len(records) + 1}H", b"\x01\x01", 0, owner, 0, len(records), *starts
    )
    return head.ljust(starts[-1] if starts else 0, b"\0") + b"".join(records[::-1])


def access_file(tables, *, given_up=(), miscount=0):
    """`tables` has each one's columns and rows. `given_up` are rows on a page that is no longer
    the first table's, and `miscount` is added to the number of rows that it claims."""
    catalog = [("Id", LONG), ("Type", LONG), ("Flags", LONG), ("Name", TEXT)]
    listed = [(4 + 4 * n, 1, 0, name) for n, name in enumerate(tables)]
    pages = [b"\0\x01\0\0Standard Jet DB\0\x01\0\0\0", b"", _definition(catalog, len(listed), 0)]
    pages.append(_data(2, [_row(catalog, row) for row in listed]))
    for n, (columns, rows) in enumerate(tables.values()):
        own = len(pages)
        pages += [
            _definition(columns, len(rows) + miscount * (not n), own + 1),
            _data(0, [struct.pack("<BIB", 0, own + 2, 1)]),
            _data(own, [_row(columns, row) for row in rows]),
            _data(own, [_row(columns, row) for row in (() if n else given_up)]),
        ]
    return b"".join(page.ljust(PAGE, b"\0") for page in pages)
