"""Writes options as the text of a profile."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict

from mortdb.reading.options import LoadOptions
from mortdb.wording import as_toml

_KEYS = {
    "kind": "as",
    "files": "file",
    "sheets": "sheet",
    "mapping": "map",
    "constants": "set",
    "header": "from",
}
_HEADING = (
    "# Check each line against its values, then: mortdb load FILE --profile THIS\n"
    "# A line that starts with # has no effect. See "
    "docs/guides/profiles.md for all that can be said.\n"
)

Remarks = Mapping[str, str]


def of_parts(parts: Sequence[tuple[LoadOptions, Remarks, Sequence[str]]]) -> str:
    """Each has its options, a remark for some of its headers, and lines to put above it."""
    texts = []
    for options, remarks, above in parts:
        lines = [*(f"# {_on_one_line(line)}" for line in above), "[[part]]"]
        texts.append("\n".join([*lines, *_lines(options, remarks, "part.")]))
    return "\n\n".join([_HEADING.rstrip(), *texts]) + "\n"


def of_options(options: LoadOptions) -> str:
    return "\n".join(_lines(options, {}, "")) + "\n"


def _lines(options: LoadOptions, remarks: Remarks, within: str) -> Iterator[str]:
    given = {_KEYS.get(name, name): value for name, value in asdict(options).items() if value}
    tables = {
        name: given.pop(name) for name, value in list(given.items()) if isinstance(value, Mapping)
    }
    yield from (f"{name} = {_value(value)}" for name, value in given.items())
    for name, table in tables.items():
        yield f"\n[{within}{name}]"
        for key, value in table.items():
            remark = (
                f"  # {_on_one_line(remarks[key])}" if name == "map" and remarks.get(key) else ""
            )
            yield f"{_key(key)} = {_value(value, is_ours=name == 'extract')}{remark}"


def _key(key: str) -> str:
    return key if re.fullmatch(r"[A-Za-z0-9_]+", key) else _value(key)


def _value(value: object, *, is_ours: bool = False) -> str:
    if isinstance(value, Mapping):
        named = {
            _KEYS.get(str(k), str(k)) if is_ours else str(k): v
            for k, v in value.items()
            if v is not None
        }
        return f"{{ {', '.join(f'{_key(k)} = {_value(v)}' for k, v in named.items())} }}"
    return as_toml(value)


def _on_one_line(text: str) -> str:
    return re.sub(r"[\x00-\x1f\x7f]+", " ", text)
