"""How the app is served."""

import ipaddress
import socket
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from mortdb.errors import UsageError


def _address(name: str) -> ipaddress.IPv4Address | ipaddress.IPv6Address | None:
    try:
        return ipaddress.ip_address(name)
    except ValueError:
        return None


def is_loopback(name: str) -> bool:
    address = _address(name)
    return name.lower() == "localhost" if address is None else address.is_loopback


@dataclass(frozen=True, kw_only=True)
class Settings:
    """`host` is the address listened on, and `names` are other host names that browsers use.
    `angler_reports` turns on the public page on which anyone may report a tag."""

    host: str = "127.0.0.1"
    names: tuple[str, ...] = ()
    https: bool = False
    lab_name: str = ""
    date_order: str | None = None
    max_upload_mb: int = 100
    plan: Path | None = None
    query_rows: int = 1000
    query_seconds: float = 10
    angler_reports: bool = False

    def __post_init__(self) -> None:
        if self.date_order not in (None, "dmy", "mdy"):
            raise UsageError("--date-order must be dmy or mdy.")
        if wrong := next((name for name in self.names if ":" in name or "/" in name), None):
            raise UsageError(f"--name takes a host name alone, such as lab.example, not {wrong}.")

    @property
    def is_private(self) -> bool:
        """Whether only this computer can reach it. A name or HTTPS means that a proxy can, and
        a public page that one is meant to: its visitors would seem to be at this computer."""
        return is_loopback(self.host) and not (self.names or self.https or self.angler_reports)

    @cached_property
    def _known_names(self) -> set[str]:
        own = [] if is_loopback(self.host) else [self.host, socket.gethostname()]
        return {name.lower() for name in (*own, *self.names)}

    def answers_to(self, name: str) -> bool:
        """Another site can point its own name at this address, but cannot pass for a number."""
        if is_loopback(name) or name.lower() in self._known_names:
            return True
        return not is_loopback(self.host) and _address(name) is not None
