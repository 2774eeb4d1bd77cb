"""The commands that export, back up and copy."""

from collections.abc import Callable

COMMANDS: tuple[Callable[..., None], ...] = ()
