"""What a user can say about how files are to be read."""

import codecs
import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from mortdb.errors import UsageError
from mortdb.schema.sheets import SHEET_KINDS
from mortdb.wording import listed, quoted

IGNORE = "ignore"


@dataclass(frozen=True)
class LoadOptions:
    kind: str | None = None
    mapping: Mapping[str, str] = field(default_factory=dict)
    constants: Mapping[str, str] = field(default_factory=dict)
    date_order: str | None = None
    decimal: str | None = None
    timezone: str | None = None
    encoding: str | None = None
    overlap: str | None = None

    def as_json(self) -> str:
        """How the file was read. The options left at their defaults are not listed."""
        given = {name: value for name, value in vars(self).items() if value}
        return json.dumps(given, default=dict, sort_keys=True, ensure_ascii=False)

    def __post_init__(self) -> None:
        for flag, value, allowed in (
            ("--as", self.kind, list(SHEET_KINDS)),
            ("--date-order", self.date_order, ["dmy", "mdy", "ymd"]),
            ("--decimal", self.decimal, ["point", "comma"]),
            ("--overlap", self.overlap, ["same", "different"]),
        ):
            if value is not None and value not in allowed:
                raise UsageError(f"{flag} cannot be {quoted(value)}. Use: {listed(allowed, 99)}.")
        try:
            if self.timezone is not None:
                ZoneInfo(self.timezone)
        except (ZoneInfoNotFoundError, ValueError, OSError):
            raise UsageError(
                f"--timezone {quoted(self.timezone)} is not known. "
                "Use a name such as America/Chicago or UTC."
            ) from None
        try:
            if self.encoding is not None:
                "".encode(codecs.lookup(self.encoding).name)
        except LookupError:
            raise UsageError(
                f"--encoding {quoted(self.encoding)} is not known. Use one such as cp1252 or utf-8."
            ) from None
