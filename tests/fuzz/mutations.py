"""Ways of spoiling a file, each drawing on a seeded generator."""
# ruff: noqa: E501, RUF001

import csv
import io
import re
import zipfile

AWKWARD = [
    *("", " ", "-", "NA", "(clear)", "#REF!", "=1+1", '="7"', "'", '"', "\\", "%s", ":x", "{0}", "~1"),
    *("0", "-0", "-1", "00", "1e999", "1e-999", "inf", "nan", "1e308", "1.5", "1,500", "1 1/2", "½"),
    *("2147483648", "9223372036854775808", "9" * 400, "9" * 5000, "²", "٣", "①", "１２", "1_0", "1e5"),
    *("0001-01-01", "9999-12-31", "1800-01-01 00:00+14", "2200-12-31T23:59:59-14:00", "99999.9"),
    *("1970-01-01 00:00:00", "2021-02-30", "01/02/03", "2021-03-14 02:30 America/Chicago", "24:00"),
    *("2021-06-14 08:00 a/../b", "2021-06-14 08:00+99", "2021-06-14 23:59:60", "20210614", "²/²/²"),
    *("0000-00-00 00:00:00", "9999-12-31 23:59:59", "9999999999", "2021-06-14 08:05:11.1234567890"),
    *("91 N", "29°61'", "1e+99", "-180", "29 54.3 W", "UTC+25", "America", "Etc/GMT+5", "../x"),
    *("A69-1303-", "A69-1303-" + "9" * 30, "R64K-1,R64K-2,R64K-3,R64K-4,R64K-5", "VR2W-", "release"),
    *("\n", "a\nb", "\r", "\t", ",", ";", "|", "İ", "ß", "ǆ", "\u202e", "\u00a0", "\u0301", "😀"),
    *("DET", "DET_DESC", "CLOCK_REF", "PC Time", "Sample Data", "mm", "3650 days", "x" * 300),
]  # fmt: skip
_NUMBERS = [b"0", b"-1", b"1", b"255", b"65536", b"1048576", b"4294967295", b"9" * 30, b"1e308"]
_BYTES = [b"\0", b"\xff", b"\x7f", b"\x80", b'"', b"\n", b"\r", b",", b"\xff" * 4, b"\0" * 4]
_BYTES += [b"\xff\xff\xff\x7f", b"\xef\xbb\xbf", b"\xff\xfe", b"\xed\xa0\x80", b"\x1a", b"\xe9"]


def of_bytes(rng, content):
    data = bytearray(content)
    for _ in range(rng.choice([1, 1, 2, 6])):
        at, way = rng.randrange(len(data) + 1), rng.random()
        if way < 0.35:
            data[at : at + 1] = bytes([rng.randrange(256)])
        elif way < 0.7:
            new = rng.choice(_BYTES)
            data[at : at + len(new)] = new
        elif way < 0.8:
            data[at:at] = rng.choice(_BYTES)
        elif way < 0.88:
            del data[at : at + rng.choice([1, 4, 40])]
        elif way < 0.96:
            start = rng.randrange(len(data) + 1)
            data[at:at] = data[start : start + rng.choice([4, 40])]
        else:
            del data[at:]
    return bytes(data)


def of_tokens(rng, content):
    """For XML and TOML: a number, a quoted value, a tag or a line is changed or moved."""
    for _ in range(rng.choice([1, 1, 2, 3])):
        pattern = rng.choice(
            [rb"\d+", rb'"[^"\n]*"', rb"<[^<>]*>|(?m:^[^<\n]+$)", rb"(?<== ).+|>[^<>]+<"]
        )
        if found := list(re.finditer(pattern, content)):
            one, awkward = rng.choice(found), rng.choice(AWKWARD).encode()
            others = [b"", one[0] * 2, rng.choice(found)[0], rng.choice(found)[0]]
            if one[0].isdigit():
                others = _NUMBERS
            elif one[0][:1] in b'">':
                others += [one[0][:1] + awkward + one[0][-1:]] * 4
            if b"<" not in content[:1]:
                others = [
                    *others,
                    b"[]",
                    b"[[1]]",
                    b"{}",
                    b"{a = 1}",
                    b"true",
                    b"nan",
                    b"2021-06-14",
                ]
                others += [b'"\\u0000"', b'"~x"', b"-1", b'["", 1]', b'"/"']
            content = content[: one.start()] + rng.choice(others) + content[one.end() :]
    return content


def of_a_part(rng, content):
    """A workbook's checksums would refuse a spoilt file before its reader saw it."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    read = [name for name in parts if re.search(r"sheet\d|content|workbook|xl/s", name)]
    name = rng.choices(read, [4 if "sheet" in one or "content" in one else 1 for one in read])[0]
    parts[name] = rng.choice([of_tokens, of_tokens, of_tokens, of_bytes])(rng, parts[name])
    return packed(parts)


def packed(parts, method=zipfile.ZIP_DEFLATED):
    with zipfile.ZipFile(out := io.BytesIO(), "w", method) as archive:
        for name, content in parts.items():
            archive.writestr(zipfile.ZipInfo(name), content, method)
    return out.getvalue()


def rows_of(text):
    return list(csv.reader(io.StringIO(text, newline="")))


def as_text(rows, separator=","):
    csv.writer(out := io.StringIO(), delimiter=separator).writerows(rows)
    return out.getvalue()


def of_cells(rng, text):
    rows = rows_of(text)
    rows += [list(rows[-1]) for _ in range(rng.choice([0, 0, 1, 8]))]
    for _ in range(rng.choice([1, 1, 2, 4])):
        row = rng.choice(rows + rows[1:] * 3)
        at, way = rng.randrange(len(row) or 1), rng.random()
        if way < 0.7:
            row[at : at + 1] = [rng.choice(AWKWARD)]
        elif way < 0.78:
            row[at : at + 1] = ["".join(row[at : at + 1]) + rng.choice(AWKWARD)]
        elif way < 0.84:
            del row[at : rng.choice([at + 1, None])]
        elif way < 0.92:
            for one in rows:
                one[at : at + 1] *= 2 * (way < 0.87)
        else:
            rows.insert(rng.randrange(len(rows) + 1), list(row) * (way < 0.97))
    encoding = rng.choice(["utf-8"] * 8 + ["utf-16", "cp1252"])
    return as_text(rows, rng.choice(",,,,;\t")).encode(encoding, "replace")
