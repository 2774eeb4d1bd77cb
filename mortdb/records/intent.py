"""What a load may do besides adding records, and the reason that a change needs."""

from dataclasses import dataclass

from mortdb.errors import UsageError


@dataclass(frozen=True, kw_only=True)
class Intent:
    """What a load may do besides adding records."""

    update: bool = False
    reason: str | None = None
    keep_valid: bool = False
    dry_run: bool = False

    def __post_init__(self) -> None:
        if self.update:
            require_reason(self.reason, "--update")


def require_reason(reason: str | None, what: str) -> str:
    if not (reason or "").strip():
        raise UsageError(f'{what} needs a reason for the record, as in --reason "misread sheet".')
    return str(reason).strip()
