"""JSATS receivers' files, from ATS and Teknologic, as a plain table of detections.

They start with lines about the receiver, repeat those whenever logging resumes, and are padded with
NULs, spaces and rows that hold no tag. Each line keeps its number.
"""

import io
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from typing import IO, Any

from mortdb.errors import Fault, InputError
from mortdb.reading.files import maximum_sizes
from mortdb.reading.files.sources import Source
from mortdb.wording import counted

_HEADER = re.compile(rb"Date ?Time *, *TagCode *, *Tilt")
_SERIAL = re.compile(rb"^\W*Serial Number: *([\w-]+)", re.MULTILINE)
_TIME_AND_CODE = re.compile(rb", *(\d\d)/(\d\d)/(\d{4}) (\d\d:\d\d:\d\d)(?:\.\d+)? *, *([^,]*)")
# After G72 come the tag's four hexadecimal digits, and two that check them.
_CODE = re.compile(rb"G72([0-9A-F]{4})[0-9A-F]{2}")
_FILLERS = (b"G72FFFFFF", b"G72000000")
_FEWEST_CELLS = 6
_INVALID, _FILLER = (
    "the receiver marks as not valid",
    "hold no tag, but padding or a clock's setting",
)


def as_detections(source: Source, notices: list[str]) -> Source:
    """Any other file is returned as it is."""
    head = source.head[:4096].replace(b"\0", b"")
    if not (_HEADER.search(head) and (serial := _SERIAL.search(head))):
        return source
    skipped, pings = Counter[str](), 0
    for line in _lines(source, serial[1], skipped):
        pings += line != b"\n"
    if pings < 2:
        raise InputError([Fault(source.name, "this JSATS file has no detections", "Leave it out.")])
    said = "".join(
        f" {counted(n, 'row')} that {why} were passed over." for why, n in skipped.items()
    )
    notices.append(
        f"{source.name}: read as a JSATS file, with each tag as its four hexadecimal digits.{said}"
    )
    return replace(source, opener=partial(_opened, source, serial[1]))


def _lines(source: Source, serial: bytes, skipped: Counter[str]) -> Iterator[bytes]:
    yield b"detected_at,receiver,transmitter\n"
    has_validity = False
    with source.open() as stream:
        typed = iter(partial(stream.readline, maximum_sizes.LINE_BYTES + 1), b"")
        for number, padded in enumerate(typed):
            maximum_sizes.require(
                source.name, len(padded), maximum_sizes.LINE_BYTES, "bytes in a line"
            )
            line = padded.replace(b"\0", b"").strip()
            if _HEADER.search(line):
                has_validity, line = line.lower().endswith(b"valid"), b""
            elif found := _SERIAL.match(line):
                serial = found[1]
            if number:
                yield _ping(line, serial, skipped, has_validity=has_validity) + b"\n"


def _ping(line: bytes, serial: bytes, skipped: Counter[str], *, has_validity: bool) -> bytes:
    """A row that is not understood is passed on with no time, so that it is refused."""
    if (found := _TIME_AND_CODE.search(line)) is None:
        return (
            b"not a time,%s,?" % serial
            if line.count(b",") >= _FEWEST_CELLS and b"G72" in line
            else b""
        )
    month, day, year, clock, code = found.groups()
    code = code.strip().upper()
    if code in _FILLERS or not code.startswith(b"G72"):
        skipped[_FILLER] += 1
    elif has_validity and line.rpartition(b",")[2].strip() == b"0":
        skipped[_INVALID] += 1
    else:
        tag = _CODE.fullmatch(code)
        return b"%s-%s-%s %s,%s,%s" % (year, month, day, clock, serial, tag[1] if tag else b"")
    return b""


class _Stream(io.RawIOBase):
    def __init__(self, lines: Iterator[bytes]) -> None:
        self._lines, self._rest = lines, b""

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        self._rest = self._rest or b"".join(
            line for _, line in zip(range(1000), self._lines, strict=False)
        )
        size = min(len(buffer), len(self._rest))
        buffer[:size], self._rest = self._rest[:size], self._rest[size:]
        return size


@contextmanager
def _opened(source: Source, serial: bytes) -> Iterator[IO[bytes]]:
    with io.BufferedReader(_Stream(_lines(source, serial, Counter()))) as stream:
        yield stream
